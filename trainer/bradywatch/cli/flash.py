"""`bradywatch flash`."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from bradywatch.cli.limits import takes_limits
from bradywatch.cli.messages import progress
from bradywatch.limits import WardLimits
from bradywatch_codegen.errors import InputError

_log = logging.getLogger("bradywatch")


@takes_limits
def flash(
    model: Annotated[str, typer.Argument(help="A model file or a bundled model's name.")],
    board: Annotated[
        str, typer.Option(help="microbit or nucleo-f411re; any other needs --output.")
    ],
    drive: Annotated[
        Path | None, typer.Option(help="The board's USB drive. Default: look for it.")
    ] = None,
    probe: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Use pyOCD, on the board with this in its unique ID."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Program nothing; write this .hex, .bin or .elf file."),
    ] = None,
    rate: Annotated[
        int, typer.Option(metavar="HZ", help="How often the board samples its ECG pin.")
    ] = 250,
    subject: Annotated[
        str | None,
        typer.Option(metavar="preterm|adult", help="Default: preterm; adult for a sleep model."),
    ] = None,
    *,
    limits: WardLimits,
) -> None:
    """Build the stand-alone monitor and program a board, through its USB drive or pyOCD."""
    from bradywatch.api.arguments import as_model
    from bradywatch_codegen import packing
    from bradywatch_codegen.device import image, programmers
    from bradywatch_codegen.device.boards import find_board

    target = find_board(board)
    if output is not None and (drive is not None or probe is not None):
        raise InputError("--output programs no board: leave out --drive and --probe")
    if output is None and board not in programmers.PROGRAMMABLE:
        raise InputError(
            f"only a {' or a '.join(programmers.PROGRAMMABLE)} can be programmed from here; "
            f"--output writes the image for {board} to a file"
        )
    loaded = limits.applied_to(as_model(model))
    packing.pack(loaded)  # refuses a desktop-only model
    if not loaded.inputs.intake.front_ends:
        _log.warning(
            "this model takes its samples from a host: for a stand-alone device, use export"
        )
    elif not loaded.inputs.can_come_from_ecg:
        _log.warning(
            "this model reads respiration and SpO2, which a board gets only from a host; "
            "alone it has the heart rate only"
        )
    sampling = image.Sampling(rate, subject or loaded.kernel.subject)
    progress(f"building the image for {board}")
    with image.temporary_image(loaded, target, sampling) as built:
        if output is not None:
            image.save(built, output)
            print(f"wrote {output}")
        else:
            print(programmers.program(board, image.as_programmed(built), drive, probe))
    size = built.footprint
    print(f"flash: {size.flash_bytes:,} bytes, RAM: {size.ram_bytes:,} bytes with the stack")
