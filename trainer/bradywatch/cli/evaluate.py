import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import bradywatch
from bradywatch.cli import training
from bradywatch.cli.limits import takes_limits
from bradywatch.cli.messages import progress
from bradywatch.cli.reading import Data, reads
from bradywatch.cli.workers import Jobs, Scheduler
from bradywatch.limits import WardLimits
from bradywatch_codegen.errors import InputError

if TYPE_CHECKING:
    from bradywatch.recordings import ReadOptions


@reads()
@takes_limits
def evaluate(
    data: Data,
    model: Annotated[
        str | None, typer.Option(help="A model file or a bundled name; bradycardia by default.")
    ] = None,
    leave_one_out: Annotated[
        bool,
        typer.Option(
            "--leave-one-out",
            help="Judge each patient (sleep, --signals: each fold) by a model of the others.",
        ),
    ] = False,
    patient: Annotated[
        str | None,
        typer.Option(
            metavar="REGEX",
            help="Leaving one out: the part of a record's name that names its patient.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print every figure as JSON.")] = False,
    report: Annotated[Path | None, typer.Option(help="Also write this HTML file.")] = None,
    note: Annotated[str, typer.Option(help="A line on the data's origin, for the report.")] = "",
    ahi: Annotated[
        Path | None, typer.Option(help="Sleep: a table of record,ahi, if not beside the data.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    *,
    method: str | None,
    settings: "bradywatch.TrainSettings",
    limits: WardLimits,
    options: "ReadOptions",
) -> None:
    """Measure a detector on labelled recordings, beside the baselines."""
    from bradywatch.api.arguments import as_model, as_page_path
    from bradywatch.api.reading import read_ahi, reading_for_model, reading_for_training
    from bradywatch.cli.runner import running

    if report:
        as_page_path("the report's name", report)
    if leave_one_out and model:
        raise InputError("--leave-one-out trains its own models: give --method, not --model")
    if not leave_one_out:
        given = {"patient": patient, "method": method}
        for_training = [name for name in given if given[name] is not None] + settings.chosen
        if for_training:
            raise InputError(f"`{for_training[0]}` goes with --leave-one-out")

    with running(jobs, scheduler) as run:
        if leave_one_out:
            settings = training.completed(settings, limits, run.jobs)
            method, options = reading_for_training(method, settings, options)
            indices = read_ahi(method, ahi, data)
            figures = bradywatch.cross_validate(
                method,
                run.read(data, options),
                settings,
                patient=patient,
                ahi=indices,
                checkpoints=run.checkpoints,
            )
        else:
            loaded = limits.applied_to(as_model(model or "bradycardia"))
            options = reading_for_model(loaded, options)
            indices = read_ahi(loaded.method, ahi, data)
            recordings = run.read(data, options)
            figures = bradywatch.evaluate(loaded, recordings, ahi=indices, jobs=run.jobs)
        print(json.dumps(figures.to_dict(), indent=1, allow_nan=False) if as_json else figures)
        if report:
            figures.write_report(report, note)
            progress(f"wrote {report}")
