"""Matching alarms to labelled episodes, and counting events."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bradywatch.events.alarms import Alarm
from bradywatch.recordings import Episode, Recording, has_beats

EARLY_S = 2  # an alarm may start this long before an episode's start
LATE_S = 5  # or this long after its end
BEFORE_MARK_S, AFTER_MARK_S = 10, 20  # the same, around a mark that stands alone
SHORTEST_GAP_S = 60  # no detector is judged where there has been no data for this long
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


class _Reach(NamedTuple):
    """An alarm that starts from `first_s` to `last_s` finds the episode. One that starts later,
    up to `excused_until_s`, is neither right nor false."""

    mark_s: float
    first_s: float
    last_s: float
    excused_until_s: float


def _reach(episode: Episode) -> _Reach:
    mark_s = episode.mark_s
    if episode.start_s is None or episode.end_s is None:
        return _Reach(mark_s, mark_s - BEFORE_MARK_S, mark_s + AFTER_MARK_S, mark_s + MERGED_S)
    return _Reach(mark_s, episode.start_s - EARLY_S, episode.end_s + LATE_S, episode.end_s + LATE_S)


class Judge:
    """Judges any number of sets of alarms, by their onsets, against one recording's labels.

    Attributes
    ----------
    marks_s
        Of the episodes that count. One that lies deep in a gap could not be found, so it does not.
    gaps_s, excused_s
        The spans without data, and those in which no alarm is false.
    hours
        The time that is left without gaps, unreviewed spans, and the doubt after a bare mark.
    """

    def __init__(self, recording: Recording) -> None:
        self.gaps_s = _gaps(recording)
        deep_in_gaps_s = self.gaps_s + np.array([AFTER_MARK_S, -AFTER_MARK_S])
        reaches = np.array([_reach(each) for each in recording.episodes or ()], np.float64)
        reaches = reaches.reshape(-1, len(_Reach._fields))
        counted = reaches[~covered(reaches[:, 0], deep_in_gaps_s)]
        self.marks_s, self._first_s, self._last_s, excused_until_s = counted.T

        unreviewed_s = np.reshape(recording.unreviewed_s, (-1, 2))
        around_episodes_s = np.column_stack([self._first_s, excused_until_s])
        self.excused_s = np.concatenate([around_episodes_s, unreviewed_s])

        is_bare_mark = excused_until_s > self._last_s
        after_bare_marks_s = np.column_stack([self._last_s, excused_until_s])[is_bare_mark]
        unknown_s = np.concatenate([self.gaps_s, unreviewed_s, after_bare_marks_s])
        each_second_s = np.arange(0.5, recording.duration_s)
        unknown_seconds = int(np.count_nonzero(covered(each_second_s, unknown_s)))
        self.hours = max(0.0, recording.duration_s - unknown_seconds) / 3600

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
        next_onset_s = np.append(onsets_s, np.inf)[np.searchsorted(onsets_s, self._first_s)]
        found_s = np.where(next_onset_s <= self._last_s, next_onset_s, np.nan)
        false_s = onsets_s[~covered(onsets_s, self.excused_s)]
        return Matches(self.marks_s, found_s, false_s)


def _onsets(alarms: Sequence[Alarm], kind: str) -> NDArray[np.float64]:
    return np.sort([alarm.onset_s for alarm in alarms if alarm.kind == kind])


def _gaps(recording: Recording) -> NDArray[np.float64]:
    """The start and end of each long stretch without data."""
    if has_beats(recording) or recording.vitals is None:
        time_s = recording.beats_s if recording.beats_s is not None else np.empty(0)
    else:
        time_s = recording.vitals.time_s[recording.vitals.channels["hr"] > 0]
    edges_s = np.r_[0, time_s, recording.duration_s]
    long = np.flatnonzero(np.diff(edges_s) >= SHORTEST_GAP_S)
    return np.column_stack([edges_s[long], edges_s[long + 1]])


@lru_cache(maxsize=256)
def judge(recording: Recording) -> Judge:
    return Judge(recording)


def match(recording: Recording, alarms: Sequence[Alarm], kind: str = "bradycardia") -> EventCounts:
    """docs/evaluation.md gives the rules."""
    return judge(recording).count(alarms, kind)
