"""Tables with a row for each parameter, turned into tables with a column for each."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bradywatch.recordings.account import Account, tally
from bradywatch.recordings.channel_roles import not_followed
from bradywatch.recordings.channels import Channel, stamped_channel
from bradywatch.recordings.ecg.leads import is_ecg_name, is_other_name
from bradywatch.recordings.options import naming_column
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
from bradywatch.recordings.tables.rules import Question, Verdict
from bradywatch.recordings.tables.sheet import Line, ListedSheet, Sheet
from bradywatch.recordings.tables.table import Table
from bradywatch.recordings.tables.timeline import time_cell
from bradywatch.recordings.tables.waveforms import choose_column

MEASURED_ROLES = ("rr", "hr", "resp_rate", "spo2")
FEWEST_TURNS = 6


class _Entry(NamedTuple):
    time_s: float
    line: int
    time: str
    value: str


class LongColumns(NamedTuple):
    parameter: int  # it says what each row holds
    value: int


@dataclass(frozen=True)
class OneValueColumn:
    """A table with one column of values, which may be those of several parameters."""

    table: Table
    value: int
    others: Mapping[int, set[str]]  # the first cells of each column that is no time or value

    def verdict(self, index: int, because: str) -> Verdict[LongColumns]:
        names = self.table.layout.names
        reason = (
            f"{names[index]!r} {because}, so each row's {names[self.value]!r} is one parameter's"
        )
        return Verdict(LongColumns(index, self.value), reason)


def user_named_the_parameter_column(long: OneValueColumn) -> Verdict[LongColumns] | None:
    columns = long.table.columns
    if "parameter" in long.table.options.columns and "parameter" in columns:
        return long.verdict(columns["parameter"].index, "is named by `columns`")
    return None


def cells_name_measurements(long: OneValueColumn) -> Verdict[LongColumns] | None:
    for index, cells in long.others.items():
        names_the_heart = any(
            role_of(cell) in MEASURED_ROLES or is_ecg_name(cell) for cell in cells
        )
        is_filled = "value" in long.table.columns and "" not in cells
        names_others = is_filled and any(map(is_other_name, cells))
        if (names_the_heart or names_others) and max(map(len, cells)) > 1:  # V is also a beat
            return long.verdict(index, "holds the names of measurements")
    return None


def column_is_named_for_parameters(long: OneValueColumn) -> Verdict[LongColumns] | None:
    columns = long.table.columns
    for index in (columns[role].index for role in ("parameter", "channel") if role in columns):
        if long.others.get(index, set()) - {""}:
            return long.verdict(index, "is a name for parameters")
    return None


def varied_text_stands_beside_a_value(long: OneValueColumn) -> Verdict[LongColumns] | None:
    columns = long.table.columns
    if "value" not in columns:
        return None
    for index in (columns[role].index for role in ("kind", "label", "record") if role in columns):
        texts = long.others.get(index, set()) - {""}
        if len(texts) > 1 and not any(map(is_value, texts)):
            return long.verdict(index, "holds several texts")
    return None


def codes_take_turns(long: OneValueColumn) -> Verdict[LongColumns] | None:
    layout, time = long.table.layout, long.table.time
    if time is None or len(set(layout.first_cells(time.index)[:2])) > 1:
        return None
    for index, different in long.others.items():
        codes, period = layout.first_cells(index), len(different)
        is_short_cycle = 1 < period <= len(codes) // FEWEST_TURNS and "" not in different
        if is_short_cycle and codes[period:] == codes[:-period]:
            return long.verdict(index, "goes through the same codes at each time")
    return None


LONG_FORM: Question[OneValueColumn, LongColumns] = Question(
    "parameters",
    (
        user_named_the_parameter_column,
        cells_name_measurements,
        column_is_named_for_parameters,
        varied_text_stands_beside_a_value,
        codes_take_turns,
    ),
)


def long_columns(table: Table, account: Account) -> LongColumns | None:
    """None for a table that has a column for each parameter."""
    layout, columns = table.layout, table.columns
    if {"rr", "hr", "start", "mark", "beat_feature"} & set(columns) or not layout.head:
        return None
    timing = {columns[role].index for role in ("time", "date", "sample") if role in columns}
    numeric = [index for index in numeric_columns(layout) if index not in timing]
    if "value" not in columns and len(numeric) != 1:
        return None
    value = columns["value"].index if "value" in columns else numeric[0]
    if any(name.casefold() == layout.names[value].casefold() for name in table.options.signals):
        return None
    others = {
        index: set(layout.first_cells(index))
        for index in range(len(layout.names))
        if index != value and index not in timing
    }
    verdict = LONG_FORM.try_to_answer(OneValueColumn(table, value, others), account)
    return verdict.answer if verdict else None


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
    columns = assign_roles(layout, options, table.source, MEASURED_ROLES, account)
    if not {"rr", "hr"} & set(columns):
        raise UnknownTableError(
            f"{table.source} has a row for each parameter, but none is known as a heart rate, "
            f"intervals or an ECG; name one with {naming_column('hr')}: {listed_names(names)}"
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
    sheet: Sheet, table: Table, long: LongColumns, account: Account
) -> tuple[Sheet, Table, list[Channel]]:
    """The parameters that are read, as a table, and the others as channels."""
    sheet.refuse_large()
    entries = _entries(sheet, table, long.parameter, long.value, account)
    wanted = _wanted(table, entries, account)
    if left_out := Counter({n: len(rows) for n, rows in entries.items() if n not in wanted}):
        account.warn(
            f"{table.source}: the rows of these parameters are left out: {tally(left_out)}"
        )
    pace, names = entries[wanted[0]], list(wanted)
    values = [[e.value for e in pace], *(_aligned(pace, entries[name]) for name in wanted[1:])]
    if table.time:
        names.insert(0, f"time ({table.time.unit})" if table.time.unit else "time")
        values.insert(0, [entry.time for entry in pace])
    lines = [Line(e.line, "\t".join(cells)) for e, *cells in zip(pace, *values, strict=True)]
    layout = Layout(0, "\t", names, padded_rows(lines, "\t", len(names)), table.layout.preamble)
    given = {
        role: name
        for role, name in table.options.columns.items()
        if role_of(role) in MEASURED_ROLES
    }
    options = replace(table.options, columns=given, lead=table.options.lead and wanted[0])
    columns = assign_roles(layout, options, table.source, RECORDING_ROLES, account)
    others = _other_parameters(table, entries, wanted)
    return ListedSheet(sheet.path, lines), Table(table.source, layout, columns, options), others
