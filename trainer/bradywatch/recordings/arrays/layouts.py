"""Whether the variables of a file of arrays are channels, or the columns of one table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

from bradywatch.recordings.account import Account
from bradywatch.recordings.arrays import virginia
from bradywatch.recordings.arrays.unheeded import unheeded
from bradywatch.recordings.arrays.variables import (
    Series,
    Variables,
    all_series,
    as_sheet,
    refuse_several_recordings,
)
from bradywatch.recordings.channel_roles import role_by_name
from bradywatch.recordings.channel_set import ChannelSet
from bradywatch.recordings.channels import Channel
from bradywatch.recordings.format import Format
from bradywatch.recordings.limits import HIGHEST_ECG_RATE_HZ
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.recording import Recording
from bradywatch.recordings.roles import role_of
from bradywatch.recordings.tables.array_sheet import ArraySheet, blocks_of
from bradywatch.recordings.tables.format import table_format
from bradywatch.recordings.tables.records import check_sheet, read_sheet
from bradywatch.recordings.tables.rules import Question, Verdict
from bradywatch.recordings.tables.sheet import Sheet

# The roles that only a table's columns have.
TABLE_ROLES = {
    "time",
    "date",
    "peak",
    "sample",
    "rr",
    "start",
    "mark",
    "parameter",
    "valid",
    "rejected",
    "label",
}
MAIN_LEAD = "II"


class Sampled(NamedTuple):
    channels: ChannelSet
    start: datetime | None = None
    instrument: str | None = None


@dataclass(frozen=True)
class ArrayFile:
    path: Path
    contents: Variables
    options: ReadOptions

    def channel_set(self, channels: Sequence[Channel]) -> ChannelSet:
        return ChannelSet(str(self.path), channels, self.options)

    @property
    def is_wanted_as_a_table(self) -> bool:
        """Whether the user has given an option that only a table's columns obey."""
        named = {role_of(role) for role in self.options.columns}
        return self.options.rate_hz is not None or bool(named & TABLE_ROLES)


def has_virginias_groups(file: ArrayFile) -> Verdict[Sampled | Sheet] | None:
    if not virginia.has_signal_groups(file.contents):
        return None
    channels, start = virginia.signal_group_channels(file.contents, file.path)
    reason = "each signal has a group under VitalSigns or Waveforms, with its data and its times"
    has_main_lead = any(c.name == MAIN_LEAD and not c.why_unreadable for c in channels)
    if has_main_lead and file.options.lead is None and not file.options.columns.get("hr"):
        file = replace(file, options=replace(file.options, lead=MAIN_LEAD))
        reason += f"; lead {MAIN_LEAD} is taken unless `lead` names another"
    return Verdict(Sampled(file.channel_set(channels), start, virginia.VIRGINIA), reason)


def has_virginias_matrix(file: ArrayFile) -> Verdict[Sampled | Sheet] | None:
    if not virginia.has_vitals_matrix(file.contents) or file.is_wanted_as_a_table:
        return None
    channels, start = virginia.vitals_matrix_channels(file.contents, file.path, file.options.units)
    sampled = Sampled(file.channel_set(channels), start, virginia.VIRGINIA)
    return Verdict(sampled, "vdata holds the numerics, vname their names and vt their times")


def _as_channel(series: Series) -> Channel | None:
    rate_hz, values = series.rate_hz, series.values
    if not rate_hz or not 0 < rate_hz <= HIGHEST_ECG_RATE_HZ or values.dtype.kind not in "iuf":
        return None
    return Channel(series.name, series.unit, rate_hz, len(values), partial(blocks_of, values))


def signals_have_rates_of_their_own(file: ArrayFile) -> Verdict[Sampled | Sheet] | None:
    """Signals that all share one rate and one length are left to the rules for tables."""
    every = all_series(file.contents)
    channels = [channel for channel in map(_as_channel, every) if channel]
    if file.is_wanted_as_a_table or len({channel.rate_hz for channel in channels}) < 2:
        return None
    numerics = {channel.name for channel in channels if role_by_name(channel)}
    if any(role_of(each.name) in TABLE_ROLES for each in every if each.name not in numerics):
        return None
    refuse_several_recordings(file.path, every, file.options)
    return Verdict(Sampled(file.channel_set(channels)), "each signal states a rate of its own")


def vectors_form_a_table(file: ArrayFile) -> Verdict[ArraySheet]:
    sheet = as_sheet(file.path, file.contents, file.options)
    return Verdict(sheet, f"the vectors of length {sheet.n_rows} are the columns of a table")


ARRAYS: Question[ArrayFile, Sampled | Sheet] = Question(
    "arrays",
    (
        has_virginias_groups,
        has_virginias_matrix,
        signals_have_rates_of_their_own,
        vectors_form_a_table,
    ),
)

OpenVariables = Callable[[Path], Variables]


def _check(open_contents: OpenVariables, path: Path, options: ReadOptions) -> None:
    found = ARRAYS.answer(ArrayFile(path, open_contents(path), options), Account(is_quiet=True))
    if isinstance(found, Sampled):
        found.channels.check()
    else:
        check_sheet(found, options)


def _read(
    open_contents: OpenVariables, path: Path, options: ReadOptions, account: Account
) -> Recording:
    contents = open_contents(path)
    found = ARRAYS.answer(ArrayFile(path, contents, options), account)
    if not (isinstance(found, Sampled) and found.instrument):
        for statement in unheeded(contents, options):
            account.warn(f"{path}: {statement}")
    if not isinstance(found, Sampled):
        return read_sheet(found, options, account)
    account.instrument = found.instrument
    return replace(found.channels.read(path.stem, account), start=found.start)


def array_format(name: str, endings: tuple[str, ...], open_contents: OpenVariables) -> Format:
    """A format that only has to give its variables."""

    def open_sheet(path: Path, options: ReadOptions) -> Sheet:
        return as_sheet(path, open_contents(path), options)

    as_table = table_format(name, endings, open_sheet)
    return replace(
        as_table, read=partial(_read, open_contents), check=partial(_check, open_contents)
    )
