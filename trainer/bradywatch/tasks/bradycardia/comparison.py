"""A model and the baselines on the same records."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from bradywatch import parallel, progress
from bradywatch.detectors.table import method_named
from bradywatch.events.alarms import Alarm, alarms_from, from_votes
from bradywatch.events.matching import EventCounts, match, merit
from bradywatch.recordings import Recording, has_beats
from bradywatch.tasks.bradycardia import baselines, rules
from bradywatch.tasks.bradycardia.figures import Counter, Counts, summarize, values
from bradywatch.tasks.experiment import Experiment
from bradywatch_codegen.logmath import Q8
from bradywatch_codegen.model import Model
from bradywatch_codegen.stream import Outputs, seconds

NAMES = {
    "model": "Model",
    "fixed": "RR over 600 ms for 4 s",
    "relative": "RR 33% over baseline for 4 s",
    "average": "12-beat average over 600 ms",
    "tuned_rule": "Best plain rule, tuned on the training infants",
    "matched_rule": "Best plain rule, in hindsight",
}
SHIFTS_NATS = np.array([-8, -6, -5, -4, -3, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 4, 6])
LEVELS_MS = (480, 520, 560, 600, 640, 700, 800)


class _Baseline(NamedTuple):
    """A conventional rule, the levels to sweep it over, and the one that it is usually set to."""

    alarms: Callable[[Recording, float], list[Alarm]]
    levels: Sequence[float]
    usual_level: float


BASELINES = {
    "fixed": _Baseline(rules.fixed_threshold, LEVELS_MS, 600),
    "relative": _Baseline(rules.relative_threshold, (0.1, 0.2, 0.33, 0.5, 0.7), 0.33),
    "average": _Baseline(baselines.bedside_average, LEVELS_MS, 600),
}


@dataclass(frozen=True, eq=False)
class RecordResult:
    """`counts` and `sweeps` are by detector; a sweep goes from a low threshold to a high one.
    `rules` says in words which plain rules were chosen."""

    recording: Recording
    model: Model
    outputs: Outputs
    alarms: list[Alarm]
    counts: dict[str, Counts]
    sweeps: dict[str, list[Counts]]
    rules: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Evaluation:
    experiment: Experiment
    records: list[RecordResult]

    def to_json(self) -> dict[str, Any]:
        return {
            "method": self.experiment.model.method,
            "leave_one_out": self.experiment.n_folds is not None,
            "patients": [[r.recording.name for r in own] for own in self._by_patient()],
            "trained_on": self.experiment.trained_on,
            "episodes_without_data": sum(
                len(r.recording.episodes or ()) - r.counts["model"].events.episodes
                for r in self.records
            ),
            "detectors": {
                key: self._detector(key)
                for key in NAMES
                if all(key in result.counts for result in self.records)
            },
        }

    def _by_patient(self) -> list[list[RecordResult]]:
        grouped: dict[int, list[RecordResult]] = {}
        for patient, result in zip(self.experiment.patients, self.records, strict=True):
            grouped.setdefault(patient, []).append(result)
        return list(grouped.values())

    def _detector(self, key: str) -> dict[str, Any]:
        sweeps = [result.sweeps.get(key, []) for result in self.records]
        curve = [values(sum(point, Counts())) for point in zip(*sweeps, strict=True)]
        placed = [point for point in curve if point["distance_to_perfect"] is not None]
        patients = [sum((r.counts[key] for r in own), Counts()) for own in self._by_patient()]
        return {
            "name": NAMES[key],
            "overall": summarize(patients),
            "records": {r.recording.name: summarize([r.counts[key]]) for r in self.records},
            "rules": {r.recording.name: r.rules[key] for r in self.records if key in r.rules},
            "curve": curve,
            "nearest_to_perfect": min(placed, key=lambda p: p["distance_to_perfect"], default=None),
        }


def evaluate(experiment: Experiment, jobs: int = 1) -> Evaluation:
    """The best plain rule is tuned on each fold's training recordings, where it has any."""
    folds = [experiment.fold_of(recording) for recording in experiment.recordings]
    pairs = [(fold.model, each) for fold, each in zip(folds, experiment.recordings, strict=True)]
    results = parallel.run(_measure, pairs, jobs, threads=True, label="judging the records")
    _add_plain_rules(results, [fold.training for fold in folds])
    return Evaluation(experiment, results)


def _measure(pair: tuple[Model, Recording]) -> RecordResult:
    model, recording = pair
    method = method_named(model.method)
    inputs, outputs = method.trace(method.with_every_score(model), recording)
    alarms = alarms_from(inputs, outputs, model.kernel.alarms)
    count, time_s = Counter(recording), seconds(inputs)
    counts = {"model": count(alarms)}

    release_s = model.alarm.release_ms / 1000
    sweeps: dict[str, list[Counts]] = {"model": []}
    for shift_nats in SHIFTS_NATS * method.score_scale:
        votes = outputs["score"] > Q8 * shift_nats
        sweeps["model"].append(count(from_votes(time_s, votes, release_s)))
    for key, baseline in BASELINES.items():
        sweeps[key] = [count(baseline.alarms(recording, level)) for level in baseline.levels]
        counts[key] = sweeps[key][baseline.levels.index(baseline.usual_level)]
    return RecordResult(recording, model, outputs, alarms, counts, sweeps)


def _add_plain_rules(results: list[RecordResult], trainings: Sequence[Sequence[Recording]]) -> None:
    """Add the best plain rules that have no more false alarms than the model had here."""
    tried: dict[Recording, dict[baselines.PlainRule, EventCounts]] = {}
    budget = sum((r.counts["model"].events for r in results), EventCounts()).false_alarms_per_hour

    def best_on(recordings: Sequence[Recording]) -> baselines.PlainRule:
        new = [r for r in recordings if r not in tried]
        for r in progress.track(new, "trying the plain rules", len(new)):
            tried[r] = {rule: match(r, rule(r)) for rule in baselines.plain_rules(r)}

        def rank(rule: baselines.PlainRule) -> tuple[float, float]:
            """First keep to the budget, or come nearest to it. Then do best."""
            total = sum((tried[r][rule] for r in recordings), EventCounts())
            excess = max((total.false_alarms_per_hour or 0) - (budget or 0), 0)
            return -excess, merit(total)

        return max(tried[recordings[0]], key=rank)

    evaluated = [result.recording for result in results]
    for result, training in zip(results, trainings, strict=True):
        recording, count = result.recording, Counter(result.recording)
        for key, pool in (("tuned_rule", training), ("matched_rule", evaluated)):
            kind = has_beats(recording)
            if alike := [r for r in pool if has_beats(r) == kind]:
                rule = best_on(alike)
                result.counts[key] = count(rule(recording))
                result.rules[key] = rule.describe(recording)
