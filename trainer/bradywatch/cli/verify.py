"""`bradywatch verify`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bradywatch.cli import progress
from bradywatch.cli.reading import DateOrder, Units, read
from bradywatch_codegen.errors import InputError

if TYPE_CHECKING:
    from bradywatch_codegen.device import Verification


def verify(
    data: Annotated[Path, typer.Argument(help="One recording: a file or a WFDB record.")],
    board: Annotated[str, typer.Option(help="microbit, mps2-an386 or riscv32-virt.")],
    model: Annotated[str, typer.Option(help="A model file or a bundled name.")] = "bradycardia",
    port: Annotated[
        str | None, typer.Option(help="The serial port of a programmed board. Default: QEMU.")
    ] = None,
    start: Annotated[
        float | None, typer.Option(help="Start of the span, in seconds from the record's start.")
    ] = None,
    seconds: Annotated[
        float | None,
        typer.Option(
            help="Length of the span. Without this and --start, a long record is cut to the hour "
            "around its first alarm; --start 0 takes all of it."
        ),
    ] = None,
    image: Annotated[
        Path | None, typer.Option(help="Also write the firmware to this .hex or .elf file.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    units: Units = None,
    date_order: DateOrder = None,
) -> None:
    """Build the firmware, run it on a board and compare every output with the reference."""
    from bradywatch.detectors.registry import load_model
    from bradywatch.recordings import to_inputs
    from bradywatch_codegen import device, stream
    from bradywatch_codegen.device import span
    from bradywatch_codegen.device.boards import find_board
    from bradywatch_codegen.device.link import BoardFailure

    find_board(board)
    loaded = load_model(model)
    recording, *others = read([data], None, units, date_order)
    if others:
        progress(
            f"{data} holds {1 + len(others)} recordings; verifying the first, {recording.name}"
        )
    whole = to_inputs(recording)
    if start is None and seconds is None:
        inputs = span.default_span(loaded, whole)
        advice = "; --start and --seconds choose another span, --start 0 all of it"
    else:
        inputs, advice = span.cut(whole, start or 0.0, seconds), ""
    if len(inputs) == 0:
        raise InputError(f"{recording.name} gives no inputs to verify")
    start_s, end_s = (round(float(time_s), 3) for time_s in stream.seconds(inputs)[[0, -1]])
    is_whole = len(inputs) == len(whole)
    if not is_whole:
        progress(
            f"verifying only {start_s:.0f} s to {end_s:.0f} s "
            f"of the {recording.duration_s:.0f} s of {recording.name}{advice}"
        )
    if image:
        device.save_image(loaded, board, image)
        progress(f"wrote {image}")

    try:
        result = device.verify(loaded, inputs, board, port, progress)
    except BoardFailure as failure:
        progress(f"verification failed: {failure}")
        raise typer.Exit(1) from None
    if as_json:
        where = {"record": recording.name, "start_s": start_s, "end_s": end_s}
        print(json.dumps({**where, "whole_record": is_whole, **asdict(result)}, indent=2))
    else:
        print(f"{recording.name}, {start_s:.0f} s to {end_s:.0f} s, {_describe(result)}")
    if result.mismatches:
        raise typer.Exit(1)


def _describe(result: "Verification") -> str:
    lines = [
        f"on {result.board} ({'emulated' if result.emulated else 'serial port'})",
        f"steps         {result.steps:,} (scores: {result.scores:,}, alarms: {result.alarms:,})",
        f"mismatches    {result.mismatches:,} among reference, cffi and board",
        f"flash         {result.flash_bytes:,} bytes",
        f"RAM           {result.ram_bytes:,} bytes with the stack ({result.stack_bytes} used)",
    ]
    if result.instructions_per_second is not None:
        lines.append(
            f"instructions  {result.instructions_per_second:,} per second of signal, "
            f"{result.worst_step_instructions:,} in the worst step"
        )
    if first := result.first_mismatch:
        lines.append(f"first mismatch: step {first.step}, at {first.time_s:.3f} s")
        for name, fields in first.outputs.items():
            lines.append(f"  {name:<10}" + "".join(f"  {k} {v}" for k, v in fields.items()))
    return "\n".join(lines)
