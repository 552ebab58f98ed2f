"""Running the reference, the cffi build and a board on the same inputs, and comparing them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bradywatch_codegen import native, reference, words
from bradywatch_codegen.device import lines, tools
from bradywatch_codegen.device.boards import find_board
from bradywatch_codegen.device.image import STACK_BYTES, temporary_image
from bradywatch_codegen.device.link import BoardFailure, Link
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.model import Model
from bradywatch_codegen.stream import BRADYCARDIA, SCORED, Inputs, Outputs, seconds


@dataclass(frozen=True)
class Mismatch:
    """A step on which the implementations differ, with each one's score, flags and state."""

    step: int
    time_s: float
    outputs: dict[str, dict[str, int]]


@dataclass(frozen=True)
class Verification:
    """The result of `verify`. Instructions are counted only under QEMU, and None on a port."""

    board: str
    emulated: bool
    steps: int
    scores: int  # steps that gave a new score
    alarms: int  # bradycardia alarms that began
    mismatches: int  # steps on which any field differs between any two implementations
    first_mismatch: Mismatch | None
    flash_bytes: int
    ram_bytes: int  # with the whole reserved stack
    stack_bytes: int  # the most of it that was used
    instructions_per_second: int | None  # of signal
    worst_step_instructions: int | None


def verify(
    model: Model,
    inputs: Inputs,
    board: str,
    port: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Verification:
    """Build `model` for `board` and compare it with the reference and cffi on every output.

    The image runs under QEMU, unless `port` names a serial device that is programmed with it.
    """
    target, tell = find_board(board), progress or (lambda _: None)
    emulated = port is None
    if len(inputs) == 0:
        raise InputError("there are no inputs to verify")
    tools.require(target.compiler, *([target.emulator] if emulated else []))
    tables = words.encode(model)
    from_cffi = native.run(tables, inputs)

    tell(f"building the image for {board}")
    with (
        temporary_image(model, target) as image,
        lines.emulated(target, image.elf) if port is None else lines.serial_port(port) as line,
    ):
        link = Link(line)
        _check_model(link.status().model_crc, int(tables[-1]) % 2**32)
        tell(f"running {len(inputs):,} steps on {port or f'the emulated {board}'}")
        run = link.run(inputs, _in_fifths(len(inputs), tell))
        stack_bytes = link.status().stack_bytes
    if stack_bytes >= STACK_BYTES:
        raise BoardFailure(f"the board used all {STACK_BYTES} bytes of its stack")

    tell("running the Python reference")
    expected = reference.run(tables, inputs)
    mismatches, first = compare(inputs, reference=expected, cffi=from_cffi, board=run.outputs)
    time_s = seconds(inputs)
    signal_s = float(time_s[-1] - time_s[0])
    return Verification(
        board=board,
        emulated=emulated,
        steps=len(inputs),
        scores=int(np.count_nonzero(expected["flags"] & SCORED)),
        alarms=len(alarm_onsets(expected)),
        mismatches=mismatches,
        first_mismatch=first,
        flash_bytes=image.footprint.flash_bytes,
        ram_bytes=image.footprint.ram_bytes,
        stack_bytes=stack_bytes,
        instructions_per_second=(
            round(run.instructions / signal_s) if emulated and signal_s else None
        ),
        worst_step_instructions=run.worst_step_instructions if emulated else None,
    )


def compare(inputs: Inputs, **outputs: Outputs) -> tuple[int, Mismatch | None]:
    """How many steps the named outputs differ on, and the first of them."""
    one, *others = outputs.values()
    steps = np.flatnonzero(np.any([other != one for other in others], axis=0))
    if len(steps) == 0:
        return 0, None
    step = int(steps[0])
    values = {
        name: dict(zip(array.dtype.names or (), array[step].item(), strict=True))
        for name, array in outputs.items()
    }
    return len(steps), Mismatch(step, float(seconds(inputs)[step]), values)


def alarm_onsets(outputs: Outputs) -> list[int]:
    """The steps on which a bradycardia alarm begins."""
    sounding = (outputs["flags"] & BRADYCARDIA).astype(np.int8)
    return [int(step) for step in np.flatnonzero(np.diff(sounding, prepend=0) > 0)]


def _check_model(running_crc: int, wanted_crc: int) -> None:
    if running_crc != wanted_crc:
        raise InputError(
            f"the device runs another model (CRC {running_crc:08x}, not {wanted_crc:08x}); "
            "program it with the file that `verify --image firmware.hex` writes"
        )


def _in_fifths(total: int, tell: Callable[[str], None]) -> Callable[[int], None]:
    told = 0

    def progress(done: int) -> None:
        nonlocal told
        if 5 * done // total > told:
            told = 5 * done // total
            tell(f"  {done:,} of {total:,} steps")

    return progress
