"""Refusing a table that lasts too long, before its rows are read one by one."""

from collections.abc import Iterator
from itertools import accumulate, islice

import numpy as np

from bradywatch.recordings.account import Account
from bradywatch.recordings.limits import USUAL_INTERVAL_S, refuse_long
from bradywatch.recordings.roles import SAMPLES, seconds_per
from bradywatch.recordings.tables.columns import Column
from bradywatch.recordings.tables.interval_units import LONGEST_IN_SECONDS, stated_unit
from bradywatch.recordings.tables.placing import PLACING, BeatColumns, Placing
from bradywatch.recordings.tables.sheet import Sheet
from bradywatch.recordings.tables.table import Table
from bradywatch.recordings.tables.timeline import is_clock_cell, unit_by_size
from bradywatch_codegen.arrays import Floats


def refuse_many_rows(sheet: Sheet, table: Table, rate_hz: float) -> None:
    """For even rows. Arrays know their length without being read."""
    refuse_long((sheet.n_rows or 0) / rate_hz, table.source)


def _plain_runs(sheet: Sheet, table: Table, index: int, is_clock: bool = False) -> Iterator[Floats]:
    """A column's values in those runs of rows that are plain numbers, and so quick to read."""
    layout = table.layout
    for whole in sheet.runs():
        run = whole.starting_at(layout.first_line)
        if found := run.numbers(
            layout.separator, len(layout.names), [index], index if is_clock else None
        ):
            values = found[0][~np.isnan(found[0])]
            if len(values):
                yield values


def _spans_s(sheet: Sheet, table: Table, time: Column, counts_samples: bool) -> Iterator[float]:
    first = table.layout.first_cells(time.index)[0]
    is_clock = ":" in first
    if (is_clock_cell(first) and not is_clock) or (counts_samples and not table.rate_hz):
        return
    for values in _plain_runs(sheet, table, time.index, is_clock):
        unit = SAMPLES if counts_samples else time.unit or table.options.units
        unit = "s" if is_clock else unit or unit_by_size(values[0])
        yield float(values[-1] - values[0]) * seconds_per(unit, table.rate_hz)


def _sums_s(sheet: Sheet, table: Table, rr: Column) -> Iterator[float]:
    unit = stated_unit(table)
    if unit == SAMPLES and not table.rate_hz:
        return
    for values in _plain_runs(sheet, table, rr.index):
        by_size = "s" if np.median(values) < LONGEST_IN_SECONDS else "ms"
        yield float(values.sum()) * seconds_per(unit or by_size, table.rate_hz)


def _lengths_s(sheet: Sheet, table: Table) -> Iterator[float]:
    """The time that each run of rows takes."""
    is_monitor = "hr" in table.columns and "rr" not in table.columns
    placing = Placing(table.time) if is_monitor else PLACING.answer(BeatColumns(table), Account())
    if placing.time:
        yield from _spans_s(sheet, table, placing.time, placing.counts_samples)
    elif "rr" in table.columns:
        yield from _sums_s(sheet, table, table.columns["rr"])
    elif is_monitor and table.rate_hz:
        for values in _plain_runs(sheet, table, table.columns["hr"].index):
            yield len(values) / table.rate_hz


def refuse_overlong(sheet: Sheet, table: Table) -> None:
    """For beats and numerics. A short table is left to the reader, which can name the line."""
    if len(list(islice(sheet.runs(), 2))) < 2 or not table.layout.head:
        return
    if "hr" not in table.columns:
        refuse_many_rows(sheet, table, 1 / USUAL_INTERVAL_S[0])
    for length_s in accumulate(_lengths_s(sheet, table)):
        refuse_long(length_s, table.source)
