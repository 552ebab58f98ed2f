"""What goes into a monitor and what comes out: arrays laid out as the C's structures are."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

TICK, BEAT, RATE = 0, 1, 2
R_AMPLITUDE, QRS_WIDTH, RESP_RATE, SPO2 = 3, 4, 5, 6
SIDE_INPUTS = (R_AMPLITUDE, QRS_WIDTH, RESP_RATE, SPO2)
GAP = 8  # a beat may have gone unseen, so the next closes no interval
QUIET = 9  # the signal is readable, and has held no complex for as many ms as the value says
# The evidence for an interval. A beat's value is one of the first two.
UNKNOWN, VERIFIED, VOID = 0, 1, 2
BRADYCARDIA, SIGNAL_LOSS, SCORED, APNEA, UNREADABLE, ASYSTOLE = 1, 2, 4, 8, 16, 32
EVENT = 0x80  # of a model of signals
TICK_MS = 100
SHORTEST_INTERVAL_MS = 171  # no heart beats faster than 350 bpm

INPUT = np.dtype([("time_ms", "u4"), ("kind", "u2"), ("value", "u2")])
OUTPUT = np.dtype([("score", "i4"), ("flags", "u2"), ("state", "u2")])
REPORT = np.dtype(
    [
        ("flags", "u2"),
        ("rate_bpm", "u2"),
        ("lowest_bpm", "u2"),
        ("reason", "u1"),
        ("loss_reason", "u1"),
        ("quality", "u1"),
        ("starting", "u1"),
    ],
    align=True,
)
# Why an alarm started, in the order of BW_REASON_ in the C.
REASONS = (
    "",
    *("model", "floor", "mean", "sustained", "monitor"),
    *("no_data", "poor_signal", "clock", "lead_off", "lost_samples", "not_started"),
    *("flat_rhythm", "irregular_rhythm"),
    *("verified", "pause", "asystole", "too_fast", "bad_samples"),
)

Inputs = NDArray[Any]
Outputs = NDArray[Any]
Reports = NDArray[Any]


def merge_with_ticks(
    time_ms: NDArray[np.int64],
    kind: NDArray[Any] | int,
    value: NDArray[Any] | int,
    end_ms: int,
    start_ms: int = 0,
) -> Inputs:
    """Sorted beats or rates, with the clock's ticks among them. A tick follows data of its time."""
    ticks = np.arange(start_ms, end_ms + 1, TICK_MS, dtype=np.int64)
    data = np.zeros(len(time_ms), INPUT)
    data["time_ms"], data["kind"], data["value"] = time_ms % 2**32, kind, value
    clock = np.zeros(len(ticks), INPUT)
    clock["time_ms"] = ticks % 2**32
    return np.insert(clock, np.searchsorted(ticks, time_ms), data)


def are_readings(inputs: Inputs) -> NDArray[np.bool_]:
    """Which inputs are rates that the monitor takes. One over 350 bpm stands for no reading."""
    is_rate: NDArray[np.bool_] = inputs["kind"] == RATE
    return np.logical_and(is_rate, inputs["value"] >= SHORTEST_INTERVAL_MS)


def seconds(inputs: Inputs) -> NDArray[np.float64]:
    """The time of each input, with the 32-bit clock's wrap-arounds undone."""
    steps_ms = np.diff(inputs["time_ms"], prepend=np.uint32(0))
    return np.cumsum(steps_ms, dtype=np.int64) / 1000.0
