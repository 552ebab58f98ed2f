"""A table's rows as a bedside monitor's numerics."""

import math

from bradywatch.recordings.account import Account
from bradywatch.recordings.limits import HIGHEST_NUMERIC
from bradywatch.recordings.options import naming_column
from bradywatch.recordings.tables.cells import CellError, is_missing, value_of
from bradywatch.recordings.tables.line_kinds import is_status
from bradywatch.recordings.tables.qualifiers import Qualifiers
from bradywatch.recordings.tables.table import Table
from bradywatch.recordings.tables.timeline import time_cell
from bradywatch_codegen.errors import InputError

COARSEST_CLOCK_S = 10
MOST_ROWS_ALIKE = 10


class MonitorRows:
    """Without a time column, the rows are evenly spaced at a given or stated rate."""

    hint = ""

    def __init__(self, table: Table, account: Account) -> None:
        self._table, self._account = table, account
        self.timeline = table.timeline()
        self._qualifiers = Qualifiers(table)
        self._indices = {n: table.columns[n].index for n in HIGHEST_NUMERIC if n in table.columns}
        self._rate_hz = table.rate_hz or 0
        if not table.time and not self._rate_hz:
            raise InputError(
                f"{table.source} has a heart rate but no time column, such as time_s; "
                f"name it with {naming_column('time')}, or give the rows' rate with `rate_hz`"
            )
        self._n_rows = self._n_alike = 0
        self._previous_s, self._shortest_step_s = -math.inf, math.inf
        self._warned: set[str] = set()

    def numerics(self, line: int, cells: list[str]) -> tuple[float, dict[str, float]] | None:
        """The row's time and values, unless it has neither."""
        values = {name: self._value(name, line, cells[i]) for name, i in self._indices.items()}
        if self._qualifiers.has_any and self._qualifiers.rejects(cells):
            self._warn("", line, "the row is marked as not valid: a dropout")
            values = dict.fromkeys(values, math.nan)
        self._n_rows += 1
        if (time := self._table.time) is None:
            return (self._n_rows - 1) / self._rate_hz, values
        if not is_missing(cells[time.index]):
            cell = time_cell(cells, time, self._table.columns.get("date"))
            time_s = self.timeline.seconds(cell, time)
            return None if self._shares_its_time(line, time_s) else (time_s, values)
        if not math.isnan(values["hr"]):
            raise CellError("a heart rate has no time")
        return None

    def _shares_its_time(self, line: int, time_s: float) -> bool:
        """A clock of whole seconds may stamp several rows alike. One of minutes is too coarse."""
        step_s, self._previous_s = time_s - self._previous_s, time_s
        if step_s:
            self._shortest_step_s, self._n_alike = min(self._shortest_step_s, step_s), 0
            return False
        self._n_alike += 1
        is_coarse = COARSEST_CLOCK_S < self._shortest_step_s < math.inf
        if not self.timeline.is_clock or is_coarse or self._n_alike > MOST_ROWS_ALIKE:
            return False
        self._warn("time", line, "the row has the time of the one before, and is passed over")
        return True

    def _value(self, name: str, line: int, cell: str) -> float:
        try:
            value = value_of(cell)
        except CellError:
            if not is_status(cell):
                raise
            self._warn(name, line, f"{name} is {cell[:40]!r}: a dropout")
            return math.nan
        if value < 0 or value > HIGHEST_NUMERIC[name]:
            self._warn(
                name, line, f"{name} {cell} is outside 0 to {HIGHEST_NUMERIC[name]}: a dropout"
            )
            return math.nan
        return math.nan if value == 0 and name != "resp_rate" else value

    def _warn(self, name: str, line: int, cause: str) -> None:
        if name not in self._warned:
            self._warned.add(name)
            self._account.warn(f"{self._table.error(line, cause)} (the first such row)")
