from pathlib import Path
from typing import Annotated

import typer

from bradywatch.cli import progress
from bradywatch_codegen.atomic import write_file
from bradywatch_codegen.errors import InputError


def simulate(
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write.")],
    infants: Annotated[int, typer.Option(min=1, max=1000, help="How many infants.")] = 4,
    hours: Annotated[float, typer.Option(help="The length of each record.")] = 4,
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives other infants.")] = 0,
) -> None:
    """Write simulated infants as CSV files of beat times, with an episodes.csv."""
    from bradywatch.simulate import simulate_infant

    if (output / "episodes.csv").exists():
        raise InputError(f"{output / 'episodes.csv'} exists and would be lost: use another folder")
    labels = ["record,start_s,mark_s,end_s\n"]
    for number in range(1, infants + 1):
        infant = simulate_infant(f"simulated{number}", hours, 1000 * seed + number)
        assert infant.beats_s is not None and infant.episodes is not None
        rows = "".join(f"{time_s:.3f}\n" for time_s in infant.beats_s)
        write_file(output / f"{infant.name}.csv", f"time_s\n{rows}")
        labels += [f"{infant.name},{e.start_s},{e.mark_s},{e.end_s}\n" for e in infant.episodes]
    write_file(output / "episodes.csv", "".join(labels))
    progress(f"wrote {infants} simulated infants with {len(labels) - 1} episodes to {output}")
