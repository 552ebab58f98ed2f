"""`bradywatch verify`."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bradywatch.cli.limits import takes_limits
from bradywatch.cli.messages import progress
from bradywatch.cli.reading import reads
from bradywatch.limits import WardLimits

if TYPE_CHECKING:
    from bradywatch.api.verifying import RecordVerification
    from bradywatch.api.verifying_sequences import SequenceVerification
    from bradywatch.recordings import ReadOptions, Recording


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
    start: Annotated[
        float | None, typer.Option(help="Start of the span, in seconds from the record's start.")
    ] = None,
    seconds: Annotated[
        float | None,
        typer.Option(
            help="Length of the span. Without this and --start, a long record is cut to the part "
            "around its first alarm; --start 0 takes all of it."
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
    from bradywatch.api import verifying
    from bradywatch.detectors.registry import load_model, options_for
    from bradywatch.tasks.table import task_of
    from bradywatch_codegen.device.link import BoardFailure

    loaded = limits.applied_to(load_model(model))
    verifying.require_runnable(loaded, board)  # before any data is read
    subject = subject or loaded.kernel.subject
    options = replace(options, subject=subject, signals=options_for(loaded, options).signals)
    is_table = task_of(loaded.method).takes_sequences
    try:
        result = verifying.verify(
            model if is_table else loaded,
            data if is_table else _first_recording(data, options),
            board,
            port=port,
            start_s=start,
            length_s=seconds,
            from_ecg=from_ecg,
            subject=subject,
            image=image,
            progress=progress,
        )
    except BoardFailure as failure:
        progress(f"verification failed: {failure}")
        raise typer.Exit(1) from None
    print(
        json.dumps(asdict(result), indent=2)
        if as_json
        else _describe(result, bool(options.signals))
    )
    if result.mismatches:
        raise typer.Exit(1)


def _first_recording(data: Path, options: "ReadOptions") -> "Recording":
    from bradywatch.recordings import read_recordings

    recording, *others = read_recordings([data], options)
    if others:
        progress(
            f"{data} holds {1 + len(others)} recordings; verifying the first, {recording.name}"
        )
    return recording


def _describe(result: "RecordVerification | SequenceVerification", of_signals: bool) -> str:
    lines = [
        f"{result.record}, {result.extent}, "
        f"on {result.board} ({'emulated' if result.emulated else 'serial port'})",
        f"steps         {result.steps:,} (scores: {result.scores:,}, alarms: {result.alarms:,})",
        f"mismatches    {result.mismatches:,} among reference, cffi and board",
        f"flash         {result.flash_bytes:,} bytes",
        f"RAM           {result.ram_bytes:,} bytes with the stack ({result.stack_bytes} used)",
        f"library       {result.library_flash_bytes:,} bytes of flash, "
        f"{result.library_ram_bytes:,} of RAM",
    ]
    lines[1:1] = [f"{label:<14}{text}" for label, text in result.findings()]
    if result.samples and not of_signals:
        lines.insert(1, f"ECG           {result.samples:,} samples, {result.beats:,} beats found")
    if of_signals and result.instructions_per_sample is not None:
        lines.append(
            f"instructions  {result.instructions_per_sample:,} a sample, "
            f"{result.worst_step_instructions:,} in the worst step"
        )
    elif result.instructions_per_second is not None:
        lines.append(
            f"instructions  {result.instructions_per_second:,} per second of signal, "
            f"{result.worst_step_instructions:,} in the worst step"
        )
    if first := result.first_mismatch:
        lines.append(f"first mismatch: step {first.step}, at {first.time_s:.3f} s")
        for name, fields in first.outputs.items():
            lines.append(f"  {name:<10}" + "".join(f"  {k} {v}" for k, v in fields.items()))
    return "\n".join(lines)
