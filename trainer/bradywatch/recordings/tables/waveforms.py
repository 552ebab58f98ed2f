"""Whether a table holds a waveform, and which of its columns is the ECG."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from statistics import fmean, median

from bradywatch.recordings.account import Account
from bradywatch.recordings.channels import Channel, absent
from bradywatch.recordings.ecg.leads import choose_lead, is_ecg_name, is_other_name
from bradywatch.recordings.limits import LOWEST_ECG_RATE_HZ
from bradywatch.recordings.roles import role_of
from bradywatch.recordings.tables.beats import FEWEST_SAMPLES_A_BEAT
from bradywatch.recordings.tables.cells import CellError, is_missing, value_of
from bradywatch.recordings.tables.columns import Column, numeric_columns, rising_steps
from bradywatch.recordings.tables.instruments import RDANN
from bradywatch.recordings.tables.table import Table
from bradywatch.recordings.tables.timeline import time_cell

LEAD_ROLES = (None, "value", "parameter", "channel")  # of names that a lead may have
_COUNTER = re.compile(
    r"(?i)\W*(|n|i|no|nr|row|index|idx|unnamed: 0|n?seq|seqn|digital\d|count(er)?|di|[io][12]|ticks"
    r"|samples?\W*(no|number|index|count)?)\W*"
)
_VOLTS = re.compile(r"(?i)(?:(?<![a-z])|(?<=ecg))([mun\u03bc]?v)(?:olts?)?\W*$")


def voltage_unit(name: str) -> str:
    match = _VOLTS.search(name)
    return match[1] if match and name.upper() != "V" else ""


def numbers_the_rows(name: str) -> bool:
    """Whether a column of this name is a counter. `I` is a lead."""
    return name != "I" and bool(_COUNTER.fullmatch(name))


def _is_sample(cell: str) -> bool:
    try:
        value_of(cell)
    except CellError:
        return False
    return True


def _first_times_s(table: Table, time: Column) -> list[float]:
    """The times of the first rows, or none if they cannot be read."""
    timeline, date = table.timeline(), table.columns.get("date")
    timed = (cells for cells in table.layout.head if not is_missing(cells[time.index]))
    try:
        return [timeline.seconds(time_cell(cells, time, date), time) for cells in timed]
    except CellError:
        return []


def with_bare_times(table: Table) -> Table:
    """Of several columns that have no names, a first that rises holds the times."""
    layout, time = table.layout, Column(0, None)
    if layout.has_header or len(layout.names) < 2 or "time" in table.options.columns:
        return table
    times_s = _first_times_s(table, time)
    may_repeat = len(set(times_s)) > 1 and ":" in layout.head[0][0]  # a serial monitor's clock
    is_rising = bool(times_s) and all(
        a < b or (a == b and may_repeat) for a, b in pairwise(times_s)
    )
    return replace(table, columns={**table.columns, "time": time}) if is_rising else table


def lead_columns(table: Table) -> list[int]:
    """The columns that may be leads."""
    layout = table.layout
    is_alone = len(layout.names) == 1
    given = {column.index for role, column in table.columns.items() if role not in LEAD_ROLES}
    leads = [
        index
        for index, name in enumerate(layout.headings)
        if (index not in given and role_of(name) in LEAD_ROLES)
        or (is_alone and role_of(name) == "sample")
        if name == "I" or is_alone or not _COUNTER.fullmatch(layout.names[index])
        if any(_is_sample(cells[index]) for cells in layout.head if name or cells[index])
    ]
    if not leads and (sample := table.columns.get("sample")) and table.time:
        return [] if rising_steps(layout, sample.index) else [sample.index]
    # Of a lead that is there both raw and calibrated, one is enough.
    calibrated = {layout.names[i] for i in leads if voltage_unit(layout.headings[i])}
    return [
        i for i in leads if layout.names[i] not in calibrated or voltage_unit(layout.headings[i])
    ]


def _lists_beats(table: Table) -> bool:
    """Whether a column rises by a beat's worth of samples from each row to the next."""
    indices = [table.columns[role].index for role in ("sample", "peak") if role in table.columns]
    numeric = numeric_columns(table.layout)
    steps = (rising_steps(table.layout, i) for i in indices or numeric * (len(numeric) == 1))
    is_annotated = table.layout.preamble.instrument == RDANN
    return is_annotated or any(len(s) > 3 and min(s) >= FEWEST_SAMPLES_A_BEAT for s in steps)


def may_be_intervals(table: Table) -> bool:
    values = table.layout.first_numbers(0) if len(table.layout.names) == 1 else [0]
    return any(all(0.15 * unit < each < 3 * unit for each in values) for unit in (1, 1000))


def holds_waveform(table: Table) -> bool:
    """A waveform is known by a lead's name, by its pace, by its preamble or by the options."""
    table = with_bare_times(table)
    options, layout, leads = table.options, table.layout, lead_columns(table)
    asked = {role_of(role) for role, name in options.columns.items() if name}
    is_named = any(is_ecg_name(layout.headings[index]) for index in leads)
    if not leads or {"hr", "rr", "peak"} & asked or (_lists_beats(table) and not is_named):
        return False
    times_s = _first_times_s(table, table.time) if table.time else []
    steps_s = [b - a for a, b in pairwise(times_s)]
    is_fast = bool(steps_s) and (median(steps_s) or fmean(steps_s)) <= 1.01 / LOWEST_ECG_RATE_HZ
    is_stated = (layout.preamble.rate_hz or 0) >= LOWEST_ECG_RATE_HZ
    is_sampled = options.rate_hz is not None and options.rate_hz >= LOWEST_ECG_RATE_HZ
    if {"rr", "hr", "start", "mark", "beat_feature"} & set(table.columns):
        is_even = layout.preamble.is_even or (not steps_s and (is_sampled or is_stated))
        return (is_named or options.lead is not None) and (is_fast or is_even)
    if is_named or (
        options.lead is not None and len(layout.names) > 1 and "kind" not in table.columns
    ):
        return True
    if all(is_other_name(layout.headings[index]) for index in leads) and layout.has_header:
        return is_sampled
    is_even = is_stated and (layout.preamble.is_even or not table.time)
    is_titled = is_even and (layout.preamble.mentions_ecg or not may_be_intervals(table))
    return options.rate_hz is not None or is_fast or is_titled


def choose_column(table: Table, names: Sequence[str], account: Account) -> int:
    """The place of the ECG among these names."""
    channels = [
        Channel(name, voltage_unit(name), LOWEST_ECG_RATE_HZ, 0, partial(absent, 0))
        for name in names
    ]
    channel, remark = choose_lead(channels, table.options.lead, table.source, is_wfdb=False)
    if remark and len(table.layout.names) > 1:
        account.warn(remark)
    return channels.index(channel)
