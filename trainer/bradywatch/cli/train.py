from pathlib import Path
from typing import Annotated

import typer

from bradywatch.cli import cores, progress
from bradywatch.cli.reading import Data, DateOrder, Episodes, Units, read
from bradywatch_codegen.errors import InputError


def train(
    data: Data,
    output: Annotated[Path, typer.Option("--output", "-o", help="The model file to write.")],
    method: Annotated[str, typer.Option(help="filter or window.")] = "filter",
    false_alarms_per_hour: Annotated[
        float | None, typer.Option(help="The false-alarm budget on the training records.")
    ] = None,
    floor_bpm: Annotated[
        int, typer.Option(help="A rate that stays under this alarms, whatever the model says.")
    ] = 80,
    algorithm: Annotated[str, typer.Option(help="window: forward or max-plus.")] = "forward",
    hop: Annotated[int, typer.Option(help="window: 10 Hz samples between scores.")] = 5,
    seed: Annotated[int, typer.Option(help="The same data and seed give the same file.")] = 0,
    jobs: Annotated[int | None, typer.Option(help="Cores to use; all by default.")] = None,
    episodes: Episodes = None,
    units: Units = None,
    date_order: DateOrder = None,
) -> None:
    """Train a bradycardia detector on labelled recordings."""
    from bradywatch.detectors import registry
    from bradywatch.detectors.settings import TrainSettings

    if output.is_dir():
        raise InputError(f"{output} is a folder: give -o the name of the model file")
    sources = [*data, *([episodes] if episodes else [])]
    if output.suffix.lower() == ".csv" or output.resolve() in [path.resolve() for path in sources]:
        raise InputError(f"{output} names data, which would be lost: give -o a .json file")
    settings = TrainSettings(
        seed=seed,
        false_alarms_per_hour=false_alarms_per_hour,
        floor_bpm=floor_bpm,
        algorithm=algorithm,
        hop=hop,
        jobs=cores() if jobs is None else jobs,
        progress=progress,
    )
    recordings = read(data, episodes, units, date_order)
    registry.save_model(registry.train(method, recordings, settings), output)
    hours = sum(recording.duration_s for recording in recordings) / 3600
    n_episodes = sum(len(recording.episodes or ()) for recording in recordings)
    progress(f"wrote {output}: {method}, from {n_episodes} episodes in {hours:.1f} h")
