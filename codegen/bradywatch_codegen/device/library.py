"""The size of the library alone: what one model adds to firmware that has an ECG."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from bradywatch_codegen.atomic import write_file
from bradywatch_codegen.device import tools
from bradywatch_codegen.device.boards import Board
from bradywatch_codegen.export import ExportedModel, c
from bradywatch_codegen.model import Model

_FLAGS = ("-std=c99", "-ffreestanding", "-nostdlib", "-ffunction-sections", "-fdata-sections")


@dataclass(frozen=True)
class LibrarySize:
    """Flash holds the code, the model's tables and the compiler's helpers. RAM holds the state and
    the work area, but not the stack."""

    flash_bytes: int
    ram_bytes: int


def library_size(model: Model, board: Board) -> LibrarySize:
    """Link `model` with the library, at plain -Os and without LTO, and ask for the sizes."""
    tools.require(board.compiler)
    intake, exported = model.kernel.intake, ExportedModel(model)
    # The linker keeps what the export's example calls and allocates, and all that these need.
    calls = intake.calls_with_shapes if model.kernel.takes_shapes else intake.calls
    state = exported.render("state.c")
    with TemporaryDirectory(prefix="bradywatch-") as name:
        folder = Path(name)
        files: dict[str, str | bytes] = {"state.c": state, "library.o": compiled_library(board)}
        for path, content in {**c.sources(exported), **files}.items():
            write_file(folder / path, content)
        kept = (f"-Wl,--require-defined={each}" for each in (*calls, "bw_exported_model", "state"))
        link = ["model.c", *files, *kept, "-Wl,--gc-sections,--entry=0", "-lgcc", "-olinked.elf"]
        _compile(board, folder, *link)
        report = tools.output(f"{board.toolchain}size", "linked.elf", cwd=folder)
    text, data, bss = map(int, report.splitlines()[1].split()[:3])
    return LibrarySize(text + data, data + bss)


@cache
def compiled_library(board: Board) -> bytes:
    """The whole library as one object file, at plain -Os."""
    with TemporaryDirectory(prefix="bradywatch-") as name:
        folder, sources = Path(name), c.library()
        for path, content in sources.items():
            write_file(folder / path, content)
        units = (path for path in sources if path.endswith(".c"))
        # Sections of one name stay apart, so that the linker can still drop each.
        _compile(board, folder, *units, "-r", "-Wl,--unique", "-olibrary.o")
        return (folder / "library.o").read_bytes()


def _compile(board: Board, folder: Path, *arguments: str) -> None:
    flags = (*board.cpu_flags, *_FLAGS, "-Os", "-Iinclude")
    tools.output(board.compiler, *flags, *arguments, cwd=folder)
