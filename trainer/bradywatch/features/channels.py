"""A recording's three channels once a second, exactly as the firmware samples them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bradywatch_codegen.arrays import Floats, Integers
from bradywatch_codegen.methods.channels import (
    LARGEST,
    LONGEST_HOLD,
    SHORTEST_HOLD,
    SIDE_INPUTS,
    TICKS_PER_SAMPLE,
)
from bradywatch_codegen.model import DEFAULT_LOSS_MS
from bradywatch_codegen.reference import LONGEST_INTERVAL_MS
from bradywatch_codegen.stream import BEAT, RATE, TICK, Inputs, are_readings, seconds

SPACER = 128  # longer than any detector's window


@dataclass(frozen=True, eq=False)
class Samples:
    """`SPACER` empty samples stand before each stretch of signal, so no window spans a loss."""

    time_s: Floats
    tenths: Floats  # [channel, sample]; NaN is missing
    input_index: Integers  # of the tick that made the sample; a spacer repeats the last

    @property
    def values(self) -> Floats:
        """In bpm, breaths a minute and percent."""
        return self.tenths / 10

    @property
    def known(self) -> NDArray[np.bool_]:
        """Where there is a heart rate."""
        result: NDArray[np.bool_] = ~np.isnan(self.tenths[0])
        return result

    def where_known(self, values: Floats) -> tuple[Floats, Floats]:
        """Of one value for each sample, the times and values where there is a heart rate."""
        return self.time_s[self.known], values[self.known]


def sample(inputs: Inputs, loss_ms: int = DEFAULT_LOSS_MS) -> Samples:
    """The samples of inputs that hold beats or rates, but not both."""
    time_s, kind = seconds(inputs), inputs["kind"]
    time_ms = np.rint(1000 * time_s).astype(np.int64)
    resets = _resets(inputs, time_ms, loss_ms)
    ticks = np.flatnonzero(kind == TICK)
    rows = [_heart_rows(inputs, time_ms, resets)]
    rows += [(np.flatnonzero(kind == k), inputs["value"][kind == k]) for k in SIDE_INPUTS]

    last_reset = resets[np.searchsorted(resets, ticks, "right") - 1]
    first_rate = np.r_[rows[0][0], len(inputs)][np.searchsorted(rows[0][0], last_reset)]
    running = np.arange(len(ticks)) - np.searchsorted(ticks, first_rate)
    due = np.flatnonzero((running >= 0) & (running % TICKS_PER_SAMPLE == 0))
    tenths = np.array([_held(at, values, ticks, resets, due) for at, values in rows])

    spacers = np.repeat(np.r_[np.flatnonzero(running[due] == 0), len(due)], SPACER)
    index = np.maximum.accumulate(np.insert(ticks[due], spacers, 0))
    return Samples(time_s[index], np.insert(tenths, spacers, np.nan, axis=1), index)


def lagged(values: Floats, lag: int) -> Floats:
    """`values` as they were `lag` samples before. What wraps around is a spacer."""
    return np.roll(values, lag, axis=-1)


def running_sum(values: Floats, window: int) -> Floats:
    """The sum of the known among each sample and the `window` - 1 before it."""
    total = np.nancumsum(values, axis=-1, dtype=np.float64)
    total[..., window:] -= total[..., :-window].copy()
    return total


def running_mean(values: Floats, window: int) -> Floats:
    """NaN where the whole window is missing."""
    count = running_sum(np.isfinite(values).astype(np.float64), window)
    return running_sum(values, window) / np.where(count > 0, count, np.nan)


def _resets(inputs: Inputs, time_ms: Integers, loss_ms: int) -> Integers:
    """The first input, and each one at which the monitor finds the signal lost."""
    kind = inputs["kind"]
    clocked = np.flatnonzero(kind <= RATE)
    data = np.r_[clocked[0], np.flatnonzero((kind == BEAT) | are_readings(inputs))]
    overdue = np.searchsorted(time_ms[clocked], time_ms[data] + loss_ms)
    lost = np.r_[clocked, len(kind)][overdue]
    return np.append(0, lost[lost <= np.r_[data[1:], len(kind) - 1]])


def _heart_rows(inputs: Inputs, time_ms: Integers, resets: Integers) -> tuple[Integers, Integers]:
    """The inputs that give a heart rate, and that rate."""
    if len(at := np.flatnonzero(are_readings(inputs))):
        return at, 600_000 // inputs["value"][at].astype(np.int64).clip(1, LONGEST_INTERVAL_MS)
    beats = np.flatnonzero(inputs["kind"] == BEAT)
    stretch, interval_ms = np.searchsorted(resets, beats, "right"), np.diff(time_ms[beats])
    whole = (np.diff(stretch) == 0) & (interval_ms > 0)
    at, stretch, interval_ms = beats[1:][whole], stretch[1:][whole], interval_ms[whole]
    last_three = np.maximum(np.arange(len(at)) - np.c_[:3], np.searchsorted(stretch, stretch))
    return at, 600_000 // np.sort(interval_ms[last_three], axis=0)[1]


def _held(
    at: Integers, values: NDArray[Any], ticks: Integers, resets: Integers, due: Integers
) -> Floats:
    """What a channel, given `values` at the inputs `at`, holds at the ticks numbered `due`."""
    stretch = np.searchsorted(resets, at, "right")
    since = np.searchsorted(ticks, at)
    waited = since - np.maximum(np.r_[0, since][:-1], np.searchsorted(ticks, resets[stretch - 1]))
    until = since + np.clip(2 * waited, SHORTEST_HOLD, LONGEST_HOLD)
    until = np.minimum(until, np.r_[np.searchsorted(ticks, resets), len(ticks)][stretch])
    latest = np.searchsorted(at, ticks[due])
    held = np.r_[np.nan, np.minimum(values, LARGEST)][latest]
    return np.where(due < np.r_[0, until][latest], held, np.nan)
