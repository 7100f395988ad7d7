"""A simulated board on a loopback socket, for trying `ctl` and Controller with no hardware."""

import os
import select
import socket
import subprocess
from contextlib import ExitStack, suppress
from pathlib import Path
from threading import Thread
from typing import IO, Self

from ...hdl.control.instrument import Instrument
from ...hdl.export.verilog import to_verilog
from ...model import InputError
from ...model.instrument import Design
from ...testbench import simulators
from ...testbench.simulators.installed import build_folder
from ...testbench.simulators.native import build_native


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
            folder = stack.enter_context(build_folder())
            instrument = Instrument(design)
            harness = Path(simulators.__file__).with_name("emulator.cpp")
            program = build_native(
                to_verilog(instrument, name="top"), harness, top="top", folder=folder
            )
            command = [str(program), str(instrument.clocks_per_bit), str(int(design.timing.clock))]
            self._board = stack.enter_context(
                subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
            )
            stack.callback(self._board.kill)
            self._resources = stack.pop_all()
        self.url = f"socket://127.0.0.1:{self._server.getsockname()[1]}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._resources.close()

    def serve(self) -> None:
        """Pass bytes between the client and the board. A new client ousts the last."""
        assert self._board.stdin and self._board.stdout
        to_board, pipe = self._board.stdin, self._board.stdout
        # Windows can select only on sockets, so a thread moves the board's bytes to one.
        from_board, relay = socket.socketpair()
        Thread(target=_copy, args=(pipe, relay), daemon=True).start()
        clients: list[socket.socket] = []
        with from_board:
            while True:
                ready = select.select([from_board, *clients, self._server], [], [])[0][0]
                if ready is from_board:
                    if not (data := from_board.recv(4096)):
                        break
                    for client in clients:
                        with suppress(ConnectionError):
                            client.sendall(data)
                elif ready is self._server:
                    _drop(clients)
                    clients.append(self._server.accept()[0])
                    clients[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                else:
                    data = b""
                    with suppress(ConnectionError):
                        to_board.write(data := clients[0].recv(4096))
                    if not data:
                        _drop(clients)
        _drop(clients)


def _copy(pipe: IO[bytes], relay: socket.socket) -> None:
    with relay, suppress(OSError, ValueError):  # either end may be closed first
        while data := pipe.read(4096):
            relay.sendall(data)


def _drop(clients: list[socket.socket]) -> None:
    while clients:
        clients.pop().close()
