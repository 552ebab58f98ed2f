"""Any columns of a table as evenly sampled signals."""

from collections.abc import Iterator

import numpy as np

from bradywatch.recordings.account import Account
from bradywatch.recordings.channels import sampled_channel
from bradywatch.recordings.limits import refuse_large, refuse_long
from bradywatch.recordings.recording import Recording
from bradywatch.recordings.roles import find_signal
from bradywatch.recordings.tables.cells import is_missing
from bradywatch.recordings.tables.columns import Column, uses
from bradywatch.recordings.tables.overlong import refuse_many_rows
from bradywatch.recordings.tables.row_labels import label_column, with_signal_labels
from bradywatch.recordings.tables.sampled import SampledColumns, SampledRows
from bradywatch.recordings.tables.sampling import SAMPLING, SampledTable, SampleTiming
from bradywatch.recordings.tables.sheet import Sheet
from bradywatch.recordings.tables.table import Table
from bradywatch.recordings.tables.timeline import Timeline
from bradywatch.recordings.tables.waveforms import with_bare_times
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError

ON_GRID = 0.3  # of a sample: how far rounding may move a time
LONGEST_STEP = 1.75  # in samples; a longer one is a gap


def _pace_hz(time_s: Floats) -> float:
    """The rate of the rows, as a round rate or a round period where their times allow."""
    steps_s = np.diff(time_s)
    usual_s = steps_s[steps_s < LONGEST_STEP * np.percentile(steps_s, 40)]
    period_s = float(usual_s.mean())
    doubt_s = 3 * usual_s.std() / np.sqrt(len(usual_s)) + 1e-6 * period_s
    for rounded_s in (1 / max(1, round(1 / period_s)), *(round(period_s, n) for n in range(4))):
        if rounded_s and abs(rounded_s - period_s) <= doubt_s:
            return round(1 / rounded_s, 9)
    return 1 / period_s


def _on_grid(time_s: Floats, values: Floats, rate_hz: float, source: str) -> Floats:
    """Rows that keep to the rate are placed as they are, and others are interpolated."""
    places = round(time_s[0] * rate_hz) + (time_s - time_s[0]) * rate_hz
    n_samples = round(places[-1]) + 1
    refuse_large(f"{source}, with its gaps filled,", n_samples * values[0].nbytes)
    slots = np.rint(places).astype(np.int64)
    if np.abs(places - slots).max() <= ON_GRID and np.diff(slots).all():
        even = np.full((n_samples, values.shape[1]), np.nan)
        even[slots] = values
        return even
    grid = np.arange(n_samples)
    even = np.column_stack([np.interp(grid, places, each, left=np.nan) for each in values.T])
    after = np.searchsorted(places, grid).clip(1, len(places) - 1)
    is_far = np.minimum(grid - places[after - 1], places[after] - grid) > 0.5
    even[is_far & (places[after] - places[after - 1] > LONGEST_STEP)] = np.nan
    return even


def _runs(sampling: SampleTiming, timeline: Timeline, account: Account) -> list[SampledRows]:
    columns = sampling.columns
    if sampling.rate_hz:
        refuse_many_rows(columns.sheet, columns.table, sampling.rate_hz)
    columns.sheet.refuse_large()
    if sampling.rate_hz:
        return list(columns.rows(account))
    return list((columns.rows if sampling.clock else columns.in_order)(account, timeline))


def _row_times_s(sampling: SampleTiming, runs: list[SampledRows]) -> tuple[Floats, float]:
    """When each row was sampled, and the rate."""
    if sampling.rate_hz:
        return np.arange(sum(len(run.lines) for run in runs)) / sampling.rate_hz, sampling.rate_hz
    if sampling.clock:
        return sampling.clock.times_s(), sampling.clock.rate_hz
    time_s = np.concatenate([run.time_s for run in runs])
    return time_s, _pace_hz(time_s)


def _labels(columns: SampledColumns, index: int, is_timed: bool) -> Iterator[str]:
    """The label of each row that holds samples."""
    time = columns.table.time if is_timed else None
    for _, cells in columns.table.rows(columns.sheet.lines(), Account(is_quiet=True)):
        if time is None or not is_missing(cells[time.index]):
            yield cells[index]


def read_signal_table(sheet: Sheet, table: Table, account: Account) -> Recording:
    table = with_bare_times(table, account)
    names, source = table.options.signals, table.source
    indices = [find_signal(table.layout.headings, name, source) for name in names]
    roles = {f"signal {name}": Column(i, None) for name, i in zip(names, indices, strict=True)}
    if table.time:
        roles["time"] = table.time
    if (labelled := label_column(table, indices)) is not None:
        roles["label"] = Column(labelled, None)
    account.columns = uses(table.layout, roles)
    samples = SampledTable(SampledColumns(sheet, table, indices), account, is_ecg=False)
    sampling = SAMPLING.answer(samples, account)
    timeline = table.timeline()
    runs = _runs(sampling, timeline, account)
    if sum(len(run.lines) for run in runs) < 2:
        raise InputError(f"{source} has fewer than two rows")
    values = np.concatenate([np.column_stack(run.values) for run in runs])
    time_s, rate_hz = _row_times_s(sampling, runs)
    refuse_long(time_s[-1], source)
    if time_s[0] > time_s[-1] - time_s[0]:
        account.warn(f"{source} has its first sample at {time_s[0]:.10g} s, and a gap before it")
    if not sampling.rate_hz:
        values = _on_grid(time_s, values, rate_hz, source)
    columns = zip(names, values.T, strict=True)
    signals = {name: sampled_channel(name, column, rate_hz) for name, column in columns}
    start = sampling.columns.table.start(timeline)
    recording = Recording(
        sheet.path.stem,
        len(values) / rate_hz,
        channels=signals,
        chosen_signals=signals,
        start=start,
    )
    if labelled is None:
        return recording
    labels = _labels(sampling.columns, labelled, is_timed=not sampling.rate_hz)
    rows = zip(time_s.tolist(), labels, strict=False)
    return with_signal_labels(recording, rows, table.layout.names[labelled], account)
