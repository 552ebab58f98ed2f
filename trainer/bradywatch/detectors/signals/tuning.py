"""The framework's last step for a detector of events: a threshold for each label."""

import logging
from collections.abc import Sequence

from bradywatch.detectors.fitting import Fitted, TrainingRun
from bradywatch.detectors.signals.streams import events_detector, label_scores
from bradywatch.detectors.signals.training_set import TrainingSet, taken_as
from bradywatch.events.spans import FrameScores, LabelledSpans, SpanCounts, best_choice, end_to_end
from bradywatch.recordings import Recording
from bradywatch_codegen.methods.signals.events import LABEL_THRESHOLD_LIMIT_NATS
from bradywatch_codegen.model import Model

POOR_F1 = 0.3
THRESHOLD_STEP_NATS = 0.5
# A detector fits its own training records too well for small gains in F1 on them to be real.
F1_TOLERANCE = 0.02


def scored(model: Model, training_set: TrainingSet) -> tuple[FrameScores, list[LabelledSpans]]:
    """The firmware's own scores on all the records, end to end, and each label's spans there."""
    courses = [label_scores(model, record.recording) for record in training_set.records]
    return end_to_end(courses, [record.truths for record in training_set.records])


def within_budget(
    method: str, fitted: Fitted, recordings: Sequence[Recording], run: TrainingRun
) -> Fitted:
    """Set the thresholds, unless the method's search has, and say how the model does."""
    model = Model(method, fitted.detector)
    detector, counts = events_detector(model), fitted.label_counts
    if counts is None:
        training_set = taken_as(detector.scaling, detector.rate_hz, detector.labels, recordings)
        course, truths = scored(model, training_set)
        chosen = [
            _threshold(course, label, truth, run.false_alarms_per_hour)
            for label, truth in enumerate(truths)
        ]
        detector = detector.with_thresholds(tuple(nats for nats, _ in chosen))
        counts = [own_counts for _, own_counts in chosen]

    counts_by_label = dict(zip(detector.labels, counts, strict=True))
    for label, own_counts in counts_by_label.items():
        _tell(label, own_counts, run)
    lag_s = model.kernel.latency_s(detector)
    run.progress(f"lag: {lag_s:.4g} s from a moment to the decision on it")
    f1 = {label: round(own_counts.f1, 4) for label, own_counts in counts_by_label.items()}
    return Fitted(detector, fitted.facts | {"lag_s": lag_s, "f1": f1})


def _threshold(
    course: FrameScores, label: int, truth: LabelledSpans, per_hour: float | None
) -> tuple[float, SpanCounts]:
    """Of thresholds that do about equally well, the nearest to 0."""
    most_steps = round(LABEL_THRESHOLD_LIMIT_NATS / THRESHOLD_STEP_NATS)
    levels = [THRESHOLD_STEP_NATS * step for step in range(-most_steps, most_steps + 1)]

    def count(nats: float) -> SpanCounts:
        return truth.count(course.events(course.values[:, label] > nats))

    return best_choice(sorted(levels, key=abs), count, per_hour, F1_TOLERANCE)


def _tell(label: str, counts: SpanCounts, run: TrainingRun) -> None:
    run.progress(
        f"{label}: finds {counts.found} of its {counts.spans} training spans, "
        f"with {counts.false_events} false events"
    )
    if counts.f1 < POOR_F1:
        message = "the signals hardly tell %s from rest: check its spans and their times"
        logging.getLogger("bradywatch").warning(message, label)
