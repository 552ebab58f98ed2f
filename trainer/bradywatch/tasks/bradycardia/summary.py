"""What a summary says of bradycardias alone: how deep they went, and the time under the limit."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bradywatch.events.alarms import without_losses
from bradywatch.features.heart_rate import heart_rate, period_s, under_limit
from bradywatch.recordings import has_beats
from bradywatch.tasks.summary import Tally
from bradywatch_codegen.arrays import Floats


@dataclass(frozen=True, eq=False)
class BradycardiaTally(Tally):
    limit_bpm: int

    def severity(self, places: list[int]) -> dict[str, Any]:
        alarms = without_losses(self.alarms)
        depths_bpm = [depth for place in places if (depth := alarms[place].lowest_bpm)]
        return {
            "lowest_bpm": min(depths_bpm, default=None),
            "median_lowest_bpm": round(float(np.median(depths_bpm))) if depths_bpm else None,
        }

    def timed_spans_s(self) -> dict[str, Floats]:
        return {"under_limit_s": self._slow_spans_s()} | super().timed_spans_s()

    def _slow_spans_s(self) -> Floats:
        """A beat's rate tells of the interval before it. A monitor's holds until its next row."""
        time_s, bpm = heart_rate(self.recording)
        slow = under_limit(self.recording, bpm, self.limit_bpm)
        if has_beats(self.recording):
            return np.column_stack([time_s[slow] - 60 / bpm[slow], time_s[slow]])
        ends_s = np.minimum(time_s + period_s(self.recording), np.r_[time_s[1:], np.inf])
        return np.column_stack([time_s, ends_s])[slow]
