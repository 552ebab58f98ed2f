"""The baseline: one threshold on one feature, with everything about it tuned for F1."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from bradywatch.detectors.signals import features
from bradywatch.detectors.signals.training_set import LabelledRecord, TrainingSet
from bradywatch.events.spans import (
    FrameScores,
    LabelledSpans,
    best_choice,
    end_to_end,
    runs,
    within,
)
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.methods.signals.frames import MAX_FEATURES, FrameFeature, FramePlan

FEATURES_TRIED = 5  # those that follow a label most closely
PEAK_QUANTILES = np.linspace(0.05, 0.9, 10)  # of the feature within the spans
EDGE_SHARES = (1.0, 0.5, 0.25)
LEAST_FRAMES = (1, 2, 4, 6)


@dataclass(frozen=True)
class ThresholdRule:
    """An event lasts while `sign` times the feature is over `edge`. It counts if it reaches `peak`
    and lasts `least_frames`. Both levels are in standard deviations from the feature's median."""

    samples: int
    feature: FrameFeature
    sign: int
    peak: float
    edge: float
    least_frames: int

    def events(self, record: LabelledRecord) -> Floats:
        course = features.course_of(FramePlan(self.samples, (self.feature,)), record)
        return self.events_of(course.edges_s, course.values[:, 0])

    def events_of(self, edges_s: Floats, values: Floats) -> Floats:
        signed = self.sign * values
        first, stop = runs(signed > self.edge).T
        peaks_before = np.r_[0, np.cumsum(signed > self.peak)]
        kept = (peaks_before[stop] > peaks_before[first]) & (stop - first >= self.least_frames)
        return np.array(edges_s[np.column_stack([first, stop])[kept]], np.float64)

    def describe(self, training_set: TrainingSet) -> str:
        least_s = self.least_frames * self.samples / training_set.rate_hz
        direction = "up" if self.sign > 0 else "down"
        return (
            f"{self.feature.describe(training_set.scaling.names)}: {self.peak:.2f} SD "
            f"{direction} at its peak, and {self.edge:.2f} for {least_s:.3g} s"
        )


def tune_rules(training_set: TrainingSet) -> list[ThresholdRule | None]:
    """One for each label that has spans, from the features that the segmenter chooses among."""
    if len(training_set.typical_samples) == 0:
        return [None] * len(training_set.labels)
    samples = features.frame_samples(training_set)
    plan = FramePlan(
        samples, tuple(features.most_telling(training_set, samples, MAX_FEATURES // 2))
    )
    course, truths = end_to_end(
        [features.course_of(plan, record) for record in training_set.records],
        [record.truths for record in training_set.records],
    )
    return [_tuned(plan, course, truth) for truth in truths]


def _tuned(plan: FramePlan, course: FrameScores, truth: LabelledSpans) -> ThresholdRule | None:
    values = np.nan_to_num(course.values)
    inside = values[within(course.middles_s, truth.spans_s)]
    if len(inside) == 0:
        return None
    shifts = (inside.mean(axis=0) - values.mean(axis=0)) / (values.std(axis=0) + 1e-9)
    choices = []
    for index in np.argsort(-abs(shifts), kind="stable")[:FEATURES_TRIED].tolist():
        sign = 1 if shifts[index] > 0 else -1
        peaks = np.quantile(sign * inside[:, index], PEAK_QUANTILES).tolist()
        column = course.values[:, index].copy()
        for peak, share, least in product(peaks, EDGE_SHARES, LEAST_FRAMES):
            edge = min(peak, share * peak)
            rule = ThresholdRule(plan.samples, plan.features[index], sign, peak, edge, least)
            choices.append((rule, column))
    (rule, _), _ = best_choice(
        choices, lambda choice: truth.count(choice[0].events_of(course.edges_s, choice[1]))
    )
    return rule
