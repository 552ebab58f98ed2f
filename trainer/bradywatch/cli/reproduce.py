import json
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bradywatch.cli.columns import aligned
from bradywatch.cli.messages import progress
from bradywatch.cli.sequence_options import Seed
from bradywatch.cli.workers import Jobs, Scheduler, workers
from bradywatch_codegen.errors import InputError

if TYPE_CHECKING:
    from bradywatch.studies.study import Result

QUICK_NOTE = "This was the quick form: it shows that the study runs. Quote the full one."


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
    from bradywatch.hsmm.pictures import save
    from bradywatch.studies.study import Request
    from bradywatch.studies.table import STUDIES

    studies = STUDIES
    if study is None:
        titles = {name: each.title for name, each in studies.items()}
        width = max(map(len, titles), default=0)
        lines = "\n".join(f"{name:{width}}  {title}" for name, title in titles.items())
        print(json.dumps(titles, indent=1) if as_json else lines)
        return
    if study not in studies:
        raise InputError(f"unknown study {study!r}: choose from {', '.join(studies)}")
    chosen = studies[study]
    found = chosen.locate(data)
    with workers(jobs, scheduler) as n_jobs:
        request = Request(data=found, quick=quick, seed=seed, jobs=n_jobs, progress=progress)
        result = chosen.run(request)
    if as_json:
        head = {"study": study, "title": chosen.title, "quick": quick, "seed": seed}
        tables = [table.to_json() for table in result.tables]
        body = {"data": result.data, "tables": tables, "notes": list(result.notes)}
        print(json.dumps(head | body, indent=1, allow_nan=False))
    else:
        _print(chosen.title, result, quick)
    for name, figure in result.plots.items():
        save(figure, path := output / f"{study}-{name}.png")
        progress(f"wrote {path}")


def _print(title: str, result: "Result", quick: bool) -> None:
    print(title, f"Data: {result.data}", "The paper's figures are in [brackets].", sep="\n")
    for table in result.tables:
        print("", table.title, aligned(table.cells()), sep="\n")
    for note in [*result.notes, QUICK_NOTE] if quick else result.notes:
        print("", textwrap.fill(note, 100), sep="\n")
