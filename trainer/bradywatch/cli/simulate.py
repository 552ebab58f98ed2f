from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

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
    monitor: Annotated[
        float | None,
        typer.Option(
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
    from bradywatch.simulate import simulate_infant
    from bradywatch.simulate.monitor import simulate_monitor

    if (output / "episodes.csv").exists():
        raise InputError(f"{output / 'episodes.csv'} exists and would be lost: use another folder")
    if accelerometer:
        if monitor is not None:
            raise InputError("give --accelerometer or --monitor, not both")
        _write_wearers(output, infants, hours, seed)
        return
    labels = ["record,start_s,mark_s,end_s\n"]
    for number in range(1, infants + 1):
        which = f"simulated{number}", hours, 1000 * seed + number
        infant = simulate_infant(*which) if monitor is None else simulate_monitor(*which, monitor)
        write_file(output / f"{infant.name}.csv", _table(infant))
        labels += [
            f"{infant.name},{e.start_s},{e.mark_s},{e.end_s}\n" for e in infant.episodes or ()
        ]
    write_file(output / "episodes.csv", "".join(labels))
    progress(f"wrote {infants} simulated infants with {len(labels) - 1} episodes to {output}")


def _write_wearers(folder: Path, count: int, hours: float, seed: int) -> None:
    from bradywatch.simulate.accelerometer import simulate_accelerometer

    labels = ["record,start_s,end_s,label\n"]
    for number in range(1, count + 1):
        wearer = simulate_accelerometer(f"wearer{number}", hours, 1000 * seed + number)
        signals = wearer.signals
        assert signals is not None
        rows = ((k / signals.rate_hz, *row) for k, row in enumerate(signals.values.tolist()))
        write_file(folder / f"{wearer.name}.csv", _csv(signals.names, rows))
        labels += [
            f"{wearer.name},{e.start_s},{e.end_s},{e.label}\n" for e in wearer.episodes or ()
        ]
    write_file(folder / "episodes.csv", "".join(labels))
    progress(f"wrote {count} simulated wearers with {len(labels) - 1} walks and falls to {folder}")


def _table(infant: "Recording") -> str:
    if (vitals := infant.vitals) is None:
        assert infant.beats_s is not None
        return "time_s\n" + "".join(f"{time_s:.3f}\n" for time_s in infant.beats_s)
    return _csv(vitals.channels, zip(vitals.time_s, *vitals.channels.values(), strict=True))


def _csv(names: Iterable[str], rows: Iterable[Iterable[float]]) -> str:
    lines = [",".join(f"{value:.10g}" for value in row).replace("nan", "") for row in rows]
    return "\n".join([",".join(["time_s", *names]), *lines, ""])
