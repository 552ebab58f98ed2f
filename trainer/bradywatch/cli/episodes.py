from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import bradywatch
from bradywatch.cli.csv_text import as_csv
from bradywatch.cli.messages import progress
from bradywatch.cli.reading import Data, reads
from bradywatch.cli.workers import Jobs, Scheduler
from bradywatch_codegen.atomic import write_file
from bradywatch_codegen.errors import InputError

if TYPE_CHECKING:
    from bradywatch.recordings import ReadOptions, Source


@reads(subject="adult", every_class=True)
def episodes(
    data: Data,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the CSV here, not to stdout.")
    ] = None,
    before_s: Annotated[
        float, typer.Option("--before", help="Seconds before each episode's start.")
    ] = 270,
    after_s: Annotated[float, typer.Option("--after", help="Seconds after it.")] = 210,
    step_s: Annotated[float, typer.Option("--step", help="Seconds between samples.")] = 2,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    *,
    options: "ReadOptions",
) -> None:
    """Measure RR, ST level, R and T amplitude around labelled episodes, as a table to classify."""
    from bradywatch.api.measuring import sample_offsets_s
    from bradywatch.cli.runner import running
    from bradywatch.recordings import find_sources

    span_s = before_s, after_s, step_s
    sample_offsets_s(*span_s)  # refuses an impossible span before any data is read
    sources = find_sources(data, options)
    inputs = [
        *(path for source in sources for path in source.files),
        *filter(None, [options.episodes]),
    ]
    if output and output.resolve() in (path.resolve() for path in inputs):
        raise InputError(f"{output} is an input, and would be lost: give -o another name")
    with running(jobs, scheduler) as run:
        results = run.each(partial(_measure, span_s), sources, ("episodes", span_s))
        rows = [row for _, own_rows in results for row in own_rows]
        if not rows:
            raise InputError("no labelled episode has beats around it")
        table = as_csv(rows)
        if output:
            write_file(output, table)
            progress(f"wrote {output}")
        else:
            print(table, end="")


def _measure(span_s: tuple[float, float, float], source: "Source") -> list[dict[str, Any]]:
    rows = bradywatch.measure_episodes(source.read(), *span_s, subject=source.options.subject)
    for row in rows:
        if row["time_s"].is_integer():
            row["time_s"] = int(row["time_s"])
    return rows
