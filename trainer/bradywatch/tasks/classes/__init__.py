"""Whole sequences, each of one class. `classify` judges them, so this task only says so."""

from collections.abc import Sequence
from typing import Any, NoReturn

from bradywatch.recordings import Recording
from bradywatch.tasks.experiment import Experiment
from bradywatch.tasks.task import Task
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.alarms import NO_ALARM
from bradywatch_codegen.model import Model


class ClassesTask(Task):
    alarm = NO_ALARM
    takes_sequences = True

    def require_events(self) -> NoReturn:
        raise InputError(
            "this model scores whole sequences and finds no events: "
            "use `classify TABLE --model FILE`, or the estimator's own predict"
        )

    def detect(self, model: Model, recording: Recording) -> NoReturn:
        self.require_events()

    def require_labels(self, recordings: Sequence[Recording]) -> NoReturn:
        self.require_events()

    def evaluate(self, experiment: Experiment, jobs: int, extra: dict[str, float]) -> NoReturn:
        self.require_events()

    def tables(self, figures: dict[str, Any]) -> NoReturn:
        self.require_events()


TASK = ClassesTask()
