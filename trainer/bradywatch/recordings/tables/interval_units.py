"""The unit of a table's intervals, which its first interval settles."""

from typing import NamedTuple

from bradywatch.recordings.tables.cells import CellError, number, split_unit
from bradywatch.recordings.tables.columns import SHORTEST_INTERVAL_MS
from bradywatch.recordings.tables.rules import Question, Verdict
from bradywatch.recordings.tables.table import Table

LONGEST_IN_SECONDS = 10  # a longer interval without a unit is in milliseconds
UNIT_HINT = "name the unit in the header, as in time_s or rr_ms, or give it with `units`"
WAVEFORM_HINT = "; if this is a waveform and an ECG, give `rate_hz`"


class FirstInterval(NamedTuple):
    table: Table
    cell: str


def stated_unit(table: Table) -> str | None:
    """Where `units` says minutes or hours, it can only mean the times."""
    rr, given = table.columns.get("rr"), table.options.units
    if rr and rr.unit:
        return rr.unit
    return None if given in ("min", "h") else given


def interval_has_a_stated_unit(first: FirstInterval) -> Verdict[str] | None:
    if unit := split_unit(first.cell)[1] or stated_unit(first.table):
        return Verdict(unit, f"the cell, the header or `units` says {unit}")
    return None


def interval_is_small(first: FirstInterval) -> Verdict[str] | None:
    if number(first.cell) < LONGEST_IN_SECONDS:
        return Verdict("s", f"{first.cell} is too short for an interval in ms")
    return None


def interval_is_large(first: FirstInterval) -> Verdict[str] | None:
    if number(first.cell) >= SHORTEST_INTERVAL_MS:
        return Verdict("ms", f"{first.cell} is too long for an interval in s")
    return None


def interval_may_be_a_rate(first: FirstInterval) -> None:
    hint = WAVEFORM_HINT if first.table.has_bare_intervals else ""
    raise CellError(f"{first.cell} may be a rate, or an interval in ms or s; {UNIT_HINT}{hint}")


INTERVAL_UNIT: Question[FirstInterval, str] = Question(
    "interval unit",
    (interval_has_a_stated_unit, interval_is_small, interval_is_large, interval_may_be_a_rate),
)
