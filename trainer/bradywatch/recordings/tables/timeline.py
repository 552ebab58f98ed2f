"""A column of times as seconds from the record's start."""

import re
from copy import copy
from datetime import datetime

from bradywatch.recordings.clock import DAY_S, UNIX_S, Clock, as_datetime
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.roles import SECONDS_PER, seconds_per
from bradywatch.recordings.tables.cells import CellError, may_be_thousands, number, split_unit
from bradywatch.recordings.tables.columns import Column
from bradywatch.recordings.tables.layout import Preamble
from bradywatch_codegen.arrays import Floats

DAY_NUMBER_HINT = "; if these are a spreadsheet's day numbers, format them as dates and times"
SHORTEST_MONTH_S = 27 * DAY_S  # by so much the time jumps at midnight if day and month are swapped
# Dates and times without colons: 20240316T220000, or 2024-03-16T22.00.00.250 as MetaWear writes.
_WITHOUT_COLONS = re.compile(
    r"((?:19|20)\d\d-?\d\d-?\d\d)[T_ ]?([0-2]\d)[.-]?([0-5]\d)[.-]?([0-5]\d(?:\.\d+)?)"
)
_SHORTEST_WITHOUT_COLONS = 14


def may_be_day(value: float) -> bool:
    """Whether a spreadsheet would take the number for a day of this century."""
    return 36_526 < value < 73_051


def unit_by_size(value: float) -> str:
    """A Unix time shows its unit by its size. Any smaller number is taken for seconds."""
    return next((unit for unit in ("ns", "us", "ms") if value * SECONDS_PER[unit] > UNIX_S), "s")


def _with_colons(cell: str) -> str:
    if len(cell) < _SHORTEST_WITHOUT_COLONS or not (parts := _WITHOUT_COLONS.fullmatch(cell)):
        return cell
    if "." in cell[:_SHORTEST_WITHOUT_COLONS] and not re.search("[T_ ]", cell):
        return cell  # a Unix time with decimals
    return "{} {}:{}:{}".format(*parts.groups())


def is_clock_cell(cell: str) -> bool:
    return ":" in _with_colons(cell)


def time_cell(cells: list[str], time: Column, date: Column | None) -> str:
    """A row's time, after its date if that has a column of its own."""
    cell = cells[time.index]
    if time.count > 1:
        hours, minutes, seconds = cells[time.index : time.index + time.count]
        whole, point, fraction = seconds.partition(".")
        cell = f"{hours}:{minutes:0>2}:{whole:0>2}{point}{fraction}"
    if date and date is not time and ":" in cell[:3]:
        day = "-".join(cells[date.index : date.index + date.count])
        return f"{day.removesuffix('T00:00:00')} {cell}".strip()
    return cell


class Timeline:
    """Plain numbers count from the record's start already. Clock times, dates and Unix times
    count from the first, unless the preamble says otherwise."""

    def __init__(self, options: ReadOptions, preamble: Preamble) -> None:
        self._units, self._rate_hz = options.units, options.rate_hz or preamble.rate_hz
        self._is_elapsed = preamble.is_elapsed
        self._starts_at_first_row = preamble.starts_at_first_row
        self._clock = Clock(options.date_order or preamble.date_order)
        self._assumes_date_order = preamble.date_order is not None and options.date_order is None
        self._origin_s: float | None = None
        self._previous_whole, self._previous_s = 0, 0.0
        self.start: datetime | None = None
        self.is_clock = False
        self.may_count_days = False
        self.may_start_early = False  # before a trigger at 0 s; the first row is then the start

    def copy(self) -> "Timeline":
        twin = copy(self)
        twin._clock = copy(self._clock)
        return twin

    def absolute(self, cell: str, column: Column) -> tuple[float, bool]:
        """The cell's seconds, and whether they are a clock's reading."""
        cell = _with_colons(cell)
        if ":" in cell:
            return self._clock.seconds(cell), not self._is_elapsed
        cell, unit = split_unit(cell)
        value = number(cell)
        time_s = value * (SECONDS_PER[unit] if unit else self._seconds_per_unit(value, column))
        return time_s, time_s > UNIX_S

    def _seconds_per_unit(self, value: float, column: Column) -> float:
        return seconds_per(column.unit or self._units or unit_by_size(value), self._rate_hz)

    def seconds(self, cell: str, column: Column) -> float:
        """The next of a column of rising times."""
        if may_be_thousands(cell) and number(cell) < self._previous_whole / 100:  # 998, then 1,000
            cell = re.sub("[.,]", "", cell)
        self._previous_whole = int(cell) if cell.isdecimal() and len(cell) <= 6 else 0
        time_s, is_clock = self.absolute(cell, column)
        if self._origin_s is None:
            self._begin(time_s, is_clock, column)
        elif is_clock != self.is_clock:
            hint = "" if ":" in cell or column.unit else "; if it is no seconds, give `units`"
            raise CellError(f"{cell[:40]!r} is another kind of time than the first row's{hint}")
        elif self._assumes_date_order and time_s - self._previous_s > SHORTEST_MONTH_S:
            cause = f"{cell[:40]!r} is a month or more after the row before"
            raise CellError(f"{cause}; say whether its day or month comes first with `date_order`")
        self._previous_s = time_s
        return time_s - (self._origin_s or 0.0)

    def _begin(self, time_s: float, is_clock: bool, column: Column) -> None:
        is_origin = is_clock or self._starts_at_first_row or (self.may_start_early and time_s < 0)
        self._origin_s = time_s if is_origin else 0.0
        self.is_clock = is_clock
        self.start = as_datetime(time_s, self._clock.zone_s) if is_clock else None
        self.may_count_days = not (is_clock or column.unit) and may_be_day(time_s)

    def shift(self, by_s: float) -> None:
        """Make all further times later by so much."""
        self._origin_s = (self._origin_s or 0.0) - by_s

    def of_numbers(self, values: Floats, column: Column) -> Floats:
        """`seconds` for a run of plain numbers."""
        self.seconds(str(values[0]), column)
        scale, origin_s = self._seconds_per_unit(values[0], column), self._origin_s or 0
        return values if (scale, origin_s) == (1, 0) else values * scale - origin_s
