"""A simulated board on a loopback socket, for trying `ctl` and Controller with no hardware."""

import os
import select
import socket
import time
from contextlib import ExitStack, suppress
from threading import Lock
from typing import Self

from ...hdl.control.instrument import Instrument
from ...hdl.control.uart import line_levels
from ...hdl.export.verilog import to_verilog
from ...model import InputError
from ...model.instrument import Design
from ...testbench.bus.serial import BYTE_BITS, Listener
from ...testbench.simulators.launch import simulate
from ...testbench.simulators.simulation import changes_of
from ...testbench.simulators.wrapper import Layout, Verilog

_TURN_BYTES = 16  # the board runs for this many bytes' time between looks at the socket


class Emulator:
    """The design's own gateware, compiled by Verilator. It serves one client at a time."""

    def __init__(self, design: Design, port: int = 0) -> None:
        with ExitStack() as stack:
            try:
                self._server = stack.enter_context(socket.create_server(("127.0.0.1", port)))
            except OSError as error:
                cause = os.strerror(error.errno or 0)
                raise InputError(
                    f"cannot listen on {port}: {cause}; give another", settings=["listen"]
                ) from None
            instrument = Instrument(design)
            verilog = Verilog(to_verilog(instrument, name="top"), "top")
            layout = Layout({"rst": 1, "rx": 1, "trigger": 1}, {"tx": 1})
            self._board = stack.enter_context(simulate(verilog, layout))
            self._resources = stack.pop_all()
        self._bit, self._second = instrument.clocks_per_bit, int(design.timing.clock)
        self._listener, self._tx = Listener(self._bit), 1
        self._in_use, self._is_closed = Lock(), False
        self._board.play([{"rst": 1, "rx": 1}])
        self.url = f"socket://127.0.0.1:{self._server.getsockname()[1]}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._is_closed = True
        with self._in_use:  # another thread may be serving
            self._resources.close()

    def serve(self) -> None:
        """Pass bytes between the client and the board. A new client ousts the last.

        The board runs no faster than real time.
        """
        clients: list[socket.socket] = []
        began = time.monotonic()
        with self._in_use:
            while not self._is_closed:
                wait = max(began + self._board.now / self._second - time.monotonic(), 0)
                ready = select.select([*clients, self._server], [], [], wait)[0]
                request = b""
                if clients and clients[0] in ready:
                    with suppress(ConnectionError):
                        request = clients[0].recv(_TURN_BYTES)
                    if not request:
                        _drop(clients)
                elif ready:
                    _drop(clients)
                    clients.append(self._server.accept()[0])
                    clients[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                reply = self._run(request)
                for client in clients if reply else ():
                    with suppress(ConnectionError):
                        client.sendall(reply)
            _drop(clients)

    def _run(self, request: bytes) -> bytes:
        """Send the board these bytes, or let it idle. Its trigger rises once in each second."""
        holds = [(level, self._bit) for level in line_levels(request)]
        clock, steps, half = self._board.now, [], self._second // 2
        for level, left in holds or [(1, _TURN_BYTES * BYTE_BITS * self._bit)]:
            while left:
                into = clock % self._second
                clocks = min(left, (half if into < half else self._second) - into)
                steps.append({"clocks": clocks, "rx": level, "trigger": int(into >= half)})
                left, clock = left - clocks, clock + clocks
        trace = self._board.play(steps)
        changes, self._tx = changes_of(trace, "tx", self._tx), int(trace["tx"][-1])
        return self._listener.bytes_by(clock, changes.tolist())


def _drop(clients: list[socket.socket]) -> None:
    while clients:
        clients.pop().close()
