"""What a model takes on a board, found before anything is flashed."""

from contextlib import suppress
from dataclasses import dataclass, replace

from bradywatch_codegen.device import stress, tools, transport, uploading
from bradywatch_codegen.device.boards import find_board
from bradywatch_codegen.device.image import temporary_image
from bradywatch_codegen.device.library import LibrarySize, library_size
from bradywatch_codegen.device.link import Link
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.inputs import ECG
from bradywatch_codegen.model import Model


@dataclass(frozen=True)
class Cost:
    """The sizes are the linker's, for the whole image with its stack. The worst step, an input or
    an ECG sample, is measured under QEMU on signals built to be hard; it is no proven bound."""

    flash_bytes: int
    ram_bytes: int
    worst_step_instructions: int
    library: LibrarySize


def cost(model: Model, board: str) -> Cost:
    """Raises InputError if `model` does not fit `board`, and ToolError if a tool is missing."""
    target = find_board(board)
    tools.require(target.compiler, target.emulator)
    with temporary_image(model, target) as image, transport.emulated(target, image.elf) as uart:
        link = Link(uart)
        if (costliest := model.kernel.costliest(model.detector)) is not model.detector:
            with suppress(InputError):  # larger than a slot
                uploading.upload(link, replace(model, detector=costliest))
        runs = [link.run(stress.inputs(model))]
        if ECG in model.kernel.intake.front_ends:
            runs.append(link.run_ecg(stress.ecg(model)))
    worst = max(run.worst_step_instructions for run in runs)
    size = image.footprint
    return Cost(size.flash_bytes, size.ram_bytes, worst, library_size(model, target))
