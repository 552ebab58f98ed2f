"""Recordings and live lines as the monitor's inputs."""

from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median_low
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bradywatch.recordings import channels, series
from bradywatch.recordings.account import Account
from bradywatch.recordings.ecg.live import live_ecg_inputs
from bradywatch.recordings.fusing import FusedHeart
from bradywatch.recordings.limits import LONGEST_PERIOD_S
from bradywatch.recordings.numerics import Vitals
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.recording import Recording, fused_heart, has_beats
from bradywatch.recordings.series import EventSeries
from bradywatch.recordings.tables.content import holds_waveform
from bradywatch.recordings.tables.ecg import live_samples
from bradywatch.recordings.tables.guessing import heart_table
from bradywatch.recordings.tables.layout import Lookahead
from bradywatch.recordings.tables.long_form import long_columns
from bradywatch.recordings.tables.samples import SampleReader
from bradywatch.recordings.tables.table import live_table
from bradywatch.recordings.tables.text import filled_lines
from bradywatch.recordings.tables.time_units import checked_live_rows
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.stream import (
    BEAT,
    QRS_WIDTH,
    R_AMPLITUDE,
    RATE,
    RESP_RATE,
    SPO2,
    TICK_MS,
    UNKNOWN,
    VERIFIED,
    Inputs,
    merge_with_ticks,
)

REPEAT_MS = 2000  # well inside the 4 s after which the device reports signal loss
LONGEST_PERIOD_MS = 1000 * LONGEST_PERIOD_S
PERIOD_STEPS = 9
CHUNK_MS = 3_600_000
LARGEST_VALUE = 65_535

# The side inputs: each is a channel of the monitor or a column of the beats.
NUMERIC_INPUTS = {RESP_RATE: channels.RESP_RATE, SPO2: channels.SPO2}
SHAPE_INPUTS = {R_AMPLITUDE: series.R_AMPLITUDE, QRS_WIDTH: series.QRS_MS}
LOWEST_READING = {RESP_RATE: 0, SPO2: 1}  # no breaths is an apnea, but an SpO2 of 0 is a dropout

_ROW = np.dtype([("time_ms", "i8"), ("kind", "u2"), ("value", "u2")])  # its time does not wrap
_Rows = NDArray[Any]


class _RateHold:
    """Repeats a slow monitor's rate until its next row is due, as its display would.

    The period is the median of the latest steps between rows; at first, it is the first step.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._steps_ms: deque[int] = deque(maxlen=PERIOD_STEPS)
        self._last_ms: int | None = None
        self._interval_ms = 0

    def push(self, time_ms: int, bpm: float) -> list[tuple[int, int]]:
        """The (time, interval) pairs after the previous row, up to and with this one."""
        rates = [] if self._last_ms is None else self._repeats(self._last_ms, time_ms)
        self._last_ms = time_ms
        self._interval_ms = 0  # after a dropout there is nothing to repeat
        if bpm > 0:
            self._interval_ms = max(1, round(min(60_000 / bpm, LARGEST_VALUE)))
            rates.append((time_ms, self._interval_ms))
        return rates

    def _repeats(self, last_ms: int, time_ms: int) -> list[tuple[int, int]]:
        period_ms = median_low(self._steps_ms or [time_ms - last_ms])
        if period_ms > LONGEST_PERIOD_MS and len(self._steps_ms) == PERIOD_STEPS:
            raise InputError(
                f"{self._name} has one heart rate every {period_ms / 1000:g} s; "
                f"the slowest that can be used is one every {LONGEST_PERIOD_S} s"
            )
        self._steps_ms.append(time_ms - last_ms)
        if not self._interval_ms or period_ms > LONGEST_PERIOD_MS:
            return []
        # A repeat just before a row that comes a little early would count the rate twice.
        until_ms = min(last_ms + period_ms, time_ms) - REPEAT_MS // 2
        return [(t, self._interval_ms) for t in range(last_ms + REPEAT_MS, until_ms, REPEAT_MS)]


def _rows(time_ms: NDArray[np.int64], kind: ArrayLike, value: ArrayLike) -> _Rows:
    rows = np.empty(len(time_ms), _ROW)
    rows["time_ms"], rows["kind"], rows["value"] = time_ms, kind, value
    return rows


def _rate_rows(rates: list[tuple[int, int]]) -> _Rows:
    time_ms, interval_ms = np.array(rates, np.int64).reshape(-1, 2).T
    return _rows(time_ms, RATE, interval_ms)


def _milliseconds(time_s: Floats) -> NDArray[np.int64]:
    return np.rint(time_s * 1000).astype(np.int64)


def _beat_rows(beats: EventSeries) -> _Rows:
    """Each beat at the time when a device would know of it."""
    time_ms = _milliseconds(beats.time_s) + beats.latency_ms
    return _rows(time_ms, BEAT, beats.columns.get(series.EVIDENCE, 0))


def _heart_rate_rows(recording: Recording) -> _Rows:
    if recording.heart_rate is None:
        raise InputError(f"{recording.name} has neither beats nor a heart rate")
    time_s, bpm = recording.heart_rate
    hold = _RateHold(recording.name)
    rates = []
    for row_s, row_bpm in zip(time_s.tolist(), bpm.tolist(), strict=True):
        rates += hold.push(round(row_s * 1000), row_bpm)
    return _rate_rows(rates)


def _notice_rows(recording: Recording) -> _Rows:
    notices = recording.events.get(series.NOTICES)
    if notices is None:
        return np.empty(0, _ROW)
    kinds, values = notices.columns[series.KIND], notices.columns[series.VALUE]
    return _rows(_milliseconds(notices.time_s), kinds, values)


def _numeric_rows(vitals: Vitals | None, kind: int, record: str) -> _Rows:
    """A monitor's respiratory rate or SpO2, in tenths."""
    role = NUMERIC_INPUTS[kind]
    if vitals is None or role not in vitals.channels:
        raise InputError(f"the model needs a monitor's {role}: {record} has none")
    values = vitals.channels[role]
    known = values >= LOWEST_READING[kind]
    tenths = np.rint(10 * values[known]).clip(0, LARGEST_VALUE)
    return _rows(_milliseconds(vitals.time_s[known]), kind, tenths)


def _shape_rows(beats: EventSeries | None, kind: int, record: str, *, has_ecg: bool) -> _Rows:
    """The R amplitude or the QRS duration of each beat."""
    if beats is None or SHAPE_INPUTS[kind] not in beats.columns:
        advice = "give `from_ecg=True`" if has_ecg else f"{record} has none"
        raise InputError(f"the model needs R amplitude or QRS duration from an ECG: {advice}")
    return _rows(_beat_rows(beats)["time_ms"], kind, beats.columns[SHAPE_INPUTS[kind]])


def _in_order(side_rows: Sequence[_Rows], heart_rows: _Rows) -> _Rows:
    """A side input goes before the beat or the rate of its time."""
    if not side_rows:
        return heart_rows
    rows = np.concatenate([*side_rows, heart_rows])
    return rows[np.argsort(rows["time_ms"], kind="stable")]


def _with_ticks(rows: _Rows, start_ms: int, end_ms: int) -> Inputs:
    return merge_with_ticks(rows["time_ms"], rows["kind"], rows["value"], end_ms, start_ms)


def _data_rows(
    recording: Recording, beats: EventSeries | None, side_inputs: Collection[int]
) -> _Rows:
    """The rows of these beats, or else of the heart rate, among those of the side inputs."""
    heart_rows = _heart_rate_rows(recording) if beats is None else _beat_rows(beats)
    has_ecg = recording.followed(channels.ECG) is not None
    side_rows = [
        _numeric_rows(recording.vitals, kind, recording.name)
        if kind in NUMERIC_INPUTS
        else _shape_rows(beats, kind, recording.name, has_ecg=has_ecg)
        for kind in sorted(side_inputs)
    ]
    return _in_order(side_rows, heart_rows)


def _rows_between_cuts(
    recording: Recording, side_inputs: Collection[int], cuts_ms: Sequence[int]
) -> Iterator[_Rows]:
    """Days of beats are converted a part at a time, and a monitor's rows all at once."""
    beats = recording.beats if has_beats(recording) else None
    if beats is None or NUMERIC_INPUTS.keys() & side_inputs:
        rows = _data_rows(recording, beats, side_inputs)
        yield from np.split(rows, np.searchsorted(rows["time_ms"], cuts_ms))
        return
    # A beat that rounds to the other side of a cut keeps its place among the ticks.
    cuts = np.searchsorted(beats.time_s, (np.array(cuts_ms) - beats.latency_ms) / 1000).tolist()
    for first, end in pairwise([0, *cuts, len(beats)]):
        yield _data_rows(recording, beats[first:end], side_inputs)


def heart_to_follow(recording: Recording, side_inputs: Collection[int]) -> FusedHeart | None:
    """The fused heart, unless the shapes of beats are needed: they compare only within one lead."""
    return None if SHAPE_INPUTS.keys() & side_inputs else fused_heart(recording)


def input_chunks(
    recording: Recording, side_inputs: Collection[int] = (), *, with_witnesses: bool = True
) -> Iterator[Inputs]:
    """`to_inputs`, an hour at a time: the ticks of a long recording outweigh its beats."""
    if with_witnesses and (heart := heart_to_follow(recording, side_inputs)):
        recording = replace(recording, events=heart.events)
    end_ms = round(recording.duration_s * 1000)
    starts_ms = range(0, end_ms + 1, CHUNK_MS)
    all_notices = _notice_rows(recording)
    parts = _rows_between_cuts(recording, side_inputs, starts_ms[1:])
    for start_ms, rows in zip(starts_ms, parts, strict=True):
        last_ms = min(start_ms + CHUNK_MS - 1, end_ms)
        is_due = (start_ms <= all_notices["time_ms"]) & (all_notices["time_ms"] <= last_ms)
        notices = all_notices[is_due]
        places = np.searchsorted(rows["time_ms"], notices["time_ms"])  # before a beat of its time
        yield _with_ticks(np.insert(rows, places, notices), start_ms, last_ms)


def to_inputs(recording: Recording, side_inputs: Collection[int] = ()) -> Inputs:
    """The recording's beats if it has any, else its heart rate, among the clock's ticks."""
    return np.concatenate(list(input_chunks(recording, side_inputs)))


def stream_inputs(
    lines: Iterable[str], options: ReadOptions | None = None, side_inputs: Collection[int] = ()
) -> Iterator[Inputs]:
    """The inputs of each line as soon as it is read. Together they equal those of the file."""
    name, account = "standard input", Account()
    ahead = Lookahead(filled_lines(lines, name))
    table = live_table(ahead, name, options or ReadOptions(), account)
    rows = table.rows(ahead.starting_at(table.layout.first_line), account)
    if long_columns(table, account):
        raise InputError(f"{name} has a row for each parameter, which only a file may have")
    if holds_waveform(table, account) or table.options.from_ecg:
        if lacking := [name for kind, name in NUMERIC_INPUTS.items() if kind in side_inputs]:
            raise InputError(f"the model needs a monitor's {lacking[0]}: a live ECG has none")
        yield from live_ecg_inputs(*live_samples(table, rows, account), table.options.subject)
        return
    hold = _RateHold(name)
    next_tick_ms = 0
    evidence = VERIFIED if table.options.verified_beats else UNKNOWN
    table = heart_table(table, account)
    for sample in SampleReader(table, account).samples(checked_live_rows(table, rows, account)):
        time_ms = round(sample.time_s * 1000)
        if sample.vitals is None:
            heart_rows, vitals = _rows(np.array([time_ms]), BEAT, evidence), None
        elif table.options.verified_beats:
            raise InputError(f"`verified_beats` is for corrected beats, and {name} has none")
        else:
            heart_rows = _rate_rows(hold.push(time_ms, sample.vitals["hr"]))
            columns = {role: np.array([value]) for role, value in sample.vitals.items()}
            vitals = Vitals(np.array([sample.time_s]), columns)
        side_rows = [
            _numeric_rows(vitals, kind, name)
            if kind in NUMERIC_INPUTS
            else _shape_rows(None, kind, name, has_ecg=False)
            for kind in sorted(side_inputs)
        ]
        yield _with_ticks(_in_order(side_rows, heart_rows), next_tick_ms, time_ms)
        next_tick_ms = (time_ms // TICK_MS + 1) * TICK_MS
