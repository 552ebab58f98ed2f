import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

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
    context: typer.Context,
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
    method: Annotated[
        str | None, typer.Option(help=f"Leaving one out: {training.METHOD_HELP}")
    ] = None,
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
    false_alarms_per_hour: training.Budget = None,
    seed: training.Seed = 0,
    algorithm: training.Algorithm = "forward",
    hop: training.Hop = 5,
    features: training.Features = "rr",
    pca: training.Pca = False,
    offline: training.Offline = False,
    early: training.Early = False,
    paper: training.Paper = None,
    signals: training.SignalNames = None,
    lag: training.Lag = None,
    window: training.WindowLength = None,
    observation: training.ObservationKind = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    *,
    limits: WardLimits,
    options: "ReadOptions",
) -> None:
    """Measure a detector on labelled recordings, beside the baselines."""
    from bradywatch.api import evaluating
    from bradywatch.api.arguments import as_page_path
    from bradywatch.cli.runner import running
    from bradywatch.detectors import registry
    from bradywatch.detectors.settings import LIMITS
    from bradywatch.tasks.table import task_of

    if report:
        as_page_path("the report's name", report)
    if leave_one_out and model:
        raise InputError("--leave-one-out trains its own models: give --method, not --model")
    if patient is not None and not leave_one_out:
        raise InputError("--patient goes with --leave-one-out")
    with running(jobs, scheduler) as run:
        settings = training.settings(context, run.jobs)
        if leave_one_out:
            loaded, method = None, registry.resolve(method, settings)
            options = registry.options_to_train(method, settings, options)
        elif chosen := ["method"] if method else [s for s in settings.chosen if s not in LIMITS]:
            raise InputError(f"--{chosen[0].replace('_', '-')} goes with --leave-one-out")
        else:
            loaded = registry.load_model(model or "bradycardia")
            loaded = limits.applied_to(loaded)
            method, options = loaded.method, registry.options_for(loaded, options)
        task_of(method).require_events()
        extra = task_of(method).read_extra_labels(ahi, data)
        recordings = run.read(data, options)
        figures = (
            evaluating.evaluate(loaded, recordings, ahi=extra, jobs=run.jobs)
            if loaded
            else evaluating.cross_validate(
                method,
                recordings,
                settings,
                patient=patient,
                ahi=extra,
                checkpoints=run.checkpoints,
            )
        )
        print(json.dumps(figures.to_dict(), indent=1, allow_nan=False) if as_json else figures)
        if report:
            figures.write_report(report, note)
            progress(f"wrote {report}")
