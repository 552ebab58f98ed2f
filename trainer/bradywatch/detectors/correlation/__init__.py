"""Belal et al.'s correlation detector, for the desktop only. See docs/vitals.md."""

from collections.abc import Sequence

from bradywatch.detectors.correlation.options import CorrelationOptions
from bradywatch.detectors.desktop import DesktopMethod, Observations
from bradywatch.detectors.fitting import Fitted, TrainingRun
from bradywatch.detectors.method import Method as Method
from bradywatch.recordings import Recording
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.methods.correlation.parameters import CorrelationDetector
from bradywatch_codegen.model import Model as Model
from bradywatch_codegen.stream import Inputs as Inputs
from bradywatch_codegen.stream import Outputs as Outputs


class CorrelationMethod(DesktopMethod[CorrelationOptions]):
    name = "correlation"
    options = CorrelationOptions

    def fit(
        self, recordings: Sequence[Recording], options: CorrelationOptions, run: TrainingRun
    ) -> Fitted:
        from bradywatch.detectors.correlation.detector import train

        return train(recordings, options, run)

    def scores(self, detector: CorrelationDetector, seen: Observations) -> tuple[Floats, Floats]:
        from bradywatch.detectors.correlation.detector import scores

        return seen.samples.where_known(scores(detector, seen.samples.tenths))


METHOD = CorrelationMethod()
