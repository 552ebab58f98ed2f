"""`bradywatch log`, `limits` and `silence`: the commands for a board that monitors alone."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from bradywatch.cli.limits import takes_limits
from bradywatch.cli.messages import progress
from bradywatch.limits import WardLimits

Port = Annotated[str, typer.Option(help="The serial port of a board that `flash` programmed.")]


def log(
    port: Port,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write this file. Default: stdout.")
    ] = None,
) -> None:
    """Read a board's event log as CSV, which `review` opens. The board goes on monitoring."""
    from bradywatch_codegen.atomic import write_file
    from bradywatch_codegen.device import event_log, read_log

    rows = read_log(port)
    if output is None:
        sys.stdout.write(event_log.as_csv(rows))
    else:
        write_file(output, event_log.as_csv(rows))
    n_events = sum(row.event is not None for row in rows)
    progress(f"events: {n_events:,}, beats: {len(rows) - n_events:,}")


@takes_limits
def limits(
    port: Port,
    reset: Annotated[bool, typer.Option("--reset", help="Go back to the model's limits.")] = False,
    *,
    limits: WardLimits,
) -> None:
    """Show or change a board's alarm limits. They last through resets and uploads."""
    from bradywatch_codegen.device import set_limits
    from bradywatch_codegen.device.link import BoardFailure

    try:
        now = set_limits(port, **limits.given(), reset=reset)
    except BoardFailure as failure:
        progress(str(failure))
        raise typer.Exit(1) from None
    print(f"limit {now.limit_bpm} bpm, floor {now.floor_bpm} bpm, loss {now.loss_s:g} s")
    if now.asystole_s is not None:
        progress(f"asystole {now.asystole_s:g} s")  # stdout keeps the one line that scripts read


def silence(
    port: Port,
    seconds: Annotated[int, typer.Option(help="At most 120; 0 ends a silence.")] = 120,
) -> None:
    """Silence the alarms that a board sounds now. A new alarm still sounds, and all are logged."""
    from bradywatch_codegen import device

    if not device.silence(port, seconds):
        print("no alarm sounds, so nothing was silenced")
    else:
        print(f"silenced for {seconds} s" if seconds else "the alarm sounds again")
