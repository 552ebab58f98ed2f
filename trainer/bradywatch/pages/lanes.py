"""A recording's curves, each for one lane of a timeline."""

from dataclasses import dataclass, replace

import numpy as np

from bradywatch.features.heart_rate import LONGEST_INTERVAL_S, heart_rate, period_s
from bradywatch.recordings import Recording
from bradywatch_codegen.arrays import Floats, Integers

INFANT_BPM, ADULT_BPM = (40, 220), (30, 130)
FASTEST_ADULT_BPM = 100  # a median above this takes the infant's axis
_MONITOR_LANES = {"resp_rate": ("Breaths a minute", (0, 120)), "spo2": ("SpO2, %", (70, 100))}


@dataclass(frozen=True, eq=False)
class Lane:
    """Points further apart than `gap_s` are not joined. `guide` is a level worth a dashed line."""

    title: str
    time_s: Floats
    values: Floats
    axis: tuple[float, float]
    gap_s: float
    guide: float | None = None


def lanes_of(recording: Recording, limit_bpm: float | None = None) -> list[Lane]:
    """The heart rate, a monitor's other channels and any other signals."""
    if recording.is_for_signals and limit_bpm is None:
        return _signal_lanes(recording)
    return _heart_lanes(recording, limit_bpm) + _signal_lanes(recording)


def _heart_lanes(recording: Recording, limit_bpm: float | None) -> list[Lane]:
    lanes = []
    gap_s = max(LONGEST_INTERVAL_S, 2.5 * period_s(recording))
    time_s, bpm = heart_rate(recording)
    if len(bpm) or not recording.chosen_signals:
        is_adult = len(bpm) > 0 and np.median(bpm) < FASTEST_ADULT_BPM
        axis = ADULT_BPM if is_adult and limit_bpm is None else INFANT_BPM
        lanes.append(Lane("Heart rate, bpm", time_s, bpm, axis, gap_s, limit_bpm))
    if vitals := recording.vitals:
        for name, (title, usual) in _MONITOR_LANES.items():
            if name in vitals.channels and (known := vitals.channels[name] >= 0).any():
                values = vitals.channels[name][known]
                shown = min(usual[0], float(np.quantile(values, 0.001))), usual[1]
                lanes.append(Lane(title, vitals.time_s[known], values, shown, gap_s))
    return lanes


def _signal_lanes(recording: Recording) -> list[Lane]:
    lanes = []
    if signals := recording.signals:
        for name, values in zip(signals.names, signals.values.T, strict=True):
            at = np.flatnonzero(~np.isnan(values))
            gap_s = 1.5 / signals.rate_hz
            lanes.append(Lane(name, at / signals.rate_hz, values[at], _axis(values[at]), gap_s))
    return lanes


def _axis(values: Floats) -> tuple[float, float]:
    """The range, short of a few stray values."""
    low, high = np.quantile(values, [0.0002, 0.9998]).tolist() if len(values) else (0.0, 0.0)
    margin = 0.1 * (high - low) or 1.0
    return low - margin, high + margin


def breaks(lane: Lane) -> Integers:
    """The points that follow a gap."""
    return np.flatnonzero(np.diff(lane.time_s) > lane.gap_s) + 1


def extremes(lane: Lane, most: int) -> Integers:
    """The places of about `most` points that keep the curve's outline, so that no dip is lost."""
    count = len(lane.values)
    if count <= most:
        return np.arange(count)
    width = -(-2 * count // most)
    groups = np.pad(lane.values, (0, -count % width), "edge").reshape(-1, width)
    firsts = np.arange(0, count, width)
    return np.union1d(firsts + groups.argmin(axis=1), firsts + groups.argmax(axis=1))


def between(lane: Lane, start_s: float, end_s: float) -> Lane:
    part = slice(*np.searchsorted(lane.time_s, [start_s, end_s + 1e-9]))
    return replace(lane, time_s=lane.time_s[part], values=lane.values[part])
