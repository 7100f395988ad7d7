"""Draws the manual's pictures, the waveforms from simulations. Run it with `make pictures`."""

from fractions import Fraction
from pathlib import Path

from amaranth.sim import Simulator, SimulatorContext
from matplotlib import rcParams
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from rllbeacon.hdl.control.instrument import Instrument
from rllbeacon.model import Code, Timing, locate
from rllbeacon.model.instrument import Design

FOLDER = Path(__file__).parent
TIMING = Timing(clock=Fraction(12_000_000), slot_rate=Fraction(100_000))
OUTPUTS = ("laser", "slot_clock", "marker")
rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "rllbeacon", "font.size": 9})


def record(code: Code, start: int, slots: int) -> dict[str, list[int]]:
    """The outputs of a board's beacon, clock by clock."""
    core = Instrument(Design(code=code, timing=TIMING, start=start))
    levels: dict[str, list[int]] = {name: [] for name in OUTPUTS}

    async def bench(ctx: SimulatorContext) -> None:
        for _ in range(slots * TIMING.period):
            for name in OUTPUTS:
                levels[name].append(ctx.get(getattr(core, name)))
            await ctx.tick()

    simulator = Simulator(core)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return levels


def save(figure: Figure, name: str) -> None:
    figure.savefig(FOLDER / name, metadata={"Date": None, "Creator": None})


def pulse_train() -> None:
    code, start, slots, first = Code(8, 2), 60, 32, 12
    laser = record(code, start, slots)["laser"]
    bits = laser[1 :: TIMING.period]
    window = "".join(map(str, bits[first : first + code.n]))
    figure = Figure(figsize=(8, 1.5), layout="constrained")
    axes = figure.subplots()
    axes.plot([clock / TIMING.period for clock in range(len(laser))], laser, "#c0392b", lw=1.2)
    for slot, bit in enumerate(bits):
        axes.text(slot + 0.05, -0.35, str(bit), ha="center")
    axes.axvspan(first - 0.45, first + code.n - 0.45, ymax=0.8, color="#2e86c1", alpha=0.15)
    label = f"these {code.n} slots come once in the cycle: position {locate(code, int(window, 2))}"
    axes.text(first + code.n / 2 - 0.45, 1.35, label, ha="center")
    axes.text(slots, 1.35, f"n = {code.n}, s = {code.s}", ha="right")
    axes.set(xlim=(-0.6, slots), ylim=(-0.5, 1.65))
    axes.axis("off")
    save(figure, "pulse-train.svg")


def scope() -> None:
    code, before, slots = Code(), 10, 50
    levels = record(code, code.length - before, slots)
    figure = Figure(figsize=(8, 2.8), layout="constrained")
    for axes, name in zip(figure.subplots(len(OUTPUTS), sharex=True), OUTPUTS, strict=True):
        clocks = range(-before * TIMING.period - 1, (slots - before) * TIMING.period - 1)
        microseconds = [float(clock * 10**6 / TIMING.clock) for clock in clocks]
        axes.plot(microseconds, [3.3 * level for level in levels[name]], lw=1)
        axes.set(ylabel=name, yticks=[0, 3.3], yticklabels=["0 V", "3.3 V"])
        axes.grid(alpha=0.3)
    axes.set_xlabel("microseconds after the marker (simulated)")
    save(figure, "scope.svg")


# The parts of a link: centre, name, what it does, and the commands that make or check it.
PARTS = {
    "beacon": (
        (1, 1),
        "Beacon, on an FPGA",
        "fires the laser in the pattern",
        "make: flash, verilog beacon\ncheck: verify, prove, check\nsteer: ctl",
    ),
    "link": (
        (4, 1),
        "Laser, air, detector",
        "loses pulses, adds stray light",
        "plan: design, info\nstand in: simulate",
    ),
    "receiver": (
        (7, 1.6),
        "Receiver, on an FPGA",
        "gives each slot's position",
        "make: flash, verilog receiver\ncheck: verify",
    ),
    "tagger": (
        (7, 0.4),
        "Time tagger and PC",
        "give each photon's sending time",
        "read: tags\nsynchronise: sync",
    ),
}


def system() -> None:
    figure = Figure(figsize=(8, 2.6), layout="constrained")
    axes = figure.subplots()
    width, height = 2.4, 1.05
    for (x, y), name, job, commands in PARTS.values():
        corner = (x - width / 2, y - height / 2)
        axes.add_patch(Rectangle(corner, width, height, fc="#eaf2f8", ec="#2e86c1"))
        axes.text(x, y + 0.33, name, ha="center", weight="bold")
        axes.text(x, y + 0.14, job, ha="center")
        axes.text(x - 1.12, y, commands, va="top", family="monospace", size=8)
    for source, target in (("beacon", "link"), ("link", "receiver"), ("link", "tagger")):
        (x0, y0), (x1, y1) = PARTS[source][0], PARTS[target][0]
        arrow = {"arrowstyle": "-|>", "color": "#c0392b", "lw": 1.5}
        axes.annotate("", (x1 - width / 2, y1), (x0 + width / 2, y0), arrowprops=arrow)
    axes.set(xlim=(-0.25, 8.25), ylim=(-0.2, 2.2))
    axes.axis("off")
    save(figure, "system.svg")


if __name__ == "__main__":
    system()
    pulse_train()
    scope()
