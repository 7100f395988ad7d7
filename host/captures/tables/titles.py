"""What a column's title suggests. Its values can overrule that."""

import re
from fractions import Fraction

from ..hints import SECOND_PS, TICKS_PS

PERHAPS, SURELY = 1, 2  # how strongly a title suggests something; 0 is not at all
TAGGER_CHANNELS = (*range(17), *range(100, 109))  # inputs, and quTAG's markers
_TIME = re.compile(r"time(?!r)|stamp|zeit|temps|tiempo|x-axis")
_MAYBE_TIME = re.compile(r"(t|x|ts|tags?)(?![a-z])")
_CHANNEL = re.compile(
    r"(?:(channels?|kanal|canal)|ch|chn|chans?|det|detectors?|input|port|[a-z]+[ _]channel)"
    r"[ _.]*(?:\(?(id|idx|index|no\.?|nr\.?|num|number|#)\)?|[(\[][^a-z]*[)\]])?"
)
_COUNT = re.compile(r"(samples?|index|idx|points?|sequence|row|n|i|nr|no|#)(?![a-z])")
ANOTHER_QUANTITY = re.compile(  # a title or a unit that rules out a time, such as `CH1 (V)`
    r"(?i)volt|(?<![a-z])ampl|freq|[(\[]\s*[kmun\u00b5]?(v|a|w|hz|dbm?)\s*[)\]]|(^|[ _\d])m?v$"
)
_POWERS = {"f": -1, "p": 0, "n": 1, "u": 2, "m": 3, "": 4}
_PREFIXES = {"femto": "f", "pico": "p", "nano": "n", "micro": "u", "milli": "m"}
_PREFIXES |= {"\u00b5": "u", "\u03bc": "u"}
_SIZE = r"\d{1,12}(?:\.\d{1,12})?(?:e[-+]?\d\d?)?"
_UNIT = re.compile(
    rf"(?:(?<![a-z\d.])(?:x ?)?({_SIZE}) ?)?(?<![a-z'])({'|'.join(_PREFIXES)}|[fpnum])?"
    r"(?:s|secs?|seconds?)(?![a-z])(?! ?[x*/^] ?\d)"
)
_BEFORE_A_TICK = re.compile(r"([(\[*_]|[a-z] ?/|\b(in|of)) ?$")


def time_rank(title: str) -> int:
    """SURELY for a title that names a time, and PERHAPS for one such as `t` or `ns`."""
    title = title.lower()
    return SURELY if _TIME.search(title) else int(bool(_MAYBE_TIME.match(title) or unit_in(title)))


def channel_rank(title: str) -> int:
    """SURELY for `channel` or `det id`, and PERHAPS for `Detector`, which may be a signal."""
    match = _CHANNEL.fullmatch(title.lower())
    return 0 if not match else SURELY if any(match.groups()) else PERHAPS


def names_a_count(title: str) -> bool:
    """Whether a title is that of a row's or a sample's number."""
    return bool(_COUNT.match(title.lower()))


def is_only_a_unit(cell: str) -> bool:
    """Whether a cell is one such as `(us)`, `second` or `Volt`."""
    word = cell.lower().strip("()[] ")
    return bool(_UNIT.fullmatch(word)) or word in ("v", "mv", "volt", "volts")


def unit_in(title: str) -> Fraction | None:
    """Picoseconds in the unit that a title such as `Time [s]`, `t_ns` or `t (10 ns)` names."""
    title = re.sub(r"^(time|timestamp)(?=[pnum]s$)", "", title.lower()[:200])
    if slow := re.search(r"[(\[](min|h)[)\]]", title):
        return Fraction((60 if slow[1] == "min" else 3600) * SECOND_PS)
    match = _UNIT.search(title)
    if not match or re.search(r"[:=] *[-+.]?\d", title):
        return None  # "dead time (ns): 50" is a setting
    before, prefix = title[: match.start()], match[2] or ""
    if match[1]:
        is_named = _TIME.search(before) or _MAYBE_TIME.match(before) or len(before) < 2
        if not (is_named and _BEFORE_A_TICK.search(before or "(")):
            return None  # and so is "exposure 10 s"
    elif re.search(r"[(\[][^)\]]*\d[^)\]]*$", before) or (before[-1:].isdigit() and not prefix):
        return None  # a factor that is not understood, as in [10^-9 s]
    unit_ps = Fraction(match[1] or 1) * Fraction(1000) ** _POWERS[_PREFIXES.get(prefix, prefix)]
    return unit_ps if TICKS_PS[0] <= unit_ps <= TICKS_PS[1] else None
