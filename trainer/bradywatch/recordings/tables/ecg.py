"""An ECG in a table. Its text is parsed once to find the beats, and again for any later use."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np

from bradywatch.recordings.account import Account
from bradywatch.recordings.channels import BLOCK_SAMPLES, Block, Channel, absent
from bradywatch.recordings.ecg.beats import find_events, searched_duration_s
from bradywatch.recordings.ecg.waveform import Extent, as_lead
from bradywatch.recordings.limits import LOWEST_ECG_RATE_HZ, refuse_long
from bradywatch.recordings.recording import Recording
from bradywatch.recordings.tables.cells import CellError, value_of
from bradywatch.recordings.tables.columns import Column, uses
from bradywatch.recordings.tables.ecg_rate import (
    ecg_rate_hz,
    ecg_timeline,
    keeps_stated_rate,
    pace_hz,
    packet_rate_hz,
    stated_rate_hz,
)
from bradywatch.recordings.tables.other_columns import in_column_order, other_channels
from bradywatch.recordings.tables.rows import Row
from bradywatch.recordings.tables.sampled import RepeatedTimeError, SampledColumns, SampledRows
from bradywatch.recordings.tables.sheet import Sheet
from bradywatch.recordings.tables.table import Table
from bradywatch.recordings.tables.timeline import Timeline
from bradywatch.recordings.tables.waveforms import (
    choose_column,
    lead_columns,
    may_be_intervals,
    voltage_unit,
    with_bare_times,
)
from bradywatch_codegen.errors import InputError

LONGEST_BRIDGE_S = 0.05  # rows further apart than this have a gap between them
EVEN_WITHIN = 0.75  # of a sample: rounded times stay within it, and a lost row does not
SPOOL_MEMORY_BYTES = 2**22
BRIEF_S = 10
LATE_START_S = 4  # the time before it is a signal loss

Rows = Callable[[], Iterator[SampledRows]]


class _Spool:
    """The parsed rows, kept in a temporary file until the ECG's range gives its scale."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._sizes: list[tuple[int, int]] = []
        self.extent = Extent()
        self.n_rows = 0

    def keep(self, rows: SampledRows, with_times: bool) -> None:
        (values,) = rows.values
        self.extent.include(values)
        self.n_rows += len(values)
        self._sizes.append((len(values) * with_times, len(values)))
        for part in (rows.time_s, values)[not with_times :]:
            self._file.write(np.ascontiguousarray(part).data)

    def rows(self) -> Iterator[SampledRows]:
        self._file.seek(0)
        for sizes in self._sizes:
            time_s, values = (np.frombuffer(self._file.read(8 * size)) for size in sizes)
            yield SampledRows(range(len(values)), time_s, [values])


def _parsed_again(lead: SampledColumns, with_times: bool) -> Iterator[SampledRows]:
    return lead.rows(Account(is_quiet=True), ecg_timeline(lead.table) if with_times else None)


def _other_blocks(
    lead: SampledColumns, with_times: bool, to_blocks: Callable[[Rows], Iterator[Block]], index: int
) -> Iterator[Block]:
    """Another column, sampled as the lead is."""
    return to_blocks(partial(_parsed_again, replace(lead, indices=[index]), with_times))


def _even_blocks(n_before: int, rows: Rows) -> Iterator[Block]:
    yield from absent(n_before)
    yield from (each.values[0] for each in rows())


def _count(last_s: float, rate_hz: float) -> int:
    return math.floor(last_s * rate_hz + 1e-6) + 1


def _interpolated_blocks(rate_hz: float, rows: Rows) -> Iterator[Block]:
    done, time_s, values = 0, np.empty(0), np.empty(0)
    for each in rows():
        time_s, values = np.r_[time_s[-1:], each.time_s], np.r_[values[-1:], each.values[0]]
        end = _count(time_s[-1], rate_hz)
        before_gaps = np.flatnonzero(np.diff(time_s) > LONGEST_BRIDGE_S)
        edges_s = np.r_[-np.inf, time_s[0], time_s[np.add.outer(before_gaps, [0, 1])].ravel()]
        for start in range(done, end, BLOCK_SAMPLES):
            grid_s = np.arange(start, min(end, start + BLOCK_SAMPLES)) / rate_hz
            block = np.interp(grid_s, time_s, values)
            for first, last in np.searchsorted(grid_s + 1e-9, edges_s).reshape(-1, 2):
                block[first:last] = np.nan
            yield block
        done = end


Sampling = tuple[float, int, Callable[[Rows], Iterator[Block]]]  # rate, length, rows to blocks


def _by_times(
    lead: SampledColumns, timeline: Timeline, spool: _Spool, account: Account
) -> Sampling:
    """The lead at the pace of its first rows. If all keep to it, no value is interpolated."""
    rate_hz, first_s, last_s, is_even = 0, 0.0, 0.0, True
    for rows in lead.in_order(account, timeline):
        if not rate_hz:
            rate_hz, first_s = pace_hz(rows.time_s, lead.table.source), float(rows.time_s[0])
            if first_s > LATE_START_S:
                account.warn(f"{lead.table.source} has its first sample at {first_s:.10g} s")
        if is_even:
            lags = rows.time_s * rate_hz
            lags -= np.arange(len(lags), dtype=np.float64)
            due = first_s * rate_hz + spool.n_rows
            is_even = max(lags.max() - due, due - lags.min()) <= EVEN_WITHIN
        last_s = float(rows.time_s[-1])
        spool.keep(rows, with_times=True)
    if is_even:
        n_before = round(first_s * rate_hz)
        return rate_hz, n_before + spool.n_rows, partial(_even_blocks, n_before)
    return rate_hz, _count(last_s, rate_hz), partial(_interpolated_blocks, rate_hz)


def _by_rate(
    lead: SampledColumns, timeline: Timeline, spool: _Spool, account: Account, rate_hz: float
) -> Sampling:
    """The lead's rows as even samples. A time column only gives the clock, and a warning."""
    source = lead.table.source
    with suppress(InputError, StopIteration):
        is_even = lead.table.layout.preamble.is_even
        time_s = next(lead.rows(Account(is_quiet=True), None if is_even else timeline)).time_s
        if len(time_s) > 1 and time_s[-1] > time_s[0]:
            own_hz = (len(time_s) - 1) / (time_s[-1] - time_s[0])
            if own_hz >= LOWEST_ECG_RATE_HZ and abs(own_hz / rate_hz - 1) > 0.05:
                account.warn(
                    f"{source} is read at {rate_hz:g} Hz, but its times say {own_hz:.0f} Hz"
                )
    stated_hz = lead.table.layout.preamble.rate_hz
    if stated_hz and abs(stated_hz / rate_hz - 1) > 0.01:
        account.warn(f"{source} is read at --rate {rate_hz:g}, but states {stated_hz:g} Hz")
    for rows in lead.rows(account):
        spool.keep(rows, with_times=False)
        refuse_long(spool.n_rows / rate_hz, source)
    return rate_hz, spool.n_rows, partial(_even_blocks, 0)


def ecg_column(table: Table, account: Account) -> int:
    leads, names = lead_columns(table), table.layout.headings
    timing = {role: table.columns[role] for role in ("time", "date") if role in table.columns}
    account.columns = uses(table.layout, timing)
    index = leads[choose_column(table, [names[each] for each in leads], account)]
    lead = Column(index, voltage_unit(names[index]) or None)
    account.columns = uses(table.layout, {**timing, "ecg": lead})
    return index


def read_ecg_table(sheet: Sheet, table: Table, account: Account) -> Recording:
    table = with_bare_times(table)
    index = ecg_column(table, account)
    name, lead = table.layout.headings[index], SampledColumns(sheet, table, [index])
    is_timed = bool(table.time) and not (table.options.rate_hz or keeps_stated_rate(table))
    with SpooledTemporaryFile(SPOOL_MEMORY_BYTES) as file:
        timeline, spool, found_hz = ecg_timeline(table), _Spool(file), None
        if is_timed:
            try:
                rate_hz, n_samples, blocks = _by_times(lead, timeline, spool, account)
            except RepeatedTimeError as repeated:
                found_hz, is_timed = packet_rate_hz(lead, repeated, account), False
                file.seek(0)
                timeline, spool = ecg_timeline(table), _Spool(file)
        if not is_timed:
            given_hz = ecg_rate_hz(table, table.options.rate_hz or found_hz or stated_rate_hz(lead))
            rate_hz, n_samples, blocks = _by_rate(lead, timeline, spool, account, given_hz)
        if spool.extent.low > spool.extent.high:
            raise InputError(f"{table.source} has no ECG: every value of {name!r} is missing")
        if (
            n_samples < BRIEF_S * rate_hz
            and may_be_intervals(table)
            and not table.layout.has_header
        ):
            account.warn(
                f"{table.source} is read as {n_samples / rate_hz:.1f} s of ECG; if it holds "
                "intervals, leave out --rate or, for samples, give --column rr_samples=1"
            )
        account.rate_hz = rate_hz
        channel = Channel(name, voltage_unit(name), rate_hz, n_samples, partial(blocks, spool.rows))
        events = find_events(as_lead(channel, spool.extent), table.options.subject, sheet.path.stem)
    channel = replace(channel, blocks=partial(blocks, partial(_parsed_again, lead, is_timed)))
    channel = as_lead(channel, spool.extent)
    others = other_channels(table, [index], channel, partial(_other_blocks, lead, is_timed, blocks))
    return Recording(
        sheet.path.stem,
        searched_duration_s(channel),
        channels=in_column_order([(index, channel), *others]),
        events=events,
        start=table.start(timeline),
    )


def live_samples(
    table: Table, rows: Iterator[Row], account: Account
) -> tuple[Iterator[float], float]:
    """The lead's samples as their rows come, and their rate. A time column is not looked at."""
    rate_hz = table.rate_hz
    if rate_hz is None:
        raise InputError(f"{table.source} is read as a live ECG, which needs its rate: give --rate")
    index = ecg_column(with_bare_times(table), account)

    def samples() -> Iterator[float]:
        for line, cells in rows:
            try:
                yield value_of(cells[index])
            except CellError as error:
                raise table.error(line, error) from None

    return samples(), ecg_rate_hz(table, rate_hz)
