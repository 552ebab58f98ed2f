"""Cross-compiling an exported folder into a firmware image."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from bradywatch_codegen import packing
from bradywatch_codegen.atomic import write_file
from bradywatch_codegen.device import memory_map, self_test, tools
from bradywatch_codegen.device.boards import Board, find_board
from bradywatch_codegen.device.compiling import compile_once, run_compiler, warnings_of
from bradywatch_codegen.ecg import check_settings
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.export import export_sources
from bradywatch_codegen.model import Model
from bradywatch_codegen.paths import FIRMWARE

STACK_BYTES = 1280  # a filter of version 1 takes over 900, and an interrupt comes on top

# All is built for size but the window detector, whose scorer an export writes into model.c.
_FOR_SPEED, _FAST_SOURCES = "-O2", "bw_window*.c"
_REGION = re.compile(r"^\s*(VECTORS|FLASH|RAM):\s+(\d+) ([KMG]?)B\s+(\d+) ([KMG]?)B", re.MULTILINE)
_ENDINGS = (".bin", ".elf", ".hex")
_TAKES_UPLOADS = "-DBW_TAKES_UPLOADS"  # model.c then names the detector for every format version
_UNIT = {"": 1, "K": 2**10, "M": 2**20, "G": 2**30}


@dataclass(frozen=True)
class Sampling:
    """How a board that runs alone reads its ADC."""

    rate_hz: int = 250
    subject: str = "preterm"

    def __post_init__(self) -> None:
        check_settings(self.rate_hz, self.subject)


@dataclass(frozen=True)
class Footprint:
    """The size of a whole image: model, library, application and reserved stack."""

    flash_bytes: int
    ram_bytes: int


@dataclass(frozen=True)
class Image:
    board: Board
    elf: Path
    footprint: Footprint
    warnings: str  # the compiler's


def save_image(model: Model, board: str, path: Path) -> None:
    """Write the firmware for `board`: ELF, Intel HEX or raw bytes, by the ending of `path`."""
    with temporary_image(model, find_board(board)) as image:
        save(image, path)


def save(image: Image, path: Path) -> None:
    ending = path.suffix.lower()
    if ending not in _ENDINGS:
        raise InputError(f"{path}: the name of an image must end in .bin, .elf or .hex")
    write_file(path, converted(image, ending).read_bytes())


@contextmanager
def temporary_image(
    model: Model, board: Board, sampling: Sampling | None = None
) -> Iterator[Image]:
    """Export `model` and build it, in a folder that lasts as long as the context."""
    sampling = sampling or Sampling(subject=model.kernel.subject)
    vector_crc = self_test.expected_crc(packing.pack(model))
    with TemporaryDirectory(prefix="bradywatch-") as name:
        export_sources(model, Path(name))
        yield build(Path(name), board, vector_crc, sampling, options_for(model), former_crcs(model))


def options_for(model: Model) -> list[str]:
    return list(model.kernel.intake.image_options)


def former_crcs(model: Model) -> list[int]:
    """A slot names the built-in model by its CRC, which was another in each earlier version of the
    words. An image that knows these still takes a slot that was stored then."""
    packed, earlier = packing.pack(model), range(1, packing.VERSION)
    return [int(packing.as_version(packed, version)[-1]) % 2**32 for version in earlier]


def definitions(
    vector_crc: int, sampling: Sampling | None = None, former_crcs: Sequence[int] = (0,)
) -> list[str]:
    """The compiler options that firmware/app/main.c needs."""
    sampling = sampling or Sampling()
    return [
        _TAKES_UPLOADS,
        f"-DBW_IMAGE_FORMER_CRCS={','.join(f'{crc:#x}u' for crc in former_crcs)}",
        f"-DBW_IMAGE_VECTOR_CRC={vector_crc:#x}u",
        f"-DBW_IMAGE_ECG_VECTOR_CRC={self_test.expected_ecg_crc():#x}u",
        f"-DBW_IMAGE_RATE_HZ={sampling.rate_hz}",
        f"-DBW_IMAGE_SUBJECT=BW_{sampling.subject.upper()}",
    ]


def build(
    exported: Path,
    board: Board,
    vector_crc: int,
    sampling: Sampling | None = None,
    options: Sequence[str] = (),
    former_crcs: Sequence[int] = (0,),
) -> Image:
    """Link the sources in `exported` with the application and the board's code, in that folder.
    `options` go to the compiler, and any header that they name lies in the export's include/."""
    tools.require(board.compiler)
    exported = exported.absolute()
    app, common = FIRMWARE / "app", FIRMWARE / "boards" / "common"
    own, library = FIRMWARE / "boards" / board.name, exported / "src"
    options = [*options, "-Iinclude", "-Isrc", f"-I{app}", f"-I{common}"]
    for_size = ["-Os", *options]

    fast = sorted(library.glob(_FAST_SOURCES))
    small = [path for path in sorted(library.glob("*.c")) if path not in fast]
    small += [*sorted(app.glob("bw_*.c")), *sorted(own.glob("*.c"))]
    small += [common / name for name in board.common_sources]
    folders = exported / "include", library, app, common, own
    headers = [path for folder in folders for path in folder.glob("*.h")]
    warnings = compile_once(board, exported, for_size, small, headers)
    warnings += compile_once(board, exported, [_FOR_SPEED, *options], fast, headers)
    compiled = run_compiler(board, exported, _FOR_SPEED, _TAKES_UPLOADS, *options, "-c", "model.c")
    warnings += warnings_of(compiled, board)

    elf = exported / f"{board.name}.elf"
    linked = run_compiler(
        board,
        exported,
        *for_size,
        *definitions(vector_crc, sampling, former_crcs),
        "-I.",
        f"-Wl,--gc-sections,--print-memory-usage,--defsym=bw_stack_bytes={STACK_BYTES}",
        f"-L{common}",
        f"-T{own / 'memory.ld'}",
        app / "main.c",
        *(f"{source.stem}.o" for source in (*small, *fast)),
        "model.o",
        "-lgcc",
        f"-o{elf}",
    )
    used = _memory_used(linked.stdout, board)
    warnings += warnings_of(linked, board)
    memory_map.check(memory_map.segments_of(elf.read_bytes()), board.memory)
    footprint = Footprint(used.get("VECTORS", 0) + used["FLASH"], used["RAM"])
    return Image(board, elf, footprint, warnings)


def converted(image: Image, ending: str) -> Path:
    """The image as an ELF file (.elf), or beside that as Intel HEX (.hex) or raw bytes (.bin)."""
    path = image.elf.with_suffix(ending)
    if ending == ".hex":
        tools.output(f"{image.board.toolchain}objcopy", "-O", "ihex", image.elf, path)
    elif ending == ".bin":
        segments = memory_map.segments_of(image.elf.read_bytes())
        path.write_bytes(memory_map.raw_image(segments, image.board.memory))
    return path


def as_programmed(image: Image) -> Path:
    """The very file that `flash` hands to the board."""
    return converted(image, image.board.image_ending)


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
