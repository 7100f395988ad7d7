"""From a dump's value changes to the changes of each channel."""

import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from typing import BinaryIO

import numpy as np

from .....model.comparison.slots import DARK, LIT, UNKNOWN, Integers
from ...capture import CHUNK_RECORDS, MAX_CHANNELS, Capture, Events
from ...edges import LOGIC_HINTS
from ...hints import SECOND_PS, parse_sample_rate
from ...text.lines import blocks
from ...text.numbers import from_numbers
from ...times import SEVERAL_WINDOWS, sample_period, settle_unit
from .header import Header, read_header
from .tokens import LEVELS, Tokens, keys_of, tokenise

_BENCH = re.compile(r"(?i)\$(version|comment)\s[^$]*(sigrok|saleae|dsview|waveforms|analy[sz]er)")
_SIGROK_RATE = re.compile(r"Acquisition with \d+/\d+ channels at ([1-9][\d.]{0,9} [kMG]?Hz)")


class Vcd(Capture):
    """Each wire, and each bit of a bus, is a channel."""

    format = "vcd"
    takes = ("unit_ps", "sample_rate", *LOGIC_HINTS)

    def _chunks(self, stream: BinaryIO) -> Iterator[Events]:
        text = blocks(self, stream)
        header = read_header(self, text)
        # Vivado's ILA adds signals of its own. _WINDOW has one value for each trigger window.
        is_ila = {"_TRIGGER", "_WINDOW"} <= set(header.codes.values())
        window = [code for code, name in header.codes.items() if is_ila and name == "_WINDOW"]
        tick_ps, windows = self._tick(header, is_ila), 0
        names = {channel: bit.name for channel, bit in header.bits.items()}
        self.stores_channels = False
        has_too_many = len(names) > MAX_CHANNELS  # then only the signals that have tags are named
        self.names = {} if has_too_many else names
        bits, now_ps = _Bits(self, header), np.zeros(1, np.int64)
        for tokens in tokenise(self, chain([header.body], text), header.text.count("\n") + 1):
            if window and (windows := windows + np.isin(tokens.key, keys_of(window)).sum()) > 1:
                raise self.error(SEVERAL_WINDOWS)
            now_ps = now_ps[-1:]
            if len(tokens.times):
                now_ps = np.append(now_ps, from_numbers(self, tokens.times, tick_ps))
            self.end_ps = int(now_ps[-1])
            if len(back := np.flatnonzero(np.diff(now_ps) < 0)):
                line = tokens.line(tokens.time_at[back[0]])
                raise self.error(f"time runs backwards at line {line}; split the file there")
            for part in bits.changes(tokens, now_ps):
                if has_too_many:
                    moved = np.unique(part.channel[part.is_tag]).tolist()
                    self.names |= {channel: names[channel] for channel in moved}
                if len(self.names) > MAX_CHANNELS:
                    raise self.error(
                        f"more than {MAX_CHANNELS} of its signals move; choose some with --signal"
                    )
                yield part

    def _tick(self, header: Header, is_ila: bool) -> Fraction:
        """The unit of its times. An ILA states 1 ps, but counts samples."""
        if not is_ila:
            self.refuse_hints("a VCD that has a timescale", besides=("unit_ps", *LOGIC_HINTS))
        tick_ps = sample_period(self) if is_ila else settle_unit(self, header.tick_ps, whole=True)
        self.is_synchronous = is_ila or not _BENCH.search(header.text)
        if self.is_synchronous:
            self.sample_ps = float(tick_ps)
        elif stated := _SIGROK_RATE.search(header.text):
            self.sample_ps = float(SECOND_PS / parse_sample_rate(stated[1]))
        return tick_ps


class _Bits:
    """The level of each bit that is a channel, sorted by key so that a change finds its bits."""

    def __init__(self, capture: Capture, header: Header) -> None:
        self._capture = capture
        self._declared = np.unique(keys_of(list(header.codes)))
        if len(self._declared) < len(header.codes):
            raise capture.error("two of its signals' codes cannot be told apart; export it again")
        keys = keys_of([bit.code for bit in header.bits.values()])
        order = np.argsort(keys, kind="stable")
        self._first = np.searchsorted(keys[order], self._declared)
        self._count = np.searchsorted(keys[order], self._declared, "right") - self._first
        self._place = np.array([bit.place for bit in header.bits.values()])[order]
        self._channel = np.array(list(header.bits), np.int64)[order]
        self._level = np.full(len(keys), UNKNOWN, np.int8)

    def changes(self, tokens: Tokens, now_ps: Integers) -> Iterator[Events]:
        """What the block does to the channels. A change of a bus is repeated for each bit."""
        signal = np.searchsorted(self._declared[:-1], tokens.key)
        is_declared = self._declared[signal] == tokens.key
        if not is_declared.all():
            self._capture.warn("left out the changes of signals that it does not declare")
        counts = self._count[signal] * is_declared
        step = max(CHUNK_RECORDS // int(counts.max(initial=1)), 1)
        for start in range(0, len(counts), step):
            count = counts[start : start + step]
            change = start + np.repeat(np.arange(len(count)), count)
            within = np.arange(len(change)) - np.repeat(np.cumsum(count) - count, count)
            if len(change):
                yield self._follow(tokens, now_ps, change, self._first[signal[change]] + within)

    def _follow(self, tokens: Tokens, now_ps: Integers, change: Integers, bit: Integers) -> Events:
        first, at = tokens.value_start[change], tokens.value_end[change] - 1 - self._place[bit]
        level = LEVELS[tokens.data[np.maximum(at, first)]]
        level[(at < first) & (level == 1)] = 0  # a short value is filled with 0, or with x or z
        if self._capture.hints.active_low:
            level ^= level != UNKNOWN
        # Sorted by bit, each change has that bit's level before it as its neighbour.
        order = np.argsort(bit.astype(np.min_scalar_type(len(self._level))), kind="stable")
        own, before = bit[order], np.empty_like(level)
        is_first, is_last = np.diff(own, prepend=-1) != 0, np.diff(own, append=-1) != 0
        before[order] = np.where(is_first, self._level[own], np.roll(level[order], 1))
        self._level[own[is_last]] = level[order[is_last]]
        moved, is_tag = level != before, (before == DARK) & (level == LIT)
        time_ps, channel = now_ps[tokens.moment[change[moved]]], self._channel[bit[moved]]
        return Events(time_ps, channel, None, level[moved], is_tag[moved])
