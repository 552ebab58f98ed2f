"""The arguments that every command which reads recordings shares."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from bradywatch.recordings import Recording

Data = Annotated[
    list[Path],
    typer.Argument(help="Tables (CSV, text, .xlsx), WFDB records or folders.", show_default=False),
]
Episodes = Annotated[
    Path | None,
    typer.Option("--episodes", help="A table of labels, in place of those beside the data."),
]
Units = Annotated[
    str | None,
    typer.Option("--units", metavar="ms|s", help="The unit of a column whose header names none."),
]
DateOrder = Annotated[
    str | None,
    typer.Option("--date-order", metavar="dmy|mdy", help="How to read a date like 01/02/2024."),
]


def read(
    data: list[Path],
    episodes: Path | None = None,
    units: str | None = None,
    date_order: str | None = None,
) -> "list[Recording]":
    """The recordings that a command's arguments name."""
    from bradywatch.recordings import ReadOptions, read_recordings

    return read_recordings(data, ReadOptions(episodes, units, date_order))
