"""A model of events, and the rule beside it, on labelled recordings."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bradywatch.detectors.signals.streams import events_detector, label_scores
from bradywatch.detectors.signals.training_set import TrainingSet, spans_by_label, taken_as
from bradywatch.events.spans import LabelledSpans, SpanCounts
from bradywatch.recordings import Recording
from bradywatch.tasks.events.rule import tune_rules
from bradywatch.tasks.experiment import Experiment
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.model import Model


@dataclass(frozen=True, eq=False)
class JudgedLabel:
    """One label in one record. `events_s` has those of the "model" and of the "rule"."""

    recording: Recording
    label: str
    truth: LabelledSpans
    events_s: dict[str, Floats]

    def counts(self, detector: str) -> SpanCounts:
        return self.truth.count(self.events_s[detector])


@dataclass(frozen=True, eq=False)
class EventsEvaluation:
    """With `folds`, `model` and `rules` are those of the first."""

    model: Model
    judged: list[JudgedLabel]
    rules: dict[str, str]
    trained_on: list[str]
    folds: int | None = None

    def to_json(self) -> dict[str, Any]:
        records: dict[str, dict[str, Any]] = {}
        for each in self.judged:
            records.setdefault(each.recording.name, {})[each.label] = each.counts("model").to_json()
        labels = {
            label: {name: self._total(label, name).to_json() for name in ("model", "rule")}
            | {"rule_description": rule}
            for label, rule in self.rules.items()
        }
        labelled = sum(len(spans_by_label(j.recording).get(j.label, ())) for j in self.judged)
        return {
            "method": self.model.method,
            "signals": list(events_detector(self.model).scaling.names),
            "lag_s": self.model.kernel.latency_s(self.model.detector),
            "hours": self._total(next(iter(labels)), "model").hours,
            "folds": self.folds,
            "trained_on": self.trained_on,
            "episodes_without_data": labelled - sum(len(j.truth.spans_s) for j in self.judged),
            "labels": labels,
            "records": records,
        }

    def _total(self, label: str, detector: str) -> SpanCounts:
        own = (each.counts(detector) for each in self.judged if each.label == label)
        return sum(own, SpanCounts())


def evaluate(experiment: Experiment) -> EventsEvaluation:
    """A cross-validation tunes each fold's rule on its training recordings. For a single model,
    the rule is tuned on the judged recordings themselves, in hindsight."""
    labels = _labels_to_judge(experiment)
    judged: list[JudgedLabel] = []
    rules_by_fold = []
    for fold in experiment.folds:
        test = _training_set(fold.model, fold.test, labels)
        tuning = _training_set(fold.model, fold.training, labels) if experiment.n_folds else test
        own, rules = _judge(fold.model, tuning, test)
        judged += own
        rules_by_fold.append(rules)
    judged.sort(key=lambda each: experiment.recordings.index(each.recording))
    return EventsEvaluation(
        experiment.model, judged, rules_by_fold[0], experiment.trained_on, experiment.n_folds
    )


def _labels_to_judge(experiment: Experiment) -> tuple[str, ...]:
    """In a cross-validation every label counts, even one that a fold had too few spans to learn."""
    labelled = _labels_of(experiment.recordings)
    if experiment.n_folds:
        return labelled
    known = events_detector(experiment.model).labels
    if unknown := sorted(set(labelled) - set(known)):
        message = "the model knows only %s, so these labels are not judged: %s"
        logging.getLogger("bradywatch").warning(message, ", ".join(known), ", ".join(unknown))
    return known


def _labels_of(recordings: Sequence[Recording]) -> tuple[str, ...]:
    return tuple(sorted({label for each in recordings for label in spans_by_label(each)}))


def _training_set(
    model: Model, recordings: Sequence[Recording], labels: tuple[str, ...]
) -> TrainingSet:
    detector = events_detector(model)
    return taken_as(detector.scaling, detector.rate_hz, labels, recordings)


def _judge(
    model: Model, tuning: TrainingSet, test: TrainingSet
) -> tuple[list[JudgedLabel], dict[str, str]]:
    """Each label in each test record, and each label's rule in words."""
    known, judged = events_detector(model).labels, []
    rules = dict(zip(tuning.labels, tune_rules(tuning), strict=True))
    for record in test.records:
        course = label_scores(model, record.recording)
        found = {label: course.events(course.values[:, k] > 0) for k, label in enumerate(known)}
        for label, truth in zip(test.labels, record.truths, strict=True):
            rule = rules[label]
            events_s = {
                "model": found.get(label, np.zeros((0, 2))),
                "rule": rule.events(record) if rule else np.zeros((0, 2)),
            }
            judged.append(JudgedLabel(record.recording, label, truth, events_s))
    words = {
        k: rule.describe(tuning) if rule else "no span to tune it on" for k, rule in rules.items()
    }
    return judged, words
