"""Keys for the keyed rule, and the two ways to draw one.

A key is a set of windows that end in 0 and lie on different necklaces. The rule joins each of those
necklaces at the key's word, and not at its largest rotation, which reorders the cycle.
"""
