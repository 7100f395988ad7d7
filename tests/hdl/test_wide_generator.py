import random
from itertools import islice

import pytest
from amaranth import Fragment

from rllbeacon import model
from rllbeacon.hdl import WideGenerator, to_verilog
from rllbeacon.model import Code, InputError

KEYED = Code(7, 2, "keyed", (0b0101110, 0b1011110))
each_core = pytest.mark.parametrize(
    "code, width",
    [(Code(2, 1), 3), (Code(3, 3), 1), (Code(5, 2), 8), (Code(6, 6), 4), (KEYED, 2)],
    ids=str,
)


async def take(ctx, core, count):
    """At least `count` bits, with a transfer in every clock."""
    bits = []
    ctx.set(core.o.ready, 1)
    while len(bits) < count:
        *_, valid, word = await ctx.tick().sample(core.o.valid, core.o.payload)
        assert valid
        bits += [word >> place & 1 for place in range(core.width)]
    return bits


def test_the_twin_has_the_first_slot_as_bit_0():
    words = model.WideGenerator(Code(5, 2), 8, start=2)  # 111110011101001010110
    assert [f"{word:08b}"[::-1] for word in islice(words, 3)] == [
        "11100111",
        "01001010",
        "11011111",
    ]


@each_core
def test_gives_the_cycle_from_its_start(simulate, code, width):
    core = WideGenerator(code, width, start=code.length - 1)

    async def bench(ctx):
        bits = await take(ctx, core, width * code.length)
        assert bits == list(model.sequence(code, core.start, len(bits)))

    simulate(core, bench)


@each_core
def test_heals_from_random_flip_flops_within_its_stated_slots(simulate, code, width):
    core, chance = WideGenerator(code, width), random.Random(1)
    fragment = Fragment.get(core, None)

    async def bench(ctx):
        for _ in range(25):
            for signal in fragment.statements["sync"]._lhs_signals():
                ctx.set(signal, chance.getrandbits(len(signal)))
            healed = (await take(ctx, core, core.heal_slots + code.n))[core.heal_slots - code.n :]
            position = model.locate(code, int("".join(map(str, healed[: code.n])), 2))
            assert healed == list(model.sequence(code, position, len(healed)))

    simulate(fragment, bench)


def test_the_export_keeps_one_module_for_a_slot():
    text = to_verilog(WideGenerator(Code(6, 2), 4), name="wide")
    assert text.count("\nmodule ") == 2
    assert '(* keep_hierarchy = "yes" *)\nmodule wide__slot_logic ' in text


@pytest.mark.parametrize(
    "options, cause",
    [
        ("--width 4 --arch small", "does not support the small circuit"),
        ("--width 4 --load", "does not support loading"),
        ("--width 4 --rule lex", "does not support the rule lex"),
        ("--width 4 --min-weight 20", "does not support a minimum weight"),
        ("--width 4 -q 3", "does not support an alphabet"),
        ("--width 0", "give 1 to 64"),
        ("--width 65", "give 1 to 64"),
        ("--width 8 -n 128", "too large"),
    ],
)
def test_refuses_what_it_does_not_support(cli, options, cause):
    assert cli("verilog", "generator", *options.split()).refused(cause)


def test_refuses_a_start_beyond_the_cycle():
    with pytest.raises(InputError, match="position"):
        WideGenerator(Code(5, 2), 4, start=21)


@pytest.mark.slow
def test_verify_passes_an_export_and_names_the_slot_of_a_fault(cli, tamper, tmp_path):
    options = ["generator", "-n", "12", "--width", "8"]
    assert cli("verilog", *options, "-o", "wide.v").status == 0
    check = ["verify", *options, "--verilog", "wide.v", "--count", "900"]
    assert "PASS: proved equal" in cli(*check).out
    tamper(tmp_path / "wide.v", "o_bits", "was ^ 8'd32")
    result = cli(*check)
    assert result.status == 1 and "first wrong slot is 5 " in result.err
