from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import bradywatch
from bradywatch.cli.messages import progress
from bradywatch_codegen.atomic import write_file
from bradywatch_codegen.errors import InputError

if TYPE_CHECKING:
    from bradywatch.recordings import Recording


def simulate(
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write.")],
    infants: Annotated[int, typer.Option(min=1, max=1000, help="How many records.")] = 4,
    hours: Annotated[float, typer.Option(help="The length of each record.")] = 4,
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives other infants.")] = 0,
    monitor_s: Annotated[
        float | None,
        typer.Option(
            "--monitor",
            metavar="SECONDS",
            help="Write heart rate, respiration rate and SpO2 this often, in place of beats.",
        ),
    ] = None,
    accelerometer: Annotated[
        bool,
        typer.Option("--accelerometer", help="Write ax, ay and az of adults who walk and fall."),
    ] = False,
) -> None:
    """Write simulated infants, or accelerometers, as CSV files with an episodes.csv."""
    if (output / "episodes.csv").exists():
        raise InputError(f"{output / 'episodes.csv'} exists and would be lost: use another folder")
    labels = []
    for number in range(1, infants + 1):
        recording = bradywatch.simulate_recording(
            number, hours, seed=seed, monitor_s=monitor_s, accelerometer=accelerometer
        )
        write_file(output / f"{recording.name}.csv", _table(recording))
        labels += [(recording.name, episode) for episode in recording.episodes or ()]

    columns = ("start_s", "end_s", "label") if accelerometer else ("start_s", "mark_s", "end_s")
    lines = [",".join(["record", *columns])]
    for name, episode in labels:
        lines.append(",".join([name, *(str(getattr(episode, column)) for column in columns)]))
    write_file(output / "episodes.csv", "\n".join([*lines, ""]))
    subjects, events = ("wearers", "walks and falls") if accelerometer else ("infants", "episodes")
    progress(f"wrote {infants} simulated {subjects} with {len(labels)} {events} to {output}")


def _table(recording: "Recording") -> str:
    if signals := recording.signals:
        samples = enumerate(signals.values.tolist())
        return _csv(signals.names, ((index / signals.rate_hz, *row) for index, row in samples))
    if vitals := recording.vitals:
        return _csv(vitals.channels, zip(vitals.time_s, *vitals.channels.values(), strict=True))
    assert recording.beats_s is not None
    return "time_s\n" + "".join(f"{time_s:.3f}\n" for time_s in recording.beats_s)


def _csv(names: Iterable[str], rows: Iterable[Iterable[float]]) -> str:
    lines = [",".join(f"{value:.10g}" for value in row).replace("nan", "") for row in rows]
    return "\n".join([",".join(["time_s", *names]), *lines, ""])
