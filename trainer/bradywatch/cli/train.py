from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bradywatch.cli import training
from bradywatch.cli.messages import progress
from bradywatch.cli.reading import Data, reads
from bradywatch.cli.workers import Jobs, Scheduler
from bradywatch_codegen.errors import InputError

if TYPE_CHECKING:
    from bradywatch.recordings import ReadOptions


@reads()
def train(
    context: typer.Context,
    data: Data,
    output: Annotated[Path, typer.Option("--output", "-o", help="The model file to write.")],
    method: Annotated[str | None, typer.Option(help=training.METHOD_HELP)] = None,
    false_alarms_per_hour: training.Budget = None,
    floor_bpm: training.FloorBpm = 80,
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
    options: "ReadOptions",
) -> None:
    """Train a detector on labelled recordings."""
    from bradywatch.cli.runner import running
    from bradywatch.detectors import registry

    if output.is_dir():
        raise InputError(f"{output} is a folder: give -o the name of the model file")
    sources = [*data, *filter(None, [options.episodes])]
    is_source = output.resolve() in [path.resolve() for path in sources]
    if is_source or output.suffix.lower() == ".csv" or _holds_other_data(output):
        raise InputError(f"{output} names data, which would be lost: give -o a .json file")
    with running(jobs, scheduler) as run:
        settings = training.settings(context, run.jobs)
        method = registry.resolve(method, settings)
        recordings = run.read(data, registry.options_to_train(method, settings, options))
        registry.save_model(registry.train(method, recordings, settings), output)
        hours = sum(recording.duration_s for recording in recordings) / 3600
        progress(f"wrote {output}: {method}, from {hours:.1f} h")


def _holds_other_data(path: Path) -> bool:
    """Whether it is a file with something in it, and neither named as a model nor begun as one."""
    if path.suffix.lower() == ".json" or not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(1) not in (b"", b"{")
