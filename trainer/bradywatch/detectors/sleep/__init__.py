"""Sleep apnea events from an adult's beats or ECG. docs/sleep.md describes the methods."""

from collections.abc import Sequence

from bradywatch.detectors.fitting import Fitted, TrainingRun
from bradywatch.detectors.method import Method
from bradywatch.detectors.sleep.labels import reviewed_minutes
from bradywatch.detectors.sleep.options import SleepOptions
from bradywatch.recordings import Recording
from bradywatch_codegen.model import Model


class SleepMethod(Method[SleepOptions]):
    name = "sleep"
    options = SleepOptions
    has_budget = False  # it is judged by minutes, and its threshold follows how common apnea is

    def fit(
        self, recordings: Sequence[Recording], options: SleepOptions, run: TrainingRun
    ) -> Fitted:
        from bradywatch.detectors.sleep.training import train

        return train(recordings, options, run)

    def streams(self, model: Model) -> bool:
        return model.detector.on_device

    def state_names(self, model: Model) -> list[str]:
        return ["normal", "onset", "maximum", "recovery", "between events"]

    def require_labels(self, recordings: Sequence[Recording]) -> None:
        for recording in recordings:
            reviewed_minutes(recording)


METHOD = SleepMethod()
