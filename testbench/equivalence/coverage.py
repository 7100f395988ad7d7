"""What a simulation must have done with a design, before it can stand in for a proof.

Every flip-flop must have risen and fallen outside a reset, which takes a counter across its wrap.
And every rare condition, such as a comparison with a long constant, must have come true.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple

from ..simulators.wrapper import Verilog
from .abc import Method, ask, deep_induction
from .aig import HIGH, cone_of
from .circuit import Net, Word, listed
from .pair import Pair
from .reading import Reading

# A condition is rare if under one in 4096 random states meets it.
_SAMPLES, _RARE = 2**15, 8
# A counter may learn a clock late that it is full, and rely on its events being further apart.
_OVER_A_FEW_CLOCKS = deep_induction(4)


class Goal(NamedTuple):
    net: Net
    level: int  # that it must go to
    is_condition: bool = False


class Coverage:
    """`left` has the goals not yet met, each with the signal that is high when it is."""

    def __init__(self, pair: Pair) -> None:
        self._pair, aig, given = pair, pair.aig, pair.given
        self.left: dict[Goal, int] = {}
        for held, net in given.flip_flops.items():
            for level in (0, 1):
                goes = aig.both(held ^ level, aig.next[held] ^ level ^ 1)
                self.left[Goal(net, level)] = aig.both(pair.reset ^ 1, goes)
        for free, (net, _) in given.odd.items():  # only the compiled run can tell of these
            self.left |= {Goal(net, level): free for level in (0, 1)}
        rng = Random(1)
        nodes = (node for node in range(HIGH + 1, aig.size, 2) if node not in aig.gates)
        values = aig.evaluate({node: rng.getrandbits(_SAMPLES) for node in nodes}, _SAMPLES)
        for literal, net in given.nets.items():
            for level in (0, 1) if literal > HIGH else ():
                if values[literal ^ level ^ 1].bit_count() < _RARE:
                    self.left[Goal(net, level, is_condition=True)] = literal ^ level ^ 1
        self.conditions = [signal for goal, signal in self.left.items() if goal.is_condition]

    def signals(self) -> list[int]:
        return list(set(self.left.values()))

    def meet(self, reached: set[int]) -> None:
        self._drop({goal for goal, signal in self.left.items() if signal in reached})

    def prove_counter(self, counter: Word, *, saturates: bool) -> None:
        """Drop the goals of an output that is proved only ever to stay, count one up, or reset.

        One that `saturates` must also stay once it is all ones.

        That says nothing of what its high bits do elsewhere, so the position must not read them.
        """
        aig, outputs = self._pair.aig, self._pair.given.outputs
        trusted = [bit for name in ("slot", "position", "locked") for bit in outputs[name]]
        upstream = cone_of(aig, trusted, self._pair.simulating).literals
        if not all(bit & ~1 in aig.next and bit not in upstream for bit in counter):
            return
        following = [aig.next[bit & ~1] ^ bit & 1 for bit in counter]
        carries = list(accumulate(counter, aig.both, initial=HIGH))
        counted = [aig.xor(bit, carry) for bit, carry in zip(counter, carries, strict=False)]
        jumps = aig.both(aig.differ(following, counter), aig.differ(following, counted))
        if saturates:
            jumps = aig.either(jumps, aig.both(carries[-1], aig.differ(following, counter)))
        fault = aig.both(self._pair.reset ^ 1, jumps)
        if ask(aig, [fault], self._pair.simulating, _OVER_A_FEW_CLOCKS).low != [True]:
            return
        nets = {self._pair.given.flip_flops[bit & ~1] for bit in counter}
        self._drop({goal for goal in self.left if goal.net in nets})

    def keep_only(self, nodes: set[int]) -> list[Net]:
        """Drop the goals of all other flip-flops and conditions, and return their nets."""
        by_net = {net: held for held, net in self._pair.given.flip_flops.items()}
        kept = {None, *nodes}  # a register on another clock has no node, and always stays
        dropped = {
            goal
            for goal, signal in self.left.items()
            if (signal & ~1 if goal.is_condition else by_net.get(goal.net)) not in kept
        }
        return self._drop(dropped)

    def _drop(self, goals: set[Goal]) -> list[Net]:
        self.left = {goal: signal for goal, signal in self.left.items() if goal not in goals}
        return [goal.net for goal in goals]

    def forgive_spare_range(self) -> list[Net]:
        """Drop the goals that cannot hide a fault which shows only later, and return their nets.

        What stays are the bits of a register that counts, and comparisons with a constant that has
        a 0 in it. What goes are the spare top bits of sums, their carries, and flags for
        input that never comes. No link reaches these in a sound receiver, and no prover here can
        show that.
        """
        aig, stored = self._pair.aig, self._pair.given.flip_flops
        by_net = {net: held for held, net in stored.items()}

        def can_wait(goal: Goal, signal: int) -> bool:
            if goal.is_condition:
                levels = [each & 1 for each in aig.required(signal) if each & ~1 in stored]
                return len(levels) > 1 and any(levels)
            if goal.net not in by_net:
                return True
            feeding = aig.support(aig.next[by_net[goal.net]]) & stored.keys()
            own_bits = [held for held in feeding if stored[held].wire == goal.net.wire]
            return by_net[goal.net] in feeding and len(own_bits) > 2

        return self._drop({goal for goal, high in self.left.items() if not can_wait(goal, high)})

    def prove_impossible(self, method: Method) -> None:
        """Drop the goals that no inputs can ever meet. A search takes all of them or none."""
        aig, signals = self._pair.aig, self.signals()
        asked = [aig.any(signals)] if method.search else signals
        low = ask(aig, asked, self._pair.simulating, method).low
        low = low * len(signals) if method.search else low
        self.meet({signal for signal, is_low in zip(signals, low, strict=False) if is_low})

    def gaps(self) -> list[str]:
        """What was never exercised, in words."""
        stored = [goal.net for goal in self.left if not goal.is_condition]
        still = {net for net in stored if stored.count(net) == 2}
        kinds = {
            "{} never changed": still,
            "{} changed only one way, or never wrapped": set(stored) - still,
            "a rare condition never came true in {}": {g.net for g in self.left if g.is_condition},
        }
        return [words.format(listed(nets)) for words, nets in kinds.items() if nets]

    @contextmanager
    def watching(self, reading: Reading) -> Iterator[Verilog]:
        """The flat design, with logic that notes the goals met in any compiled run of it."""
        wires = sorted({goal.net.wire for goal in self.left} - {""})
        with TemporaryDirectory(prefix="rllbeacon-") as temporary:
            notes = Path(temporary) / "changes.txt"
            notes.touch()
            body, _, rest = reading.flat.text.rpartition("endmodule")
            watcher = _watcher(
                {w: len(reading.netlist["netnames"][w]["bits"]) for w in wires}, notes
            )
            yield Verilog(f"{body}{watcher}endmodule{rest}", reading.flat.top)
            went: dict[tuple[str, int], int] = {}
            for line in notes.read_text().splitlines():
                index, *levels = (int(word, 16) for word in line.split())
                for level, bits in enumerate(levels):
                    went[wires[index], level] = went.get((wires[index], level), 0) | bits
        self.left = {
            goal: signal
            for goal, signal in self.left.items()
            if not went.get((goal.net.wire, goal.level), 0) >> goal.net.place & 1
        }


def _watcher(widths: dict[str, int], notes: Path) -> str:
    """At the end of a run it writes a line for each wire: the bits that fell, and that rose."""
    lines = ["reg watch_on = 0; always @(posedge clk) watch_on <= !rst;"]
    path = "".join(f"\\{byte:03o}" for byte in bytes(notes))  # safe inside a Verilog string
    ending = [f'final begin : watch_end integer notes; notes = $fopen("{path}", "a");']
    for index, (wire, width) in enumerate(widths.items()):
        was, fell, rose, now = (
            *(f"watch_{k}_{index}" for k in ("was", "fell", "rose")),
            f"\\{wire} ",
        )
        lines += [
            f"reg [{width - 1}:0] {was} = 0, {fell} = 0, {rose} = 0;",
            f"always @(posedge clk) begin {was} <= {now}; if (watch_on) begin",
            f"{fell} <= {fell} | {was} & ~{now}; {rose} <= {rose} | ~{was} & {now}; end end",
        ]
        ending.append(f'$fdisplay(notes, "{index:x} %h %h", {fell}, {rose});')
    return "\n".join([*lines, *ending, "$fclose(notes); end\n"])
