"""Causal resampling of beats to the monitor's 10 Hz clock, as the window detector does it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bradywatch_codegen.reference import SIGNAL_LOSS_MS
from bradywatch_codegen.stream import BEAT, TICK, Inputs, are_readings, seconds

BURST_BEATS = 6


def resample(inputs: Inputs, mend: bool = True) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """The time of each tick and the RR, in ms, that holds then: 0 where there is no signal."""
    time_s, samples = resample_channels(inputs, (), mend)
    return time_s, samples[:, 0]


def resample_channels(
    inputs: Inputs, side_inputs: Sequence[int], mend: bool = True
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """The time of each tick, and a row for it: RR, then each side input. 0 stands for none.

    Interpolation would need the next beat, so the last beat's values are held. With `mend`, they
    are also held over the sudden jumps that missed beats, extra beats and bursts of noise make.
    """
    time_s = seconds(inputs)
    time_ms = np.rint(time_s * 1000).astype(np.int64)
    is_tick, is_data = inputs["kind"] == TICK, (inputs["kind"] == BEAT) | are_readings(inputs)
    data_ms = np.r_[-SIGNAL_LOSS_MS, time_ms[is_data]]
    held_ms, source = _hold(inputs[is_data], np.diff(data_ms), mend)
    n_data = np.cumsum(is_data)
    columns = [held_ms]
    for kind in side_inputs:
        given, values = inputs["kind"] == kind, np.zeros(len(data_ms) + 1, np.int64)
        values[n_data[given] + 1] = inputs["value"][given]
        columns.append(values[source])
    latest = n_data[is_tick]
    fresh = (time_ms[is_tick] - data_ms[latest] < SIGNAL_LOSS_MS) & (held_ms[latest] > 0)
    return time_s[is_tick], np.column_stack(columns)[latest] * fresh[:, None]


def _excused(ratio: float, wary: bool) -> int:
    """For how many intervals in a row a jump by this ratio is put down to the beat detector."""
    if wary and not 0.875 <= ratio <= 1.25:
        return BURST_BEATS
    return int(ratio > 1.5) if 0.875 <= ratio <= 1.75 else 2


def _hold(data: Inputs, gaps_ms: NDArray[np.int64], mend: bool) -> NDArray[np.int64]:
    """Two rows: after 0, 1, ... beats or rates, the interval held and which of them gave it."""
    held = [(0, 0)]
    held_ms = source = suspects = wary = 0
    rows = zip(data.tolist(), gaps_ms.tolist(), strict=True)
    for count, ((_, kind, value), gap_ms) in enumerate(rows, 1):
        if kind != BEAT:
            held_ms, source, suspects = min(value, SIGNAL_LOSS_MS - 1), count, 0
            wary = max(0, wary - 1)
        elif gap_ms >= SIGNAL_LOSS_MS:
            held_ms = suspects = wary = 0
        elif gap_ms > 0:
            excused = _excused(gap_ms / held_ms, wary > 0) if mend and held_ms else 0
            wary = BURST_BEATS if 3 * gap_ms < 2 * held_ms else max(0, wary - 1)
            if suspects < excused:
                suspects += 1
            else:
                held_ms, source, suspects = gap_ms, count, 0
        held.append((held_ms, source))
    return np.array(held, np.int64).T
