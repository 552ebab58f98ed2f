from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bradywatch.cli.messages import progress
from bradywatch.cli.reading import Data, reads
from bradywatch.cli.workers import Jobs, Scheduler
from bradywatch_codegen.atomic import write_file
from bradywatch_codegen.errors import InputError

if TYPE_CHECKING:
    from bradywatch.recordings import ReadOptions


@reads(subject="adult", every_class=True)
def episodes(
    data: Data,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the CSV here, not to stdout.")
    ] = None,
    before: Annotated[float, typer.Option(help="Seconds before each episode's start.")] = 270,
    after: Annotated[float, typer.Option(help="Seconds after it.")] = 210,
    step: Annotated[float, typer.Option(help="Seconds between samples.")] = 2,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    *,
    options: "ReadOptions",
) -> None:
    """Measure RR, ST level, R and T amplitude around labelled episodes, as a table to classify."""
    from bradywatch.cli.runner import running
    from bradywatch.features.episode_table import as_csv, episode_rows, sample_offsets
    from bradywatch.recordings import find_sources

    offsets_s = sample_offsets(before, after, step)
    sources = find_sources(data, options)
    inputs = [
        *(path for source in sources for path in source.files),
        *filter(None, [options.episodes]),
    ]
    if output and output.resolve() in (path.resolve() for path in inputs):
        raise InputError(f"{output} is an input, and would be lost: give -o another name")
    with running(jobs, scheduler) as run:
        each = run.each(
            partial(episode_rows, offsets_s), sources, ("episodes", before, after, step)
        )
        table = as_csv([row for _, rows in each for row in rows])
        if output:
            write_file(output, table)
            progress(f"wrote {output}")
        else:
            print(table, end="")
