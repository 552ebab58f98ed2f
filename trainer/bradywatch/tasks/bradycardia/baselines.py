"""Plain rules to hold a model against: a bedside average, and a family to tune the best from."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from bradywatch.events.alarms import Alarm, from_votes
from bradywatch.events.spans import runs
from bradywatch.recordings import Recording, has_beats
from bradywatch_codegen.reference import SIGNAL_LOSS_MS

RELEASE_S = 5
NEAR_DOUBLING = 1.7


@lru_cache(maxsize=2)
def intervals(recording: Recording) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """When each interval becomes known, and its length in ms: 0 across a gap."""
    if recording.beats_s is not None and has_beats(recording):
        time_s, rr_ms = recording.beats_s[1:], np.rint(np.diff(recording.beats_s) * 1000)
        return time_s, np.where(rr_ms < SIGNAL_LOSS_MS, rr_ms, 0)
    assert recording.heart_rate is not None
    time_s, bpm = recording.heart_rate
    return time_s[bpm > 0], 60_000 / bpm[bpm > 0]


def bedside_average(recording: Recording, rr_ms: float = 600) -> list[Alarm]:
    """The mean of 12 intervals is over `rr_ms`. A monitor's rate is an average already."""
    time_s, values = intervals(recording)
    time_s, values = time_s[values > 0], values[values > 0]
    if has_beats(recording) and len(values):
        values = np.convolve(values, np.ones(12))[: len(values)] / 12
    return from_votes(time_s, values > rr_ms, RELEASE_S)


@dataclass(frozen=True)
class PlainRule:
    """`count` intervals in a row over `rr_ms`, and `extra` more if they began with a sudden
    near-doubling, as missed beats do."""

    rr_ms: int
    count: int
    extra: int

    def __call__(self, recording: Recording) -> list[Alarm]:
        time_s, values = intervals(recording)
        over = values > self.rr_ms
        firsts, stops = runs(over).T
        is_sudden = values[firsts] > NEAR_DOUBLING * values[np.maximum(firsts - 1, 0)]
        needed = np.where(is_sudden, self.count + self.extra, self.count)
        first_votes = np.repeat(firsts + needed - 1, stops - firsts)  # one for each slow interval
        votes = np.zeros_like(over)
        votes[over] = np.flatnonzero(over) >= first_votes
        return from_votes(time_s, votes, RELEASE_S)

    def describe(self, recording: Recording) -> str:
        if not has_beats(recording):
            return f"{self.count} in a row under {60_000 / self.rr_ms:.0f} bpm"
        sudden = f", {self.count + self.extra} after a near-doubling" if self.extra else ""
        return f"{self.count} in a row over {self.rr_ms} ms{sudden}"


def plain_rules(recording: Recording) -> list[PlainRule]:
    """The family for this kind of recording."""
    if not has_beats(recording):
        return [PlainRule(60_000 // bpm, n, 0) for bpm, n in product(range(90, 131), (1, 2, 3))]
    return [PlainRule(*rule) for rule in product(range(520, 701, 10), range(1, 7), (0, 2, 4))]
