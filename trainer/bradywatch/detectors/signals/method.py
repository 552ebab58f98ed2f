"""What the methods for signals have in common, as the trainer sees them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from bradywatch.detectors.fitting import Fitted, TrainingRun
from bradywatch.detectors.method import Method, Scoring
from bradywatch.detectors.signals.options import SignalOptions
from bradywatch.detectors.signals.streams import (
    events_detector,
    inputs_for,
    label_scores,
    signal_detector,
)
from bradywatch.events.alarms import Alarm
from bradywatch.recordings import ReadOptions, Recording
from bradywatch_codegen import native, packing
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.model import Model
from bradywatch_codegen.stream import Inputs, Outputs

OwnSignalOptions = TypeVar("OwnSignalOptions", bound=SignalOptions)


class SignalMethod(Method[OwnSignalOptions]):
    def reading(self, options: OwnSignalOptions, given: ReadOptions) -> ReadOptions:
        if not options.signals:
            raise InputError(f"the method {self.name} needs `signals`, such as ax,ay,az")
        return replace(given, signals=options.signals)

    def require_labels(self, recordings: Sequence[Recording]) -> None:
        """Training checks the labels as it gathers them."""

    def inputs(self, model: Model, recording: Recording) -> Inputs:
        return inputs_for(signal_detector(model), recording)

    def trace(self, model: Model, recording: Recording) -> tuple[Inputs, Outputs]:
        inputs = self.inputs(model, recording)
        return inputs, native.run(packing.pack(model), inputs)


class EventsMethod(SignalMethod[OwnSignalOptions]):
    """A page shows as its state the label whose score is highest above 0, or rest."""

    def within_budget(
        self, fitted: Fitted, recordings: Sequence[Recording], run: TrainingRun
    ) -> Fitted:
        """Events are judged by their spans, and each label has a threshold of its own."""
        from bradywatch.detectors.signals.tuning import within_budget

        return within_budget(self.name, fitted, recordings, run)

    def alarms(self, model: Model, recording: Recording) -> list[Alarm]:
        """Each event is dated back by the model's lag, to when it went on."""
        course = label_scores(model, recording)
        events = []
        for label, scores in zip(events_detector(model).labels, course.values.T, strict=True):
            for onset_s, end_s in course.events(scores > 0).tolist():
                if end_s > onset_s:
                    events.append(Alarm(onset_s, end_s, label))
        return sorted(events)

    def state_names(self, model: Model) -> list[str]:
        return ["rest", *events_detector(model).labels]

    def scoring(self, model: Model, recording: Recording) -> Scoring:
        course = label_scores(model, recording)
        highest = course.values.max(axis=1)
        states = np.where(highest > 0, 1 + course.values.argmax(axis=1), 0)
        by_label = dict(zip(events_detector(model).labels, course.values.T, strict=True))
        return Scoring(course.middles_s, highest, states, by_label)
