"""The columns of a table that may hold a waveform, and which of them is the ECG."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

from bradywatch.recordings.account import Account, Reason
from bradywatch.recordings.channels import Channel, absent
from bradywatch.recordings.ecg.leads import choose_lead
from bradywatch.recordings.limits import LOWEST_ECG_RATE_HZ, USUAL_INTERVAL_S
from bradywatch.recordings.roles import role_of
from bradywatch.recordings.tables.cells import CellError, is_missing, value_of
from bradywatch.recordings.tables.columns import Column, rising_steps
from bradywatch.recordings.tables.layout import Layout
from bradywatch.recordings.tables.table import Table
from bradywatch.recordings.tables.timeline import time_cell
from bradywatch.recordings.tables.units import is_unit

LEAD_ROLES = (None, "value", "parameter", "channel")  # of names that a lead may have
_COUNTER = re.compile(
    r"(?i)\W*(|n|i|no|nr|row|index|idx|unnamed: 0|n?seq|seqn|digital\d|count(er)?|di|[io][12]|ticks"
    r"|samples?\W*(no|number|index|count)?)\W*"
)
_VOLTS = re.compile(r"(?i)(?:(?<![a-z])|(?<=ecg))([mun\u03bc]?v)(?:olts?)?\W*$")


def voltage_unit(name: str) -> str:
    match = _VOLTS.search(name)
    return match[1] if match and name.upper() != "V" else ""


def _is_sample(cell: str) -> bool:
    try:
        value_of(cell)
    except CellError:
        return False
    return True


def holds_samples(layout: Layout, index: int) -> bool:
    """A column that has neither a name nor any value is only a separator at each line's end."""
    cells = layout.first_cells(index)
    return any(_is_sample(cell) for cell in cells if cell or layout.names[index])


def is_counter(name: str) -> bool:
    """Whether a column of this name only counts the rows. `I` is a lead."""
    return name != "I" and bool(_COUNTER.fullmatch(name))


def first_times_s(table: Table, time: Column) -> list[float]:
    """The times of the first rows, or none if they cannot be read."""
    timeline, date = table.timeline(), table.columns.get("date")
    timed = (cells for cells in table.layout.head if not is_missing(cells[time.index]))
    try:
        return [timeline.seconds(time_cell(cells, time, date), time) for cells in timed]
    except CellError:
        return []


def with_bare_times(table: Table, account: Account | None = None) -> Table:
    """Of several columns that have no names, a first that rises holds the times."""
    layout, time = table.layout, Column(0, None)
    if layout.has_header or len(layout.names) < 2 or "time" in table.options.columns:
        return table
    times_s = first_times_s(table, time)
    steps_s = [b - a for a, b in pairwise(times_s)]
    # Rows that come in packets share their times, but have a few steps between them.
    may_repeat = len(set(times_s)) > 1 and ":" in layout.head[0][0]
    if not times_s or any(step < 0 or (step == 0 and not may_repeat) for step in steps_s):
        return table
    if account:
        account.explain(Reason("time column", "first_column_rises", "the first column rises"))
    return replace(table, columns={**table.columns, "time": time})


def _may_be_a_lead(table: Table, index: int) -> bool:
    layout = table.layout
    role = role_of(layout.headings[index])
    is_alone = len(layout.names) == 1
    if not holds_samples(layout, index) or (is_counter(layout.names[index]) and not is_alone):
        return False
    is_taken = any(c.index == index for r, c in table.columns.items() if r not in LEAD_ROLES)
    return (role in LEAD_ROLES and not is_taken) or (is_alone and role == "sample")


def lead_columns(table: Table) -> list[int]:
    """The columns that may be leads."""
    layout = table.layout
    leads = [index for index in range(len(layout.names)) if _may_be_a_lead(table, index)]
    if not leads and table.time and (sample := table.columns.get("sample")):
        # Beside times, a column named `sample` that does not rise holds the values.
        return [] if rising_steps(layout, sample.index) else [sample.index]
    # Of a lead that is there both raw and calibrated, one is enough.
    in_volts = [index for index in leads if voltage_unit(layout.headings[index])]
    calibrated = {layout.names[index] for index in in_volts}
    return [index for index in leads if index in in_volts or layout.names[index] not in calibrated]


def may_be_intervals(table: Table) -> bool:
    """Whether the table is one column whose first values fit intervals, in s or in ms."""
    if len(table.layout.names) != 1:
        return False
    values, (shortest_s, longest_s) = table.layout.first_numbers(0), USUAL_INTERVAL_S
    return any(all(shortest_s < each / per_s < longest_s for each in values) for per_s in (1, 1000))


def choose_column(table: Table, names: Sequence[str], account: Account) -> int:
    """The place of the ECG among these names."""
    # Alone, a column that is only called mV is the ECG. Among other units it may be anything.
    are_only_units = len(names) > 1 and all(map(is_unit, names)) and table.options.lead is None
    shown = [f"column in {name}" for name in names] if are_only_units else names
    channels = [
        Channel(name, voltage_unit(name), LOWEST_ECG_RATE_HZ, 0, partial(absent, 0))
        for name in shown
    ]
    channel, remark = choose_lead(channels, table.options.lead, table.source, is_wfdb=False)
    if remark and len(table.layout.names) > 1:
        account.warn(remark)
    return channels.index(channel)
