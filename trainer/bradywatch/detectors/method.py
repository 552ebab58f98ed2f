"""What the trainer asks of a method."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

import numpy as np

from bradywatch.detectors import labels, running
from bradywatch.detectors.fitting import Fitted, TrainingRun
from bradywatch.detectors.guarantees import guaranteed_alarms
from bradywatch.events.alarms import Alarm
from bradywatch.events.thresholds import Scores, choose_threshold, warn_about_budget
from bradywatch.options import Options
from bradywatch.recordings import ReadOptions, Recording, to_inputs
from bradywatch_codegen.arrays import Floats, Integers
from bradywatch_codegen.logmath import Q8
from bradywatch_codegen.methods.kernel import Kernel
from bradywatch_codegen.methods.table import kernel_named
from bradywatch_codegen.model import Model
from bradywatch_codegen.stream import SCORED, Inputs, Outputs, seconds

OwnOptions = TypeVar("OwnOptions", bound=Options)


@dataclass(frozen=True)
class StateSummary:
    """A hidden state as a page describes it."""

    name: str
    mean_duration: float
    unit: str


@dataclass(frozen=True, eq=False)
class Scoring:
    """Each score, in nats above the threshold, and its state, at the time that they tell of.
    Where each label has a score of its own, `nats` is the highest of them."""

    time_s: Floats
    nats: Floats
    state: Integers
    by_label: dict[str, Floats] = field(default_factory=dict)


class Method(ABC, Generic[OwnOptions]):
    """One way to learn a detector. The defaults suit a bradycardia detector in the firmware.

    Its kernel, which has the same name, declares what it reads and which alarms it raises.
    A method imports its training code inside `fit`, so that `detect` starts quickly.
    """

    name: str
    options: type[Options] = Options  # its own; each field is a flag and a field of TrainSettings
    other_name: str | None = None  # what a user may call it, where the data leave no doubt
    learns_from_recordings = True
    has_budget = True  # whether its threshold can be set by its false alarms
    needs_tuning = True  # if not, its threshold stays as fitted unless there is a budget
    score_scale = 1  # how many nats of its score matter as much as one nat of log-odds
    states_caption = "its state"

    @property
    def kernel(self) -> Kernel[Any]:
        return kernel_named(self.name)

    # Training

    def reading(self, options: OwnOptions, given: ReadOptions) -> ReadOptions:
        """How to read the recordings that it will learn from."""
        return for_subject_of(self.kernel, given)

    def require_labels(self, recordings: Sequence[Recording]) -> None:
        labels.require_something_to_learn(recordings)

    def usual_budget(self, options: OwnOptions) -> float | None:
        """False alarms an hour. With none, they are weighed against misses and delay."""
        return None

    @abstractmethod
    def fit(self, recordings: Sequence[Recording], options: OwnOptions, run: TrainingRun) -> Fitted:
        """Learn from recordings that `require_labels` has passed."""

    def within_budget(
        self, fitted: Fitted, recordings: Sequence[Recording], run: TrainingRun
    ) -> Fitted:
        """Set the threshold so that the alarms on the training recordings keep the budget.

        This is the framework's step, for alarms that are judged by their onsets. It is overridden
        for another judge, and never by a single method.
        """
        budget = run.false_alarms_per_hour
        detector, point = fitted.detector, fitted.point
        if point is None and (self.needs_tuning or budget is not None):
            point = choose_threshold(self._training_scores(fitted, recordings, run), budget)
            detector = detector.shifted(point.threshold_nats)
        if point is not None:
            warn_about_budget(point, budget)
        return Fitted(detector, fitted.facts | {"false_alarms_per_hour": budget})

    def _training_scores(
        self, fitted: Fitted, recordings: Sequence[Recording], run: TrainingRun
    ) -> Sequence[Scores]:
        """Each recording's scores, with the alarms that the fixed rules raise in any case."""
        all_scores = fitted.scores
        if all_scores is None:
            model = self.with_every_score(Model(self.name, fitted.detector, run.alarm))
            all_scores = [Scores.of_monitor(each, *self.trace(model, each)) for each in recordings]
        if not self.kernel.has_limits:
            return all_scores
        return [
            replace(scores, guaranteed=guaranteed_alarms(scores.recording, run.alarm))
            for scores in all_scores
        ]

    # Running

    def inputs(self, model: Model, recording: Recording) -> Inputs:
        """The recording as the monitor takes it."""
        return to_inputs(recording, model.inputs.side_inputs)

    def trace(self, model: Model, recording: Recording) -> tuple[Inputs, Outputs]:
        """Every input of the recording, and the monitor's output for it."""
        return running.trace(model, recording)

    def alarms(self, model: Model, recording: Recording) -> list[Alarm]:
        """The alarms as they sound."""
        return running.sounded_alarms(model, recording)

    # Showing

    def streams(self, model: Model) -> bool:
        """Whether the model scores as the input comes, so that it has a `trace`."""
        return True

    def scoring(self, model: Model, recording: Recording) -> Scoring:
        """Empty for a model that decides on the whole recording at once."""
        if not self.streams(model):
            return Scoring(np.empty(0), np.empty(0), np.empty(0, np.int64))
        inputs, outputs = self.trace(self.with_every_score(model), recording)
        time_s = seconds(inputs) - model.kernel.latency_s(model.detector)
        scored = (outputs["flags"] & SCORED != 0) & (time_s >= 0)
        states = outputs["state"][scored].astype(np.int64)
        return Scoring(time_s[scored], outputs["score"][scored] / Q8, states)

    def with_every_score(self, model: Model) -> Model:
        """A model with the same alarms that also gives the scores which cannot vote."""
        return model

    def states(self, model: Model) -> list[StateSummary]:
        return []

    def state_names(self, model: Model) -> list[str]:
        """What each value of an output's state stands for. Empty if the outputs follow none."""
        return [state.name for state in self.states(model)]

    def explain(
        self, model: Model, recording: Recording, time_s: Floats, scored: Outputs
    ) -> tuple[Floats, Integers]:
        """The times and hidden states behind a stretch of scored outputs."""
        return time_s, scored["state"].astype("int64")


def for_subject_of(kernel: Kernel[Any], given: ReadOptions) -> ReadOptions:
    """A kernel for adults overrides the subject, whose default is preterm."""
    if kernel.subject == ReadOptions().subject:
        return given
    return replace(given, subject=kernel.subject)
