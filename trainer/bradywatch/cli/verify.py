"""`bradywatch verify`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import bradywatch
from bradywatch.cli.limits import takes_limits
from bradywatch.cli.messages import progress
from bradywatch.cli.reading import reads
from bradywatch.limits import WardLimits

if TYPE_CHECKING:
    from bradywatch.api.verifying import RecordVerification
    from bradywatch.api.verifying_sequences import SequenceVerification
    from bradywatch.recordings import ReadOptions


@reads(without=("episodes", "subject", "from_ecg"), with_labels=False)
@takes_limits
def verify(
    data: Annotated[
        Path, typer.Argument(help="One recording, or a classifier's table of sequences.")
    ],
    board: Annotated[
        str, typer.Option(help="microbit, nucleo-f411re, mps2-an386 or riscv32-virt.")
    ],
    model: Annotated[str, typer.Option(help="A model file or a bundled name.")] = "bradycardia",
    port: Annotated[
        str | None, typer.Option(help="The serial port of a programmed board. Default: QEMU.")
    ] = None,
    start_s: Annotated[
        float | None,
        typer.Option("--start", help="Start of the span, in seconds from the record's start."),
    ] = None,
    length_s: Annotated[
        float | None,
        typer.Option(
            "--seconds",
            help="Length of the span. Without this and --start, a long record is cut to the part "
            "around its first alarm; --start 0 takes all of it.",
        ),
    ] = None,
    image: Annotated[
        Path | None, typer.Option(help="Also write the firmware to this .hex or .elf file.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    from_ecg: Annotated[
        bool,
        typer.Option(
            "--from-ecg/--from-annotations",
            help="Where a recording has both, give the board its ECG or its annotated beats.",
        ),
    ] = True,
    subject: Annotated[
        str | None,
        typer.Option(metavar="preterm|adult", help="Default: preterm; adult for a sleep model."),
    ] = None,
    *,
    limits: WardLimits,
    options: "ReadOptions",
) -> None:
    """Build the firmware, run it on a board and compare every output with the reference."""
    from bradywatch.api.arguments import as_model
    from bradywatch_codegen.device.link import BoardFailure

    loaded = limits.applied_to(as_model(model))
    try:
        result = bradywatch.verify(
            loaded if limits.given() else model,  # a classifier's file also has its floating point
            data,
            board,
            port=port,
            start_s=start_s,
            length_s=length_s,
            from_ecg=from_ecg,
            subject=subject,
            image=image,
            progress=progress,
            options=options,
        )
    except BoardFailure as failure:
        progress(f"verification failed: {failure}")
        raise typer.Exit(1) from None
    if as_json:
        print(json.dumps(asdict(result), indent=2))
    else:
        print(_describe(result, per_sample=bool(loaded.inputs.signals)))
    if result.mismatches:
        raise typer.Exit(1)


def _describe(result: "RecordVerification | SequenceVerification", per_sample: bool) -> str:
    earlier = result.earlier_release
    compared = "between reference and board" if earlier else "among reference, cffi and board"
    asystoles = f", asystole alarms: {result.asystole_alarms:,}" if result.asystole_alarms else ""
    lines = [
        f"{result.record}, {result.extent}, "
        f"on {result.board} ({'emulated' if result.emulated else 'serial port'})",
        *(f"{label:<14}{text}" for label, text in result.findings()),
        f"steps         {result.steps:,} "
        f"(scores: {result.scores:,}, alarms: {result.alarms:,}{asystoles})",
        f"mismatches    {result.mismatches:,} {compared}",
        f"flash         {result.flash_bytes:,} bytes",
        f"RAM           {result.ram_bytes:,} bytes with the stack ({result.stack_bytes} used)",
        f"library       {result.library_flash_bytes:,} bytes of flash, "
        f"{result.library_ram_bytes:,} of RAM",
    ]
    if per_sample and result.instructions_per_sample is not None:
        lines.append(
            f"instructions  {result.instructions_per_sample:,} a sample, "
            f"{result.worst_step_instructions:,} in the worst step"
        )
    elif result.instructions_per_second is not None:
        lines.append(
            f"instructions  {result.instructions_per_second:,} per second of signal, "
            f"{result.worst_step_instructions:,} in the worst step"
        )
    if earlier:
        lines += earlier.explanation()
    if first := result.first_mismatch:
        lines.append(f"first mismatch: step {first.step}, at {first.time_s:.3f} s")
        for name, fields in first.outputs.items():
            lines.append(f"  {name:<10}" + "".join(f"  {k} {v}" for k, v in fields.items()))
    return "\n".join(lines)
