"""A table whose layout is found and whose columns have their roles."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial

from bradywatch.recordings.account import Account
from bradywatch.recordings.clock import stated_time
from bradywatch.recordings.labels.wording import wording_of
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.roles import RECORDING_ROLES, given_roles, matching, role_of
from bradywatch.recordings.tables.bids import with_side_files
from bradywatch.recordings.tables.cells import CellError
from bradywatch.recordings.tables.columns import Column, Columns, assign_roles, names_data
from bradywatch.recordings.tables.layout import Layout, Lookahead
from bradywatch.recordings.tables.locating import find_layout
from bradywatch.recordings.tables.rows import Row, RowFilter
from bradywatch.recordings.tables.sheet import Line, Sheet, line_error
from bradywatch.recordings.tables.time_columns import TIME_COLUMN, NamedColumns
from bradywatch.recordings.tables.timeline import Timeline
from bradywatch_codegen.errors import InputError

LABELLERS_NAMES = ("observation id", "behavioral category")  # of BORIS


@dataclass(frozen=True)
class Table:
    source: str  # for messages
    layout: Layout
    columns: Columns
    options: ReadOptions
    has_bare_intervals: bool = False  # nothing but their values says that they are intervals

    @property
    def holds_labels(self) -> bool:
        roles = set(self.columns)
        if "rr" in roles or "hr" in roles:
            return False
        if "start" in roles or "mark" in roles:
            return True
        if any(
            name.lower() in LABELLERS_NAMES or name.startswith("Begin Time - ")
            for name in self.layout.names
        ):
            return True
        kinds = [self.columns[role].index for role in ("kind", "label") if role in roles]
        texts = (text for index in kinds for text in self.layout.first_cells(index))
        return "beat_feature" not in roles and any(wording_of(text).events for text in texts)

    @property
    def time(self) -> Column | None:
        return self.columns.get("time") or self.columns.get("date")

    @property
    def rate_hz(self) -> float | None:
        """The rate that is given or, failing that, stated."""
        return self.options.rate_hz or self.layout.preamble.rate_hz

    def timeline(self) -> Timeline:
        return Timeline(self.options, self.layout.preamble)

    def start(self, timeline: Timeline) -> datetime | None:
        """By the times that `timeline` has read, by a second time column, or by the preamble."""
        stated = self.layout.preamble.start
        if start := timeline.start:
            is_elapsed = (start.year, start.hour, start.minute) == (1900, 0, 0)
            return stated + timedelta(seconds=start.second) if stated and is_elapsed else start
        for name, cell in zip(self.layout.headings, next(iter(self.layout.head), []), strict=False):
            clock = role_of(name) == "time" and stated_time(cell, self.options.date_order)
            if clock and clock.year > 1900 and self.time:
                with suppress(CellError, OverflowError):
                    first_s = self.timeline().seconds(
                        self.layout.head[0][self.time.index], self.time
                    )
                    return clock - timedelta(seconds=first_s)
        return stated

    def rows(self, lines: Iterator[Line], account: Account) -> Iterator[Row]:
        below = (line for line in lines if line.number >= self.layout.first_line)
        return RowFilter(self.layout, self.source, account, follows_headers=True).all_rows(below)

    def first_rows(self, sheet: Sheet) -> Iterator[Row]:
        """For a look ahead. They end at a damaged row, which the reading proper will report."""
        with suppress(InputError):
            yield from self.rows(sheet.lines(), Account(is_quiet=True))

    def error(self, line: int, cause: object) -> InputError:
        return line_error(self.source, line, cause)


def _is_long(layout: Layout, options: ReadOptions) -> bool:
    """Then `columns` may name a parameter among the rows, and no column."""
    roles = {role_of(name) for name in (*layout.names, *options.columns)}
    return "parameter" in roles or ("value" in roles and len(layout.names) > 2)


def _askable_roles(layout: Layout, options: ReadOptions) -> set[str]:
    """The roles for which `columns` names a column of this table, and not of its labels."""
    absent = {
        role
        for role, (name, _) in given_roles(options).items()
        if not matching(layout.headings, name)
    }
    askable = {*RECORDING_ROLES, *({"label", "kind"} - absent)}
    if _is_long(layout, options):
        askable -= absent - {"time", "date", "parameter", "value"}
    return askable


def _with_roles(layout: Layout, source: str, options: ReadOptions, account: Account) -> Table:
    columns = assign_roles(layout, options, source, _askable_roles(layout, options), account)
    timed = TIME_COLUMN.try_to_answer(NamedColumns(layout, columns, options), account)
    return Table(source, layout, timed.answer if timed else columns, options)


def live_table(ahead: Lookahead, source: str, options: ReadOptions, account: Account) -> Table:
    is_known = partial(names_data, options)
    layout = find_layout(ahead, source, is_known, options, account, is_live=True)
    return _with_roles(layout, source, options, account)


def table_of(sheet: Sheet, options: ReadOptions, account: Account) -> Table:
    source, is_known = str(sheet.path), partial(names_data, options)
    # The lines of arrays are made here, so how they are split explains nothing to the user.
    of_text = account if sheet.n_rows is None else Account()
    layout = find_layout(Lookahead(sheet.lines()), source, is_known, options, of_text)
    return _with_roles(with_side_files(layout, sheet.path, account), source, options, account)
