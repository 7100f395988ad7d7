"""The decoder, which turns a window into its position. docs/decoding.md has the method.

A position is a sum of counts: for each of some words, how many windows of the cycle have a largest
rotation below it. The words pass down a pipeline, a symbol at a time:

    necklace        reads the window from the start of its largest rotation
    merge, lex      the front ends, which make the words to count from that
    straightener    turns each word into one that the counting recurrence takes
    an engine       runs the recurrence: `serial_engine` is small, and `row_engine` is fast
    core            adds up the counts, with `long_leads` for merge and `key_offsets` for a key

Those are all that the paper's binary codes need. A minimum weight or an alphabet takes its front
end from `general_merge`, and its engine from `polynomial_engine`.
"""

from .core import Decoder

__all__ = ["Decoder"]
