"""Columns of samples, a run of rows at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bradywatch.recordings.account import Account
from bradywatch.recordings.limits import refuse_long
from bradywatch.recordings.tables.blocks import Blocks
from bradywatch.recordings.tables.cells import CellError, has_thousands, is_missing, value_of
from bradywatch.recordings.tables.columns import Column
from bradywatch.recordings.tables.rows import RowFilter
from bradywatch.recordings.tables.sheet import LineRun, Sheet
from bradywatch.recordings.tables.table import Table
from bradywatch.recordings.tables.timeline import Timeline, is_clock_cell, time_cell
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError

RATE_HINT = "if the rows are evenly spaced, give their sampling rate with `rate_hz`"
CLOCK_AGREEMENT_S = 1e-4

_NO_TIMES = np.empty(0)


class RepeatedTimeError(InputError):
    """Rows share a time, as those of one packet do."""


class SampledRows(NamedTuple):
    lines: NDArray[np.int64] | range
    time_s: Floats
    values: list[Floats]  # of each column


@dataclass(frozen=True)
class SampledColumns:
    sheet: Sheet
    table: Table
    indices: Sequence[int]

    def rows(self, account: Account, timeline: Timeline | None = None) -> Iterator[SampledRows]:
        """The columns' values and, with a timeline, their times."""
        row_filter = RowFilter(self.table.layout, self.table.source, account)
        blocks = Blocks(self.table, is_timed=timeline is not None)
        for whole in self.sheet.runs():
            run = whole.starting_at(self.table.layout.first_line)
            if rows := not blocks.is_in_header and self._plain_rows(run, timeline):
                row_filter.row_follows()
            rows = rows or self._any_rows(run, row_filter, timeline, blocks)
            if len(rows.lines):
                blocks.latest_s = rows.time_s[-1] if len(rows.time_s) else 0.0
                yield rows
        row_filter.finish()

    def in_order(self, account: Account, timeline: Timeline) -> Iterator[SampledRows]:
        """`rows`, whose times must rise."""
        previous_s = -1e-9
        for rows in self.rows(account, timeline):
            time_s = rows.time_s
            if time_s[0] <= previous_s or (time_s[1:] <= time_s[:-1]).any():
                raise self._out_of_order(rows, previous_s)
            previous_s = float(time_s[-1])
            refuse_long(previous_s, self.table.source)
            yield rows

    def _out_of_order(self, rows: SampledRows, previous_s: float) -> InputError:
        time_s = np.r_[previous_s, rows.time_s]
        at = int((np.diff(time_s) <= 0).argmax())
        before_s, after_s = time_s[at : at + 2]
        if before_s < 0:
            cause = f"{after_s:.10g} s is negative"
        else:
            fault = "repeats" if before_s == after_s else "runs backwards"
            cause = f"{fault}: {after_s:.10g} s follows {before_s:.10g} s"
        error = self.table.error(rows.lines[at], f"time {cause}; {RATE_HINT}")
        return RepeatedTimeError(error) if before_s == after_s else error

    def _plain_rows(self, run: LineRun, timeline: Timeline | None) -> SampledRows | None:
        """The run all at once, which is a hundred times as fast, if it is plain enough."""
        layout, time = self.table.layout, self.table.time if timeline else None
        first_times = layout.first_cells(time.index)[:3] if time else []
        is_clock = any(map(is_clock_cell, first_times))
        if is_clock and not any(":" in cell for cell in first_times):
            return None  # the scanner would take 20240316220000 for a number
        indices = [time.index, *self.indices] if time else self.indices
        clock = time.index if time and is_clock else None
        columns = run.numbers(layout.separator, len(layout.names), indices, clock)
        if columns is None:
            return None
        time_s: Floats | None = _NO_TIMES
        if timeline and time:
            time_s = self._plain_times_s(columns.pop(0), run, timeline, time, is_clock)
        if time_s is None:
            return None
        first_line = run.ends()[0].number
        return SampledRows(range(first_line, first_line + len(columns[0])), time_s, columns)

    def _plain_times_s(
        self, stamps: Floats, run: LineRun, timeline: Timeline, time: Column, is_clock: bool
    ) -> Floats | None:
        if np.isnan(stamps[0]) or not (stamps[1:] >= stamps[:-1]).all():
            return None
        try:
            if not is_clock:
                return timeline.of_numbers(stamps, time)
            separator, date = self.table.layout.separator, self.table.columns.get("date")
            first, last = (time_cell(end.cells(separator), time, date) for end in run.ends())
            # The scanner reads no dates or zones, so these must not change within the run.
            trial = timeline.copy()
            time_s: Floats = stamps + (trial.seconds(first, time) - stamps[0])
            if abs(trial.seconds(last, time) - time_s[-1]) > CLOCK_AGREEMENT_S:
                return None
            for cell in (first, last):
                timeline.seconds(cell, time)
        except CellError:
            return None
        return time_s

    def _any_rows(
        self, run: LineRun, row_filter: RowFilter, timeline: Timeline | None, blocks: Blocks
    ) -> SampledRows:
        time, date = self.table.time, self.table.columns.get("date")
        rows = list(row_filter.rows(blocks.without_headers(run.lines())))
        columns = [(i, has_thousands(cells[i] for _, cells in rows)) for i in self.indices]
        lines, times_s, values = [], [], []
        for line, cells in rows:
            is_untimed = time and is_missing(cells[time.index])
            may_be_cut = line == rows[-1][0] and not any(cells[1:])  # as when the power went
            is_empty = (is_untimed or may_be_cut) and all(
                is_missing(cells[i]) for i in self.indices
            )
            if is_empty and timeline:
                continue
            try:
                values.append([value_of(cells[index], thousands) for index, thousands in columns])
                if timeline and time:
                    if is_untimed:
                        raise CellError(f"a sample has no time; {RATE_HINT}")
                    time_s = timeline.seconds(time_cell(cells, time, date), time)
                    times_s.append(blocks.placed_s(line, time_s, timeline))
            except CellError as error:
                raise self.table.error(line, error) from None
            lines.append(line)
        table = np.array(values).reshape(len(lines), len(columns))
        return SampledRows(np.array(lines, np.int64), np.array(times_s), list(table.T))
