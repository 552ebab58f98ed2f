"""Event and sample figures, with their confidence intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import stats

from bradywatch.events.alarms import Alarm
from bradywatch.events.matching import EventCounts, covered, judge
from bradywatch.recordings import Recording

HZ = 10
HALF_WINDOW_S = 10  # Altuve et al. accept a detection within 20 s centred on the annotation
RESAMPLES = 500


@dataclass(frozen=True)
class Counts:
    """`samples` is true positives, positives, true negatives and negatives, at 10 Hz."""

    events: EventCounts = field(default_factory=EventCounts)
    samples: tuple[int, ...] = (0, 0, 0, 0)

    def __add__(self, other: "Counts") -> "Counts":
        samples = tuple(a + b for a, b in zip(self.samples, other.samples, strict=True))
        return Counts(self.events + other.events, samples)


class Counter:
    """Counts any number of sets of alarms on one recording."""

    def __init__(self, recording: Recording) -> None:
        self._judge = judge(recording)
        time_s = np.arange(0, recording.duration_s, 1 / HZ)
        marks_s = self._judge.marks_s[:, None]
        positive = covered(time_s, marks_s + np.array([0, HALF_WINDOW_S]))
        near_s = marks_s + np.array([-HALF_WINDOW_S, HALF_WINDOW_S])
        negative = ~covered(time_s, np.r_[near_s, self._judge.excused_s, self._judge.gaps_s])
        # With these running totals, the samples under an alarm are a difference of two entries.
        self._positives_before = np.r_[0, np.cumsum(positive)]
        self._negatives_before = np.r_[0, np.cumsum(negative)]

    def __call__(self, alarms: Sequence[Alarm]) -> Counts:
        spans_s = np.array([(a.onset_s, a.end_s) for a in alarms if a.kind == "bradycardia"])
        n_samples = len(self._positives_before) - 1
        firsts, stops = np.ceil(spans_s.reshape(-1, 2) * HZ).astype(int).clip(0, n_samples).T
        true = int((self._positives_before[stops] - self._positives_before[firsts]).sum())
        false = int((self._negatives_before[stops] - self._negatives_before[firsts]).sum())
        positives, negatives = int(self._positives_before[-1]), int(self._negatives_before[-1])
        return Counts(self._judge.count(alarms), (true, positives, negatives - false, negatives))


def _share(part: int, whole: int) -> float | None:
    return part / whole if whole else None


def _event_values(events: EventCounts) -> dict[str, float | None]:
    return {
        "sensitivity": events.sensitivity,
        "precision": _share(events.found, events.found + events.false_alarms),
        "false_alarms_per_hour": events.false_alarms_per_hour,
        "mean_delay_s": events.mean_delay_s,
    }


def values(counts: Counts) -> dict[str, Any]:
    """Each figure, or None where there is nothing to divide by."""
    events = counts.events
    sensitivity, specificity = _share(*counts.samples[:2]), _share(*counts.samples[2:])
    distance = None
    if sensitivity is not None and specificity is not None:
        distance = math.hypot(1 - sensitivity, 1 - specificity)
    return {
        "episodes": events.episodes,
        "found": events.found,
        "false_alarms": events.false_alarms,
        "hours": events.hours,
        **_event_values(events),
        "delay_sd_s": float(np.std(events.delays_s, ddof=1)) if events.found > 1 else None,
        "sample_sensitivity": sensitivity,
        "sample_specificity": specificity,
        "distance_to_perfect": distance,
    }


def _intervals(events: EventCounts) -> dict[str, list[float]]:
    """Wilson for shares, exact Poisson for the rate, Student's t for the delay."""
    result = {}
    alarms = events.found + events.false_alarms
    for name, whole in (("sensitivity", events.episodes), ("precision", alarms)):
        if whole:
            result[name] = list(stats.binomtest(events.found, whole).proportion_ci(method="wilson"))
    if events.hours:
        n = events.false_alarms
        ends = [stats.gamma.ppf(0.025, n) if n else 0, stats.gamma.ppf(0.975, n + 1)]
        result["false_alarms_per_hour"] = [end / events.hours for end in ends]
    if events.found > 1:
        half = stats.t.ppf(0.975, events.found - 1) * stats.sem(events.delays_s)
        result["mean_delay_s"] = [events.mean_delay_s - half, events.mean_delay_s + half]
    return {name: [float(end) for end in ends] for name, ends in result.items()}


def summarize(parts: Sequence[Counts]) -> dict[str, Any]:
    """The figures of these patients together, with 95% intervals under `ci95`.

    One infant's events are not independent, so from three patients on, each interval is widened to
    cover a bootstrap over patients.
    """
    total = sum(parts, Counts())
    intervals = _intervals(total.events)
    if len(parts) >= 3:
        draws = np.random.default_rng(0).integers(len(parts), size=(RESAMPLES, len(parts)))
        drawn = [
            _event_values(sum((parts[i].events for i in draw), EventCounts())) for draw in draws
        ]
        for name, (low, high) in intervals.items():
            known = [value for draw in drawn if (value := draw[name]) is not None]
            lower, upper = np.quantile(known, [0.025, 0.975]).tolist()
            intervals[name] = [min(low, lower), max(high, upper)]
    return values(total) | {"ci95": intervals}
