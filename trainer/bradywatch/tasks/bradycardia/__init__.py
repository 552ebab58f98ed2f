"""Bradycardias of preterm infants, judged by event against plain rules."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bradywatch.checkpoints import Checkpoints as Checkpoints
from bradywatch.detectors.settings import TrainSettings as TrainSettings
from bradywatch.events.alarms import Alarm
from bradywatch.pages.report import ReportParts, Rows
from bradywatch.recordings import Episode, Recording
from bradywatch.recordings.inputs import heart_to_follow
from bradywatch.tasks.bradycardia.extents import extents
from bradywatch.tasks.bradycardia.summary import BradycardiaTally
from bradywatch.tasks.experiment import Experiment
from bradywatch.tasks.summary import Tally
from bradywatch.tasks.task import Evaluated, Findings, Task
from bradywatch_codegen.methods.alarms import BRADYCARDIA_ALARM
from bradywatch_codegen.model import Model

# No infant's median rate is this low over so many beats, which outlast any one bradycardia.
SLOWEST_INFANT_BPM = 90
BEATS_TO_JUDGE_AGE = 1000


class BradycardiaTask(Task):
    alarm = BRADYCARDIA_ALARM

    def detect(self, model: Model, recording: Recording) -> Findings:
        _warn_unless_infant(recording)
        found = super().detect(model, recording)
        if heart := heart_to_follow(recording, model.inputs.side_inputs):
            return replace(found, remark=heart.describe(recording.duration_s))
        return found

    def limit_bpm(self, model: Model) -> int:
        return model.alarm.limit_bpm

    def episodes(
        self, model: Model, recording: Recording, alarms: Sequence[Alarm]
    ) -> list[Episode]:
        return extents(recording, alarms, model.alarm.limit_bpm)

    def tally(self, model: Model, recording: Recording, alarms: Sequence[Alarm]) -> Tally:
        plain = super().tally(model, recording, alarms)
        return BradycardiaTally(**vars(plain), limit_bpm=model.alarm.limit_bpm)

    def evaluate(self, experiment: Experiment, jobs: int, extra: dict[str, float]) -> Evaluated:
        from bradywatch.tasks.bradycardia.comparison import evaluate

        return evaluate(experiment, jobs)

    def tables(self, figures: dict[str, Any]) -> dict[str, Rows]:
        from bradywatch.tasks.bradycardia.tables import tables

        return tables(figures)

    def main_rows(self, figures: dict[str, Any]) -> list[dict[str, Any]]:
        return [
            {"detector": each["name"]} | {k: v for k, v in each["overall"].items() if k != "ci95"}
            for each in figures["detectors"].values()
        ]

    def report_parts(self, evaluation: Any) -> ReportParts:
        from bradywatch.tasks.bradycardia.report import report_parts

        return report_parts(evaluation)


def _warn_unless_infant(recording: Recording) -> None:
    if recording.beats_s is None or len(recording.beats_s) < BEATS_TO_JUDGE_AGE:
        return
    rr_s = np.median(np.diff(recording.beats_s))
    if rr_s > 60 / SLOWEST_INFANT_BPM:
        message = (
            "%s has a heart rate of %.0f bpm: this detector is for preterm infants; "
            "for a sleeping adult, use the model sleep-apnea"
        )
        logging.getLogger("bradywatch").warning(message, recording.name, 60 / rr_s)


TASK = BradycardiaTask()
