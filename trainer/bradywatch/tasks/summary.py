"""A recording's episodes and gaps, counted for the whole record, by hour or by day."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise
from typing import Any

import numpy as np

from bradywatch.events.alarms import Alarm
from bradywatch.features.heart_rate import heart_rate, period_s, under_limit
from bradywatch.pages.charts import clock
from bradywatch.pages.timeline import UNDATED
from bradywatch.recordings import Episode, Recording, has_beats
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError

PERIODS_S = {"record": None, "hour": 3600, "day": 86_400}


@dataclass(frozen=True, eq=False)
class Tally:
    """What a model found in a recording. `episodes` has one for each alarm but the losses."""

    recording: Recording
    alarms: Sequence[Alarm]
    episodes: Sequence[Episode]
    labels: Sequence[str]
    limit_bpm: int | None

    def rows(self, by: str) -> list[dict[str, Any]]:
        """An episode counts where its mark lies. Hours and days follow the clock, if known."""
        if by not in PERIODS_S:
            raise InputError(f"a summary is by {', '.join(PERIODS_S)}, not by {by!r}")
        edges_s = self._edges_s(PERIODS_S[by])
        losses = [(a.onset_s, a.end_s) for a in self.alarms if a.kind == "signal_loss"]
        lost_s = _overlaps_s(np.array(losses).reshape(-1, 2), edges_s)
        slow_s = [] if self.limit_bpm is None else _overlaps_s(self._slow_spans_s(), edges_s)
        periods = np.searchsorted(edges_s[1:-1], [each.mark_s for each in self.episodes], "right")
        rows = []
        for period, (start_s, end_s) in enumerate(pairwise(edges_s.tolist())):
            row: dict[str, Any] = {}
            if PERIODS_S[by]:
                row |= {"start_s": start_s, "start": self._clock(start_s)}
            row["hours"] = round((end_s - start_s) / 3600, 3)
            signal_hours = (end_s - start_s - lost_s[period]) / 3600
            row |= self._of_episodes(np.flatnonzero(periods == period).tolist(), signal_hours)
            if self.limit_bpm is not None:
                row["under_limit_s"] = round(slow_s[period], 1)
            rows.append(row | {"no_signal_s": round(lost_s[period], 1)})
        return rows

    def _of_episodes(self, places: list[int], signal_hours: float) -> dict[str, Any]:
        episodes = [self.episodes[place] for place in places]
        lengths_s = [(each.end_s or 0) - (each.start_s or 0) for each in episodes]
        row: dict[str, Any] = {"episodes": len(episodes)}
        for label in self.labels if len(self.labels) > 1 else ():
            row[f"episodes_{label}"] = sum(each.label == label for each in episodes)
        row["episodes_per_hour"] = (
            round(len(episodes) / signal_hours, 2) if signal_hours > 0 else None
        )
        if self.limit_bpm is not None:
            events = [alarm for alarm in self.alarms if alarm.kind != "signal_loss"]
            depths = [depth for place in places if (depth := events[place].lowest_bpm)]
            row["lowest_bpm"] = min(depths, default=None)
            row["median_lowest_bpm"] = round(float(np.median(depths))) if depths else None
        row["mean_length_s"] = round(float(np.mean(lengths_s)), 1) if episodes else None
        row["longest_s"] = round(max(lengths_s), 1) if episodes else None
        return row

    def _edges_s(self, length_s: int | None) -> Floats:
        duration_s, start = self.recording.duration_s, self.recording.start
        if length_s is None:
            return np.array([0, duration_s], np.float64)
        since_midnight_s = 0.0
        if start is not None:
            midnight = start.replace(hour=0, minute=0, second=0, microsecond=0)
            since_midnight_s = (start - midnight).total_seconds()
        inner_s = np.arange(length_s - since_midnight_s % length_s, duration_s - 1, length_s)
        return np.concatenate([[0], inner_s, [duration_s]])

    def _clock(self, time_s: float) -> str:
        if (start := self.recording.start) is None:
            return clock(time_s)
        form = "%H:%M" if start.date() == UNDATED else "%Y-%m-%d %H:%M"
        return (start + timedelta(seconds=time_s)).strftime(form)

    def _slow_spans_s(self) -> Floats:
        """A monitor's rate holds until its next row."""
        time_s, bpm = heart_rate(self.recording)
        slow = under_limit(self.recording, bpm, self.limit_bpm or 0)
        if not has_beats(self.recording):
            ends_s = np.minimum(time_s + period_s(self.recording), np.r_[time_s[1:], np.inf])
            return np.column_stack([time_s, ends_s])[slow]
        return np.column_stack([time_s[slow] - 60 / bpm[slow], time_s[slow]])


def _overlaps_s(spans_s: Floats, edges_s: Floats) -> list[float]:
    """How much of the spans lies between each two edges."""
    return [float(np.diff(spans_s.clip(*edges)).sum()) for edges in pairwise(edges_s)]


def as_text(rows: Sequence[dict[str, Any]]) -> list[list[str]]:
    """A header, and each row's cells. A figure that does not exist is an empty cell."""
    return [list(rows[0]), *(["" if v is None else str(v) for v in row.values()] for row in rows)]
