"""A port, a comment and the name of a constant are each written once, and reach the export."""

import re

from amaranth import Module, Signal
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from rllbeacon.hdl import Generator, to_verilog
from rllbeacon.hdl.export.datasheet import Datasheet
from rllbeacon.hdl.ports import Component, Fields, Input, Output
from rllbeacon.hdl.signals import constant, delayed
from rllbeacon.model import Code


class Counter(Component):
    """Counts."""

    def __init__(self, bits=20):
        self.event = Input(1, "adds one", export="event_pulse")
        self.step = Input(2, "what it adds", init=1, export=False)
        self.bus = Input({"ask": Output(1, "a request"), "answer": Input(1, "its reply")}, "a bus")
        self.o = Output.stream(
            Fields(count=(bits, f"{bits} bits of it"), late=(1, "an old event")),
            valid="always",
            ready="ignored",
        )
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        last = constant(999_999)  # where it wraps
        # Synthesis keeps this paragraph.
        count = Signal(20, init=70_000)  # events so far
        late = delayed(m, self.event, clocks=2)  # in step with the count
        with m.If(self.event):
            # It wraps early.
            m.d.sync += count.eq(count + self.step)
        with m.Elif(count == last):
            m.d.sync += count.eq(0)
        m.d.comb += [self.o.payload.count.eq(count), self.o.payload.late.eq(late)]
        m.d.comb += [self.o.valid.eq(1), self.bus.answer.eq(self.bus.ask)]
        return m

    def datasheet(self):
        return Datasheet("counter", Code(4), {}, self.exported_ports())


def test_the_signature_and_the_exported_ports_come_from_the_declarations():
    counter = Counter()
    members = counter.signature.members
    assert list(members) == ["event", "step", "bus", "o"] and members["step"] == In(2, init=1)
    assert members["bus"].signature.members["ask"] == In(1)
    assert Generator(Code(4)).signature.members["o"] == Out(stream.Signature(1))
    assert [(port.name, port.direction, len(port.value)) for port in counter.exported_ports()] == [
        ("event_pulse", "input", 1),
        ("bus_ask", "input", 1),
        ("bus_answer", "output", 1),
        ("o_count", "output", 20),
        ("o_late", "output", 1),
        ("o_valid", "output", 1),
        ("o_ready", "input", 1),
    ]


def test_the_docstring_lists_the_ports():
    assert "    step (input): what it adds\n" in Counter.__doc__
    assert "o (output stream): {bits} bits of it; an old event" in Counter.__doc__
    assert "    o_count (output): 7 bits of it\n" in Counter(7).__doc__


def test_comments_and_names_reach_the_verilog():
    text = to_verilog(Counter(), name="mine")
    for wanted in [
        r"//   input  event_pulse +adds one",
        r"input  wire +event_pulse,  // adds one",
        r"localparam \[19:0\] LAST = 20'hf423f;  // where it wraps",
        r"== LAST\b",
        r"<= O_COUNT_INIT;",
        r"reg late_0;  // in step with the count",
        r"// It wraps early.\n +o_count <=",
    ]:
        assert re.search(wanted, text), wanted
    assert not re.search(r"(?i)// synthesis", text)
