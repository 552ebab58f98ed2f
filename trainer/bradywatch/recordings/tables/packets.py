"""Samples that are stamped with the arrival of their packet, and not with their own time.

A wireless sensor samples evenly and sends several samples at once. A packet can be late but never
early, so the earliest arrivals show the sensor's clock, and a lasting delay shows lost packets.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bradywatch_codegen.arrays import Floats

FEWEST_PACKETS = 10
LONGEST_BURST_S = 0.5  # rows that come for longer were sampled when they came
MOST_BURST_SHARE = 1 / 3  # of all the time
LATEST_PACKET_S = 1.0
SHORTEST_PAUSE_STEPS = 3.5  # a few rows that are lost make no pause
MARK_EVERY_S = 0.25  # at most one packet in this time is kept, so that days of them fit in memory
NEIGHBOURS = 16  # among so many packets in a row, one has come promptly
SHORTEST_LOSS_S = 0.1
PERIOD_LAG = 4  # packets, over which the period is first measured
ROUNDING_DRIFT_S = 0.25  # a round rate is taken if it moves no sample further than this


class Bursts(NamedTuple):
    pause_s: float  # a longer step parts two packets
    packet_s: float  # the usual time from one to the next
    n_rows: int  # in a usual packet


def find_bursts(time_s: Floats) -> Bursts | None:
    """The bursts of the first rows, if they come so."""
    steps_s = np.diff(time_s)
    if len(steps_s) < 2 * FEWEST_PACKETS or steps_s.min() < 0:
        return None
    long_s = np.sort(steps_s)[-FEWEST_PACKETS]
    without_gaps_s = steps_s[steps_s <= 5 * long_s]
    pause_s = float(without_gaps_s.mean()) / 2
    is_pause = steps_s > pause_s
    ends = np.flatnonzero(is_pause)
    if len(ends) < FEWEST_PACKETS or np.mean(is_pause) > 0.7:
        return None
    burst_s = np.median(time_s[ends[1:]] - time_s[ends[:-1] + 1])
    burst_share = steps_s[~is_pause].sum() / without_gaps_s.sum()
    if burst_s > LONGEST_BURST_S or burst_share > MOST_BURST_SHARE:
        return None
    packet_s = float(np.median(np.diff(time_s[ends])))
    return Bursts(pause_s, packet_s, round(len(without_gaps_s) / len(ends)))


def share_in_short_pauses(time_s: Floats) -> float:
    """How much of the time between the first rows passes in pauses as short as packets leave."""
    steps_s = np.diff(time_s)
    steps_s = steps_s[(steps_s > 0) & (steps_s <= LATEST_PACKET_S)]
    if len(steps_s) < 2 * FEWEST_PACKETS:
        return 0.0
    pauses_s = steps_s[steps_s > SHORTEST_PAUSE_STEPS * np.median(steps_s)]
    return float(pauses_s.sum() / steps_s.sum()) if len(pauses_s) >= FEWEST_PACKETS else 0.0


class Loss(NamedTuple):
    row: int  # the first after it
    n_samples: int


@dataclass(frozen=True)
class SensorClock:
    """The even sampling behind the packets."""

    rate_hz: float
    first_s: float
    n_rows: int
    losses: Sequence[Loss]

    def times_s(self) -> Floats:
        """When each row was sampled."""
        places = np.arange(self.n_rows)
        for loss in self.losses:
            places[loss.row :] += loss.n_samples
        return self.first_s + places / self.rate_hz


class _Marks(NamedTuple):
    """The last rows of packets. Each was sampled just before its packet came."""

    rows: NDArray[np.int64]
    times_s: Floats


def _marks(runs: Iterable[Floats], pause_s: float) -> tuple[_Marks, float, int] | None:
    """The marks, the first time and the number of rows; or None if the times run backwards."""
    rows, times_s, n_rows, first_s, previous_s = [], [], 0, math.nan, np.empty(0)
    for run_s in runs:
        first_s = first_s if n_rows else float(run_s[0])
        time_s = np.r_[previous_s, run_s]
        steps_s = np.diff(time_s)
        if (steps_s < 0).any():
            return None
        ends = np.flatnonzero(steps_s > pause_s)
        next_s = time_s[np.r_[ends[1:], len(time_s) - 1]] if len(ends) else np.empty(0)
        ends = ends[time_s[ends] // MARK_EVERY_S != next_s // MARK_EVERY_S]
        rows.append(n_rows - len(previous_s) + ends)
        times_s.append(time_s[ends])
        n_rows, previous_s = n_rows + len(run_s), run_s[-1:]
    return _Marks(np.concatenate(rows), np.concatenate(times_s)), first_s, n_rows


def least_ahead(values: Floats) -> Floats:
    """For each value, the least of it and its next neighbours."""
    padded = np.pad(values, (0, NEIGHBOURS - 1), constant_values=np.inf)
    least: Floats = np.lib.stride_tricks.sliding_window_view(padded, NEIGHBOURS).min(axis=1)
    return least


def _stretches(marks: _Marks, packet_s: float) -> list[_Marks]:
    """The marks, parted where all packets become later by a packet or more, and stay so."""
    rows, times_s = marks
    lag = PERIOD_LAG
    period_s = np.median((times_s[lag:] - times_s[:-lag]) / (rows[lag:] - rows[:-lag]))
    delays_s = times_s - rows * period_s
    rises_s = np.diff(least_ahead(delays_s))
    # The last few packets have no later ones to show that their delay did not last.
    least_s = np.full(len(rises_s), max(SHORTEST_LOSS_S, 0.75 * packet_s))
    least_s[-3:] = max(LATEST_PACKET_S, least_s[0])
    cuts = [0, *(np.flatnonzero(rises_s > least_s) + 1).tolist(), len(rows)]
    return [_Marks(rows[first:end], times_s[first:end]) for first, end in pairwise(cuts)]


def _common_period_s(stretches: Sequence[_Marks]) -> float:
    """The slope of parallel lines through the stretches, or 0 if each is a single packet."""
    rows = np.concatenate([each.rows - each.rows.mean() for each in stretches])
    times_s = np.concatenate([each.times_s - each.times_s.mean() for each in stretches])
    return float((rows * times_s).sum() / (rows * rows).sum()) if rows.any() else 0.0


def _round_rate_hz(period_s: float, n_rows: int, stated_hz: float | None) -> float:
    own_hz = 1 / period_s
    for round_hz in (stated_hz, round(own_hz), round(own_hz, 1)):
        if round_hz and n_rows * abs(1 / round_hz - period_s) < ROUNDING_DRIFT_S:
            return round_hz
    return own_hz


def sensor_clock(
    runs: Iterable[Floats], bursts: Bursts | None, stated_hz: float | None
) -> SensorClock | None:
    """The clock that explains every packet's arrival, if there is one.

    Without `bursts`, the times are only too coarse, and each change of them ends a packet.
    """
    pause_s, packet_s, _ = bursts or Bursts(0.0, 0.0, 1)
    found = _marks(runs, pause_s)
    if found is None or len(found[0].rows) <= PERIOD_LAG:
        return None
    marks, first_s, n_rows = found
    stretches = _stretches(marks, packet_s)
    period_s = _common_period_s(stretches)
    if period_s <= 0:
        return None
    longest = max(int(np.ptp(each.rows)) for each in stretches)
    rate_hz = _round_rate_hz(period_s, longest, stated_hz)
    delays_s = [each.times_s - each.rows / rate_hz for each in stretches]
    if any(np.ptp(least_ahead(each)) > max(LATEST_PACKET_S, packet_s) for each in delays_s):
        return None
    places = [round((each.min() - delays_s[0].min()) * rate_hz) for each in delays_s]
    losses = [
        Loss(int(before.rows[-1]) + 1, later - earlier)
        for before, (earlier, later) in zip(stretches, pairwise(places), strict=False)
        if later > earlier
    ]
    return SensorClock(rate_hz, first_s, n_rows, losses)
