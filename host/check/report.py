"""The verdict on a trace, for people and for scripts."""

from dataclasses import dataclass
from typing import Any

from ...model import Code
from ...model.comparison.follower import Outcome
from ...model.comparison.slots import KINDS, format_ps
from ...model.comparison.tolerance import Nominal, Tolerance
from ...model.comparison.trace import compare_trace
from ...model.units import format_rate
from ..captures.capture import Advance, Capture
from .settings import CheckSettings
from .signal import Signal

JSON_VERSION = 1


@dataclass(frozen=True)
class Report:
    """What was compared, and what came of it."""

    code: Code
    signal: Signal
    nominal: Nominal
    outcome: Outcome

    def rows(self) -> list[tuple[str, str]]:
        """What the verdict rests on, as labelled lines."""
        outcome, nominal, limits = self.outcome, self.nominal, self.outcome.limits
        name = "".join(filter(str.isprintable, self.signal.name or ""))
        rows = [("signal", name or f"channel {self.signal.channel}"), ("code", str(self.code))]
        if outcome.position is None:
            return [*rows, ("checked", "no slot, as no position was found")]
        start = f"from position {outcome.position} at {self.time_text(outcome.start_ps)}"
        rows.append(("checked", f"{outcome.slots} slots and {outcome.pulses} pulses, {start}"))
        if outcome.stopped:
            rows.append(("stopped early", outcome.stopped))
        if outcome.period_ps:
            measured, wanted = (1e12 / period for period in (outcome.period_ps, nominal.period_ps))
            allowed = f"{format_rate(wanted, 7)} +/- {self._rate_tolerance() * 1e6:.0f} ppm"
            error = round((measured / wanted - 1) * 1e6)
            rows.append(
                ("slot rate", f"{format_rate(measured, 7)}, {error:+} ppm; allowed {allowed}")
            )
        width = "not checked: the file has no falling edges"
        if outcome.width_ps is not None:
            allowed = f"{format_ps(nominal.width_ps)} +/- {format_ps(limits.width_ps, 3)}"
            width = f"{format_ps(outcome.width_ps)}; allowed {allowed}"
        rows.append(("pulse width", width))
        rows.append(("pulse timing", f"allowed +/- {format_ps(limits.time_ps, 3)}; {limits.basis}"))
        return [*rows, ("faults", self._counts() or "none")]

    def verdict(self) -> str:
        """One line that starts with PASS or FAIL."""
        outcome, fault = self.outcome, self.outcome.faults.first
        if not fault:
            caveat = "" if outcome.width_ps is not None else ", but the width was not checked"
            return f"PASS: all {outcome.slots} slots equal the model{caveat}"
        if outcome.position is None:
            return f"FAIL: {fault.text}{self._advice()}"
        where = f"slot {fault.slot} (position {self._position_of(fault.slot)})"
        when = self.time_text(fault.time_ps)
        return f"FAIL: the first fault is in {where}, at {when}: {fault.text}{self._advice()}"

    def as_json(self) -> dict[str, Any]:
        """The same as plain data. Times are the file's own, in whole picoseconds."""
        outcome, fault, limits = self.outcome, self.outcome.faults.first, self.outcome.limits
        first = fault and {
            "kind": fault.kind,
            "slot": fault.slot,
            "position": self._position_of(fault.slot),
            "time_ps": self.signal.origin_ps + round(fault.time_ps),
            "text": fault.text,
        }
        return {
            "version": JSON_VERSION,
            "passed": not fault,
            "code": str(self.code),
            "channel": self.signal.channel,
            "signal": self.signal.name,
            "slots": outcome.slots,
            "pulses": outcome.pulses,
            "position": outcome.position,
            "start_ps": self.signal.origin_ps + round(outcome.start_ps),
            "slot_rate_hz": outcome.period_ps and 1e12 / outcome.period_ps,
            "width_checked": outcome.width_ps is not None,
            "width_ps": outcome.width_ps,
            "tolerance": {
                "time_ps": limits.time_ps,
                "width_ps": None if outcome.width_ps is None else limits.width_ps,
                "rate_ppm": self._rate_tolerance() * 1e6,
                "basis": limits.basis,
            },
            "faults": {kind: outcome.faults.counts[kind] for kind in KINDS},
            "first_fault": first,
            "stopped": outcome.stopped,
            "warnings": self.signal.capture.warnings,
        }

    def time_text(self, time_ps: float) -> str:
        """A time of the comparison, as the file has it, to the picosecond."""
        whole_ps = self.signal.origin_ps + round(time_ps)
        unit, digits = ("s", 12) if abs(whole_ps) >= 10**12 else ("us", 6)
        before, after = divmod(abs(whole_ps), 10**digits)
        number = f"{before}.{after:0{digits}}".rstrip("0").rstrip(".")
        return f"{'-' if whole_ps < 0 else ''}{number} {unit}"

    def _position_of(self, slot: int) -> int | None:
        start = self.outcome.position
        return None if start is None else (start + slot) % self.code.length

    def _rate_tolerance(self) -> float:
        """The share asked for, plus what the trace is too short to resolve."""
        limits, span = self.outcome.limits, self.outcome.slots * self.nominal.period_ps
        return float(limits.drift_ps(span)) / span if span else limits.rate

    def _counts(self) -> str:
        counts = self.outcome.faults.counts
        return ", ".join(f"{counts[kind]} {kind}" for kind in KINDS if counts[kind])

    def _advice(self) -> str:
        """Where the faults are so many that an option is more likely wrong than the beacon."""
        outcome, counts = self.outcome, self.outcome.faults.counts
        if counts["pattern"] or 10 * min(counts["lost"], counts["extra"]) > outcome.pulses > 40:
            return "; is this the laser's signal, and are -n, -s, --rule and --key right?"
        if 2 * (counts["long"] + counts["short"]) > outcome.pulses:
            gap = self.nominal.period_ps - (outcome.width_ps or 0)
            if abs(gap - self.nominal.width_ps) <= outcome.limits.width_ps:
                return "; the gaps are as wide as the pulses should be: check --active-low"
            return "; most widths are wrong: check --pulse-width, --clock and --width-tolerance"
        if counts["early"] + counts["late"] + counts["slip"] > max(outcome.pulses / 50, 3):
            return "; many edges are off: is it --fractional, and is --tolerance enough?"
        return ""


def check_capture(
    capture: Capture,
    code: Code,
    settings: CheckSettings,
    channel: int | None = None,
    advance: Advance | None = None,
) -> Report:
    """Compare one channel with the model. Raises InputError if it cannot be judged."""
    slot, width, dither = settings.expected()
    dither_ps, time_ps, width_ps = (
        None if seconds is None else float(seconds * 10**12)
        for seconds in (dither, settings.tolerance, settings.width_tolerance)
    )
    nominal = Nominal(float(slot * 10**12), float(width * 10**12), dither_ps)
    tolerance = Tolerance(float(settings.rate_tolerance), time_ps, width_ps)
    signal = Signal(capture, channel)
    changes = signal.changes(advance)
    outcome = compare_trace(changes, code, nominal, signal.recording, tolerance, settings.start)
    return Report(code, signal, nominal, outcome)
