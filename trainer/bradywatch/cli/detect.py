import csv
import math
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import bradywatch
from bradywatch.cli.limits import takes_limits
from bradywatch.cli.messages import progress
from bradywatch.cli.reading import Data, reads
from bradywatch.cli.workers import Jobs, Scheduler
from bradywatch.limits import WardLimits
from bradywatch_codegen.errors import InputError

if TYPE_CHECKING:
    from bradywatch import Alarm, ReadOptions
    from bradywatch.api.results import Alarms
    from bradywatch.recordings import Source
    from bradywatch_codegen.model import Model

COLUMNS = ("onset_s", "end_s", "kind")  # after "record"
DETAILS = ("reason", "lowest_bpm")

Table = list[list[str]]  # the first row is the header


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
    alarms: Annotated[
        str | None,
        typer.Option(
            metavar="KIND,...|all",
            help="The kinds of alarm to print. By default, all but asystole.",
        ),
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    *,
    limits: WardLimits,
    options: "ReadOptions",
) -> None:
    """Print alarms as CSV. With - for DATA, follow standard input and print each as it sounds."""
    from bradywatch.api.arguments import as_model
    from bradywatch.api.looking import save_picture
    from bradywatch.api.reading import reading_for_model
    from bradywatch.api.running import require_known_alarms
    from bradywatch.cli.runner import running
    from bradywatch.recordings import csv_cell, find_sources, write_alarm_annotations
    from bradywatch_codegen.model_file import digest

    loaded = limits.applied_to(as_model(model))
    options = reading_for_model(loaded, replace(options, with_labels=bool(pictures)))
    table_name = _table_asked_for(loaded, minutes, summary, details)
    require_known_alarms(loaded, alarms)
    if alarms and table_name:
        raise InputError("--alarms chooses among a list of alarms, not in --minutes or --summary")
    if Path("-") in data:
        if len(data) > 1 or annotations or pictures:
            raise InputError("a live stream (-) goes with no other data, and writes no files")
        if table_name:
            raise InputError("--minutes and --summary need a whole recording, not a live stream")
        _follow_stdin(loaded, options, alarms, details)
        return

    sources = find_sources(data, options)
    with running(jobs, scheduler) as run:
        key = "detect", digest(loaded), alarms, table_name, details
        results = run.each(partial(_detect_in, loaded, alarms, table_name, details), sources, key)
        for index, (source, (found, table)) in enumerate(results):
            if pictures:  # here, as Matplotlib is not safe in threads
                save_picture(loaded, source.read(), pictures / f"{source.name}.png")
            if found.remark:
                progress(f"{source.name}: {found.remark}")
            if annotations:
                write_alarm_annotations(annotations, source.name, found)
            header, *rows = table
            if index == 0:
                _print_row(["record", *header])
            for row in rows:
                _print_row([csv_cell(source.name), *row])


def _table_asked_for(model: "Model", minutes: bool, summary: bool, details: bool) -> str | None:
    """The name of the table to print in place of the alarms, if any."""
    from bradywatch.api.running import has_table

    if minutes and not has_table(model, "minutes"):
        raise InputError("--minutes needs a sleep model: add --model sleep-apnea")
    if minutes and summary:
        raise InputError("give --minutes or --summary, not both")
    if details and (minutes or summary):
        raise InputError("--details adds to a list of alarms, not to --minutes or --summary")
    if minutes:
        return "minutes"
    return "summary" if summary else None


def _detect_in(
    model: "Model", kinds: str | None, table_name: str | None, details: bool, source: "Source"
) -> tuple["Alarms", Table]:
    """One record's alarms, and the table to print of them."""
    from bradywatch.api.running import table_of

    recording = source.read()
    alarms = bradywatch.detect(model, recording, alarms=kinds)
    if table_name:
        return alarms, table_of(table_name, model, recording, alarms)
    return alarms, [_header(details), *(_cells(alarm, details) for alarm in alarms)]


def _follow_stdin(model: "Model", options: "ReadOptions", kinds: str | None, details: bool) -> None:
    # Not sys.stdin: Python aborts at exit if the reading thread still holds that object's lock.
    lines = open(0, encoding="utf-8-sig", errors="replace", closefd=False)  # noqa: SIM115
    alarms = bradywatch.follow(model, lines, options, alarms=kinds)
    _print_row(["record", *_header(details)])
    for alarm in alarms:
        _print_row(["stdin", *_cells(alarm, details)])


def _header(details: bool) -> list[str]:
    return [*COLUMNS, *DETAILS] if details else [*COLUMNS]


def _cells(alarm: "Alarm", details: bool) -> list[str]:
    """An own label is the user's text, which a spreadsheet must not take for a formula."""
    from bradywatch.recordings import csv_cell

    end = f"{alarm.end_s:.3f}" if math.isfinite(alarm.end_s) else ""
    cells = [f"{alarm.onset_s:.3f}", end, csv_cell(alarm.kind)]
    if details:
        cells += [alarm.reason, str(alarm.lowest_bpm or "")]
    return cells


def _print_row(cells: list[str]) -> None:
    csv.writer(sys.stdout, lineterminator="\n").writerow(cells)
    sys.stdout.flush()
