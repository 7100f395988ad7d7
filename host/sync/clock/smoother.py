"""A Kalman smoother of phases that fits its own noise, and tests for a step."""

from typing import NamedTuple

import numpy as np

from ....model.fast.compiled import compiled
from ..store import Floats
from .kalman import MOST_DRIFT, Noise, noise_in_slots, observe, predict
from .pieces import Pieces

# The mean `phase` of some pulses around `slot`. `weight` is 1 over its variance, or 0 for none.
# `extent` is half the variance of their slots, which is how much the drift adds to that mean.
POINT = np.dtype([(name, "f8") for name in ("slot", "phase", "weight", "extent")])

# The clock's three noises, by how far each moves in a second: white noise of the rate, a random
# walk of the rate, and a random walk of the drift.
_USUAL = (5e-11, 3e-10, 3e-9)
_RESTLESS = (1e-8, 1e-7, 1e-6)  # the worst of crystals
# Each noise is fitted as the usual one times a power of _RATIO. Levels far from 0 are less likely.
_LEVELS = range(-6, 13)
_RATIO, _LEVEL_SIGMA = 2.5, 3.5
_UNSURE_NOISE = 1.15  # the noise is only estimated, which simulation shows to cost this much
_SAMPLE_POINTS, _SAMPLES = 2048, 4  # a long pass has its noise fitted on samples
_SUSPECT = 3.5  # standard deviations, from which a step is tested
_STEP = 14.0  # nats by which a fit with the step must be better
_STEP_DOUBT = 14.0  # nats within which another place for the step is possible


class Smoothed(NamedTuple):
    """The clock at each point. `step` is the last point surely before one, and the first after."""

    phase: Floats
    rate: Floats
    drift: Floats
    variance: Floats
    step: tuple[int, int] | None


def smoothed(points: Pieces, period_ps: float, least_step: float) -> Smoothed:
    """Smooth points that are in order. Steps below `least_step` are the tagger's rounding."""
    starts = np.linspace(0, len(points) - _SAMPLE_POINTS, _SAMPLES).astype(int)
    samples = [points[start : start + _SAMPLE_POINTS] for start in starts]
    if len(points) <= _SAMPLES * _SAMPLE_POINTS:
        samples = [points]
    noise, _ = _likeliest(samples, period_ps)
    phase, rate, drift, variance, pull, firmness = _smooth(points, noise, period_ps)
    # White noise within a bin is not seen by its mean.
    variance = np.maximum(variance, 0) + noise[0] * points["slot"][-1] / len(points) / 12
    variance *= _UNSURE_NOISE
    step = _step(points, pull, firmness, period_ps, least_step)
    if step is None and not _is_calm(noise, period_ps):
        # The noise may have taken up a step and spread it out.
        *_, pull, firmness = _smooth(points, noise_in_slots(*_RESTLESS, period_ps), period_ps)
        step = _step(points, pull, firmness, period_ps, least_step)
    return Smoothed(phase, rate, drift, variance, step)


def _is_calm(noise: Noise, period_ps: float) -> bool:
    return bool(np.all(np.less(noise, noise_in_slots(*_RESTLESS, period_ps))))


def _step(
    points: Pieces, pull: Floats, firmness: Floats, period_ps: float, least_step: float
) -> tuple[int, int] | None:
    """The points on each side of the likeliest step, or None if there is none.

    `pull` over `firmness` is the size of the step that would fit best at each point. A step makes
    the fitted noise larger, which hides it, so the noise is fitted again with the step allowed.
    """
    score = pull**2 / np.maximum(firmness, 1e-300)
    score[:2] = score[-1] = 0
    place = int(score.argmax())
    if score[place] < _SUSPECT**2 or abs(size := pull[place] / firmness[place]) < least_step:
        return None
    low = max(place - _SAMPLE_POINTS // 2, 0)
    near = points[low : place + _SAMPLE_POINTS // 2]
    # The bin that holds the step lies between the two sides, and would fit neither.
    trimmed, place = near.copy(), place - low
    trimmed["weight"][place - 1 : place + 1] *= near["weight"][place - 1 : place + 1] * size**2 < 16
    noise, with_step = _likeliest([trimmed], period_ps, place, (10 * size) ** 2)
    plain, without = _likeliest([trimmed], period_ps)
    # Less evidence is needed if the only other explanation is a clock worse than any oscillator.
    needed = _STEP if _is_calm(plain, period_ps) else 0 if _is_calm(noise, period_ps) else _STEP / 2
    if with_step - without < needed:
        return None
    *_, pull, firmness = _smooth(near, noise, period_ps)
    evidence = pull**2 / np.maximum(firmness, 1e-300) / 2
    possible = np.append(np.flatnonzero(evidence > evidence.max() - _STEP_DOUBT), place) + low
    return max(int(possible.min()) - 2, 0), min(int(possible.max()) + 1, len(points) - 1)


def _likeliest(
    samples: list[Pieces], period_ps: float, step_at: int = -1, step_variance: float = 0.0
) -> tuple[Noise, float]:
    """The noise that explains the points best, and how well. In doubt, it is the usual one."""
    starts, nowhere = [_vague(sample, period_ps) for sample in samples], np.empty((0, 11))
    usual = noise_in_slots(*_USUAL, period_ps)
    scores: dict[tuple[int, ...], float] = {}

    def noise(levels: tuple[int, ...]) -> Noise:
        a, b, c = (power * _RATIO ** (2 * k) for power, k in zip(usual, levels, strict=True))
        return a, b, c

    def score(levels: tuple[int, ...]) -> float:
        if levels not in scores:
            scores[levels] = -sum(k * k for k in levels) / (2 * _LEVEL_SIGMA**2) + sum(
                _filter(sample, start.copy(), noise(levels), step_at, step_variance, nowhere)
                for sample, start in zip(samples, starts, strict=True)
            )
        return scores[levels]

    def moved(levels: tuple[int, ...], kind: int, to: int) -> tuple[int, ...]:
        return (*levels[:kind], to, *levels[kind + 1 :])

    before = None
    best = max((moved((0, 0, 0), kind, k) for kind in range(3) for k in _LEVELS[::2]), key=score)
    while best != before:
        before = best
        nearby = [(kind, best[kind] + by) for kind in range(3) for by in (0, -1, 1, 3)]
        best = max((moved(best, kind, k) for kind, k in nearby if k in _LEVELS), key=score)
    return noise(best), score(best)


def _vague(points: Pieces, period_ps: float) -> Floats:
    """A starting state whose variances are so large that the points decide everything."""
    lit = points[points["weight"] > 0]
    if len(lit) < 2:
        return np.array([0, 0, 0, 1, 0, 0, 1, 0, 1], float)
    other = min(max(len(lit) // 8, 1), 64)
    slots = lit["slot"][other] - lit["slot"][0]
    rate = (lit["phase"][other] - lit["phase"][0]) / slots
    lead, drift = lit["slot"][0] - points["slot"][0], 4 * MOST_DRIFT * period_ps * 1e-12
    sigma = 300 / np.sqrt(np.median(lit["weight"])) + drift * (slots + lead) ** 2
    phase = lit["phase"][0] - rate * lead
    return np.array([phase, rate, 0, sigma**2, 0, 0, (sigma / slots) ** 2, 0, drift**2])


def _smooth(points: Pieces, noise: Noise, period_ps: float) -> Floats:
    """For each point: phase, rate, drift, the phase's variance, and a step's pull and firmness."""
    # Starting from a loosened backward estimate keeps the variances clear of rounding errors.
    mirrored = points[::-1].copy()
    mirrored["slot"] *= -1
    state = _vague(mirrored, period_ps)
    _filter(mirrored, state, noise, -1, 0.0, np.empty((0, 11)))
    state *= (1, -1, 1, 1e3, 0, 0, 1e3, 0, 1e3)
    history, result = np.empty((len(points), 11)), np.empty((6, len(points)))
    _filter(points, state, noise, -1, 0.0, history)
    _backwards(points, history, result)
    return result


@compiled()
def _filter(
    points: Pieces, state: Floats, noise: Noise, step_at: int, step: float, history: Floats
) -> float:
    """Run the Kalman filter forwards from `state`, and return the points' log likelihood.

    A step with the variance `step` is allowed at the point `step_at`. Unless `history` is empty, it
    gets each prediction, its covariance, its error, and that error's weight.
    """
    phase, rate, drift = state[0], state[1], state[2]
    c = (state[3], state[4], state[5], state[6], state[7], state[8])
    total, slot = 0.0, points[0]["slot"]
    for index in range(len(points)):
        point = points[index]
        u, slot = point["slot"] - slot, point["slot"]
        phase, rate = phase + u * (rate + u * drift / 2), rate + u * drift
        c = predict(c, u, noise)
        c = (abs(c[0]) + step * (index == step_at), c[1], c[2], c[3], c[4], c[5])
        weight = point["weight"] / (1 + point["weight"] * c[0])
        error = point["phase"] - phase - drift * point["extent"]
        if len(history):
            for column, value in enumerate((phase, rate, drift, *c, error, weight)):
                history[index, column] = value
        if weight > 0:
            total += (np.log(weight) - weight * error * error) / 2
            pull = weight * error
            phase, rate, drift = phase + c[0] * pull, rate + c[1] * pull, drift + c[2] * pull
            c = observe(c, weight)
    for column, value in enumerate((phase, rate, drift, *c)):
        state[column] = value
    return total


@compiled()
def _backwards(points: Pieces, history: Floats, result: Floats) -> None:
    """The backward pass, in the Bryson-Frazier form, which needs no matrix to be inverted.

    (a, b, c) is how the later points pull on phase, rate and drift. The pairs, such as `ab`, are
    the symmetric matrix that says how firmly they do.
    """
    a = b = c = aa = ab = ac = bb = bc = cc = 0.0
    slot = points[-1]["slot"]
    for index in range(len(points) - 1, -1, -1):
        u, slot = slot - points[index]["slot"], points[index]["slot"]
        h = u * u / 2
        b, c = b + u * a, c + u * b + h * a
        new_ab, new_ac, half_bc = ab + u * aa, ac + u * ab + h * aa, bc + u * bb + h * ab
        cc += u * (bc + half_bc) + h * (ac + new_ac)
        bb, bc, ab, ac = bb + u * (ab + new_ab), half_bc + u * new_ac, new_ab, new_ac

        phase, rate, drift, pp, pr, pd, rr, rd, dd, error, weight = history[index]
        ka, kb, kc = 1 - pp * weight, -pr * weight, -pd * weight
        a = error * weight + ka * a + kb * b + kc * c
        half_aa = ka * aa + kb * ab + kc * ac
        ab, ac = ka * ab + kb * bb + kc * bc, ka * ac + kb * bc + kc * cc
        aa = weight + ka * half_aa + kb * ab + kc * ac

        result[0, index] = phase + pp * a + pr * b + pd * c
        result[1, index] = rate + pr * a + rr * b + rd * c
        result[2, index] = drift + pd * a + rd * b + dd * c
        mixed = 2 * (pp * pr * ab + pp * pd * ac + pr * pd * bc)
        result[3, index] = pp - pp * pp * aa - pr * pr * bb - pd * pd * cc - mixed
        result[4, index], result[5, index] = a, aa
