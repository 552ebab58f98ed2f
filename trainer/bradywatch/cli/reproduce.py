import json
from pathlib import Path
from typing import Annotated

import typer

import bradywatch
from bradywatch.cli.messages import progress
from bradywatch.cli.sequence_options import Seed
from bradywatch.cli.workers import Jobs, Scheduler, workers


def reproduce(
    study: Annotated[str | None, typer.Argument(help="Leave it out to list the studies.")] = None,
    data: Annotated[
        Path | None, typer.Argument(help="The study's data; under BRADYWATCH_DATA by default.")
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="A small run, of seconds.")] = False,
    output: Annotated[
        Path, typer.Option("--output", "-o", file_okay=False, help="The folder for the plots.")
    ] = Path("plots"),
    as_json: Annotated[bool, typer.Option("--json", help="Print every figure as JSON.")] = False,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Run a paper's experiment, print our figures beside its own, and draw the plots."""
    if study is None:
        _list_studies(as_json)
        return
    with workers(jobs, scheduler) as n_jobs:
        result = bradywatch.reproduce(
            study, data, quick=quick, seed=seed, jobs=n_jobs, progress=progress
        )
    print(json.dumps(result.to_dict(), indent=1, allow_nan=False) if as_json else result)
    for path in result.write_plots(output):
        progress(f"wrote {path}")


def _list_studies(as_json: bool) -> None:
    from bradywatch.studies.reproducing import titles

    if as_json:
        print(json.dumps(titles(), indent=1))
        return
    width = max(map(len, titles()))
    for name, title in titles().items():
        print(f"{name:{width}}  {title}")
