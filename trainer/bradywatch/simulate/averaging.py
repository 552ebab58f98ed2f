"""What a bedside monitor would show of a recording's beats."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from bradywatch.events.alarms import runs
from bradywatch.recordings.channels import HEART_RATE, by_name
from bradywatch.recordings.numerics import monitor_channels
from bradywatch.recordings.recording import Episode, Recording
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.reference import SIGNAL_LOSS_MS

BRADYCARDIA_MS = 600  # 100 bpm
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


def through_monitor(recording: Recording, monitor: MonitorType) -> Recording:
    """Simulated monitor numerics, labelled as such data is: a dip under 100 bpm is an episode."""
    beat_s, interval_ms = valid_intervals(recording)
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
    channels = by_name(monitor_channels(time_s, {HEART_RATE: hr}))
    return replace(recording, channels=channels, events={}, episodes=episodes)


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


def valid_intervals(recording: Recording) -> tuple[Floats, Floats]:
    assert recording.beats_s is not None
    interval_ms = np.diff(np.round(1000 * recording.beats_s))
    valid = (interval_ms >= 1) & (interval_ms < 1000 * SIGNAL_LOSS_S)
    return recording.beats_s[1:][valid], interval_ms[valid]
