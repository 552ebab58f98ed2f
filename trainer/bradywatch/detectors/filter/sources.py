"""Each training recording as beats and as monitor heart rate, whichever of the two it holds."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, islice

import numpy as np

from bradywatch.detectors.filter.features import LONGEST_MS
from bradywatch.detectors.filter.states import Course, label
from bradywatch.events.alarms import runs
from bradywatch.recordings.recording import Recording, has_beats
from bradywatch.recordings.series import BEATS, EventSeries
from bradywatch.simulate.averaging import (
    SIGNAL_LOSS_S,
    MonitorType,
    through_monitor,
)
from bradywatch_codegen.arrays import Floats

MONITORED_S = 4 * 3600  # of a recording, from its first beat: enough to set one threshold
MONITORS = (
    MonitorType(4, 1.0, 0.7),
    MonitorType(4, 2.0, 0.5),
    MonitorType(6, 2.0),
    MonitorType(8, 1.0),
    MonitorType(8, 2.0, 0.7),
    MonitorType(12, 2.0),
    MonitorType(16, 1.0, 1.3),
)


def as_beats(recording: Recording, rng: np.random.Generator) -> Recording:
    """The recording itself if it has beats, else simulated beats that follow its heart rate."""
    if has_beats(recording):
        return recording
    time_s, interval_ms = _rates(recording)
    pieces = [np.empty(0)]
    for run in runs(np.diff(time_s) < SIGNAL_LOSS_S):
        span = slice(run.start, run.stop + 1)
        phase = np.cumsum(np.diff(time_s[span], prepend=time_s[run.start]) / interval_ms[span])
        pieces.append(np.interp(np.arange(0, 1000 * phase[-1]), 1000 * phase, time_s[span]))
    beats_s = np.concatenate(pieces)
    beats_s = np.sort(np.abs(beats_s + rng.normal(0, 0.004, len(beats_s))))
    return replace(recording, channels={}, events={BEATS: EventSeries(beats_s)})


def as_rates(recordings: Sequence[Recording]) -> list[Recording]:
    """The recordings that have no beats, or without any, what `MONITORS` would show of the rest."""
    if real := [recording for recording in recordings if not has_beats(recording)]:
        return real
    count = max(len(recordings), len(MONITORS))
    pairs = zip(cycle(recordings), cycle(MONITORS))
    return [
        through_monitor(_opening(recording), monitor) for recording, monitor in islice(pairs, count)
    ]


def course_of(recording: Recording) -> Course:
    """A recording's intervals with their labels. A gap is one, as the filter sees it begin."""
    assert recording.beats_s is not None
    interval_ms = np.clip(np.diff(np.round(1000 * recording.beats_s)), 1, LONGEST_MS)
    episodes = recording.episodes or ()
    return label(recording.beats_s[1:], interval_ms, episodes, recording.unreviewed_s)


def _opening(recording: Recording) -> Recording:
    assert recording.beats_s is not None
    beats_s = recording.beats_s[recording.beats_s < recording.beats_s[:1].sum() + MONITORED_S]
    return Recording(recording.name, beats_s.max(initial=0), beats_s)


def _rates(recording: Recording) -> tuple[Floats, Floats]:
    if recording.heart_rate is None:
        return np.empty(0), np.empty(0)
    time_s, bpm = recording.heart_rate
    valid = bpm > 60 / SIGNAL_LOSS_S
    return time_s[valid], np.round(60000 / bpm[valid])
