"""What a user can say about files that do not say it themselves."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any

from bradywatch.recordings.limits import HIGHEST_ECG_RATE_HZ
from bradywatch_codegen.errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    """How to read recordings. `None` takes each answer from the files.

    Parameters
    ----------
    episodes : path, optional
        A file of labels, used in place of those beside the data.
    units : {"s", "ms", "us", "ns", "min", "h"}, optional
        The unit of a column whose header names none.
    date_order : {"dmy", "mdy"}, optional
        How to read a date such as 01/02/2024.
    subject : {"preterm", "adult"}
        Whose beats the QRS detector expects.
    lead : str or int, optional
        The ECG's name, or its number among the signals, from 0.
    from_ecg : bool
        Find beats in the ECG, even where they are annotated.
    rate_hz : float, optional
        The sampling rate of a table's rows, or of beats that are given as sample numbers.
    with_labels : bool
        If false, no file of labels is opened.
    columns : dict, optional
        For a role such as "hr" or "time", the name of the column or channel that has it.
    signals : sequence of str
        Read these columns or channels as they are, with every labelled span, and look for no heart.
    every_class : bool
        Keep every row of a `label` column as an episode, whichever event it names.
    verified_beats : bool
        A person has corrected the beats that the file lists, so no long interval is a missed beat.

    Examples
    --------
    >>> ReadOptions(episodes="marks.csv", lead=0, columns={"hr": "Puls 2"}).lead
    '0'
    """

    episodes: Path | None = None
    units: str | None = None
    date_order: str | None = None
    subject: str = "preterm"
    lead: str | None = None
    from_ecg: bool = False
    rate_hz: float | None = None
    with_labels: bool = True
    columns: Mapping[str, str] = field(default_factory=dict, hash=False)
    signals: Sequence[str] = ()
    every_class: bool = False
    verified_beats: bool = False

    def __post_init__(self) -> None:
        _require_one_of("`units`", self.units, (None, "s", "ms", "us", "ns", "min", "h"))
        _require_one_of("`date_order`", self.date_order, (None, "dmy", "mdy"))
        _require_one_of("`subject`", self.subject, ("preterm", "adult"))
        for name in ("from_ecg", "with_labels", "every_class", "verified_beats"):
            _require_one_of(f"`{name}`", vars(self)[name], (True, False))
        columns = _columns(self.columns)
        tidied = {
            "episodes": None if self.episodes is None else as_path("`episodes`", self.episodes),
            "lead": columns.pop("ecg", None) or _lead(self.lead),
            "rate_hz": _rate_hz(self.rate_hz),
            "columns": columns,
            "signals": _signals(self.signals),
        }
        for name, value in tidied.items():
            object.__setattr__(self, name, value)


def naming_column(role: str, name: object = "NAME") -> str:
    """For a message: the argument that gives a role to a column, or with "" takes it away."""
    return f'`columns={{"{role}": "{name}"}}`'


def as_path(name: str, given: Any) -> Path:
    if not isinstance(given, str | PathLike):
        raise InputError(f"{name} must be a path, not {type(given).__name__}")
    return Path(given)


def _require_one_of(name: str, given: Any, allowed: tuple[object, ...]) -> None:
    if not (given.__hash__ and given in allowed):
        choices = " or ".join(str(each) for each in allowed if each is not None)
        raise InputError(f"{name} must be {choices}, not {given!r}")


def _lead(given: Any) -> str | None:
    if given is None or isinstance(given, str):
        return given
    if isinstance(given, bool) or not isinstance(given, Integral) or int(given) < 0:
        raise InputError(f"`lead` must be a name, or a number from 0, not {given!r}")
    return str(given)


def _rate_hz(given: Any) -> float | None:
    if given is None:
        return None
    if not (isinstance(given, Real) and 0 < float(given) <= HIGHEST_ECG_RATE_HZ):
        raise InputError(
            f"`rate_hz` must be over 0 and at most {HIGHEST_ECG_RATE_HZ} Hz, not {given!r}"
        )
    return float(given)


def _columns(given: Any) -> dict[str, str]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(
        isinstance(role, str) and isinstance(name, str | Integral) for role, name in given.items()
    ):
        raise InputError(f'`columns` must be a dict such as {{"hr": "Puls 2"}}, not {given!r}')
    return {role.strip().lower(): str(name).strip() for role, name in given.items()}


def _signals(given: Any) -> tuple[str, ...]:
    listed = given.split(",") if isinstance(given, str) else () if given is None else given
    names = tuple(listed) if isinstance(listed, Iterable) else (listed,)
    if not all(isinstance(name, str) and name.strip() for name in names):
        raise InputError(f"`signals` must be names of columns or channels, not {given!r}")
    if len(set(names)) < len(names):
        raise InputError(f"`signals` names a signal twice: {', '.join(names)}")
    return tuple(name.strip() for name in names)
