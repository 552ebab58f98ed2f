"""The semi-Markov filter on heart rate, respiration rate and SpO2. See docs/vitals.md."""

from collections.abc import Sequence

from bradywatch.detectors.chain import chain_states
from bradywatch.detectors.fitting import Fitted, TrainingRun
from bradywatch.detectors.method import Method, StateSummary
from bradywatch.detectors.vitals.options import VitalsOptions
from bradywatch.recordings import Recording
from bradywatch_codegen.model import Model

FALSE_ALARMS_PER_HOUR = 0.25
EARLY_FALSE_ALARMS_PER_HOUR = 4.0


class VitalsMethod(Method[VitalsOptions]):
    name = "vitals"
    options = VitalsOptions

    def usual_budget(self, options: VitalsOptions) -> float:
        return EARLY_FALSE_ALARMS_PER_HOUR if options.early else FALSE_ALARMS_PER_HOUR

    def fit(
        self, recordings: Sequence[Recording], options: VitalsOptions, run: TrainingRun
    ) -> Fitted:
        from bradywatch.detectors.vitals.training import train

        return train(recordings, options, run)

    def states(self, model: Model) -> list[StateSummary]:
        return chain_states(model, "steps")


METHOD = VitalsMethod()
