"""The code object, which the model, the cores and the benches all take."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Literal, get_args

from .counts import cycle_length
from .errors import InputError
from .settings import is_whole, setting
from .words import is_valid, repeated, rotations, symbols, to_text, weight

Rule = Literal["merge", "keyed", "lex"]

MIN_N = 2
MAX_N = 128
MAX_Q = 10  # a symbol is written as one digit
MAX_KEY_WORDS = 4096


@dataclass(frozen=True)
class Code:
    """One beacon sequence.

    `n` is the window in slots and `s` the longest run of dark slots. Any s >= n means no limit,
    and is stored as n. The rule "keyed" takes a `key`: valid words that end in 0 and lie on
    different necklaces. A necklace is the set of all rotations of one word.

    A slot holds one of `q` symbols: 0 is dark, and the others are pulses. Every window holds
    `min_weight` pulses or more. A key works only with two symbols and no minimum weight.
    """

    n: int = setting(32, int, "Slots in a window.")
    s: int = setting(2, int, "Most dark slots in a row.", letter="S")
    rule: Rule = setting("merge", ("merge", "lex"), "The order in which the windows are sent.")
    key: tuple[int, ...] = ()
    q: int = setting(2, int, "Symbols, with 0 as dark.", letter="Q")
    min_weight: int = setting(0, int, "Fewest pulses in a window.", letter="W")

    def __post_init__(self) -> None:
        if not is_whole(self.n) or not MIN_N <= self.n <= MAX_N:
            raise InputError(f"n is {self.n!r}; give a whole number from {MIN_N} to {MAX_N}")
        if not is_whole(self.s) or self.s < 1:
            raise InputError(f"s is {self.s!r}; give a whole number of 1 or more")
        if self.rule not in get_args(Rule):
            raise InputError(f"unknown rule {self.rule!r}; use merge, keyed or lex")
        if not is_whole(self.q) or not 2 <= self.q <= MAX_Q:
            raise InputError(f"q is {self.q!r}; give a whole number from 2 to {MAX_Q}")
        if not is_whole(self.min_weight) or not 0 <= self.min_weight <= self.n:
            raise InputError(
                f"the minimum weight is {self.min_weight!r} pulses; "
                f"give a whole number from 0 to the window's {self.n} slots"
            )
        for name in ("n", "q", "min_weight"):
            object.__setattr__(self, name, int(getattr(self, name)))
        object.__setattr__(self, "s", min(int(self.s), self.n))
        key = tuple(self.key)
        if key:
            self.check_plain("a key")
        for word in key:
            self.check_window(word)
        object.__setattr__(self, "key", tuple(map(int, key)))
        if bool(self.key) != (self.rule == "keyed"):
            raise InputError("a key and the rule 'keyed' go together; give both or neither")
        if len(self.key) > MAX_KEY_WORDS:
            raise InputError(f"the key has {len(self.key)} words; use {MAX_KEY_WORDS} at most")
        _ = self.key_by_necklace  # making the table checks the words

    def __str__(self) -> str:
        alphabet = f", q = {self.q}" if self.q > 2 else ""
        weight = f", min weight {self.min_weight}" if self.min_weight else ""
        return f"{self.rule} ({self.n}, {self.s}{alphabet}{weight})"

    def __repr__(self) -> str:
        names = ["n", "s", "rule", "key"]
        if not self.is_plain:
            names += ["q", "min_weight"]
        return f"Code({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"

    @property
    def is_plain(self) -> bool:
        """Whether the code is binary and has no minimum weight, as in the paper."""
        return self.q == 2 and not self.min_weight

    @cached_property
    def top(self) -> int:
        """The greatest symbol."""
        return self.q - 1

    @cached_property
    def symbol_bits(self) -> int:
        """Bits that a symbol takes in a word."""
        return self.top.bit_length()

    @cached_property
    def window_bits(self) -> int:
        """Bits that a window takes."""
        return self.n * self.symbol_bits

    @property
    def top_window(self) -> int:
        """The window of n top symbols, which every cycle holds."""
        return repeated(self.top, self.n, self.symbol_bits)

    @property
    def has_dark_window(self) -> bool:
        """Whether the cycle holds the window of n zeros."""
        return self.s == self.n and not self.min_weight

    @cached_property
    def key_by_necklace(self) -> dict[int, int]:
        """The key's words, each under its largest rotation."""
        table: dict[int, int] = {}
        for word in self.key:
            if word & 1:
                raise InputError(f"key word {self.text(word)} ends in 1; it must end in 0")
            largest = max(rotations(word, self.n))
            if largest in table:
                raise InputError(
                    f"key words {self.text(table[largest])} and {self.text(word)} "
                    "are rotations of each other; drop one"
                )
            table[largest] = word
        return table

    @cached_property
    def length(self) -> int:
        """Slots in one cycle."""
        return cycle_length(self.n, self.s, q=self.q, min_weight=self.min_weight)

    @property
    def position_bits(self) -> int:
        """Bits that hold any position."""
        return max((self.length - 1).bit_length(), 1)

    def text(self, word: int) -> str:
        """The word as n digits, oldest first."""
        return to_text(int(word), self.n, self.symbol_bits)

    def is_window(self, word: int) -> bool:
        """Whether the word occurs in the cycle."""
        return 0 <= word < 1 << self.window_bits and not self._fault(int(word))

    def check_word(self, word: int) -> None:
        """Raise InputError unless the word is a whole number that fits a window's bits."""
        size = self.window_bits
        if not isinstance(word, Integral) or not 0 <= word < 1 << size:
            raise InputError(f"{word!r} is no word of {size} bits; give 0 to 2^{size} - 1")

    def check_window(self, word: int) -> None:
        """Raise InputError, with the reason, unless the word occurs in the cycle."""
        self.check_word(word)
        if fault := self._fault(int(word)):
            raise InputError(f"{self.text(word)} {fault}")

    def _fault(self, word: int) -> str:
        n, bits = self.n, self.symbol_bits
        if self.q < 1 << bits and (greatest := max(symbols(word, n, bits))) > self.top:
            return f"holds the symbol {greatest}, and q = {self.q} ends at {self.top}; check q"
        if not is_valid(word, n, self.s, bits):
            return (
                f"breaks the run limit: read as a ring, it has more than {self.s} zeros in a row; "
                "check s, and look for lost pulses"
            )
        if self.min_weight and (pulses := weight(word, n, bits)) < self.min_weight:
            return (
                f"has {pulses} pulses, under the minimum weight of {self.min_weight}; "
                "check that setting, and look for lost pulses"
            )
        return ""

    def check_binary(self, user: str) -> None:
        """Raise InputError if the code has an alphabet, which `user` does not support."""
        if self.q > 2:
            raise InputError(
                f"{user} does not support an alphabet (q = {self.q}); use 2 symbols", settings=["q"]
            )

    def check_plain(self, user: str) -> None:
        """Raise InputError if the code has an alphabet or a minimum weight."""
        self.check_binary(user)
        if self.min_weight:
            raise InputError(
                f"{user} does not support a minimum weight; leave it out", settings=["min_weight"]
            )

    def check_position(self, position: int) -> None:
        """Raise InputError unless the position is in the cycle."""
        if not isinstance(position, Integral) or not 0 <= position < self.length:
            raise InputError(
                f"position {position!r} is outside the cycle of {self}; give 0 to {self.length - 1}"
            )
