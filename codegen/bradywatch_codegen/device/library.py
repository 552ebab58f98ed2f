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

# What the export's ECG example calls and allocates. The linker keeps these, and all that they need.
_CALLS = ("bw_watch_init_small", "bw_watch_update")
_SHAPE_CALLS = ("bw_watch_init", "bw_watch_use_ecg", "bw_watch_update")
_STATE = """
#include "bradywatch_watch.h"
#include "model.h"
struct { bw_ecg ecg; bw_watch watch; int32_t work[BW_EXPORTED_MODEL_WORK_WORDS]; } state;
"""
_SIGNAL_CALLS = ("bw_monitor_init", "bw_signals_push", "bw_signals_end", "bw_signals_score")
_SIGNAL_STATE = """
#include "model.h"
struct { bw_monitor monitor; int32_t work[BW_EXPORTED_MODEL_WORK_WORDS]; } state;
"""


@dataclass(frozen=True)
class LibrarySize:
    """Flash holds the code, the model's tables and the compiler's helpers. RAM holds the state and
    the work area, but not the stack."""

    flash_bytes: int
    ram_bytes: int


def library_size(model: Model, board: Board) -> LibrarySize:
    """Link `model` with the library, at plain -Os and without LTO, and ask for the sizes."""
    tools.require(board.compiler)
    ecg_calls = _SHAPE_CALLS if model.kernel.takes_shapes else _CALLS
    calls, state = (_SIGNAL_CALLS, _SIGNAL_STATE) if model.kernel.feed else (ecg_calls, _STATE)
    with TemporaryDirectory(prefix="bradywatch-") as name:
        folder = Path(name)
        files: dict[str, str | bytes] = {"state.c": state, "library.o": _compiled_library(board)}
        for path, content in {**c.sources(ExportedModel(model)), **files}.items():
            write_file(folder / path, content)
        kept = (f"-Wl,--require-defined={each}" for each in (*calls, "bw_exported_model", "state"))
        link = ["model.c", *files, *kept, "-Wl,--gc-sections,--entry=0", "-lgcc", "-olinked.elf"]
        _compile(board, folder, *link)
        report = tools.output(f"{board.toolchain}size", "linked.elf", cwd=folder)
    text, data, bss = map(int, report.splitlines()[1].split()[:3])
    return LibrarySize(text + data, data + bss)


@cache
def _compiled_library(board: Board) -> bytes:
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
