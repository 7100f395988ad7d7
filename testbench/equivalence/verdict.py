"""From a design's structure, proofs and simulations to a verdict on it."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import NamedTuple

from ...hdl.export.tools import ToolError
from ...model import CheckError, InputError
from ..simulators.launch import CompileError
from ..simulators.simulation import SimulationError
from ..simulators.wrapper import Verilog
from . import structure
from .adapters import behind_adapter, stream_pins, with_ties
from .gates import FreshExport, GateCheck
from .reading import Reading, read_view
from .runs import MAX_COUNT, Runs, UndecidedError
from .search import DifferenceError
from .source import Source, View

_SEARCH = 3  # seconds of compiled simulation that every unproved design gets
_PATIENCE = 35  # the most seconds to spend on reaching the plan's `enough`, unless a count is given
_PROVED = "proved equal for all time to a fresh export, which simulates as the model does"


class Pass(NamedTuple):
    is_proved: bool
    grounds: str


class DesignCheck:
    """Judges the module `top` of a user's files, in every view that tools can have of them."""

    def __init__(
        self,
        runs: Runs,
        source: Source,
        top: str,
        *,
        ties: Mapping[str, int] | None = None,
        has_axi_streams: bool = False,
        export: FreshExport | None = None,
    ) -> None:
        self._runs, self._plan, self._source, self._top = runs, runs.plan, source, top
        self._ties, self._has_axi_streams = dict(ties or {}), has_axi_streams
        self._export = export or FreshExport(runs.plan, runs.seed)
        self._extra: dict[str, int] = {}  # the widths of the inputs that the core lacks
        self._views = source.views()
        self._examined: dict[View, GateCheck] = {}
        self._readings: list[Reading] = []
        self._unread: dict[View, InputError] = {}
        self.differs = False  # whether it was seen to differ from a fresh export, within its leeway

    def verdict(self, *, require_proof: bool = False) -> Pass:
        """Raises CheckError at a fault, and UndecidedError if too little is known."""
        if re.search(r"read_comments_as_HDL\s+on", self._source.text):
            raise UndecidedError("undecided: Quartus would read some of its comments as Verilog")
        if self._source.has_real_delay() and self._runs.simulator != "icarus":
            raise UndecidedError("undecided: it has a delay, whose effect only Icarus can show")
        if len(self._views) == 1 and not self._ties and self._is_fresh_export():
            design = Verilog(self._source.text, self._top)
            self._runs.complete(design, self._runs.short_run(design))
            return Pass(True, _PROVED)
        try:
            self.examine()
        except CheckError as error:
            # The bench can often name the slot, and it writes the waveform.
            if isinstance(error, DifferenceError):
                self._bench()
            elif self._readings and self._runs.waveform:
                with suppress(CheckError):
                    self._bench()
            raise
        return self.conclude(require_proof=require_proof)

    def examine(self) -> bool:
        """Read, search and try to prove each view. Returns whether every view is proved."""
        for view in self._views:
            with self._in(view):
                try:
                    with self._runs.step("reading the design"):
                        self._readings.append(reading := self._read(view))
                except InputError as error:
                    if view.tools in ("synthesis", "Yosys"):
                        raise
                    self._unread[view] = error  # code for simulation alone need not be a circuit
                    continue
                structure.check_ports(reading.netlist, self._plan.ports)
                structure.check_scheduling(view.text, reading.netlist)
                if any(reading.flat == each.reading.flat for each in self._examined.values()):
                    continue  # its text differs from an earlier view's, but not its circuit
                gates = GateCheck(reading, self._export, self._ties)
                structure.report(gates.pair, self._runs.warn)
                gates.run(self._runs.step)
            self._examined[view] = gates
            self.differs |= gates.has_other_timing
        return all(each.is_proved for each in self._examined.values())

    def conclude(self, *, require_proof: bool = False) -> Pass:
        """After `examine`: run the bench, and explore any view that is not proved."""
        runs, plan = self._runs, self._plan
        unproved = {view: each for view, each in self._examined.items() if not each.is_proved}
        done = self._bench(may_differ=bool(unproved) and plan.leeway == "promise")
        for each in self._examined.values():
            if obstacle := structure.obstacle(each.pair):
                raise UndecidedError(f"undecided: {obstacle}")
        for view, error in self._unread.items():
            if nets := structure.set_only_in(view, self._views[0], self._readings[0].netlist):
                raise UndecidedError(f"undecided: {error}; and there it sets {', '.join(nets[:4])}")
            runs.warn(f"{error}; but what only that view has sets no net of the circuit")
        for view, each in self._examined.items():
            if view not in unproved:
                runs.tell("on its gates", each.covered)
        if not unproved and not self._unread:
            runs.complete(self._flat(self._readings[0]), done)
            if all(each.pair.powers_up for each in self._examined.values()):
                return Pass(True, _PROVED)
            return Pass(True, f"{_PROVED}; the proof assumes the power-up values that it lacks")
        if require_proof:
            raise UndecidedError("undecided: no fault was found, but a proof is required")
        if not unproved:
            runs.complete(self._flat(self._readings[0]), done)
            return Pass(False, f"as synthesis sees it, {_PROVED}; otherwise only simulated")
        for view, each in unproved.items():
            with self._in(view):
                done = self._explore(each, done)
        for remark in plan.remarks():
            runs.warn(remark)
        claim = "keeps its promises" if plan.leeway == "promise" else "equal to the model"
        return Pass(False, f"{claim} when simulated for {runs.amount(done)}; not proved")

    def _explore(self, gates: GateCheck, done: int) -> int:
        """Simulate a view that is not proved, and raise unless nothing in it is left unexplored."""
        runs, plan = self._runs, self._plan
        needed = min(plan.enough, plan.whole or plan.enough)
        if plan.clocks_per_slot and not gates.is_steered:
            needed = plan.whole or needed  # no other way leads to the rest of the cycle
        count = max(runs.asked, round(_SEARCH * plan.pace))
        if needed <= _PATIENCE * plan.pace:
            count = max(count, needed)
        if runs.can_compile:
            with gates.coverage.watching(gates.reading) as watched:
                design = with_ties(watched, plan.ports, self._extra, self._ties)
                done = runs.long_run(design, max(count, done), is_proved=False)
        with runs.step("checking what is left unexplored"):
            gaps = gates.gaps(lambda text: runs.warn(self._source.locate(text)))
        runs.tell("on its gates", [self._source.locate(line) for line in gates.covered])
        if done < needed:
            gaps.append(self._too_short(needed))
        if gaps:
            raise UndecidedError(
                f"undecided: no proof, and no mismatch in {done} {plan.unit}, but {'; '.join(gaps)}"
            )
        return done

    def _too_short(self, needed: int) -> str:
        if not self._runs.can_compile:
            return "that is too few, and a longer run needs Verilator"
        if needed > MAX_COUNT:
            return "its cycle is too long to run whole, so keep an export's flip-flops, for a proof"
        minutes = needed / self._plan.pace / 60
        return f"that is too few: give a count of {needed}, which takes about {minutes:.1f} minutes"

    def _is_fresh_export(self) -> bool:
        """The same text needs no tool. Comments count for nothing where there is one view."""
        export = self._plan.export
        own, fresh = (Source(text).views()[0].text for text in (self._source.text, export.text))
        return own.split() == fresh.replace(export.top, self._top).split()

    def _read(self, view: View) -> Reading:
        known = [port.name for port in self._plan.ports]
        if self._has_axi_streams:
            known += stream_pins(self._plan.ports)
        try:
            reading = read_view(view, self._top)
            self._extra = structure.extra_inputs(reading.netlist, known, self._ties)
            if self._has_axi_streams:
                adapted = behind_adapter(
                    Verilog(view.text, self._top), self._plan.ports, self._extra
                )
                reading = read_view(view._replace(text=adapted.text), adapted.top)
        except ToolError as error:
            cause = self._source.locate(re.sub(r"^\S+ failed: |ERROR: ", "", str(error)))
            tools = f", as {view.tools} sees it" if len(self._views) > 1 else ""
            raise InputError(f"Yosys cannot compile {self._source.label}{tools}: {cause}") from None
        if reading.library and not self._readings:
            self._runs.say(f"  its cells are modelled by Yosys's {reading.library}")
        return reading

    def _flat(self, reading: Reading) -> Verilog:
        return with_ties(reading.flat, self._plan.ports, self._extra, self._ties)

    def _bench(self, *, may_differ: bool = False) -> int:
        """On the user's own text if it can be, where an X or a race shows as it would for them."""
        runs, reading = self._runs, self._readings[-1]
        text = self._source.text
        if reading.language == "Verilog-2005":
            text = f'`begin_keywords "1364-2005"\n{text}\n`end_keywords\n'
        design = Verilog(text, self._top)
        if self._has_axi_streams:
            design = behind_adapter(design, self._plan.ports, self._extra)
        design = with_ties(design, self._plan.ports, self._extra, self._ties)
        powers_up = bool(self._examined) and all(e.pair.powers_up for e in self._examined.values())
        try:
            with suppress(CompileError):
                if not reading.library:
                    return runs.short_run(design, powers_up=powers_up)
            if self._unread:
                raise next(iter(self._unread.values()))
            runs.say("  the bench runs on the design as Yosys has read it")
            return runs.short_run(self._flat(reading), powers_up=powers_up)
        except CheckError as error:
            if not may_differ or isinstance(error, SimulationError):
                raise
            runs.warn(f"it differs from a fresh export, so it is held to its promises ({error})")
            self.differs = True
            return 0

    @contextmanager
    def _in(self, view: View) -> Iterator[None]:
        """Adds to a failure the user's own line numbers, and which tools would meet it."""
        try:
            yield
        except CheckError as error:
            tools = f"; that is as {view.tools} sees it" if len(self._views) > 1 else ""
            error.args = (self._source.locate(str(error)) + tools,)
            raise
