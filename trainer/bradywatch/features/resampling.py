"""Causal resampling of RR to the monitor's 10 Hz clock, as the window detector does it."""

import numpy as np
from numpy.typing import NDArray

from bradywatch_codegen.reference import SIGNAL_LOSS_MS
from bradywatch_codegen.stream import BEAT, TICK, Inputs, seconds


def resample(inputs: Inputs, mend: bool = True) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """The time of each tick and the RR, in ms, that holds then: 0 where there is no signal.

    Interpolation would need the next beat, so the last interval is held. With `mend`, it is
    also held over the one long interval of a missed beat and the two short ones of an extra beat.
    """
    time_s = seconds(inputs)
    time_ms = np.rint(time_s * 1000).astype(np.int64)
    is_tick = inputs["kind"] == TICK
    data, data_ms = inputs[~is_tick], np.r_[-SIGNAL_LOSS_MS, time_ms[~is_tick]]
    values = [0]
    held_ms = suspects = 0
    for (_, kind, value), gap_ms in zip(data.tolist(), np.diff(data_ms).tolist(), strict=True):
        if kind != BEAT:
            held_ms = min(value, SIGNAL_LOSS_MS - 1)
        elif gap_ms >= SIGNAL_LOSS_MS:
            held_ms = suspects = 0
        elif gap_ms > 0:
            excused = 1 if gap_ms > 1.5 * held_ms else 2 if gap_ms < 0.875 * held_ms else 0
            if mend and held_ms and suspects < excused:
                suspects += 1
            else:
                held_ms, suspects = gap_ms, 0
        values.append(held_ms)
    latest = np.cumsum(~is_tick)[is_tick]
    fresh = time_ms[is_tick] - data_ms[latest] < SIGNAL_LOSS_MS
    return time_s[is_tick], np.array(values)[latest] * fresh
