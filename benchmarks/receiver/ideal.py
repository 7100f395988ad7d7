"""How soon any receiver could lock: one with a perfect clock, that knows the link and its fades."""

from random import Random

import numpy as np

from rllbeacon.model import Code

from .compiled import window_before, windows_after
from .trials import NEVER, Case, Windows

ODDS_BITS = 30
_GATE = 1 / 8  # of a slot
_ANCHORS = 16


def ideal_wait(case: Case, slots: int, rng: Random) -> float:
    """The slots until the position sent is 2^30 times as likely as its rivals are together.

    Only the closest rivals are weighed, and not the whole cycle. The others could only add to the
    wait, so this is a lower bound.
    """
    code, channel = case.code, case.channel
    start, seed = case.start(code, rng), rng.getrandbits(60)
    sent = windows_after(code, start, slots)
    lit = sent & 1
    arrives = np.full(slots, 1 - channel.loss)
    if case.fading:
        arrives[case.fading(seed, slots)] = 0
    if_dark = channel.false_pulses * _GATE
    if_lit = 1 - (1 - arrives) * (1 - if_dark)
    pulse = np.random.default_rng(seed).random(slots) < np.where(lit, if_lit, if_dark)
    for_lit = np.log2(np.where(pulse, if_lit / if_dark, (1 - if_lit) / (1 - if_dark)))

    odds = np.zeros(slots)
    for rival in _rivals(code, start, sent):
        bits = np.cumsum(((windows_after(code, rival, slots) & 1) - lit) * for_lit)
        odds += np.exp2(bits)
    certain = np.flatnonzero(odds <= 2.0**-ODDS_BITS)
    return float(certain[0] + 1) if len(certain) else NEVER


def _rivals(code: Code, start: int, sent: Windows) -> set[int]:
    """The start windows of those that are a row out, or differ in one slot at some time."""
    rivals = {int(sent[code.n - 1]), window_before(code, start, code.n)}
    for slot in np.linspace(0, len(sent) - 1, _ANCHORS, dtype=int).tolist():
        words = (int(sent[slot]) ^ 1 << place for place in range(code.n))
        rivals |= {window_before(code, word, slot + 1) for word in words if code.is_window(word)}
    return rivals
