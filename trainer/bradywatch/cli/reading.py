"""The arguments that every command which reads recordings shares."""

from collections.abc import Collection
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bradywatch.cli.flags import Decorator, flag, gathers
from bradywatch_codegen.errors import InputError

if TYPE_CHECKING:
    from bradywatch import ReadOptions

Data = Annotated[
    list[Path],
    typer.Argument(
        help="Tables (text, .xlsx, .npy, .mat, HDF5, Parquet), WFDB, EDF files, or folders.",
        show_default=False,
    ),
]


_reading_flag = partial(flag, rich_help_panel="Reading")

# Each is named as the field of ReadOptions that it sets.
OPTIONS = (
    _reading_flag(
        "episodes",
        Path | None,
        None,
        "--episodes",
        help="Labels (a table, EDF+ or XML), not those beside the data.",
    ),
    _reading_flag(
        "columns",
        list[str] | None,
        None,
        "--column",
        metavar="ROLE=NAME",
        help="Which column or channel has a role, as in hr=Puls2. May be repeated.",
    ),
    _reading_flag(
        "units",
        str | None,
        None,
        "--units",
        metavar="UNIT",
        help="The unit of a column whose header names none: s, ms, us, ns, min or h.",
    ),
    _reading_flag(
        "date_order",
        str | None,
        None,
        "--date-order",
        metavar="dmy|mdy",
        help="How to read a date like 01/02/2024.",
    ),
    _reading_flag(
        "subject",
        str,
        "preterm",
        "--subject",
        metavar="preterm|adult",
        help="Whose beats to look for in an ECG.",
    ),
    _reading_flag(
        "lead",
        str | None,
        None,
        "--lead",
        metavar="NAME|NUMBER",
        help="The ECG signal; numbers start at 0.",
    ),
    _reading_flag(
        "from_ecg",
        bool,
        False,
        "--from-ecg",
        help="Find beats in the ECG, even where they are annotated.",
    ),
    _reading_flag(
        "verified_beats",
        bool,
        False,
        "--verified-beats",
        help="A person corrected the file's beats, so no long interval is a missed beat.",
    ),
    _reading_flag(
        "rate_hz",
        float | None,
        None,
        "--rate",
        metavar="HZ",
        help="The sampling rate of a table's rows, or of beats given as sample numbers.",
    ),
)


def reads(*, without: Collection[str] = (), **defaults: Any) -> Decorator:
    """Give a command the reading options, which it receives as one argument, `options`.

    `without` names those that it does not offer. `defaults` are fields of ReadOptions.
    """
    offered = [
        each.replace(default=defaults.get(each.name, each.default))
        for each in OPTIONS
        if each.name not in without
    ]

    def gather(values: dict[str, Any]) -> "ReadOptions":
        from bradywatch import ReadOptions

        fields = defaults | values
        fields["columns"] = _roles(fields["columns"] or [])
        return ReadOptions(**fields)

    return gathers("options", offered, gather)


def _roles(pairs: list[str]) -> dict[str, str]:
    roles: dict[str, str] = {}
    for pair in pairs:
        role, equals, name = pair.partition("=")
        if not equals:
            raise InputError(f"--column takes ROLE=NAME, as in hr=Puls2, not {pair!r}")
        if roles.setdefault(role, name) != name:
            raise InputError(f"--column gives {role} twice")
    return roles
