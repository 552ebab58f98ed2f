"""Tables with a row for each parameter, turned into tables with a column for each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bradywatch.recordings.account import Account, tally
from bradywatch.recordings.channel_roles import not_followed
from bradywatch.recordings.channels import Channel, stamped_channel
from bradywatch.recordings.ecg.leads import is_ecg_name, is_other_name
from bradywatch.recordings.roles import (
    RECORDING_ROLES,
    find_signal,
    listed_names,
    role_of,
    words_of,
)
from bradywatch.recordings.tables.cells import CellError, is_missing, is_value
from bradywatch.recordings.tables.columns import assign_roles, numeric_columns
from bradywatch.recordings.tables.layout import Layout, UnknownTableError, padded_rows
from bradywatch.recordings.tables.other_columns import unit_in, value_or_nan
from bradywatch.recordings.tables.qualifiers import Qualifiers
from bradywatch.recordings.tables.sheet import Line, ListedSheet, Sheet
from bradywatch.recordings.tables.table import Table
from bradywatch.recordings.tables.timeline import time_cell
from bradywatch.recordings.tables.waveforms import choose_column

MEASURED_ROLES = ("rr", "hr", "resp_rate", "spo2")
FEWEST_TURNS = 6
NAMING_ROLES = ("parameter", "channel", "kind", "label", "record")


class _Entry(NamedTuple):
    time_s: float
    line: int
    time: str
    value: str


def _takes_turns(table: Table, index: int) -> bool:
    """Whether the rows of each time go through the same few codes."""
    head, time = table.layout.head, table.time
    codes = [cells[index] for cells in head]
    period = len(set(codes))
    if time is None or not 1 < period <= len(head) // FEWEST_TURNS or "" in codes:
        return False
    return codes[period:] == codes[:-period] and head[0][time.index] == head[1][time.index]


def long_columns(table: Table) -> tuple[int, int] | None:
    """The column that names each row's parameter, and the one that holds its value."""
    layout, columns = table.layout, table.columns
    if {"rr", "hr", "start", "mark", "beat_feature"} & set(columns) or not layout.head:
        return None
    timing = {columns[role].index for role in ("time", "date", "sample") if role in columns}
    numeric = [index for index in numeric_columns(layout) if index not in timing]
    value = (
        columns["value"].index if "value" in columns else numeric[0] if len(numeric) == 1 else None
    )
    if value is None:
        return None
    if "parameter" in table.options.columns and "parameter" in columns:
        return columns["parameter"].index, value
    texts = {
        index: {cells[index] for cells in layout.head}
        for index in range(len(layout.names))
        if index != value and index not in timing
    }
    for index, cells in texts.items():
        is_known = any(role_of(cell) in MEASURED_ROLES or is_ecg_name(cell) for cell in cells)
        is_known |= "value" in columns and "" not in cells and any(map(is_other_name, cells))
        if is_known and max(map(len, cells)) > 1:  # V is also a kind of beat
            return index, value
    for role in NAMING_ROLES:
        cells = texts.get(columns[role].index, set()) - {""} if role in columns else set()
        is_varied_text = len(cells) > 1 and not any(map(is_value, cells))
        if (cells and role in NAMING_ROLES[:2]) or (is_varied_text and "value" in columns):
            return columns[role].index, value
    return next(((index, value) for index in texts if _takes_turns(table, index)), None)


def _entries(
    sheet: Sheet, table: Table, named: int, valued: int, account: Account
) -> dict[str, list[_Entry]]:
    """Each parameter's values. Each has its own timeline, as the rows may be sorted by either."""
    found: dict[str, list[_Entry]] = {}
    spellings: dict[tuple[str, ...], str] = {}
    timelines, time, unit = {}, table.time, table.columns.get("unit")
    others = {role: each for role, each in table.columns.items() if each.index != named}
    qualifiers = Qualifiers(replace(table, columns=others))
    for line, cells in table.rows(sheet.lines(), account):
        name = (
            f"{cells[named]} ({cells[unit.index]})" if unit and cells[unit.index] else cells[named]
        )
        name = spellings.setdefault(tuple(words_of(name)), name)
        if name not in found:
            found[name], timelines[name] = [], table.timeline()
        if time and is_missing(cells[time.index]):
            continue
        try:
            when = time_cell(cells, time, table.columns.get("date")) if time else ""
            time_s = timelines[name].absolute(when, time)[0] if time else line
            value = "NaN" if qualifiers.rejects(cells) else cells[valued] or "NaN"
        except CellError as error:
            raise table.error(line, error) from None
        found[name].append(_Entry(time_s, line, when, value))
    return found


def _wanted(table: Table, entries: dict[str, list[_Entry]], account: Account) -> list[str]:
    """The parameters to keep. The first sets the pace of the rows."""
    names, options = list(entries), table.options
    if options.signals:
        return [names[find_signal(names, each, table.source)] for each in options.signals]
    is_asked_for = options.lead is not None or options.from_ecg
    if is_asked_for or (any(map(is_ecg_name, names)) and not {"hr", "rr"} & set(options.columns)):
        return [names[choose_column(table, names, account)]]
    firsts = [entries[name][0].value if entries[name] else "" for name in names]
    layout = Layout(0, "\t", [*names, "time"], [[*firsts, ""]])
    columns = assign_roles(layout, options, table.source, MEASURED_ROLES)
    if not {"rr", "hr"} & set(columns):
        raise UnknownTableError(
            f"{table.source} has a row for each parameter, but none is known as a heart rate, "
            f"intervals or an ECG; name one with --column hr=NAME: {listed_names(names)}"
        )
    return [names[columns[role].index] for role in MEASURED_ROLES if role in columns]


def _aligned(pace: Sequence[_Entry], other: Sequence[_Entry]) -> list[str]:
    """For each row that sets the pace, the other parameter's latest value since the row before."""
    values, place = [], 0
    for entry in pace:
        value = ""
        while place < len(other) and other[place].time_s <= entry.time_s:
            value, place = other[place].value, place + 1
        values.append(value)
    return values


def _other_parameters(
    table: Table, entries: dict[str, list[_Entry]], wanted: Sequence[str]
) -> list[Channel]:
    """Each parameter that has numbers and is not wanted, at its own times."""
    pace = entries[wanted[0]]
    if table.time is None or not pace:
        return []
    try:
        origin_s = pace[0].time_s - table.timeline().seconds(pace[0].time, table.time)
    except CellError:
        return []  # reading the table will report this
    channels = []
    for name, own in entries.items():
        if name in wanted:
            continue
        rows = sorted(entry for entry in own if entry.time_s >= origin_s)
        values = np.array([value_or_nan(entry.value) for entry in rows])
        if not np.isnan(values).all():
            stamps_s = np.array([entry.time_s - origin_s for entry in rows]).round(6)
            channels.append(
                not_followed(stamped_channel(name, values, stamps_s, unit=unit_in(name)))
            )
    return channels


def widened(
    sheet: Sheet, table: Table, named: int, valued: int, account: Account
) -> tuple[Sheet, Table, list[Channel]]:
    """The parameters that are read, as a table, and the others as channels."""
    sheet.refuse_large()
    entries = _entries(sheet, table, named, valued, account)
    wanted = _wanted(table, entries, account)
    if left_out := Counter({n: len(rows) for n, rows in entries.items() if n not in wanted}):
        account.warn(
            f"{table.source}: the rows of these parameters are left out: {tally(left_out)}"
        )
    pace, has_time = entries[wanted[0]], table.time is not None
    values = [[e.value for e in pace], *(_aligned(pace, entries[name]) for name in wanted[1:])]
    lines = [
        Line(entry.line, "\t".join([entry.time] * has_time + cells))
        for entry, *cells in zip(pace, *values, strict=True)
    ]
    unit = table.time and table.time.unit
    names = [f"time ({unit})" if unit else "time"] * has_time + wanted
    layout = Layout(0, "\t", names, padded_rows(lines, "\t", len(names)), table.layout.preamble)
    given = {
        role: name
        for role, name in table.options.columns.items()
        if role_of(role) in MEASURED_ROLES
    }
    options = replace(table.options, columns=given, lead=table.options.lead and wanted[0])
    columns = assign_roles(layout, options, table.source, RECORDING_ROLES)
    others = _other_parameters(table, entries, wanted)
    return ListedSheet(sheet.path, lines), Table(table.source, layout, columns, options), others
