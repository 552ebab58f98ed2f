"""Each training recording as beats and as monitor heart rate, whichever of the two it holds."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from bradywatch.detectors.filter.states import BRADYCARDIA_MS, Course, Floats, label, runs
from bradywatch.recordings.recording import Episode, Recording, Vitals, has_beats
from bradywatch_codegen.reference import SIGNAL_LOSS_MS

SIGNAL_LOSS_S = SIGNAL_LOSS_MS / 1000


@dataclass(frozen=True)
class MonitorType:
    """A bedside monitor: it averages the last `beats` intervals and shows whole bpm.

    `depth` scales every departure from the resting rate. It turns steep episodes into steep near
    misses, and gentle slowings into gentle episodes, which the recordings themselves may lack.
    """

    beats: int
    period_s: float
    depth: float = 1.0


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
    return replace(recording, beats_s=beats_s, vitals=None)


def as_rates(recording: Recording) -> list[Recording]:
    """The recording itself if it has no beats, else what each of `MONITORS` would show."""
    if not has_beats(recording):
        return [recording]
    return [through_monitor(recording, monitor) for monitor in MONITORS]


def through_monitor(recording: Recording, monitor: MonitorType) -> Recording:
    """Simulated monitor numerics, labelled as such data is: a dip under 100 bpm is an episode."""
    beat_s, interval_ms = _intervals(recording)
    time_s = np.arange(0, recording.duration_s, monitor.period_s)
    hr = np.full(len(time_s), np.nan)
    if len(beat_s):
        typical = ndimage.median_filter(interval_ms, 9, mode="nearest")
        artefact = np.abs(np.log(interval_ms / typical)) > 0.3  # monitors reject these
        kept = np.where(artefact, typical, interval_ms)
        resting = ndimage.median_filter(kept, 301, mode="reflect")
        kept = resting * (kept / resting) ** monitor.depth
        mean_ms = np.convolve(np.pad(kept, (monitor.beats - 1, 0), "edge"), np.ones(monitor.beats))
        mean_ms = mean_ms[monitor.beats - 1 :] / monitor.beats
        last = np.searchsorted(beat_s, time_s, "right") - 1
        fresh = (last >= 0) & (time_s - beat_s[last] < SIGNAL_LOSS_S)
        hr[fresh] = np.round(60000 / mean_ms[last[fresh]])
    episodes = _dips(time_s, hr)
    return replace(recording, beats_s=None, vitals=Vitals(time_s, {"hr": hr}), episodes=episodes)


def course_of(recording: Recording) -> Course:
    """The intervals that the filter is given, with their states."""
    beats = has_beats(recording)
    time_s, interval_ms = _intervals(recording) if beats else _rates(recording)
    return label(time_s, interval_ms, recording.episodes or (), beats)


def _dips(time_s: Floats, hr: Floats) -> tuple[Episode, ...]:
    """Each stretch of slowed rate that passes under 100 bpm."""
    interval_ms = np.nan_to_num(60000 / hr)
    resting = ndimage.median_filter(interval_ms, 121, mode="reflect")
    slowed = interval_ms > np.minimum(1.06 * resting, BRADYCARDIA_MS)
    episodes = []
    for run in runs(slowed):
        slow = np.flatnonzero(interval_ms[run] > BRADYCARDIA_MS)
        if len(slow):
            mark_s = float(time_s[run][slow[0]])
            start_s = max(float(time_s[max(run.start - 1, 0)]), mark_s - 15)
            episodes.append(Episode(mark_s, start_s, float(time_s[run.stop - 1])))
    return tuple(episodes)


def _intervals(recording: Recording) -> tuple[Floats, Floats]:
    assert recording.beats_s is not None
    interval_ms = np.diff(np.round(1000 * recording.beats_s))
    valid = (interval_ms >= 1) & (interval_ms < 1000 * SIGNAL_LOSS_S)
    return recording.beats_s[1:][valid], interval_ms[valid]


def _rates(recording: Recording) -> tuple[Floats, Floats]:
    if recording.vitals is None or "hr" not in recording.vitals.channels:
        return np.empty(0), np.empty(0)
    hr = recording.vitals.channels["hr"]
    valid = hr > 60 / SIGNAL_LOSS_S
    return recording.vitals.time_s[valid], np.round(60000 / hr[valid])
