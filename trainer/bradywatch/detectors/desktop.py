"""Methods that score in Python. The monitor's own alarm logic turns their scores into alarms."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bradywatch.detectors.method import Method, OwnOptions
from bradywatch.events.alarms import Alarm, explained_alarms, from_votes
from bradywatch.features.channels import Samples, sample
from bradywatch.features.heart_rate import heart_rate
from bradywatch.recordings import Recording, to_inputs
from bradywatch_codegen import native
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.logmath import LOG_ZERO, Q8
from bradywatch_codegen.methods.channels import HEART
from bradywatch_codegen.model import TRAINED_LIMIT_BPM, AlarmSettings, Model
from bradywatch_codegen.stream import SCORED, Inputs, Outputs, Reports, seconds

HALF_A_MILLISECOND_S = 0.0005  # the monitor's clock counts whole milliseconds


@dataclass(frozen=True, eq=False)
class Observations:
    """A recording as a detector sees it.

    Every detector learns to look for a heart under 100 bpm. As in the firmware, the heart rate is
    scaled so that the ward's own limit looks like that one.
    """

    _recording: Recording
    _inputs: Inputs
    _alarm: AlarmSettings

    @cached_property
    def heart_rate(self) -> tuple[Floats, Floats]:
        """When each beat or each row of a monitor gave a rate, and that rate in bpm."""
        time_s, bpm = heart_rate(self._recording)
        return time_s, bpm * self._scale

    @cached_property
    def samples(self) -> Samples:
        """The heart rate once a second, with the side inputs that the detector declares."""
        samples = sample(self._inputs, self._alarm.loss_ms)
        samples.tenths[HEART] *= self._scale
        return samples

    @property
    def _scale(self) -> float:
        return TRAINED_LIMIT_BPM / self._alarm.limit_bpm


class DesktopMethod(Method[OwnOptions]):
    """A method that needs only `fit` and `scores`. Where a device can run one of its models, the
    firmware's C gives the scores instead."""

    @abstractmethod
    def scores(self, detector: Any, seen: Observations) -> tuple[Floats, Floats]:
        """Rising times in seconds, and the score at each, in nats above the threshold.
        A score holds until the next, and votes for an alarm while it is above 0."""

    def trace(self, model: Model, recording: Recording) -> tuple[Inputs, Outputs]:
        if model.detector.on_device:
            return super().trace(model, recording)
        inputs, outputs, _ = self._monitored(model, recording)
        return inputs, outputs

    def alarms(self, model: Model, recording: Recording) -> list[Alarm]:
        if model.detector.on_device:
            return super().alarms(model, recording)
        inputs, outputs, reports = self._monitored(model, recording)
        alarms = explained_alarms(inputs, outputs, reports, model.kernel.alarms)
        own_kind = model.kernel.alarms[0]
        if own_kind.flag:
            return alarms

        # The firmware has no logic for this kind of alarm, so it follows the votes alone.
        release_s = model.alarm.release_ms / 1000
        for alarm in from_votes(seconds(inputs), outputs["score"] > 0, release_s, own_kind.name):
            alarms.append(replace(alarm, end_s=min(alarm.end_s, recording.duration_s)))
        return sorted(alarms)

    def _monitored(self, model: Model, recording: Recording) -> tuple[Inputs, Outputs, Reports]:
        """The monitor's outputs, with its fixed rules and the ward's limits, on these scores."""
        inputs = to_inputs(recording, model.inputs.side_inputs)
        time_s, nats = self.scores(model.detector, Observations(recording, inputs, model.alarm))

        # A score comes with the last input of its millisecond, and holds for the inputs after it.
        scored_inputs = np.searchsorted(seconds(inputs), time_s + HALF_A_MILLISECOND_S) - 1
        scores_so_far = np.searchsorted(scored_inputs, np.arange(len(inputs)), "right")
        scores = np.nan_to_num(np.ceil(Q8 * nats), nan=LOG_ZERO).clip(LOG_ZERO, -LOG_ZERO)
        held_scores = np.r_[LOG_ZERO, scores].astype(np.int64)[scores_so_far]

        outputs, reports = native.run_on_scores(model.alarm, inputs, held_scores)
        outputs["flags"] &= ~np.uint16(SCORED)
        outputs["flags"][scored_inputs] |= SCORED
        return inputs, outputs, reports
