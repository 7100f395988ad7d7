"""The decoder core in Amaranth's simulator. The expected positions come from walking the cycle."""

from itertools import product
from random import Random

import pytest

from rllbeacon.hdl.decoder import Decoder
from rllbeacon.model import Code, Generator, InputError, window_at
from rllbeacon.model.keys.keygen import generate_key

each_arch = pytest.mark.parametrize("arch", ["small", "fast"])


def keyed(n, s, k):
    return generate_key(Code(n, s), k, seed=1).code


def walk(code):
    """Each window's position."""
    generator, positions = Generator(code), {}
    for position in range(code.length):
        positions[generator.window] = position
        next(generator)
    return positions


async def decode(ctx, core, word):
    """The position, whether the word is invalid, and the clocks from taking it to the result."""
    assert ctx.get(core.i.ready)
    ctx.set(core.i.payload, word)
    ctx.set(core.i.valid, 1)
    ctx.set(core.o.ready, 1)
    await ctx.tick()
    ctx.set(core.i.payload, ~word)  # the next word may wait on offer
    clocks = 0
    async for _, _, valid, result in ctx.tick().sample(core.o.valid, core.o.payload):
        clocks += 1
        assert clocks <= core.latency
        if valid:
            return result.position, result.invalid, clocks


def check_every_word(simulate, code, arch):
    core, positions = Decoder(code, arch=arch), walk(code)
    words = Random(1).sample(range(1 << code.window_bits), 1 << code.window_bits)
    results = []

    async def bench(ctx):
        results.extend([await decode(ctx, core, word) for word in words])

    simulate(core, bench)
    wanted = [(positions.get(word, 0), word not in positions) for word in words]
    assert [result[:2] for result in results] == wanted, code
    return core.latency - max(clocks for *_, clocks in results)


@each_arch
@pytest.mark.parametrize(
    "code",
    [
        *(Code(n, s, rule) for n, s in [(2, 1), (3, 3), (5, 2)] for rule in ("merge", "lex")),
        Code(6, 1),
        keyed(5, 2, 2),
        keyed(4, 4, 2),
    ],
    ids=str,
)
def test_every_word_gives_its_position_or_is_invalid(simulate, code, arch):
    check_every_word(simulate, code, arch)


@pytest.mark.sweep
@each_arch
@pytest.mark.parametrize("rule", ["merge", "lex"])
def test_every_word_for_every_run_limit(simulate, rule, arch):
    for n, s in product(range(2, 6), range(1, 6)):
        if s <= n:
            check_every_word(simulate, Code(n, s, rule), arch)


@pytest.mark.parametrize("rule", ["merge", "lex"])
@pytest.mark.parametrize(
    "n, s, q, floor",
    [(2, 1, 2, 1), (4, 4, 2, 2), (5, 2, 2, 3), (2, 2, 4, 0), (3, 1, 3, 0), (3, 1, 3, 2)],
)
def test_every_word_with_a_floor_or_an_alphabet(simulate, n, s, q, floor, rule):
    spare = check_every_word(simulate, Code(n, s, rule, q=q, min_weight=floor), "small")
    assert spare <= 3 * n + 10


@pytest.mark.sweep
@pytest.mark.parametrize("rule", ["merge", "lex"])
@pytest.mark.parametrize("q, n", [(2, 3), (2, 4), (2, 5), (3, 2), (3, 3), (4, 3), (5, 2), (9, 2)])
def test_every_word_for_every_floor(simulate, q, n, rule):
    for s, floor in product({1, 2, n - 1, n}, range(q == 2, n + (q > 2))):
        check_every_word(simulate, Code(n, s, rule, q=q, min_weight=floor), "small")


def test_latency_with_a_floor_or_an_alphabet():
    assert Decoder(Code(32, 2, min_weight=20)).latency <= 300_000
    assert Decoder(Code(14, 2, q=4)).latency <= 10_000


def test_gives_the_published_vector_of_an_alphabet(simulate):
    core = Decoder(Code(14, 2, q=4))

    async def bench(ctx):
        assert (await decode(ctx, core, int("02130222031301", 4)))[:2] == (10**8, False)

    simulate(core, bench)


@pytest.mark.parametrize(
    "code, arch, cause",
    [
        (Code(min_weight=20), "fast", "fast decoder does not support a minimum weight"),
        (Code(q=3), "fast", "fast decoder does not support an alphabet"),
        (Code(min_weight=32), "small", "one window"),
    ],
)
def test_refuses_what_it_does_not_support(code, arch, cause):
    with pytest.raises(InputError, match=cause):
        Decoder(code, arch=arch)


@each_arch
def test_a_word_comes_close_to_the_stated_latency(simulate, arch):
    code = Code(12, 2)
    core = Decoder(code, arch=arch)

    async def bench(ctx):
        words = [0b101010101010, 0b011111111111, 0b111111111110, 0b111111111111]
        assert max([(await decode(ctx, core, word))[2] for word in words]) > 0.8 * core.latency

    simulate(core, bench)


def test_latency_of_the_default_code():
    assert Decoder(Code(), arch="small").latency <= 4000
    assert Decoder(Code(), arch="fast").latency <= 350


@pytest.mark.parametrize(
    "n, arch", [(12, "fast"), (13, "fast"), pytest.param(14, "small", marks=pytest.mark.slow)]
)
def test_a_tail_that_ties_with_its_start_after_a_long_run(simulate, n, arch):
    code = Code(n, 2)
    core, positions = Decoder(code, arch=arch), walk(code)
    starts = ["0", "00", "010", "0010"]
    tails = [f"{start}{'1' * run}{end}" for start in starts for run in (4, 5, 6) for end in starts]
    words = {int((tail + "1" * n)[:n], 2) for tail in tails}
    words = sorted((words | {(word << 1 | 1) % 2**n for word in words}) & positions.keys())
    assert len(words) > 40

    async def bench(ctx):
        for word in words:
            assert (await decode(ctx, core, word))[0] == positions[word]

    simulate(core, bench)


def test_gives_the_published_vectors(simulate):
    core = Decoder(Code(32, 2), arch="fast")

    async def bench(ctx):
        assert (await decode(ctx, core, 0b10100100101111101010010111101001))[0] == 123456789
        assert (await decode(ctx, core, 0x7FFFFFFF))[0] == 294294530

    simulate(core, bench)


@each_arch
def test_a_run_of_zeros_across_the_ends_is_invalid(simulate, arch):
    code = Code(9, 2)
    core = Decoder(code, arch=arch)

    async def bench(ctx):
        for word in (0b011111100, 0b001111110):
            assert (await decode(ctx, core, word))[:2] == (0, True)
        assert (await decode(ctx, core, window_at(code, 77)))[:2] == (77, False)

    simulate(core, bench)


def test_refuses_an_unknown_architecture():
    with pytest.raises(InputError, match="small or fast"):
        Decoder(Code(), arch="tiny")


def test_refuses_a_key_that_no_generator_takes():
    with pytest.raises(InputError, match="gateware takes 256"):
        Decoder(keyed(20, 2, 257))
