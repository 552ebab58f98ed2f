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
def train(
    data: Data,
    output: Annotated[Path, typer.Option("--output", "-o", help="The model file to write.")],
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    *,
    method: str | None,
    settings: "bradywatch.TrainSettings",
    limits: WardLimits,
    options: "ReadOptions",
) -> None:
    """Train a detector on labelled recordings."""
    from bradywatch.api.reading import reading_for_training
    from bradywatch.cli.runner import running

    if output.is_dir():
        raise InputError(f"{output} is a folder: give -o the name of the model file")
    sources = [*data, *filter(None, [options.episodes])]
    is_source = output.resolve() in [path.resolve() for path in sources]
    if is_source or output.suffix.lower() == ".csv" or _holds_other_data(output):
        raise InputError(f"{output} names data, which would be lost: give -o a .json file")
    with running(jobs, scheduler) as run:
        settings = training.completed(settings, limits, run.jobs)
        method, options = reading_for_training(method, settings, options)
        recordings = run.read(data, options)
        bradywatch.save_model(bradywatch.train(method, recordings, settings), output)
        hours = sum(recording.duration_s for recording in recordings) / 3600
        progress(f"wrote {output}: {method}, from {hours:.1f} h")


def _holds_other_data(path: Path) -> bool:
    """Whether it is a file with something in it, and neither named as a model nor begun as one."""
    if path.suffix.lower() == ".json" or not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(1) not in (b"", b"{")
