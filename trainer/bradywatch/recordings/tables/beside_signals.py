"""What else a table holds when signals are chosen from it: its other columns, and its beats."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

from bradywatch.recordings.account import Account
from bradywatch.recordings.channel_roles import not_followed
from bradywatch.recordings.channels import ECG, Block
from bradywatch.recordings.recording import Recording
from bradywatch.recordings.roles import find_signal
from bradywatch.recordings.series import DeferredEvents, EventSeries
from bradywatch.recordings.tables.ecg import read_ecg_table
from bradywatch.recordings.tables.other_columns import in_column_order, other_channels, unit_in
from bradywatch.recordings.tables.sheet import Sheet
from bradywatch.recordings.tables.signals import read_signal_table
from bradywatch.recordings.tables.table import Table
from bradywatch.recordings.tables.waveforms import with_bare_times


def with_other_signals(recording: Recording, sheet: Sheet, table: Table) -> Recording:
    """`recording`, which holds only the chosen signals, with every column and any ECG's beats."""
    headings = table.layout.headings
    signals, chosen = {}, {}
    for wanted, channel in recording.chosen_signals.items():
        index = find_signal(headings, wanted, table.source)
        signals[wanted] = replace(channel, name=headings[index], unit=unit_in(headings[index]))
        chosen[index] = not_followed(signals[wanted])
    like = next(iter(recording.chosen_signals.values()))
    read_column = partial(_signal_blocks, sheet, table)
    others = other_channels(with_bare_times(table), chosen, like, read_column)
    channels = in_column_order([*chosen.items(), *others])
    recording = replace(recording, channels=channels, chosen_signals=signals)
    if recording.channel(ECG) or table.options.lead is not None:
        return replace(recording, events=DeferredEvents(partial(_events_in_ecg, sheet, table)))
    return recording


def _signal_blocks(sheet: Sheet, table: Table, index: int) -> Iterator[Block]:
    headings = table.layout.headings
    is_unique = headings.count(headings[index]) == 1
    wanted = headings[index] if is_unique else str(index + 1)
    table = replace(table, options=replace(table.options, signals=[wanted], with_labels=False))
    (channel,) = read_signal_table(sheet, table, Account(is_quiet=True)).chosen_signals.values()
    return channel.chunks()


def _events_in_ecg(sheet: Sheet, table: Table) -> Mapping[str, EventSeries]:
    table = replace(table, options=replace(table.options, signals=()))
    return read_ecg_table(sheet, table, Account(is_quiet=True)).events
