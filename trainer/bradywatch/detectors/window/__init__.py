"""The sliding-window detector of Altuve et al. (2011). docs/window.md lists the departures."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bradywatch.detectors.fitting import Fitted, TrainingRun
from bradywatch.detectors.method import Method, StateSummary
from bradywatch.detectors.window.options import WindowOptions
from bradywatch.recordings import ReadOptions, Recording
from bradywatch_codegen.arrays import Floats, Integers
from bradywatch_codegen.methods.window.parameters import WindowDetector
from bradywatch_codegen.model import Model
from bradywatch_codegen.stream import TICK_MS, Outputs

FALSE_ALARMS_PER_HOUR = 1.0


class WindowMethod(Method[WindowOptions]):
    name = "window"
    options = WindowOptions
    score_scale = 8  # a window's score sums over many samples
    states_caption = "its state in the window of highest score"

    def reading(self, options: WindowOptions, given: ReadOptions) -> ReadOptions:
        """Only the ECG itself gives a beat's amplitude and width."""
        needs_shapes = options.features != ("rr",)
        return replace(given, from_ecg=given.from_ecg or needs_shapes)

    def usual_budget(self, options: WindowOptions) -> float:
        return FALSE_ALARMS_PER_HOUR

    def fit(
        self, recordings: Sequence[Recording], options: WindowOptions, run: TrainingRun
    ) -> Fitted:
        from bradywatch.detectors.window.training import train

        return train(recordings, options, run)

    def with_every_score(self, model: Model) -> Model:
        return replace(model, detector=_detector(model).unscreened())

    def states(self, model: Model) -> list[StateSummary]:
        """Those of the event model."""
        event = _detector(model).models[0]
        stays_s = event.durations @ np.arange(1, event.durations.shape[1] + 1) * TICK_MS / 1000
        return [
            StateSummary(f"RR {mean_ms:+.0f} ms from baseline", stay_s, "s")
            for mean_ms, stay_s in zip(event.means[:, 0], stays_s.tolist(), strict=True)
        ]

    def state_names(self, model: Model) -> list[str]:
        return []

    def explain(
        self, model: Model, recording: Recording, time_s: Floats, scored: Outputs
    ) -> tuple[Floats, Integers]:
        """The event model's best path through the window of highest score."""
        from bradywatch.detectors.window.floating import decoded_states

        if not len(time_s):
            return super().explain(model, recording, time_s, scored)
        return decoded_states(_detector(model), recording, time_s[scored["score"].argmax()])


def _detector(model: Model) -> WindowDetector:
    assert isinstance(model.detector, WindowDetector)
    return model.detector


METHOD = WindowMethod()
