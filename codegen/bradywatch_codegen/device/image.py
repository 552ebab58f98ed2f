"""Cross-compiling an exported folder into a firmware image."""

import re
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from bradywatch_codegen import words
from bradywatch_codegen.atomic import write_file
from bradywatch_codegen.device import self_test, tools
from bradywatch_codegen.device.boards import Board, find_board
from bradywatch_codegen.errors import InputError, ToolError
from bradywatch_codegen.export import export_c
from bradywatch_codegen.model import Model
from bradywatch_codegen.paths import FIRMWARE

STACK_BYTES = 768

_FLAGS = (
    "-std=c99 -O2 -g -Wall -Wextra -Wconversion -pedantic -ffreestanding -nostdlib"
    " -ffunction-sections -fdata-sections -Wl,--gc-sections -Wl,--print-memory-usage"
    " -fno-tree-loop-distribute-patterns"  # or the loop in memset becomes a call to memset
)
_REGION = re.compile(r"^\s*(FLASH|RAM):\s+(\d+) ([KMG]?)B\s+(\d+) ([KMG]?)B", re.MULTILINE)
_UNIT = {"": 1, "K": 2**10, "M": 2**20, "G": 2**30}


@dataclass(frozen=True)
class Footprint:
    """The size of a whole image: model, library, serial protocol and reserved stack."""

    flash_bytes: int
    ram_bytes: int


@dataclass(frozen=True)
class Image:
    board: Board
    elf: Path
    footprint: Footprint
    warnings: str  # the compiler's


def footprint(model: Model, board: str) -> Footprint:
    """The memory that `model` takes on `board`. Raises InputError if it does not fit."""
    with temporary_image(model, find_board(board)) as image:
        return image.footprint


def save_image(model: Model, board: str, path: Path) -> None:
    """Write the firmware to program `board` with: ELF or Intel HEX, by the ending of `path`."""
    ending = path.suffix.lower()
    if ending not in (".elf", ".hex"):
        raise InputError(f"{path}: the name of an image must end in .elf or .hex")
    with temporary_image(model, find_board(board)) as image:
        write_file(path, (to_hex(image) if ending == ".hex" else image.elf).read_bytes())


@contextmanager
def temporary_image(model: Model, board: Board) -> Iterator[Image]:
    """Export `model` and build it, in a folder that lasts as long as the context."""
    with TemporaryDirectory(prefix="bradywatch-") as name:
        export_c(model, Path(name))
        yield build(Path(name), board, self_test.expected_crc(words.encode(model)))


def build(exported: Path, board: Board, self_test_crc: int) -> Image:
    """Link the sources in `exported` with the application and the board's code, in that folder."""
    tools.require(board.compiler)
    app, common = FIRMWARE / "app", FIRMWARE / "boards" / "common"
    own = FIRMWARE / "boards" / board.name
    sources = [
        exported / "model.c",
        *(path for at in (exported / "src", app, own) for path in sorted(at.glob("*.c"))),
        *(common / name for name in board.common_sources),
    ]
    elf = exported / f"{board.name}.elf"
    result = _run(
        board.compiler,
        *board.cpu_flags,
        *_FLAGS.split(),
        *(f"-I{at}" for at in (exported, exported / "include", exported / "src", app, common)),
        f"-DBW_SELF_TEST_CRC={self_test_crc:#x}u",
        f"-Wl,--defsym=bw_stack_bytes={STACK_BYTES}",
        f"-L{common}",
        f"-T{own / 'memory.ld'}",
        *sources,
        "-lgcc",
        f"-o{elf}",
    )
    used = _memory_used(result.stdout, board)
    if result.returncode != 0 or len(used) != 2:
        raise ToolError(f"{board.compiler} could not build the image:\n{result.stderr.strip()}")
    return Image(board, elf, Footprint(used["FLASH"], used["RAM"]), result.stderr)


def to_hex(image: Image) -> Path:
    """Convert to Intel HEX, beside the ELF file."""
    objcopy, path = f"{image.board.toolchain}objcopy", image.elf.with_suffix(".hex")
    result = _run(objcopy, "-O", "ihex", image.elf, path)
    if result.returncode != 0:
        raise ToolError(f"{objcopy} failed: {result.stderr.strip()}")
    return path


def _memory_used(report: str, board: Board) -> dict[str, int]:
    """Bytes by region, from the table that the linker prints even when one overflows."""
    used = {}
    for region, need, need_unit, size, size_unit in _REGION.findall(report):
        used[region], available = int(need) * _UNIT[need_unit], int(size) * _UNIT[size_unit]
        if used[region] > available:
            raise InputError(
                f"the model does not fit {board.name}: it needs {used[region]:,} bytes of "
                f"{'flash' if region == 'FLASH' else region} and the board has {available:,}"
            )
    return used


def _run(*command: str | Path) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(command, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise ToolError(f"cannot run {command[0]}: {error.strerror}") from error
