"""Boards for the tests: QEMU by default, or the serial device that --port names."""

import shlex
import subprocess
from contextlib import contextmanager
from operator import attrgetter

import pytest
from host_board import LAYOUTS, HostBoard, HostBuild
from image_cache import building_once
from support.command_line import run

from bradywatch import load_model
from bradywatch_codegen import device, packing
from bradywatch_codegen.device import image, transport
from bradywatch_codegen.device.link import Link

# The mps2-an386 has the Nucleo's core and compiler options, so it computes with the same code.
ONE_BOARD_PER_CORE = ("microbit", "nucleo-f411re", "riscv32-virt")


def pytest_generate_tests(metafunc):
    """A test with the argument `core` runs on a board of each core, and on that of --board."""
    if "core" in metafunc.fixturenames:
        names = dict.fromkeys([*ONE_BOARD_PER_CORE, metafunc.config.getoption("--board")])
        metafunc.parametrize("core", list(names))


@pytest.fixture(scope="session")
def build_once():
    return building_once(image.build)


@pytest.fixture(scope="module", autouse=True)
def images_are_built_once(build_once):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(image, "build", build_once)
        yield


@pytest.fixture(scope="session")
def emulable(unavailable):
    """Call with a board's name to get its entry in the table, if its tools are installed."""

    def find(name):
        if missing := device.missing_tools(name):
            unavailable(f"{name} needs {' and '.join(missing)}")
        return device.BOARDS[name]

    return find


@pytest.fixture(scope="session")
def host_build(tmp_path_factory):
    return HostBuild(["cc"], tmp_path_factory.mktemp("objects"))


@pytest.fixture(scope="session", params=LAYOUTS)
def programmed(request, host_build, tmp_path_factory):
    folder = tmp_path_factory.mktemp("host")
    return HostBoard(host_build, request.param, load_model("bradycardia"), folder)


@pytest.fixture
def wearable(programmed):
    """Each board that monitors alone, on the host, just programmed with the default model."""
    programmed.erase()
    return programmed


@pytest.fixture
def run_command(tmp_path, monkeypatch):
    """Run `bradywatch` in tmp_path; gives the exit code, stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: attrgetter("returncode", "stdout", "stderr")(run(*arguments))


@pytest.fixture(scope="session")
def connect(pytestconfig, emulable):
    """`with connect(model, board) as uart` gives the UART of a board that runs `model`."""
    port, program = pytestconfig.getoption("--port"), pytestconfig.getoption("--program")

    @contextmanager
    def to_emulator(model, name):
        board = emulable(name)
        with (
            image.temporary_image(model, board) as built,
            transport.emulated(board, built.elf) as uart,
        ):
            assert built.warnings == ""
            yield uart

    def is_on_board(model):
        with transport.serial_port(port) as uart:
            return Link(uart).status().model_crc == int(packing.pack(model)[-1]) % 2**32

    @contextmanager
    def to_port(model, name):
        if name != pytestconfig.getoption("--board"):
            pytest.skip(f"the board on {port} is no {name}")
        if program:
            with image.temporary_image(model, device.BOARDS[name]) as built:
                files = {"elf": built.elf, "hex": image.converted(built, ".hex")}
                subprocess.run([word.format(**files) for word in shlex.split(program)], check=True)
            assert is_on_board(model), "--program did not put the model on the board"
        elif not is_on_board(model):
            pytest.skip(f"the board on {port} runs another model; see --program")
        with transport.serial_port(port) as uart:
            yield uart

    return to_port if port else to_emulator
