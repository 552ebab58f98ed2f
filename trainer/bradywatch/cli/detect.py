import csv
import math
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bradywatch.cli.limits import takes_limits
from bradywatch.cli.messages import progress
from bradywatch.cli.reading import Data, reads
from bradywatch.cli.workers import Jobs, Scheduler
from bradywatch.limits import WardLimits
from bradywatch_codegen.errors import InputError

if TYPE_CHECKING:
    from bradywatch.events.alarms import Alarm
    from bradywatch.recordings import ReadOptions
    from bradywatch.recordings.source import Source
    from bradywatch.tasks.task import Findings, Rows
    from bradywatch_codegen.model import Model

HEADER = ("record", "onset_s", "end_s", "kind")
DETAILS = ("reason", "lowest_bpm")


@reads(without=("episodes",))
@takes_limits
def detect(
    data: Data,
    model: Annotated[str, typer.Option(help="A model file or a bundled name.")] = "bradycardia",
    annotations: Annotated[
        Path | None, typer.Option(help="Also write WFDB annotations into this folder.")
    ] = None,
    minutes: Annotated[
        bool, typer.Option("--minutes", help="Sleep: print A or N for each minute, not the events.")
    ] = False,
    summary: Annotated[
        bool, typer.Option("--summary", help="Print a row a record, not the alarms.")
    ] = False,
    pictures: Annotated[
        Path | None, typer.Option(help="Also draw each record into this folder.")
    ] = None,
    details: Annotated[
        bool, typer.Option("--details", help="Add each alarm's reason and lowest heart rate.")
    ] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    *,
    limits: WardLimits,
    options: "ReadOptions",
) -> None:
    """Print alarms as CSV. With - for DATA, follow standard input and print each as it sounds."""
    from bradywatch.cli.runner import running
    from bradywatch.detectors.registry import load_model, options_for
    from bradywatch.recordings import csv_cell, find_sources, write_alarm_annotations
    from bradywatch.tasks.table import task_of
    from bradywatch_codegen.model_file import digest

    loaded = limits.applied_to(load_model(model))
    task = task_of(loaded.method)
    task.require_events()
    if minutes and "minutes" not in task.views:
        raise InputError("--minutes needs a sleep model: add --model sleep-apnea")
    if minutes and summary:
        raise InputError("give --minutes or --summary, not both")
    if details and (minutes or summary):
        raise InputError("--details adds to a list of alarms, not to --minutes or --summary")
    options = replace(options, with_labels=bool(pictures))
    options = options_for(loaded, options)
    if Path("-") in data:
        if len(data) > 1 or annotations or pictures:
            raise InputError("a live stream (-) goes with no other data, and writes no files")
        if minutes or summary:
            raise InputError("--minutes and --summary need a whole recording, not a live stream")
        _print(_from_stdin(loaded, options, details))
        return
    sources = find_sources(data, options)
    with running(jobs, scheduler) as run:
        view = "minutes" if minutes else "summary" if summary else None
        each = run.each(partial(_findings, loaded, view), sources, ("detect", digest(loaded), view))
        for index, (source, found) in enumerate(each):
            if pictures:  # here, as Matplotlib is not safe in threads
                from bradywatch.reviewing.picture import write_picture

                write_picture(loaded, source.read(), pictures / f"{source.name}.png")
            if found.remark:
                progress(f"{source.name}: {found.remark}")
            if annotations:
                write_alarm_annotations(annotations, source.name, found.alarms)
            header, *rows = found.tables[view] if view else _table(found.alarms, details)
            named = [(csv_cell(source.name), *row) for row in rows]
            _print(named if index else [("record", *header), *named])


def _columns(details: bool) -> tuple[str, ...]:
    return HEADER + DETAILS if details else HEADER


def _cells(alarm: "Alarm", details: bool) -> list[str]:
    end = f"{alarm.end_s:.3f}" if math.isfinite(alarm.end_s) else ""
    cells = [f"{alarm.onset_s:.3f}", end, alarm.kind]
    return [*cells, alarm.reason, str(alarm.lowest_bpm or "")] if details else cells


def _table(alarms: "list[Alarm]", details: bool) -> "Rows":
    return [list(_columns(details)[1:]), *(_cells(alarm, details) for alarm in alarms)]


def _print(rows: Iterable[tuple[object, ...]]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    for row in rows:
        writer.writerow(row)
        sys.stdout.flush()


def _findings(model: "Model", view: str | None, source: "Source") -> "Findings":
    from bradywatch.tasks.table import task_of

    task, recording = task_of(model.method), source.read()
    found = task.detect(model, recording)
    return (
        replace(found, tables={view: task.view(view, model, recording, found)}) if view else found
    )


def _from_stdin(model: "Model", options: "ReadOptions", details: bool) -> Iterator[tuple[str, ...]]:
    from bradywatch.tasks.table import task_of

    if not model.detector.on_device:
        raise InputError(f"this {model.method} model needs a whole recording, not a live stream")
    # Not sys.stdin: Python aborts at exit if the reading thread still holds that object's lock.
    lines = open(0, encoding="utf-8-sig", errors="replace", closefd=False)  # noqa: SIM115
    alarms = task_of(model.method).follow_text(model, lines, options)
    yield _columns(details)
    for alarm in alarms:
        yield "stdin", *_cells(alarm, details)
