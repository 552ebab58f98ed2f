"""The heart rate as a person reads it: beat by beat, or as the monitor showed it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from bradywatch.recordings import Recording, has_beats
from bradywatch.recordings.recording import fused_heart
from bradywatch_codegen.arrays import Floats

LONGEST_INTERVAL_S = 4  # a longer one is a gap in the beats, not a rate
NEIGHBOURS = 5  # on either side of an interval, whose mean with it is the rhythm's


def heart_rate(recording: Recording) -> tuple[Floats, Floats]:
    """When each rate became known, and the rate in bpm. Both are empty if there is no heart."""
    if heart := fused_heart(recording):
        return heart.rates()
    if recording.beats_s is not None and has_beats(recording):
        rr_s = np.diff(recording.beats_s)
        known = (rr_s > 0) & (rr_s < LONGEST_INTERVAL_S)
        return recording.beats_s[1:][known], 60 / rr_s[known]
    if recording.heart_rate is None:
        return np.empty(0), np.empty(0)
    time_s, bpm = recording.heart_rate
    return time_s[bpm > 0], bpm[bpm > 0]


def under_limit(recording: Recording, bpm: Floats, limit_bpm: int) -> NDArray[np.bool_]:
    """Which of the `heart_rate` values are slow. A lone long interval is taken for a missed beat,
    unless the rhythm around it is slow too."""
    slow = bpm < limit_bpm
    if has_beats(recording) and slow.any():
        around = sliding_window_view(np.pad(1 / bpm, NEIGHBOURS, "reflect"), 2 * NEIGHBOURS + 1)
        rhythm_is_slow = around.mean(axis=1) > 1 / limit_bpm
        slow &= np.r_[slow[1:], False] | np.r_[False, slow[:-1]] | rhythm_is_slow
    return slow


def period_s(recording: Recording) -> float:
    """The usual time between a monitor's rows."""
    if recording.vitals is None or len(recording.vitals.time_s) < 2:
        return 1.0
    return float(np.median(np.diff(recording.vitals.time_s)))
