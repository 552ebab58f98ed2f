"""The columns that no detector follows, as channels. Each is parsed only when it is asked for."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from bradywatch.recordings.account import Account
from bradywatch.recordings.channel_roles import not_followed
from bradywatch.recordings.channels import Block, Channel, by_name, of_length, stamped_channel
from bradywatch.recordings.numerics import VITAL_ROLES, Vitals, monitor_channels
from bradywatch.recordings.roles import role_of
from bradywatch.recordings.tables.cells import CellError, is_missing, is_number, value_of
from bradywatch.recordings.tables.qualifiers import Qualifiers
from bradywatch.recordings.tables.sheet import Sheet
from bradywatch.recordings.tables.table import Table
from bradywatch.recordings.tables.waveforms import is_counter, voltage_unit
from bradywatch_codegen.arrays import Floats

# The roles of columns that hold measurements, and not times, intervals or remarks on the row.
MEASURED_ROLES = (None, *VITAL_ROLES, "value", "beat_feature")
_UNIT_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$")

Placed = tuple[int, Channel]  # a channel with its column's place
ColumnReader = Callable[[int], Iterator[Block]]  # from a column's place to its values


def unit_in(heading: str) -> str:
    bracketed = _UNIT_IN_BRACKETS.search(heading)
    return bracketed[1].strip() if bracketed else voltage_unit(heading)


def other_channels(
    table: Table, taken: Collection[int], like: Channel, read_column: ColumnReader
) -> list[Placed]:
    """Each column of measurements that is not `taken`, sampled as `like` is."""
    placed = []
    for index in _measured_columns(table):
        if index not in taken:
            heading = table.layout.headings[index]
            blocks = partial(of_length, like.n_samples, partial(read_column, index))
            channel = Channel(heading, unit_in(heading), like.rate_hz, like.n_samples, blocks)
            placed.append((index, not_followed(replace(channel, stamps_s=like.stamps_s))))
    return placed


def in_column_order(placed: Iterable[Placed]) -> dict[str, Channel]:
    return by_name(channel for _, channel in sorted(placed, key=lambda each: each[0]))


def channels_beside_heart(
    sheet: Sheet, table: Table, taken: Collection[int], lines: NDArray[np.int64], time_s: Floats
) -> list[Placed]:
    """The other columns of a table of beats or of a monitor's rows.

    `lines` and `time_s` are those of each beat or reading. A row with several beats has the time
    of its last.
    """
    is_last_of_row = np.r_[lines[1:] != lines[:-1], True]
    lines, time_s = lines[is_last_of_row], time_s[is_last_of_row]
    rows = stamped_channel("line", lines.astype(np.float64), time_s)
    return other_channels(table, taken, rows, partial(_values_on_lines, sheet, table, lines))


def monitor_table_channels(
    sheet: Sheet, table: Table, vitals: Vitals, lines: NDArray[np.int64]
) -> dict[str, Channel]:
    """The numerics that were read from these lines, named as their columns, and all others."""
    read = monitor_channels(vitals.time_s, vitals.channels)
    followed = []
    for role, channel in zip(vitals.channels, read, strict=True):
        index = table.columns[role].index
        followed.append((index, replace(channel, name=table.layout.headings[index])))
    taken = [index for index, _ in followed]
    others = channels_beside_heart(sheet, table, taken, lines, vitals.time_s)
    return in_column_order(followed + others)


def _measured_columns(table: Table) -> list[int]:
    layout = table.layout
    roles = {
        index: role
        for role, column in table.columns.items()
        for index in range(column.index, column.index + column.count)
    }
    return [
        index
        for index, heading in enumerate(layout.headings)
        if roles.get(index, role_of(heading)) in MEASURED_ROLES
        and not is_counter(layout.names[index])
        and _may_hold_numbers([cells[index] for cells in layout.head], heading)
    ]


def _may_hold_numbers(first_cells: list[str], heading: str) -> bool:
    """A column that begins empty counts, since its sensor may have been attached later."""
    filled = [cell for cell in first_cells if not is_missing(cell)]
    if filled:
        return any(not math.isnan(value_or_nan(cell)) for cell in filled)
    return bool(heading) and not is_number(heading)


def value_or_nan(cell: str) -> float:
    try:
        return value_of(cell)
    except CellError:
        return math.nan  # a monitor writes its status in place of a value


def _values_on_lines(
    sheet: Sheet, table: Table, lines: NDArray[np.int64], index: int
) -> Iterator[Block]:
    qualifiers = Qualifiers(table)
    places = {line: place for place, line in enumerate(lines.tolist())}
    values = np.full(len(lines), np.nan)
    for line, cells in table.rows(sheet.lines(), Account(is_quiet=True)):
        if line in places and not (qualifiers.has_any and qualifiers.rejects(cells)):
            values[places[line]] = value_or_nan(cells[index])
    yield values
