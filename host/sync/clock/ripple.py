"""Finds timing noise that is too fast for the smooth clock to follow, but is not white.

The clock's uncertainty assumes that each pulse's error is its own, and averages away. A ripple
that moves neighbouring pulses together does not, and it moves the photons between them too.
"""

from math import log, pi, sqrt
from typing import NamedTuple

import numpy as np

from ..store import Floats, Integers

_LEAST_PULSES = 64
_SIGMAS = 5.0  # by which neighbouring errors must agree
_SURE = 14.0  # nats by which a line of the spectrum must exceed the tallest that chance gives
_ENOUGH_PULSES, _SHORT_SLOTS = 4000, 1 << 18  # a bright beacon needs only a short transform
_CLIP = 5.0  # standard deviations, beyond which an error is taken for a stray tag's


class Ripple(NamedTuple):
    """The part of the pulses' errors that is not white.

    rms: its size, in slots.
    frequency: in cycles a slot, if it is one line of the spectrum.
    is_sawtooth: whether that line has the second harmonic of a sawtooth.
    """

    rms: float = 0.0
    frequency: float | None = None
    is_sawtooth: bool = False


def find_ripple(slot: Integers, error: Floats) -> Ripple:
    """The ripple in these pulses' distances from the clock. `slot` is in rising order."""
    if len(slot) < _LEAST_PULSES or not error.std():
        return Ripple()
    error = np.clip(error - error.mean(), -_CLIP * error.std(), _CLIP * error.std())
    # Noise of any shape that is slower than the pulses shows in the product of neighbours.
    products = error[1:] * error[:-1]
    is_shared = products.mean() > _SIGMAS * products.std() / sqrt(len(products))
    shared = Ripple(sqrt(products.mean())) if is_shared else Ripple()
    line = _tallest_line(slot - slot[0], error)
    return line._replace(rms=max(line.rms, shared.rms)) if line.rms else shared


def _tallest_line(slot: Integers, error: Floats) -> Ripple:
    """A line shows even when it is faster than the pulses come, because they come irregularly."""
    count = max(int(np.searchsorted(slot, _SHORT_SLOTS)), _ENOUGH_PULSES)
    slot, error = slot[:count], error[:count]
    by_slot = np.zeros(1 << int(slot[-1]).bit_length())
    by_slot[slot] = error
    tallest = int(np.abs(np.fft.rfft(by_slot))[1:].argmax()) + 1

    def amplitude(frequency: float) -> float:
        return 2 * abs(np.mean(error * np.exp(-2j * pi * frequency * slot)))

    # The line may lie between two bins.
    frequency = max((tallest + np.arange(-2, 3) / 4) / len(by_slot), key=amplitude)
    height, noise = amplitude(frequency), 2 * error.std() / sqrt(len(error))
    if (height / noise) ** 2 < log(len(by_slot)) + _SURE:
        return Ripple()
    # A sawtooth's second harmonic is half as tall as its first. One that repeats every two or
    # three slots has no harmonic of its own.
    second = amplitude(2 * frequency)
    is_short = any(abs(frequency - 1 / slots) * len(by_slot) < 1 for slots in (2, 3))
    is_sawtooth = is_short or (second > 3 * noise and 0.3 < second / height < 0.8)
    rms = min(height * (pi / sqrt(12) if is_sawtooth else sqrt(0.5)), error.std())
    return Ripple(float(rms), float(frequency), is_sawtooth)
