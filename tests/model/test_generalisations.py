"""Alphabets and floors, against brute force that shares no code with the model."""

import re
from itertools import product
from random import Random

import pytest

from rllbeacon.model import (
    Code,
    Hdbc,
    InputError,
    Successor,
    acyclic_sequence,
    counts,
    fast,
    generate_key,
    locate,
    lyndon_words,
    sequence,
    window_at,
)
from rllbeacon.model.design import fewest_pulses, longest_gap
from rllbeacon.model.fast import stream
from rllbeacon.model.positions.counting import above, below
from rllbeacon.model.sequences.successor import next_window

QUICK = [(2, 2), (2, 3), (2, 4), (2, 5), (2, 6), (3, 2), (3, 3), (3, 4), (4, 3), (5, 2), (10, 2)]
SLOW = [(2, 7), (2, 8), (2, 9), (2, 10), (3, 5), (3, 6), (4, 4), (4, 5), (5, 4), (7, 3), (9, 3)]
small_sizes = pytest.mark.parametrize(
    "q, n", [*QUICK, *(pytest.param(*size, marks=pytest.mark.sweep) for size in SLOW)]
)
each_rule = pytest.mark.parametrize("rule", ["merge", "lex"])


def codes(q, n, rule="merge"):
    return [Code(n, s, rule, q=q, min_weight=w) for s in range(1, n + 1) for w in range(n + 1)]


def all_words(code):
    return ["".join(word) for word in product("0123456789"[: code.q], repeat=code.n)]


def is_bright(code, word):
    return code.n - word.count("0") >= code.min_weight


def valid_words(code):
    run = "0" * (code.s + 1)
    bright = (word for word in all_words(code) if is_bright(code, word))
    return [word for word in bright if code.s == code.n or run not in word * 2]


def turns(word):
    return [word[i:] + word[:i] for i in range(len(word))]


def number(code, word):
    return int(word, 2 ** (code.q - 1).bit_length())


def text(code, start=0, count=None):
    return "".join(map(str, sequence(code, start, count)))


@each_rule
@small_sizes
def test_every_valid_word_comes_once_and_is_located(q, n, rule):
    for code in codes(q, n, rule):
        valid, length = valid_words(code), code.length
        ring = text(code, 0, length + n)
        words = [ring[i : i + n] for i in range(length)]
        assert sorted(words) == valid and ring[length:] == ring[:n], code
        windows = [number(code, word) for word in words]
        assert [locate(code, window) for window in windows] == list(range(length)), code
        assert fast.locate_many(code, windows) == list(range(length))
        for position in range(0, length, 1 + length // 100):
            assert window_at(code, position) == windows[position]
            labels = b"".join(stream._unkeyed(code, position, length - position))
            assert labels.decode() == ring[position:length], (code, position)
        if rule == "lex":
            assert "".join(lyndon_words(code)) == ring[:length]


@each_rule
@small_sizes
def test_any_bits_heal_within_a_window(q, n, rule):
    """Where q is no power of 2, these words hold symbols that do not exist."""
    for code in codes(q, n, rule):
        words = range(1 << code.window_bits)
        valid = {number(code, word) for word in valid_words(code)}
        assert set(filter(code.is_window, words)) == valid
        following = [next_window(code, word) for word in words]
        for _ in range(n):
            words = {following[word] for word in words}
        assert words == valid, code


@small_sizes
def test_counts(q, n):
    for code in codes(q, n):
        valid, options = valid_words(code), {"q": q, "min_weight": code.min_weight}
        lines = [w for w in all_words(code) if "0" * (code.s + 1) not in w and is_bright(code, w)]
        assert counts.word_count(n, code.s, **options) == len(lines)
        assert counts.pulse_count(n, code.s, **options) == sum(w[0] != "0" for w in valid)
        assert counts.necklace_count(n, code.s, **options) == len({max(turns(w)) for w in valid})
        assert fewest_pulses(code) == min(n - w.count("0") for w in valid)
        runs = re.findall("0*", text(code) * 2)
        assert longest_gap(code, 1) == max(map(len, runs)) + 1


@pytest.mark.parametrize("q, n", [(2, 2), (2, 6), (3, 4), (4, 3)])
def test_below_and_above_count_what_they_say(q, n):
    for code in codes(q, n):
        largest = [max(turns(word)) for word in valid_words(code) if word.strip("0")]
        least = [min(turns(word)) for word in all_words(code) if is_bright(code, word)]
        for word in all_words(code):
            assert below(number(code, word), code) == sum(other < word for other in largest)
            if word[0] != str(q - 1):
                assert above(number(code, word), code) == sum(other > word for other in least)


def test_known_cycles():
    assert text(Code(6, 2, min_weight=4)) == "1111110011110101110110"
    assert text(Code(3, 1, q=3)) == "22201202210211011121"
    assert text(Code(3, 1, "lex", q=3)) == "01101202102211121222"


@pytest.mark.parametrize(
    "code, length, word",
    [
        (Code(32, 2, min_weight=20), 160767685, "11011111011010101001011001101101"),
        (Code(14, 2, q=4), 226189503, "02130222031301"),
    ],
    ids=str,
)
def test_known_windows(code, length, word):
    window = number(code, word)
    assert code.length == length
    assert locate(code, window) == 10**8
    assert window_at(code, 10**8) == fast.window_at(code, 10**8) == window


@each_rule
@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(seed, marks=pytest.mark.sweep) for seed in range(12, 100))]
)
def test_stretches_of_random_codes(seed, rule):
    chance = Random(seed)
    n, q = chance.randint(8, 24 if seed < 12 else 48), chance.choice([2, 2, 2, 3, 4, 5, 8, 10])
    floor = chance.choice([chance.randint(1, n - 1), n * 2 // 3, 0 if q > 2 else n - 3])
    code = Code(n, chance.choice([1, 2, 3, n - 1, n]), rule, q=q, min_weight=floor)
    for start in (chance.randrange(code.length), -150 % code.length):
        ring = b"".join(fast.sequence_text(code, start, 50_000 + n)).decode()
        assert ring[:400] == text(code, start, 400)
        for offset in (0, 149, 151, chance.randrange(50_000), 50_000):
            window = number(code, ring[offset:][:n])
            assert locate(code, window) == (start + offset) % code.length
    assert fast.sequence_bits(code, start, 50).tolist() == list(map(int, ring[:50]))


def test_growth_is_the_ratio_of_long_cycles():
    ratio = counts.cycle_length(101, 2, q=4) / counts.cycle_length(100, 2, q=4)
    assert counts.growth(2, q=4) == pytest.approx(ratio)
    assert counts.redundancy(5, 5, q=3) == pytest.approx(0)


def test_the_successor_is_forced_by_the_floor():
    successor = Successor(Code(6, 2, min_weight=4), 0b110101)
    assert successor.forced
    successor = Successor(Code(3, 1, q=3), 0b10_10_10)
    successor.take(1)
    assert (successor.window, successor.forced) == (0b10_10_01, False)
    with pytest.raises(InputError, match="no symbol"):
        successor.take(4)


def test_a_code_names_its_options_only_if_it_has_them():
    assert repr(Code()) == "Code(n=32, s=2, rule='merge', key=())"
    code = Code(14, 2, "lex", q=4, min_weight=9)
    assert eval(repr(code)) == code and str(code) == "lex (14, 2, q = 4, min weight 9)"


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: Code(q=1), "2 to 10"),
        (lambda: Code(q=11), "2 to 10"),
        (lambda: Code(q=3.0), "2 to 10"),
        (lambda: Code(min_weight=33), "32 slots"),
        (lambda: Code(min_weight=-1), "32 slots"),
        (lambda: Code(min_weight=True), "32 slots"),
        (
            lambda: Code(6, 2, "keyed", (0b101110,), min_weight=2),
            "key does not support a minimum weight",
        ),
        (lambda: generate_key(Code(q=3), 1), "key does not support an alphabet"),
        (lambda: acyclic_sequence(Code(min_weight=20)), "acyclic"),
        (lambda: Hdbc(Code(4, 4, q=3)), "HDBC"),
        (
            lambda: locate(Code(6, 2, min_weight=4), 0b101010),
            "3 pulses, under the minimum weight of 4",
        ),
        (lambda: fast.locate(Code(2, 1, q=3), 0b0111), "13 holds the symbol 3"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
