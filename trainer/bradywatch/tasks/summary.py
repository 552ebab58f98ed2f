"""A recording's episodes and gaps, counted for the whole record, by hour or by day."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise
from typing import Any

import numpy as np

from bradywatch.events.alarms import Alarm, is_loss
from bradywatch.pages.charts import clock
from bradywatch.pages.timeline import UNDATED
from bradywatch.recordings import Episode, Recording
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

    def rows(self, by: str) -> list[dict[str, Any]]:
        """An episode counts where its mark lies. Hours and days follow the clock, if known."""
        if by not in PERIODS_S:
            raise InputError(f"a summary is by {', '.join(PERIODS_S)}, not by {by!r}")
        edges_s = self._edges_s(PERIODS_S[by])
        times_s = {
            column: _overlaps_s(spans_s, edges_s)
            for column, spans_s in self.timed_spans_s().items()
        }
        lost_s = times_s["no_signal_s"]
        periods = np.searchsorted(edges_s[1:-1], [each.mark_s for each in self.episodes], "right")
        rows = []
        for period, (start_s, end_s) in enumerate(pairwise(edges_s.tolist())):
            row: dict[str, Any] = {}
            if PERIODS_S[by]:
                row |= {"start_s": start_s, "start": self._clock(start_s)}
            row["hours"] = round((end_s - start_s) / 3600, 3)
            signal_hours = (end_s - start_s - lost_s[period]) / 3600
            row |= self._of_episodes(np.flatnonzero(periods == period).tolist(), signal_hours)
            row |= {column: round(each[period], 1) for column, each in times_s.items()}
            rows.append(row)
        return rows

    def severity(self, places: list[int]) -> dict[str, Any]:
        """Columns that say how bad the episodes at these places were."""
        return {}

    def timed_spans_s(self) -> dict[str, Floats]:
        """By column, the spans whose time a row adds up."""
        losses_s = [(alarm.onset_s, alarm.end_s) for alarm in self.alarms if is_loss(alarm)]
        return {"no_signal_s": np.reshape(losses_s, (-1, 2))}

    def _of_episodes(self, places: list[int], signal_hours: float) -> dict[str, Any]:
        episodes = [self.episodes[place] for place in places]
        lengths_s = [(each.end_s or 0) - (each.start_s or 0) for each in episodes]
        row: dict[str, Any] = {"episodes": len(episodes)}
        if len(self.labels) > 1:
            counts = Counter(each.label for each in episodes)
            row |= {f"episodes_{label}": counts[label] for label in self.labels}
        row["episodes_per_hour"] = (
            round(len(episodes) / signal_hours, 2) if signal_hours > 0 else None
        )
        row |= self.severity(places)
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


def _overlaps_s(spans_s: Floats, edges_s: Floats) -> list[float]:
    """How much of the spans lies between each two edges."""
    return [float(np.diff(spans_s.clip(*edges)).sum()) for edges in pairwise(edges_s)]


def as_text(rows: Sequence[dict[str, Any]]) -> list[list[str]]:
    """A header, and each row's cells. A figure that does not exist is an empty cell."""
    return [list(rows[0]), *(["" if v is None else str(v) for v in row.values()] for row in rows)]
