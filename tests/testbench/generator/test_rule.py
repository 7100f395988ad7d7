"""The logic that the generators are proved against equals the model."""

import pytest
from amaranth import Module, Signal
from amaranth.sim import Simulator

from rllbeacon.model import Code
from rllbeacon.model.sequences.successor import next_symbol
from rllbeacon.testbench.generator import rule


@pytest.mark.parametrize(
    "code",
    [
        *(Code(n, s, name) for n, s in [(2, 1), (6, 2), (6, 6)] for name in ("merge", "lex")),
        *(
            Code(n, s, name, q=q, min_weight=floor)
            for n, s, q, floor in [
                (6, 2, 2, 4),
                (4, 4, 2, 1),
                (3, 3, 4, 0),
                (4, 1, 3, 3),
                (2, 1, 6, 0),
            ]
            for name in ("merge", "lex")
        ),
        Code(7, 2, "keyed", (0b0101110, 0b1011110)),
    ],
    ids=str,
)
def test_equals_the_model_on_every_word(code):
    m, word = Module(), Signal(code.window_bits)
    bit, valid = Signal(code.symbol_bits), Signal()
    bright = rule.weight(rule.pulses(code, word)) >= code.min_weight
    m.d.comb += bit.eq(rule.next_symbol(code, word))
    m.d.comb += valid.eq(rule.keeps_run_limit(code, word) & rule.in_alphabet(code, word) & bright)

    async def bench(ctx):
        for value in range(1 << code.window_bits):
            ctx.set(word, value)
            assert (ctx.get(bit), ctx.get(valid)) == (
                next_symbol(code, value),
                code.is_window(value),
            )

    simulator = Simulator(m)
    simulator.add_testbench(bench)
    simulator.run()
