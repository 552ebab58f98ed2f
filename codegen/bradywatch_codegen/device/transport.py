"""The two ways to reach a board's UART: a serial port, or a socket to a QEMU process."""

import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, Protocol

from bradywatch_codegen.device import tools
from bradywatch_codegen.device.boards import Board
from bradywatch_codegen.errors import InputError, ToolError

BAUD = 115200
INHERITS_SOCKETS = sys.platform != "win32"
_POLL_S = 0.05
_START_S = 60
_LOOPBACK = "127.0.0.1"


class Transport(Protocol):
    def write(self, data: bytes) -> None: ...

    def read(self) -> bytes:
        """What has arrived. Waits a moment for the first byte, and may return none."""


def qemu_command(board: Board, image: Path) -> list[str]:
    """The command that emulates `board`, without the options that connect its UART."""
    return [
        board.emulator,
        *board.machine_flags,
        *("-display", "none", "-monitor", "none", "-nic", "none"),
        *("-icount", f"shift={board.icount_shift},sleep=off,align=off"),
        *_loading(board, image),
    ]


def _loading(board: Board, image: Path) -> tuple[str, str]:
    """Nothing but the bytes of a .bin or .hex file tells a Cortex-M where to start."""
    file = str(image).replace(",", ",,")  # a single comma would end the option
    match image.suffix.lower():
        case ".bin":
            return "-device", f"loader,file={file},addr={board.memory.flash.start:#x},force-raw=on"
        case ".hex":
            return "-device", f"loader,file={file}"
        case _:
            return "-kernel", str(image)


@contextmanager
def emulated(board: Board, image: Path, options: Sequence[str] = ()) -> Iterator[Transport]:
    """Run `image` under QEMU, with any further `options`, for as long as the context lasts."""
    tools.require(board.emulator)
    # The firmware never stops, so a QEMU left behind by a killed parent would fill a core for ever.
    guard = ["setpriv", "--pdeathsig", "KILL"] if shutil.which("setpriv") else []
    # Not QEMU's standard input: on Windows that drops every carriage return, and has no timeout.
    with TemporaryFile() as log, ExitStack() as stack:

        def start(where: str, *inherited: int) -> subprocess.Popen[bytes]:
            uart = ["-chardev", f"socket,id=uart,{where}", "-serial", "chardev:uart"]
            command = [*guard, *qemu_command(board, image), *uart, *options]
            process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, pass_fds=inherited
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        if INHERITS_SOCKETS:
            ours, theirs = socket.socketpair()
            stack.enter_context(ours)
            with theirs:
                start(f"fd={theirs.fileno()}", theirs.fileno())
        else:
            with socket.create_server((_LOOPBACK, 0)) as server:
                qemu = start(f"host={_LOOPBACK},port={server.getsockname()[1]},nodelay=on")
                ours = stack.enter_context(_accept(server, qemu, log))
            ours.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        yield _Socket(ours, log)


@contextmanager
def serial_port(name: str) -> Iterator[Transport]:
    import serial

    try:
        port = serial.Serial(name, BAUD, timeout=_POLL_S, write_timeout=5, exclusive=True)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot use {name} as a serial port: {error}") from error
    with port:
        yield _Port(port)


def _accept(
    server: socket.socket, process: subprocess.Popen[bytes], log: IO[bytes]
) -> socket.socket:
    server.settimeout(_POLL_S)
    give_up = time.monotonic() + _START_S
    while process.poll() is None and time.monotonic() < give_up:
        with suppress(TimeoutError):
            return server.accept()[0]
    raise _stopped(log)


def _stopped(log: IO[bytes]) -> ToolError:
    log.seek(0)
    return ToolError(f"QEMU stopped: {log.read().decode(errors='replace').strip()}")


class _Socket:
    def __init__(self, connection: socket.socket, log: IO[bytes]) -> None:
        self._connection, self._log = connection, log
        connection.settimeout(_POLL_S)

    def write(self, data: bytes) -> None:
        try:
            self._connection.sendall(data)
        except OSError:
            raise _stopped(self._log) from None

    def read(self) -> bytes:
        try:
            data = self._connection.recv(4096)
        except TimeoutError:
            return b""
        except OSError:
            data = b""
        if not data:
            raise _stopped(self._log)
        return data


class _Port:
    def __init__(self, port: Any) -> None:
        self._port = port

    def write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except OSError as error:
            raise ToolError(f"cannot write to {self._port.name}: {error}") from error

    def read(self) -> bytes:
        try:
            return bytes(self._port.read(max(1, self._port.in_waiting)))
        except OSError as error:
            raise ToolError(f"cannot read from {self._port.name}: {error}") from error
