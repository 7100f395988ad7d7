"""Measures the link: how many true pulses arrive, and how many false ones."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import memory

from ...model.receiver import meter as model
from ..ports import Component, Input, Output
from ..signals import delayed
from .evidence import OBSERVATION, clamped, link_fields, most_light, reaches


class Meter(Component):
    """Compares the slots with the guess, and so measures the link.

    Parameters:
        n: the slots in a row.

    `seen` must be steady from two clocks before `step`. `link` is new within four clocks of it.
    """

    def __init__(self, n: int) -> None:
        self._n = n
        self.step = Input(1, "high for a clock: counts the slot")
        self.seen = Input(OBSERVATION, "the slot, beside the guess")
        self.link = Output(link_fields(n), "the measurements", init={"dark": 1})
        self.row_ending = Output(1, "two clocks after a row's last step")
        self.row_ended = Output(1, "a clock after that, when the light is new")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        seen, link = self.seen, self.link
        self._measure_light(m)

        average = Signal(model.AVERAGE_BITS)  # the share of pulses that arrive, in 4096ths
        sample = seen.pulse.replicate(model.AVERAGE_SHIFT)
        # What this slot adds to the average.
        average_change = delayed(m, sample - average[model.AVERAGE_SHIFT :], reset_less=True)
        with m.If(self.step & seen.lit):
            m.d.sync += average.eq(average + average_change)
        m.d.comb += link.eighths.eq(average[-3:])

        false_share = Signal(range(model.FALSE_PULSE + 1))  # of pulses, in old dark columns
        gap = Mux(seen.lit | seen.young, 0, model.FALSE_PULSE) - false_share
        # What this pulse adds to that share.
        share_change = delayed(m, gap.shift_right(model.FALSE_SHIFT), reset_less=True)
        with m.If(self.step & seen.pulse):
            m.d.sync += false_share.eq(false_share + share_change)

        def has_contrast(bits: int) -> Value:
            return false_share[model.CONTRAST_BITS - bits :] == 0

        contrast: Value | int = 1
        for bits in range(2, model.MOST_CONTRAST + 1):
            contrast = Mux(has_contrast(bits), bits, contrast)
        is_bright = reaches(link.eighths, model.DIM_EIGHTHS)
        m.d.sync += [
            link.contrast.eq(contrast),
            link.clean.eq(has_contrast(model.CLEAN_CONTRAST)),
            link.dim.eq(has_contrast(model.DIM_CONTRAST) & ~is_bright),
            link.surprise.eq(Mux(link.clean, link.light.shift_left(1), 0)),
        ]

        credit = Signal(range(model.FULL_CREDIT + 1))  # the link is dark when this runs out
        cost = Mux(seen.lit, Mux(link.dim, -model.DIM_LOSS_COST, -model.LOSS_COST), 0)
        # The credit after this slot, before its limits.
        credited = delayed(m, credit + Mux(seen.pulse, model.PULSE_CREDIT, cost), reset_less=True)
        with m.If(self.step):
            m.d.sync += credit.eq(clamped(credited, model.FULL_CREDIT))
        m.d.sync += link.dark.eq(Mux(link.dark, ~reaches(credit, model.FULL_CREDIT), credit == 0))
        return m

    def _measure_light(self, m: Module) -> None:
        """Drives `link.light`, from the counts of each row, and the two strobes of its end."""
        n, seen = self._n, self.seen
        steps = Signal(range(n))  # in this row so far
        lit = Signal(range(n + 1))  # slots among them that the guess has lit
        lost = Signal(range(n + 1))  # slots of this row that the guess has lit, with no pulse
        is_last = steps == n - 1
        counted = delayed(m, self.step & is_last)  # the row's counts are whole
        m.d.sync += [self.row_ending.eq(counted), self.row_ended.eq(self.row_ending)]

        # 64 log2(count + 1). Every address has a word, so that none can read as unknown.
        logarithms = memory.Memory(
            shape=range(most_light(n) + 1),
            depth=1 << len(lit),
            init=model.LOGARITHMS[: n + 1].tolist(),
        )
        m.submodules.logarithms = logarithms
        of_lit, of_lost = logarithms.read_port(), logarithms.read_port()
        m.d.comb += [of_lit.addr.eq(lit), of_lost.addr.eq(lost)]

        with m.If(self.step):
            m.d.sync += steps.eq(Mux(is_last, 0, steps + 1))
        with m.If(self.row_ending):
            m.d.sync += [self.link.light.eq(of_lit.data - of_lost.data), lit.eq(0), lost.eq(0)]
        with m.Elif(self.step & seen.lit):
            m.d.sync += [lit.eq(lit + 1), lost.eq(lost + ~seen.pulse)]
