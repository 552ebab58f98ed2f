"""Which columns give the beats or the heart rate: by their names or, failing that, their values."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations
from statistics import median
from typing import NoReturn

from bradywatch.recordings.account import Account
from bradywatch.recordings.channels import LabelsOnlyError
from bradywatch.recordings.ecg.leads import is_other_name
from bradywatch.recordings.limits import USUAL_INTERVAL_S
from bradywatch.recordings.options import naming_column
from bradywatch.recordings.roles import SECONDS_PER, UNITS, listed_names, role_of, words_of
from bradywatch.recordings.tables.cells import is_missing, is_number, is_value
from bradywatch.recordings.tables.columns import (
    SHORTEST_INTERVAL_MS,
    Column,
    Columns,
    numbers_the_rows,
    numeric_columns,
    rising_steps,
)
from bradywatch.recordings.tables.layout import Layout, UnknownTableError
from bradywatch.recordings.tables.rules import Question, Verdict
from bradywatch.recordings.tables.table import Table

ROLE_HINT = (
    f"name its columns with {naming_column('ROLE')}, for the roles time, rr, hr, sample or ecg"
)
NAMED_ROLES = {"time", "peak", "sample", "rr", "hr"}
FEWEST_TIMES = 20  # so many rising numbers are no run of ever longer intervals
LONGEST_NAME = 3  # in words; more are a title, which may mention anything
SAME_STEP_WITHIN = 0.02
LONGEST_STEP_S = 10  # a longer one between beats is in milliseconds
_ABOUT_BEATS = re.compile(r"(?i)(?<![a-z])(r-?r|ibi|interval|variability)")
_SYMBOL = re.compile(r"[^\d.-]")  # WFDB's, for a kind of beat


@dataclass(frozen=True)
class HeartColumns:
    table: Table

    @property
    def layout(self) -> Layout:
        return self.table.layout

    @cached_property
    def _filled(self) -> list[int]:
        return [i for i in range(len(self.layout.names)) if any(self.layout.first_cells(i))]

    @cached_property
    def symbols(self) -> list[int]:
        """The columns of single letters, which name each beat."""
        return [i for i in self._filled if all(map(_SYMBOL.fullmatch, self.layout.first_cells(i)))]

    @cached_property
    def data(self) -> list[int]:
        """The other columns, without a first one that only numbers the rows."""
        filled = self._filled
        if len(filled) > 1 and numbers_the_rows(self.layout, filled[0]):
            filled = filled[1:]
        return [index for index in filled if index not in self.symbols]

    @property
    def lone(self) -> int | None:
        """The one column of data, unless a header names others too."""
        n_names = len([name for name in self.layout.names if name])
        is_alone = len(self.data) == 1 and (n_names == 1 or not self.layout.has_header)
        return self.data[0] if is_alone else None

    def guess(self, reason: str, **columns: Column) -> Verdict[Columns]:
        if self.symbols:
            columns["kind"] = Column(self.symbols[0], None)
        return Verdict(columns, reason)

    def refuse(self) -> NoReturn:
        raise UnknownTableError(
            f"{self.table.source} has no header that names its data, such as rr_ms, time_s alone "
            f"(beats), time_s and hr, or time_s and ecg; {ROLE_HINT}: "
            f"{listed_names(self.layout.headings)}"
        )


def _names_beats_or_rates(table: Table) -> bool:
    roles = set(table.columns)
    if "sample" in roles and numbers_the_rows(table.layout, table.columns["sample"].index):
        roles.remove("sample")
    return bool({"rr", "hr", "beat_feature", "peak", "sample"} & roles)


def _has_an_unknown_measurement(table: Table) -> bool:
    """A list of beats with their symbols may have any other columns, and no other table may."""
    layout, kind = table.layout, table.columns.get("kind")
    if not layout.head or (kind and all(len(c) == 1 for c in layout.first_cells(kind.index))):
        return False
    return any(
        name.strip("#") and not role_of(name) and (is_number(cell) or is_missing(cell))
        for index, (name, cell) in enumerate(zip(layout.headings, layout.head[0], strict=False))
        if table.time is None or index != table.time.index
    )


def times_belong_to_another_measurement(found: HeartColumns) -> None:
    table = found.table
    if not NAMED_ROLES & set(table.columns) or _names_beats_or_rates(table):
        return
    if {"spo2", "resp_rate", "value"} & set(table.columns) or _has_an_unknown_measurement(table):
        found.refuse()


def names_give_the_roles(found: HeartColumns) -> Verdict[Columns] | None:
    if NAMED_ROLES & set(found.table.columns):
        return Verdict(found.table.columns, "the names of the columns give their roles")
    return None


def lone_column_is_named_as_something_else(found: HeartColumns) -> None:
    if found.lone is None:
        return
    name = found.layout.headings[found.lone]
    is_title = len(words_of(name)) > LONGEST_NAME or _ABOUT_BEATS.search(name)
    if (is_other_name(name) and not is_title) or role_of(name) in ("spo2", "resp_rate"):
        raise UnknownTableError(
            f"{found.table.source} holds {name!r}, a waveform or measurement that is no ECG, "
            f"heart rate or intervals; if it is one of those, {ROLE_HINT}"
        )


def _is_whole(layout: Layout, index: int) -> bool:
    return all(value == int(value) for value in layout.first_numbers(index))


def _unit_at_the_end(name: str) -> str | None:
    words = name.lower().strip(")]").replace("(", " ").split()
    return UNITS.get(words[-1]) if words else None


def whole_numbers_rise_under_a_rate(found: HeartColumns) -> Verdict[Columns] | None:
    index = found.lone
    if index is None or not found.table.rate_hz:
        return None
    if _is_whole(found.layout, index) and rising_steps(found.layout, index):
        reason = "whole numbers that rise, with a sampling rate, are the sample numbers of beats"
        return found.guess(reason, sample=Column(index, None))
    return None


def numbers_rise_at_the_pace_of_a_heart(found: HeartColumns) -> Verdict[Columns] | None:
    index = found.lone
    if index is None or len(steps := rising_steps(found.layout, index)) < FEWEST_TIMES:
        return None
    own_unit = _unit_at_the_end(found.layout.headings[index])
    unit = own_unit or found.table.options.units
    if unit is None and _is_whole(found.layout, index):  # they may be sample numbers
        return None
    if USUAL_INTERVAL_S[0] <= median(steps) * SECONDS_PER[unit or "s"] <= USUAL_INTERVAL_S[1]:
        reason = "numbers that keep rising by a beat's length are the times of beats"
        return found.guess(reason, time=Column(index, own_unit))
    return None


def lone_column_holds_numbers(found: HeartColumns) -> Verdict[Columns] | None:
    index, layout = found.lone, found.layout
    if index is None or not (is_value(layout.head[0][index]) or layout.first_numbers(index)):
        return None
    rr = Column(index, _unit_at_the_end(layout.headings[index]))
    return found.guess("one column of numbers that do not keep rising holds intervals", rr=rr)


def clock_stands_beside_milliseconds(found: HeartColumns) -> Verdict[Columns] | None:
    layout = found.layout
    if layout.has_header or len(found.data) != 2:
        return None
    first, second = found.data
    smallest = min(layout.first_numbers(second), default=0)
    if ":" in layout.head[0][first] and smallest >= SHORTEST_INTERVAL_MS:
        reason = "beside a clock, numbers too large for a heart rate are intervals"
        return found.guess(reason, time=Column(first, None), rr=Column(second, "ms"))
    return None


def _gives_the_steps(steps: list[float], values: list[float]) -> bool:
    """Whether most values equal the step before or after their row, in s or in ms."""
    for scale in (1, 1000, 0.001):
        for intervals in (values[1:], values):
            pairs = zip(steps, intervals, strict=False)
            equal = [
                each for step, each in pairs if abs(step * scale - each) < SAME_STEP_WITHIN * each
            ]
            if len(equal) > len(steps) / 2:
                return True
    return False


def one_column_gives_the_steps_of_another(found: HeartColumns) -> Verdict[Columns] | None:
    layout = found.layout
    most_columns = 3 if found.symbols else 2
    if len(found.data) > most_columns or not set(found.data) <= set(numeric_columns(layout)):
        return None
    for time, rr in permutations(found.data, 2):
        steps = rising_steps(layout, time)
        if _gives_the_steps(steps, layout.first_numbers(rr)):
            unit = "ms" if median(steps) > LONGEST_STEP_S else "s"
            reason = f"column {rr + 1} equals the steps of column {time + 1}, so it holds intervals"
            return found.guess(reason, time=Column(time, unit), rr=Column(rr, None))
    return None


def nothing_gives_the_heart(found: HeartColumns) -> NoReturn:
    found.refuse()


HEART_COLUMNS: Question[HeartColumns, Columns] = Question(
    "roles",
    (
        times_belong_to_another_measurement,
        names_give_the_roles,
        lone_column_is_named_as_something_else,
        whole_numbers_rise_under_a_rate,
        numbers_rise_at_the_pace_of_a_heart,
        lone_column_holds_numbers,
        clock_stands_beside_milliseconds,
        one_column_gives_the_steps_of_another,
        nothing_gives_the_heart,
    ),
)


def refuse_labels(table: Table) -> None:
    if table.holds_labels:
        raise LabelsOnlyError(f"{table.source} holds labels, not a recording; use `episodes`")


def heart_table(table: Table, account: Account) -> Table:
    """The table with the roles that give beats or a heart rate."""
    refuse_labels(table)
    columns = HEART_COLUMNS.answer(HeartColumns(table), account)
    is_guessed = not NAMED_ROLES & set(table.columns)
    has_bare_intervals = is_guessed and set(columns) - {"kind"} == {"rr"}
    return replace(table, columns=columns, has_bare_intervals=has_bare_intervals)
