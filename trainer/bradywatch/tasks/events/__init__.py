"""Labelled events in any signals, judged span by span against a tuned threshold rule."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from bradywatch.checkpoints import Checkpoints as Checkpoints
from bradywatch.detectors.method import Scoring
from bradywatch.detectors.settings import TrainSettings as TrainSettings
from bradywatch.detectors.signals.streams import events_detector, gaps_s
from bradywatch.detectors.signals.streams import label_scores as label_scores
from bradywatch.detectors.signals.training_set import spans_by_label
from bradywatch.events.alarms import Alarm
from bradywatch.events.spans import runs
from bradywatch.pages.report import ReportParts, Rows
from bradywatch.recordings import Episode, ReadOptions, Recording
from bradywatch.tasks.experiment import Experiment
from bradywatch.tasks.summary import Tally
from bradywatch.tasks.task import Evaluated, NearMiss, Task, come_within
from bradywatch.tasks.task import Findings as Findings
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.methods.alarms import LABELLED_EVENT_ALARM
from bradywatch_codegen.model import Model


class EventsTask(Task):
    alarm = LABELLED_EVENT_ALARM
    most_folds = 5

    def labels(self, model: Model) -> tuple[str, ...]:
        return events_detector(model).labels

    def tally(self, model: Model, recording: Recording, alarms: Sequence[Alarm]) -> Tally:
        """No alarm tells of a gap, but a page shows one, and a rate leaves its time out."""
        gaps = (Alarm(a, b, "signal_loss") for a, b in gaps_s(model, recording).tolist())
        return super().tally(model, recording, sorted([*alarms, *gaps]))

    def score_curves(self, scoring: Scoring) -> dict[str, Floats]:
        return {f"{label} score, nats": nats for label, nats in scoring.by_label.items()}

    def near_misses(self, scoring: Scoring, tally: Tally, near_nats: float) -> Iterator[NearMiss]:
        """Each run of a label's scores that comes near its threshold, and never passes it."""
        between_scores_s = (scoring.time_s[:-1] + scoring.time_s[1:]) / 2
        edges_s = np.r_[0, between_scores_s, tally.recording.duration_s]
        for label, nats in scoring.by_label.items():
            for first, stop in runs(nats > -near_nats):
                peak_nats = nats[first:stop].max()
                if peak_nats <= 0:
                    yield Alarm(edges_s[first], edges_s[stop], label), peak_nats

    def is_same(self, label: Episode, found: Episode) -> bool:
        """Events may be of any length, so only an overlap counts."""
        return (label.label or found.label) == found.label and come_within(label, found, 0)

    def follow_text(
        self, model: Model, lines: Iterable[str], options: ReadOptions
    ) -> Iterator[Alarm]:
        from bradywatch.tasks.events.live import live_events

        return live_events(model, lines)

    def require_labels(self, recordings: Sequence[Recording]) -> None:
        for recording in recordings:
            spans_by_label(recording)

    def can_teach(self, recording: Recording) -> bool:
        """A recording without spans still shows what rest is like."""
        return True

    def evaluate(self, experiment: Experiment, jobs: int, extra: dict[str, float]) -> Evaluated:
        from bradywatch.tasks.events.evaluation import evaluate

        return evaluate(experiment)

    def tables(self, figures: dict[str, Any]) -> dict[str, Rows]:
        from bradywatch.tasks.events.tables import tables

        return tables(figures)

    def main_rows(self, figures: dict[str, Any]) -> list[dict[str, Any]]:
        return [
            {"label": label, "detector": detector, **each[detector]}
            for label, each in figures["labels"].items()
            for detector in ("model", "rule")
        ]

    def report_parts(self, evaluation: Any) -> ReportParts:
        from bradywatch.tasks.events.report import report_parts

        return report_parts(evaluation)


TASK = EventsTask()
