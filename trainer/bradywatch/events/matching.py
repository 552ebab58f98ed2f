"""Matching alarms to labelled episodes, and counting events."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from bradywatch.events.alarms import Alarm
from bradywatch.recordings import Recording, has_beats

EARLY_S, LATE_S = 2, 5  # an alarm may start this long before an episode's start or after its end
BEFORE_MARK_S, AFTER_MARK_S = 10, 20  # the same, around a mark that stands alone
MERGED_S = 370  # no two marks of PICS are closer than 369 s: an episode that soon after has none


@dataclass(frozen=True)
class EventCounts:
    """`hours` is the time in which an alarm could have been false."""

    episodes: int = 0
    false_alarms: int = 0
    hours: float = 0.0
    delays_s: tuple[float, ...] = ()

    def __add__(self, other: "EventCounts") -> "EventCounts":
        return EventCounts(
            self.episodes + other.episodes,
            self.false_alarms + other.false_alarms,
            self.hours + other.hours,
            self.delays_s + other.delays_s,
        )

    @property
    def found(self) -> int:
        return len(self.delays_s)

    @property
    def sensitivity(self) -> float | None:
        return self.found / self.episodes if self.episodes else None

    @property
    def false_alarms_per_hour(self) -> float | None:
        return self.false_alarms / self.hours if self.hours else None

    @property
    def mean_delay_s(self) -> float | None:
        return fmean(self.delays_s) if self.delays_s else None


def merit(counts: EventCounts) -> float:
    """One point of sensitivity is worth 1 s of delay, or 0.5 false alarms an hour."""
    found = (counts.sensitivity or 0.0) - 0.01 * (counts.mean_delay_s or 0.0)
    return found - 0.02 * (counts.false_alarms_per_hour or 0.0)


@dataclass(frozen=True, eq=False)
class Matches:
    """For each episode its mark and first alarm (NaN if missed); and the false alarms' onsets."""

    marks_s: NDArray[np.float64]
    found_s: NDArray[np.float64]
    false_s: NDArray[np.float64]


def covered(time_s: NDArray[np.float64], spans_s: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which times lie in any of the closed spans, given as rows of first and last."""
    begun = np.searchsorted(np.sort(spans_s[:, 0]), time_s, side="right")
    result: NDArray[np.bool_] = begun > np.searchsorted(np.sort(spans_s[:, 1]), time_s)
    return result


class Judge:
    """Judges any number of sets of alarms against one recording's labels."""

    def __init__(self, recording: Recording) -> None:
        rows = [
            (e.mark_s, e.mark_s - BEFORE_MARK_S, e.mark_s + AFTER_MARK_S, e.mark_s + MERGED_S)
            if e.start_s is None or e.end_s is None
            else (e.mark_s, e.start_s - EARLY_S, e.end_s + LATE_S, e.end_s + LATE_S)
            for e in recording.episodes or ()
        ]
        table = np.array(rows, np.float64).reshape(-1, 4)
        self.gaps_s = _gaps(recording)
        unreviewed_s = np.reshape(recording.unreviewed_s, (-1, 2))
        table = table[~covered(table[:, 0], self.gaps_s + np.array([AFTER_MARK_S, -AFTER_MARK_S]))]
        self.marks_s, self._hits_s, self.excused_s = (
            table[:, 0],
            table[:, 1:3],
            np.r_[table[:, 1::2], unreviewed_s],
        )
        seconds = np.arange(0.5, recording.duration_s)
        unknown = covered(
            seconds, np.r_[self.gaps_s, unreviewed_s, table[table[:, 3] > table[:, 2], 2:]]
        )
        self.hours = max(0.0, recording.duration_s - int(unknown.sum())) / 3600

    def outcome(self, alarms: Sequence[Alarm], kind: str = "bradycardia") -> Matches:
        return self._outcome(_onsets(alarms, kind))

    def count(self, alarms: Sequence[Alarm], kind: str = "bradycardia") -> EventCounts:
        return self.count_onsets(_onsets(alarms, kind))

    def count_onsets(self, onsets_s: NDArray[np.float64]) -> EventCounts:
        """Of alarms that start at these rising times."""
        outcome = self._outcome(onsets_s)
        delays_s = outcome.found_s - outcome.marks_s
        found = tuple(delays_s[~np.isnan(delays_s)].tolist())
        return EventCounts(len(delays_s), len(outcome.false_s), self.hours, found)

    def _outcome(self, onsets_s: NDArray[np.float64]) -> Matches:
        first_s = np.r_[onsets_s, np.inf][np.searchsorted(onsets_s, self._hits_s[:, 0])]
        found_s = np.where(first_s <= self._hits_s[:, 1], first_s, np.nan)
        return Matches(self.marks_s, found_s, onsets_s[~covered(onsets_s, self.excused_s)])


def _onsets(alarms: Sequence[Alarm], kind: str) -> NDArray[np.float64]:
    return np.sort([alarm.onset_s for alarm in alarms if alarm.kind == kind])


def _gaps(recording: Recording) -> NDArray[np.float64]:
    """The stretches of a minute or more without data. No detector is judged there."""
    if has_beats(recording) or recording.vitals is None:
        time_s = recording.beats_s if recording.beats_s is not None else np.empty(0)
    else:
        time_s = recording.vitals.time_s[recording.vitals.channels["hr"] > 0]
    edges_s = np.r_[0, time_s, recording.duration_s]
    long = np.flatnonzero(np.diff(edges_s) >= 60)
    return np.column_stack([edges_s[long], edges_s[long + 1]])


@lru_cache(maxsize=256)
def judge(recording: Recording) -> Judge:
    return Judge(recording)


def match(recording: Recording, alarms: Sequence[Alarm], kind: str = "bradycardia") -> EventCounts:
    """docs/evaluation.md gives the rules."""
    return judge(recording).count(alarms, kind)
