"""An ECG in a table. Its text is parsed once to find the beats, and again for any later use."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np

from bradywatch.recordings.account import Account, Reason
from bradywatch.recordings.channels import ECG, Block, Channel, NoSignalError
from bradywatch.recordings.ecg.beats import find_events, searched_duration_s
from bradywatch.recordings.ecg.recognition import ROWS_TO_JUDGE, has_heartbeats
from bradywatch.recordings.ecg.waveform import Extent, as_lead
from bradywatch.recordings.limits import HIGHEST_ECG_RATE_HZ, LOWEST_ECG_RATE_HZ, refuse_long
from bradywatch.recordings.options import naming_column
from bradywatch.recordings.pulses import as_pulse_wave, find_pulses
from bradywatch.recordings.recording import Recording
from bradywatch.recordings.series import EventSeries
from bradywatch.recordings.tables.bids import BIDS
from bradywatch.recordings.tables.cells import CellError, value_of
from bradywatch.recordings.tables.columns import Column, uses
from bradywatch.recordings.tables.grid import (
    Grid,
    even_blocks,
    interpolated_blocks,
    n_samples_until,
)
from bradywatch.recordings.tables.other_columns import in_column_order, other_channels
from bradywatch.recordings.tables.overlong import refuse_many_rows
from bradywatch.recordings.tables.packets import Loss, SensorClock
from bradywatch.recordings.tables.rows import Row
from bradywatch.recordings.tables.sampled import RepeatedTimeError, SampledColumns, SampledRows
from bradywatch.recordings.tables.sampling import (
    SAMPLING,
    SampledTable,
    SampleTiming,
    clock_behind,
    packet_warning,
    sample_timeline,
)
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
from bradywatch.recordings.witnesses import is_pulse_wave, with_witnesses
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError

EVEN_WITHIN = 0.75  # of a sample: rounded times stay within it, and a lost row does not
SPOOL_MEMORY_BYTES = 2**22
BRIEF_S = 10
LATE_START_S = 4  # the time before it is a signal loss


class _Spool:
    """The lead's parsed rows, kept in a temporary file until their range gives its scale."""

    def __init__(self, file: IO[bytes], lead: SampledColumns, account: Account) -> None:
        self._file, self.lead, self.account = file, lead, account
        self.source = lead.table.source
        self.start_again()

    def start_again(self) -> None:
        self._file.seek(0)
        self._sizes: list[tuple[int, int]] = []
        self.timeline: Timeline = sample_timeline(self.lead.table, is_ecg=True)
        self.extent = Extent()
        self.n_rows = 0

    def keep(self, rows: SampledRows) -> None:
        (values,) = rows.values
        self.extent.include(values)
        self.n_rows += len(values)
        self._sizes.append((len(rows.time_s), len(values)))
        for part in (rows.time_s, values):
            self._file.write(np.ascontiguousarray(part).data)

    def rows(self) -> Iterator[SampledRows]:
        self._file.seek(0)
        for sizes in self._sizes:
            time_s, values = (np.frombuffer(self._file.read(8 * size)) for size in sizes)
            yield SampledRows(range(len(values)), time_s, [values])


def _checked_rate_hz(rate_hz: float, source: str) -> float:
    if not LOWEST_ECG_RATE_HZ <= rate_hz <= HIGHEST_ECG_RATE_HZ:
        raise InputError(
            f"{source} is read as an ECG, whose `rate_hz` must be {LOWEST_ECG_RATE_HZ} to "
            f"{HIGHEST_ECG_RATE_HZ} Hz, not {rate_hz:g}; "
            f"for a heart rate, give {naming_column('hr')}"
        )
    return rate_hz


def _require_an_ecgs_pace(rate_hz: float, source: str) -> None:
    if not LOWEST_ECG_RATE_HZ - 0.5 < rate_hz < HIGHEST_ECG_RATE_HZ + 0.5:
        raise InputError(
            f"{source} has a sample every {1 / rate_hz:.3g} s, which is no ECG's pace; "
            "give the unit of its times with `units`, or the rate with `rate_hz`"
        )


def _pace_hz(time_s: Floats, source: str) -> int:
    """The pace of rising times, whose gaps and rounding it sees through."""
    if len(time_s) < 2:
        raise InputError(f"{source} has only one row")
    steps_s = np.diff(time_s)
    rate_hz = float(1 / steps_s[steps_s <= 2.5 * np.median(steps_s)].mean())
    _require_an_ecgs_pace(rate_hz, source)
    return round(rate_hz)


def _by_times(spool: _Spool) -> Grid:
    """The lead at the pace of its first rows. If all keep to it, no value is interpolated."""
    rate_hz, first_s, last_s, is_even = 0, 0.0, 0.0, True
    for rows in spool.lead.in_order(spool.account, spool.timeline):
        if not rate_hz:
            rate_hz, first_s = _pace_hz(rows.time_s, spool.source), float(rows.time_s[0])
            if first_s > LATE_START_S:
                spool.account.warn(f"{spool.source} has its first sample at {first_s:.10g} s")
        if is_even:
            lags = rows.time_s * rate_hz
            lags -= np.arange(len(lags), dtype=np.float64)
            due = first_s * rate_hz + spool.n_rows
            is_even = max(lags.max() - due, due - lags.min()) <= EVEN_WITHIN
        last_s = float(rows.time_s[-1])
        spool.keep(rows)
    if is_even:
        lead_in = Loss(0, round(first_s * rate_hz))
        n_samples = lead_in.n_samples + spool.n_rows
        return Grid(rate_hz, n_samples, partial(even_blocks, [lead_in]), needs_times=True)
    n_samples = n_samples_until(last_s, rate_hz)
    return Grid(rate_hz, n_samples, partial(interpolated_blocks, rate_hz), needs_times=True)


def _by_packets(spool: _Spool, clock: SensorClock) -> Grid:
    """The first row is the record's start."""
    _require_an_ecgs_pace(clock.rate_hz, spool.source)
    n_samples = clock.n_rows + sum(loss.n_samples for loss in clock.losses)
    refuse_long(n_samples / clock.rate_hz, spool.source)
    for rows in spool.lead.rows(spool.account, spool.timeline):
        spool.keep(rows)
    return Grid(clock.rate_hz, n_samples, partial(even_blocks, clock.losses), needs_times=True)


def _warn_of_other_rates(spool: _Spool, rate_hz: float) -> None:
    """This also shows the timeline the first row, whose time may be the recording's start."""
    preamble, account = spool.lead.table.layout.preamble, spool.account
    timeline = None if preamble.is_even else spool.timeline
    with suppress(InputError, StopIteration):
        time_s = next(spool.lead.rows(Account(is_quiet=True), timeline)).time_s
        if len(time_s) > 1 and time_s[-1] > time_s[0]:
            own_hz = (len(time_s) - 1) / (time_s[-1] - time_s[0])
            if own_hz >= LOWEST_ECG_RATE_HZ and abs(own_hz / rate_hz - 1) > 0.05:
                said = f"its times say {own_hz:.0f} Hz"
                account.warn(f"{spool.source} is read at {rate_hz:g} Hz, but {said}")
    if preamble.rate_hz and abs(preamble.rate_hz / rate_hz - 1) > 0.01:
        said = f"states {preamble.rate_hz:g} Hz"
        account.warn(f"{spool.source} is read at `rate_hz={rate_hz:g}`, but {said}")


def _by_rate(spool: _Spool, rate_hz: float) -> Grid:
    """The lead's rows as even samples. A time column only gives the clock, and a warning."""
    _checked_rate_hz(rate_hz, spool.source)
    refuse_many_rows(spool.lead.sheet, spool.lead.table, rate_hz)
    _warn_of_other_rates(spool, rate_hz)
    for rows in spool.lead.rows(spool.account):
        spool.keep(rows)
        refuse_long(spool.n_rows / rate_hz, spool.source)
    return Grid(rate_hz, spool.n_rows, partial(even_blocks, []), needs_times=False)


def _spooled(spool: _Spool, sampling: SampleTiming) -> Grid:
    if sampling.rate_hz:
        return _by_rate(spool, sampling.rate_hz)
    if sampling.clock:
        return _by_packets(spool, sampling.clock)
    try:
        return _by_times(spool)
    except RepeatedTimeError:
        clock = clock_behind(spool.lead, None, is_ecg=True)
        if clock is None:
            raise
    reason = "some rows share a time, so all are spaced evenly"
    spool.account.explain(Reason("sampling", "times_are_too_coarse", reason))
    spool.account.warn(packet_warning(spool.source, clock))
    spool.start_again()
    return _by_packets(spool, clock)


def _ecg_column(table: Table, account: Account) -> int:
    leads, names = lead_columns(table), table.layout.headings
    timing = {role: table.columns[role] for role in ("time", "date") if role in table.columns}
    account.columns = uses(table.layout, timing)
    index = leads[choose_column(table, [names[each] for each in leads], account)]
    lead = Column(index, voltage_unit(names[index]) or None)
    account.columns = uses(table.layout, {**timing, "ecg": lead})
    return index


def _require_spikes_if_cardiac(spool: _Spool, name: str) -> None:
    """BIDS calls a column `cardiac` whether it holds an ECG or a pulse wave."""
    table = spool.lead.table
    if table.layout.preamble.instrument != BIDS or table.options.lead is not None:
        return
    values = next(spool.rows()).values[0]
    values = values[~np.isnan(values)][:ROWS_TO_JUDGE]
    if name.startswith("cardiac") and not (len(values) and has_heartbeats(values)):
        raise NoSignalError(
            f"{table.source}: {name!r} shows no ECG's spikes, and may be a pulse wave; "
            'if it is an ECG, give `lead="cardiac"`'
        )


def _check(spool: _Spool, name: str, grid: Grid) -> None:
    table, length_s = spool.lead.table, grid.n_samples / grid.rate_hz
    if spool.extent.low > spool.extent.high:
        raise InputError(f"{table.source} has no ECG: every value of {name!r} is missing")
    _require_spikes_if_cardiac(spool, name)
    if length_s < BRIEF_S and may_be_intervals(table) and not table.layout.has_header:
        spool.account.warn(
            f"{table.source} is read as {length_s:.1f} s of ECG; if it holds "
            f"intervals, leave out `rate_hz` or, for samples, "
            f"give {naming_column('rr_samples', '1')}"
        )


def _parsed_again(column: SampledColumns, with_times: bool) -> Iterator[SampledRows]:
    timeline = sample_timeline(column.table, is_ecg=True) if with_times else None
    return column.rows(Account(is_quiet=True), timeline)


def _column_blocks(lead: SampledColumns, grid: Grid, index: int) -> Iterator[Block]:
    """Any column of the lead's table, sampled as the lead is."""
    return grid.blocks(partial(_parsed_again, replace(lead, indices=[index]), grid.needs_times))


def read_ecg_table(sheet: Sheet, table: Table, account: Account) -> Recording:
    """Every column of samples is a channel, and the beats are those of the ECG."""
    table = with_bare_times(table, account)
    index = _ecg_column(table, account)
    samples = SampledTable(SampledColumns(sheet, table, [index]), account, is_ecg=True)
    sampling = SAMPLING.answer(samples, account)
    with SpooledTemporaryFile(SPOOL_MEMORY_BYTES) as file:
        spool = _Spool(file, sampling.columns, account)
        grid = _spooled(spool, sampling)
        name, read_column = table.layout.headings[index], partial(_column_blocks, spool.lead, grid)
        _check(spool, name, grid)
        account.rate_hz = grid.rate_hz
        spooled = partial(grid.blocks, spool.rows)
        channel = Channel(name, voltage_unit(name), grid.rate_hz, grid.n_samples, spooled)
        subject, record = table.options.subject, sheet.path.stem
        events: Mapping[str, EventSeries]
        if is_pulse_wave(channel):
            prepare = as_pulse_wave
            events = find_pulses(prepare(channel, spool.extent), record)
        else:
            prepare = as_lead
            events = find_events(prepare(channel, spool.extent), subject, record)
    lead = prepare(replace(channel, blocks=partial(read_column, index)), spool.extent)
    others = other_channels(table, [index], lead, read_column)
    if table.options.lead is None and lead.role == ECG:
        events = with_witnesses(events, [other for _, other in others], subject)
    return Recording(
        sheet.path.stem,
        searched_duration_s(lead),
        channels=in_column_order([(index, lead), *others]),
        events=events,
        start=spool.lead.table.start(spool.timeline),
    )


def live_samples(
    table: Table, rows: Iterator[Row], account: Account
) -> tuple[Iterator[float], float]:
    """The lead's samples as their rows come, and their rate. A time column is not looked at."""
    rate_hz = table.rate_hz
    if rate_hz is None:
        raise InputError(
            f"{table.source} is read as a live ECG, which needs its rate: give `rate_hz`"
        )
    index = _ecg_column(with_bare_times(table), account)

    def samples() -> Iterator[float]:
        for line, cells in rows:
            try:
                yield value_of(cells[index])
            except CellError as error:
                raise table.error(line, error) from None

    return samples(), _checked_rate_hz(rate_hz, table.source)
