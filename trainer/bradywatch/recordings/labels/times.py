"""The times in a table of labels, as seconds of the recording that it labels."""

from collections.abc import Sequence
from datetime import datetime

from bradywatch.recordings.account import Account
from bradywatch.recordings.clock import as_datetime, is_dated, reading_of, since
from bradywatch.recordings.episode import Episode
from bradywatch.recordings.labels.rows import MNE, TIMES
from bradywatch.recordings.recording import Recording
from bradywatch.recordings.roles import seconds_per
from bradywatch.recordings.tables.bids import is_events_file
from bradywatch.recordings.tables.cells import CellError, is_missing, number, split_unit
from bradywatch.recordings.tables.columns import Column
from bradywatch.recordings.tables.table import Table
from bradywatch.recordings.tables.timeline import DAY_NUMBER_HINT, may_be_day, time_cell
from bradywatch_codegen.errors import InputError

SHORTEST_EPISODE_S = 0.2
LATEST_END_S = 600  # after its recording's
UNIX_YEAR = 1970  # MNE dates the labels of a recording that has no date from its first day
LONGEST_IN_MINUTES = 2  # bradycardias that are all shorter were timed in minutes, not in seconds
SLACK = 1.05


class LabelTimes:
    def __init__(self, table: Table, recording: Recording, account: Account) -> None:
        self._table, self._recording = table, recording
        self._timeline = table.timeline()
        self._has_doubtful_unit = account.has_doubtful_time_unit
        self._zero_s = self._own_zero_s(account)

    def _own_zero_s(self, account: Account) -> float:
        """When the table's time 0 is. MNE and BIDS have one of their own."""
        preamble, start = self._table.layout.preamble, self._recording.start
        if is_events_file(self._table.source):
            return -account.first_sample_s
        if preamble.instrument == MNE and preamble.start and start and is_dated(reading_of(start)):
            return since(start, reading_of(preamble.start))
        return 0.0

    def _of_clock(self, reading_s: float, cell: str) -> float:
        """A time of day that falls outside the recording, but fits as time elapsed, is that."""
        start, duration_s = self._recording.start, self._recording.duration_s
        moment = as_datetime(reading_s)
        if moment and moment.year == UNIX_YEAR and not (start and start.year == UNIX_YEAR):
            return since(datetime(UNIX_YEAR, 1, 1), reading_s)
        if start is None:
            if is_dated(reading_s):
                raise CellError(f"{cell} is a date, but the recording has no clock; give seconds")
            return reading_s
        placed_s = since(start, reading_s)
        is_elapsed = reading_s <= duration_s < placed_s - LATEST_END_S
        return reading_s if is_elapsed else placed_s

    def _time_s(self, cells: list[str], column: Column | None) -> float | None:
        if column is None or is_missing(cells[column.index]):
            return None
        cell = time_cell(cells, column, self._table.columns.get("date"))
        time_s, is_clock = self._timeline.absolute(cell, column)
        return round(self._of_clock(time_s, cell) if is_clock else self._zero_s + time_s, 3)

    def _length_s(self, cells: list[str]) -> float:
        column = self._table.columns.get("duration")
        if column is None or is_missing(cell := cells[column.index]):
            return 0.0
        if ":" in cell:
            parts = cell.split(":")[-3:]
            return sum(number(part) * 60.0**place for place, part in enumerate(parts[::-1]))
        cell, own_unit = split_unit(cell)
        unit = own_unit or column.unit or self._table.options.units or "s"
        return number(cell) * seconds_per(unit, self._table.rate_hz)

    def _times_s(self, cells: list[str]) -> tuple[float | None, float | None, float | None]:
        start_s, mark_s, end_s = (self._time_s(cells, self._table.columns.get(r)) for r in TIMES)
        first_s = mark_s if start_s is None else start_s
        if end_s is None and first_s is not None and (length_s := self._length_s(cells)):
            end_s = round(first_s + length_s, 3)
        return start_s, mark_s, end_s

    def span_s(self, cells: list[str]) -> tuple[float, float]:
        start_s, _, end_s = self._times_s(cells)
        if start_s is None or end_s is None or end_s < start_s:
            raise CellError("an unreviewed span needs a start and, after it, an end")
        return start_s, end_s

    def episode(self, cells: list[str]) -> Episode:
        start_s, mark_s, end_s = self._times_s(cells)
        mark_s = start_s if mark_s is None else mark_s
        if mark_s is None:
            raise CellError("the episode has neither a mark nor a start")
        times_s = [time_s for time_s in (start_s, mark_s, end_s) if time_s is not None]
        if times_s != sorted(times_s):
            raise CellError("start, mark and end are not in this order")
        is_short = end_s is not None and 0 < end_s - times_s[0] < SHORTEST_EPISODE_S
        if is_short and not self._recording.is_for_signals:
            raise CellError(
                "the episode is shorter than a beat; check units and thousands separators"
            )
        if not 0 <= mark_s <= self._recording.duration_s:
            raise self._outside(mark_s)
        return Episode(mark_s, mark_s if start_s is None and end_s is not None else start_s, end_s)

    def _outside(self, mark_s: float) -> CellError:
        name, duration_s = self._recording.name, self._recording.duration_s
        cause = (
            f"the episode at {mark_s:.10g} s lies outside {name}, which lasts {duration_s:.10g} s"
        )
        if self._has_doubtful_unit:
            return CellError(f"{cause}; if its times are no seconds, give their unit with `units`")
        return CellError(cause + DAY_NUMBER_HINT if may_be_day(mark_s) else cause)

    def check_units(self, episodes: Sequence[Episode]) -> None:
        """Labels that crowd into a recording's very beginning show that one of the two is timed in
        another unit."""
        if not episodes:
            return
        table, name, duration_s = self._table, self._recording.name, self._recording.duration_s
        latest_s = max(each.end_s or each.mark_s for each in episodes)
        crowded = f"{table.source}: every label lies in the first {latest_s:g} s of {name}"
        if self._has_doubtful_unit and latest_s < SLACK * duration_s / 1000:
            raise InputError(
                f"{crowded}, which lasts {duration_s:.10g} s if its times are seconds; "
                "give their unit with `units`"
            )
        column = table.columns.get("start") or table.columns["mark"]
        is_plain = not any(":" in cell for cell in table.layout.first_cells(column.index))
        names_no_unit = is_plain and not (
            column.unit or table.options.units or table.options.signals
        )
        are_brief = all(
            0 < (e.end_s or 0) - (e.start_s or 0) < LONGEST_IN_MINUTES for e in episodes
        )
        if names_no_unit and are_brief and latest_s < SLACK * duration_s / 60:
            raise InputError(
                f"{crowded}, and lasts under {LONGEST_IN_MINUTES} s; "
                "name the unit in the header, as in start_min or start_s"
            )
