"""Training the streaming semi-Markov filter. docs/filter.md describes the method."""

from collections.abc import Sequence

from bradywatch.detectors.chain import chain_states
from bradywatch.detectors.fitting import Fitted, TrainingRun
from bradywatch.detectors.method import Method, StateSummary
from bradywatch.options import Options
from bradywatch.recordings import Recording
from bradywatch_codegen.model import Model

FALSE_ALARMS_PER_HOUR = 0.17


class FilterMethod(Method[Options]):
    name = "filter"

    def usual_budget(self, options: Options) -> float:
        return FALSE_ALARMS_PER_HOUR

    def fit(self, recordings: Sequence[Recording], options: Options, run: TrainingRun) -> Fitted:
        from bradywatch.detectors.filter.training import train

        return train(recordings, run)

    def states(self, model: Model) -> list[StateSummary]:
        return chain_states(model, "beats")


METHOD = FilterMethod()
