"""The writer, on random designs that use all of Amaranth's language."""

import operator
from random import Random

import pytest
from amaranth import (
    Array,
    Cat,
    ClockDomain,
    Const,
    DomainRenamer,
    Elaboratable,
    EnableInserter,
    Instance,
    Module,
    Mux,
    ResetInserter,
    ResetSignal,
    Signal,
    Value,
    signed,
    unsigned,
)
from amaranth.lib import data
from amaranth.lib.memory import Memory

from rllbeacon.hdl import Generator, to_verilog
from rllbeacon.hdl.export.datasheet import Datasheet, Port
from rllbeacon.model import Code, InputError

NAMES = ["a", "a", "b", "begin", "bool", "process", "clk", "rst", "x-y", "level", "9", "", "u_part"]
BINARY = "add sub mul floordiv mod and_ or_ xor eq ne lt le gt ge"
UNARY = [abs, operator.neg, operator.invert, Value.any, Value.all, Value.xor, Value.bool]
# A random design does compare and shift to no purpose.
IDLE_LOGIC = """// verilator lint_off CMPCONST
// verilator lint_off UNSIGNED
// slang lint_off shift-count-overflow
"""


class Design(Elaboratable):
    def __init__(self, m, inputs, outputs):
        self.m, self.inputs, self.outputs = m, inputs, outputs

    def datasheet(self):
        ports = [Port(f"in{k}", "input", value, "") for k, value in enumerate(self.inputs)]
        ports += [Port(f"out{k}", "output", value, "") for k, value in enumerate(self.outputs)]
        return Datasheet("test", Code(4), {}, ports)

    def elaborate(self, platform):
        return self.m


class Maker(Random):
    """A wire reads only what is already in `known`, so there are no loops."""

    def design(self, parts):
        inputs = [Signal(self.shape()) for _ in range(6)]
        m, self.outputs = Module(), []
        for _ in range(parts):
            self.known = list(inputs)
            m.submodules += self.part(depth=2)
        return Design(m, inputs, self.outputs)

    def shape(self):
        return self.choice([unsigned, unsigned, signed])(self.choice([1, 1, 2, 3, 4, 5, 7]))

    def signal(self):
        name, reset_less = self.choice(NAMES), self.random() < 0.3
        if self.random() < 0.15:
            layout = data.StructLayout({"x": self.shape(), "y": self.shape()})
            init = layout.from_bits(self.getrandbits(layout.size))
            return Signal(layout, name=name, init=init, reset_less=reset_less).as_value()
        init = Const(self.getrandbits(8), shape := self.shape()).value
        return Signal(shape, name=name, init=init, reset_less=reset_less)

    def span(self, value):
        return value[slice(*sorted(self.sample(range(len(value) + 1), 2)))] if len(value) else value

    def index(self):
        return Cat(self.value(1), 0)[: self.randint(1, 3)]

    def patterns(self, width):
        return ["".join(self.choices("01-", (3, 3, 1), k=width)) for _ in range(self.randint(1, 2))]

    def value(self, depth=3):
        if depth == 0 or self.random() < 0.15:
            constant = Const(self.choice([0, 1, -1, self.getrandbits(7)]), self.shape())
            return constant if self.random() < 0.2 else self.choice(self.known)
        a, b, count = self.value(depth - 1), self.value(depth - 1), self.randint(0, 4)
        binary = [lambda: getattr(operator, self.choice(BINARY.split()))(a, b)]
        made = self.choice(
            [
                *binary * 10,
                *[lambda: self.choice(UNARY)(a)] * 3,
                lambda: a.as_signed() if len(a) else a.as_unsigned(),
                lambda: a << self.index()[:2],
                lambda: a >> self.index(),
                lambda: self.choice([a.shift_left, a.shift_right, a.rotate_left])(count),
                lambda: Cat(a, b),
                lambda: a.replicate(count),
                lambda: self.span(a),
                lambda: Mux(self.value(1), a, b),
                lambda: a.as_unsigned().bit_select(self.index(), count),
                lambda: a.as_unsigned().word_select(self.index(), count + 1),
                lambda: a.matches(*self.patterns(len(a))),
                lambda: Value.cast(Array([a, b, self.value(0)])[self.index()]),
                lambda: self.table(),
            ]
        )()
        made = made[self.randint(0, 2) :][:8] if len(made) > 8 else made
        if self.random() < 0.1:
            self.known.append(made)
        return made

    def table(self):
        index = self.index()
        return Cat(Const(self.getrandbits(8), 8).bit_select(index, 1) for _ in range(3))

    def target(self, signals):
        one, other = self.choice(signals), self.choice(signals)
        return self.choice(
            [
                *[lambda: one] * 5,
                lambda: self.span(one),
                lambda: Cat(signals),
                lambda: one.word_select(self.index(), self.randint(1, 3)),
                lambda: one.bit_select(self.index(), 2),
                lambda: Array([one, other])[self.index()],
            ]
        )()

    def statements(self, m, domain, signals, depth=2):
        for _ in range(self.randint(1, 2)):
            kind = self.randrange(5) if depth else 0
            if kind < 3:
                m.d[domain] += self.target(signals).eq(self.value())
            elif kind == 3:
                for branch in [m.If, m.Elif, None][: self.randint(1, 3)]:
                    with branch(self.value(2).as_unsigned()) if branch else m.Else():
                        self.statements(m, domain, signals, depth - 1)
            else:
                with m.Switch(test := self.index()):
                    for case in range(self.randint(1, 4)):
                        with m.Case(*self.patterns(len(test))) if case < 3 else m.Default():
                            self.statements(m, domain, signals, depth - 1)

    def machine(self, m, registers):
        states = ["idle", "Wait-1", "end"]
        with m.FSM() as fsm:
            for state in states:
                with m.State(state):
                    self.statements(m, "sync", registers, 0)
                    with m.If(self.value(2)):
                        m.next = self.choice(states)
        return [fsm.ongoing("end")]

    def memory(self, m):
        depth = self.choice([2, 4])
        rows = [self.getrandbits(4) for _ in range(self.choice([0, depth]))]
        m.submodules += (memory := Memory(shape=4, depth=depth, init=rows))
        write = memory.write_port(granularity=self.choice([None, 2]))
        read = self.choice(
            [
                lambda: memory.read_port(domain="comb"),
                lambda: memory.read_port(),
                lambda: memory.read_port(transparent_for=[write]),
            ]
        )()
        pins = [write.addr, write.data, write.en, read.addr]
        if read.domain == "sync" and self.random() < 0.5:
            m.d.comb += read.en.eq(self.known[0][0])
        m.d.comb += [pin.eq(self.value(1)) for pin in pins]
        return [read.data]

    def part(self, depth):
        m, registers = Module(), [self.signal() for _ in range(self.randint(1, 2))]
        self.known += registers
        for _ in range(self.randint(1, 3)):
            kind = self.randrange(8)
            if kind < 2 and depth:
                m.submodules += self.part(depth - 1)
                continue
            if kind < 6:
                self.statements(m, "comb", made := [self.signal(), self.signal()], kind % 3)
            else:
                made = self.machine(m, registers) if kind == 6 else self.memory(m)
            self.known += made
            self.outputs += made[:1]
        self.statements(m, "sync", registers)
        self.outputs += registers[:1]
        if self.random() < 0.3:
            return self.choice([EnableInserter, ResetInserter])(self.value(1).bool())(m)
        return m


@pytest.mark.parametrize("seed", [8, *(pytest.param(k, marks=pytest.mark.sweep) for k in range(4))])
def test_a_random_design_equals_amaranths_output(seed, is_plain_output, complaints, tmp_path):
    design = Maker(seed).design(parts=1)
    text = to_verilog(design, name="mine")
    (tmp_path / "mine.v").write_text(IDLE_LOGIC + text)
    assert is_plain_output(design, text, "mine", memories="memory_collect; memory_map")
    assert not complaints(tmp_path / "mine.v")


def test_refuses_a_vendors_cell():
    m, pin = Module(), Signal()
    m.submodules.buffer = Instance("BUFG", o_O=pin)
    with pytest.raises(InputError, match="buffer"):
        to_verilog(Design(m, [], [pin]), name="mine")


def test_a_core_in_a_renamed_domain_keeps_its_clock_and_reset(is_plain_output):
    text = to_verilog(DomainRenamer("fast")(Generator(Code(5))), name="mine")
    assert is_plain_output(Generator(Code(5)), text, "mine")


def test_an_output_may_be_an_expression_of_the_reset():
    assert "assign out0 = !rst;" in to_verilog(Design(Module(), [], [~ResetSignal()]), name="mine")


def counter(*domains, defined=()):
    m, counts = Module(), [Signal(2) for _ in domains]
    m.domains += [ClockDomain(name) for name in defined]
    for domain, count in zip(domains, counts, strict=True):
        m.d[domain] += count.eq(count + 1)
    return Design(m, [], counts)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: counter("sync", "fast"), "clock domains 'fast' and 'sync'"),
        (lambda: counter("own", defined=["own"]), "nothing drives the clock of the domain 'own'"),
        (lambda: counter("sync", defined=["sync"]), "nothing drives the clock"),
        (lambda: EnableInserter(Signal())(Generator(Code(5))), "EnableInserter is no port"),
        (lambda: ResetInserter(Signal())(Generator(Code(5))), "ResetInserter is no port"),
        (lambda: Memory(shape=1, depth=2, init=[]), "cannot export Memory"),
        (lambda: Generator, "cannot export the class Generator"),
    ],
)
def test_refuses_what_would_lose_a_port(make, cause):
    with pytest.raises(InputError, match=cause):
        to_verilog(make(), name="mine")


def test_a_register_is_set_once_on_each_path_or_the_override_is_marked(is_plain_output):
    m, a, b, choice = Module(), Signal(), Signal(), Signal(3)
    strobe, nested, scattered = Signal(), Signal(2), Signal(2)
    m.d.sync += [strobe.eq(0), nested.eq(1), scattered.eq(0)]
    with m.If(a):
        m.d.sync += strobe.eq(b)
        with m.If(b):
            m.d.sync += nested.eq(2)
    with m.Switch(choice[1:]):
        for case in range(3):
            with m.Case(case), m.If(a):
                m.d.sync += scattered.eq(case + 1)
    design = Design(m, [a, b, choice], [strobe, nested, scattered])
    text = to_verilog(design, name="mine")
    flat = " ".join(text.split())
    assert "if (in0) begin out0 <= in1; end else begin out0 <= 1'b0; end" in flat
    assert "if (in0 && in1) begin out1 <= 2'd2; end else begin out1 <= 2'd1; end" in flat
    assert "out2 <= 2'd0; // unless a later line sets it case (in2[2:1])" in flat
    assert is_plain_output(design, text, "mine")
