"""A table's rows as beats or monitor numerics. Files and live input share this one reader."""

import logging
import math
from collections.abc import Iterator
from typing import NamedTuple

from bradywatch.recordings.cells import CellError, Clock, is_missing, number
from bradywatch.recordings.columns import SECONDS_PER, Column, Table
from bradywatch.recordings.limits import MAX_DURATION_S
from bradywatch.recordings.options import ReadOptions
from bradywatch_codegen.errors import InputError

HIGHEST = {"hr": 400, "resp_rate": 400, "spo2": 100}
EPOCH_S = 1e8  # a larger number counts from 1970, not from the record's start
CLOCK_SLACK_S = 2.0  # how far a coarse clock may lead the summed intervals before it means a gap
UNIT_HINT = "name the unit in the header, as in time_s or rr_ms, or give --units ms or s"


class Sample(NamedTuple):
    """A beat or, with `vitals`, a monitor's row."""

    time_s: float
    vitals: dict[str, float] | None = None


class Timeline:
    """Reads time cells as seconds from the record's start.

    Plain numbers count from it already. Clock times, dates and Unix times count from the first.
    """

    def __init__(self, options: ReadOptions) -> None:
        self._units = options.units
        self._clock = Clock(options.date_order)
        self.origin_s: float | None = None
        self.is_clock = False

    def absolute(self, cell: str, column: Column) -> tuple[float, bool]:
        """The cell's seconds, and whether they are a clock's."""
        if ":" in cell:
            return self._clock.seconds(cell), True
        value = number(cell)
        unit = column.unit or self._units or ("ms" if value > 1000 * EPOCH_S else "s")
        time_s = value * SECONDS_PER[unit]
        return time_s, time_s > EPOCH_S

    def seconds(self, cell: str, column: Column) -> float:
        time_s, is_clock = self.absolute(cell, column)
        if self.origin_s is None:
            self.origin_s, self.is_clock = time_s if is_clock else 0.0, is_clock
        if is_clock != self.is_clock:
            raise CellError(f"{cell[:40]!r} is another kind of time than the first row's")
        return time_s - self.origin_s


class SampleReader:
    """Iterates over a table's samples, whose times are whole milliseconds and rise strictly."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        columns = table.columns
        if table.holds_labels:
            raise InputError(f"{table.source} holds labels, not a recording; use --episodes")
        self._time = columns.get("time") or columns.get("date")
        if not self._time and "rr" not in columns:
            raise InputError(f"{table.source} has a heart rate but no time column, such as time_s")
        self.timeline = Timeline(options)
        self._table = table
        self._rr_unit = (columns["rr"].unit if "rr" in columns else None) or options.units
        self._is_monitor = "hr" in columns and "rr" not in columns
        self._beat_s: float | None = None
        self._warned: set[str] = set()

    def __iter__(self) -> Iterator[Sample]:
        previous_s = -1.0
        for line, cells in self._table.rows:
            try:
                for exact_s, vitals in self._samples(line, cells):
                    if not 0 <= exact_s <= MAX_DURATION_S:
                        limit = f"0 to {MAX_DURATION_S // 86_400} days"
                        cause = "runs backwards" if exact_s < 0 else "is too late"
                        raise CellError(f"time {cause}: {exact_s:.10g} s is outside {limit}")
                    time_s = round(exact_s * 1000) / 1000
                    if time_s <= previous_s:
                        cause = "repeats" if time_s == previous_s else "runs backwards"
                        raise CellError(f"time {cause}: {time_s} s follows {previous_s} s")
                    previous_s = time_s
                    yield Sample(time_s, vitals)
            except CellError as error:
                raise self._table.error(line, error) from None
        if previous_s < 0:
            raise InputError(f"{self._table.source} has a header but no data")

    def _samples(self, line: int, cells: list[str]) -> list[Sample]:
        time_s = self._time_s(cells)
        if self._is_monitor:
            names = [name for name in HIGHEST if name in self._table.columns]
            vitals = {name: self._vital(name, line, cells) for name in names}
            if time_s is None and not math.isnan(vitals["hr"]):
                raise CellError("a heart rate has no time")
            return [] if time_s is None else [Sample(time_s, vitals)]
        rr = self._table.columns.get("rr")
        if rr and (not self._time or self.timeline.is_clock):
            return [] if is_missing(cells[rr.index]) else self._beats(cells[rr.index], time_s)
        return [] if time_s is None else [Sample(time_s)]

    def _time_s(self, cells: list[str]) -> float | None:
        if not self._time or is_missing(cell := cells[self._time.index]):
            return None
        date = self._table.columns.get("date", self._time)
        if date is not self._time and ":" in cell and cell[:3].count(":"):
            cell = f"{cells[date.index].removesuffix('T00:00:00')} {cell}".strip()
        return self.timeline.seconds(cell, self._time)

    def _vital(self, name: str, line: int, cells: list[str]) -> float:
        cell = cells[self._table.columns[name].index]
        value = math.nan if is_missing(cell) else number(cell.removesuffix("%"))
        if value < 0 or value > HIGHEST[name]:
            if name not in self._warned:
                self._warned.add(name)
                cause = f"{name} {cell} is outside 0 to {HIGHEST[name]}; such values are dropouts"
                logging.getLogger("bradywatch").warning("%s", self._table.error(line, cause))
            return math.nan
        return math.nan if value == 0 and name != "resp_rate" else value

    def _interval_s(self, cell: str) -> float:
        value = number(cell)
        if value <= 0:
            raise CellError(f"the interval {cell} is not positive")
        if self._rr_unit is None:
            if 10 <= value < 250:
                raise CellError(f"{cell} may be a rate, or an interval in ms or s; {UNIT_HINT}")
            self._rr_unit = "s" if value < 10 else "ms"
        if self._rr_unit == "ms" and value < 10:
            raise CellError(
                f"{cell} is too short for an interval in ms; "
                f"remove any thousands separator, or {UNIT_HINT}"
            )
        return value * SECONDS_PER[self._rr_unit]

    def _beats(self, cell: str, clock_s: float | None) -> list[Sample]:
        """The beat that closes an interval, and at the start or after a gap the one before."""
        interval_s = self._interval_s(cell)
        opened = []
        if self._beat_s is None or (clock_s or 0) > self._beat_s + interval_s + CLOCK_SLACK_S:
            self._beat_s = clock_s or 0.0
            opened = [Sample(self._beat_s)]
        self._beat_s += interval_s
        return [*opened, Sample(self._beat_s)]
