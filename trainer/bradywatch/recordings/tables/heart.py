"""A whole table of beats or numerics as a recording, with the checks that only the whole allows."""

from array import array
from collections.abc import Iterable
from dataclasses import replace
from itertools import compress

import numpy as np

from bradywatch.recordings.account import Account, Reason
from bradywatch.recordings.beat_channels import of_one_channel
from bradywatch.recordings.limits import LONGEST_PERIOD_S, USUAL_INTERVAL_S
from bradywatch.recordings.numerics import FASTEST_HEART_HZ, FASTEST_NUMERIC_HZ, Vitals
from bradywatch.recordings.options import naming_column
from bradywatch.recordings.recording import Recording
from bradywatch.recordings.roles import role_of, words_of
from bradywatch.recordings.series import BEATS, EventSeries
from bradywatch.recordings.tables.beats import SAMPLE_HINT, NotBeatsError
from bradywatch.recordings.tables.cells import CellError, is_missing
from bradywatch.recordings.tables.columns import Column
from bradywatch.recordings.tables.interval_units import UNIT_HINT, WAVEFORM_HINT
from bradywatch.recordings.tables.other_columns import (
    channels_beside_heart,
    in_column_order,
    monitor_table_channels,
)
from bradywatch.recordings.tables.overlong import refuse_overlong
from bradywatch.recordings.tables.packets import find_bursts, sensor_clock
from bradywatch.recordings.tables.qualifiers import Qualifiers
from bradywatch.recordings.tables.row_labels import with_heart_labels
from bradywatch.recordings.tables.rows import Row
from bradywatch.recordings.tables.samples import SampleReader
from bradywatch.recordings.tables.sampling import packet_reason, packet_warning, uneven_packets
from bradywatch.recordings.tables.sheet import Sheet
from bradywatch.recordings.tables.table import Table
from bradywatch.recordings.tables.time_units import SHORTEST_PERIOD_S, with_time_unit
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError

SWING_S, MOST_SWING = 2.0, 0.3  # a heart rate does not usually change by this share in this time


class _NoHeartRateError(InputError):
    pass


def _check_beats(beats_s: Floats, table: Table) -> None:
    if len(beats_s) < 2:
        raise InputError(f"{table.source} has only one beat")
    median_s = np.median(np.diff(beats_s))
    if not USUAL_INTERVAL_S[0] <= median_s <= USUAL_INTERVAL_S[1]:
        advice = UNIT_HINT + WAVEFORM_HINT if table.has_bare_intervals else UNIT_HINT
        if "rr" not in table.columns and (beats_s % 1 == 0).all():
            advice = f'{SAMPLE_HINT}; if they are milliseconds, give `units="ms"`'
        elif "rr" not in table.columns and table.options.rate_hz:
            advice = f"check `rate_hz`, or {UNIT_HINT}"
        raise InputError(f"{table.source} has beats typically {median_s:g} s apart; {advice}")


def _swings(bpm: Floats, step_s: float) -> bool:
    """Whether fast rows rise and fall as a pulse wave does, which is also named `pulse` or `hr`."""
    size = round(SWING_S / step_s)
    spans = bpm[: len(bpm) // size * size].reshape(-1, size)
    swings = np.nan_to_num(np.fmax.reduce(spans, axis=1) - np.fmin.reduce(spans, axis=1))
    return bool(len(spans) and np.median(swings) > MOST_SWING * np.nanmedian(bpm))


def _checked_vitals(vitals: Vitals, table: Table, is_clock: bool) -> Vitals:
    """Rows that come at a waveform's pace are taken once a second, if that pace is beyond doubt."""
    if np.isnan(vitals.channels["hr"]).all():
        raise _NoHeartRateError(
            f"{table.source} has no heart rate: every value is missing or a dropout"
        )
    heading = table.layout.headings[table.columns["hr"].index]
    if "hz" in words_of(heading) and np.nanmedian(vitals.channels["hr"]) < FASTEST_HEART_HZ:
        raise InputError(
            f"{table.source}: {heading!r} is in Hz, and a heart rate must be in beats a minute; "
            f"multiply it by 60, or choose another column with {naming_column('hr')}"
        )
    if len(vitals.time_s) == 1:
        raise InputError(f"{table.source} has only one row")
    step_s = float(np.median(np.diff(vitals.time_s)))
    if step_s < 1 / FASTEST_NUMERIC_HZ and _swings(vitals.channels["hr"], step_s):
        raise InputError(
            f"{table.source}: {table.layout.names[table.columns['hr'].index]!r} is a waveform, "
            f"not a heart rate; if it is an ECG, give {naming_column('hr', '')} and `lead`"
        )
    if step_s < SHORTEST_PERIOD_S:
        if is_clock or table.rate_hz or (table.time and table.time.unit == "ms"):
            each = slice(None, None, round(1 / step_s))
            return Vitals(vitals.time_s[each], {n: v[each] for n, v in vitals.channels.items()})
        raise InputError(
            f"{table.source} has one heart rate every {step_s:g} s, which is no monitor's pace; "
            f"remove thousands separators from its times, or {UNIT_HINT}"
        )
    if step_s > LONGEST_PERIOD_S:
        raise InputError(
            f"{table.source} has one heart rate every {step_s:g} s, and the slowest that can be "
            f"used is one every {LONGEST_PERIOD_S} s; if its times are not seconds, {UNIT_HINT}"
        )
    return vitals


def _of_one_channel(rows: Iterable[Row], table: Table, account: Account) -> Iterable[Row]:
    """The rows of beats that may be annotated on several channels."""
    channel = table.columns.get("channel")
    time = table.time or table.columns.get("peak") or table.columns.get("sample")
    if channel is None or time is None or "hr" in table.columns:
        return rows
    rows, qualifiers = list(rows), Qualifiers(table)
    beats = [r for r in rows if not (is_missing(r[1][time.index]) or qualifiers.other_event(r[1]))]
    names = np.array([cells[channel.index] for _, cells in beats])
    timelines, times_s = {name: table.timeline() for name in set(names)}, []
    for (line, cells), name in zip(beats, names, strict=True):
        try:
            times_s.append(timelines[name].absolute(cells[time.index], time)[0])
        except CellError as error:
            raise table.error(line, error) from None
    kept = of_one_channel(np.array(times_s), names, table.options.lead, table.source, account)
    dropped = {line for line, _ in compress(beats, ~kept)}
    return [row for row in rows if row[0] not in dropped]


def _evenly_spaced(time_s: Floats, table: Table, account: Account) -> Floats:
    """A monitor's times, or those at which it sampled if its rows came in packets."""
    if (bursts := find_bursts(time_s)) is None:
        return time_s
    clock = sensor_clock([time_s], bursts, table.rate_hz)
    if clock is None:
        raise uneven_packets(table.source, bursts)
    account.explain(Reason("sampling", "rows_come_in_packets", packet_reason(bursts)))
    account.warn(packet_warning(table.source, clock))
    return clock.times_s().round(3)


def _read(sheet: Sheet, table: Table, account: Account) -> Recording:
    reader = SampleReader(table, account)
    times: list[float] = []
    lines = array("q")
    channels: dict[str, list[float]] = {}
    rows = _of_one_channel(table.rows(sheet.lines(), account), table, account)
    for sample in reader.samples(rows):
        times.append(sample.time_s)
        lines.append(sample.line)
        for channel, value in (sample.vitals or {}).items():
            channels.setdefault(channel, []).append(value)
    time_s = _evenly_spaced(np.array(times), table, account) if channels else np.array(times)
    recording = Recording(sheet.path.stem, float(time_s[-1]), start=table.start(reader.timeline))
    recording = with_heart_labels(recording, sheet, table, lines, time_s, account)
    if not channels:
        _check_beats(time_s, table)
        others = channels_beside_heart(sheet, table, (), np.array(lines), time_s)
        events = {BEATS: EventSeries(time_s)}
        return replace(recording, channels=in_column_order(others), events=events)
    vitals = Vitals(time_s, {channel: np.array(values) for channel, values in channels.items()})
    vitals = _checked_vitals(vitals, table, reader.timeline.is_clock)
    kept_lines = np.array(lines)[np.searchsorted(time_s, vitals.time_s)]
    return replace(recording, channels=monitor_table_channels(sheet, table, vitals, kept_lines))


def _other_rates(table: Table) -> list[Column]:
    """The columns, such as a pulse rate, that can stand in for an empty heart rate."""
    if "hr" in table.options.columns:
        return []
    names = table.layout.headings
    rates = [Column(index, None) for index, name in enumerate(names) if role_of(name) == "hr"]
    return [column for column in rates if column != table.columns.get("hr")]


def read_heart_table(sheet: Sheet, table: Table, account: Account) -> Recording:
    """The beats or, if the rows turn out to be none, the first heart rate that has values."""
    sheet.refuse_large()
    if "rr" in table.columns or "hr" in table.columns:
        table = with_time_unit(table, table.first_rows(sheet), account, is_sampled=False)
    refuse_overlong(sheet, table)
    names, columns, untried = table.layout.headings, dict(table.columns), _other_rates(table)
    while True:
        try:
            return _read(sheet, replace(table, columns=columns), account)
        except NotBeatsError:
            if "hr" not in columns:
                raise
            reason = "the times do not follow the intervals, so the heart rate is read"
            account.explain(Reason("beats", "rows_keep_a_monitors_pace", reason))
            del columns["rr"]
        except _NoHeartRateError:
            if not untried:
                raise
            empty, columns["hr"] = names[columns["hr"].index], untried.pop(0)
            account.warn(
                f"{table.source}: {empty!r} is empty, so {names[columns['hr'].index]!r} is read"
            )
