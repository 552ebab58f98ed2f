"""Belal et al.'s derivative detector. See docs/vitals.md."""

from collections.abc import Sequence

from bradywatch.detectors.derivative.options import DerivativeOptions
from bradywatch.detectors.desktop import DesktopMethod, Observations
from bradywatch.detectors.fitting import Fitted, TrainingRun
from bradywatch.detectors.method import Method as Method
from bradywatch.recordings import Recording
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.methods.derivative.parameters import DerivativeDetector
from bradywatch_codegen.model import Model as Model
from bradywatch_codegen.stream import Inputs as Inputs
from bradywatch_codegen.stream import Outputs as Outputs


class DerivativeMethod(DesktopMethod[DerivativeOptions]):
    name = "derivative"
    options = DerivativeOptions
    needs_tuning = False  # its slopes are chosen by the alarms that they give

    def fit(
        self, recordings: Sequence[Recording], options: DerivativeOptions, run: TrainingRun
    ) -> Fitted:
        from bradywatch.detectors.derivative.detector import train

        return train(recordings, options, run)

    def scores(self, detector: DerivativeDetector, seen: Observations) -> tuple[Floats, Floats]:
        from bradywatch.detectors.derivative.detector import scores

        return seen.samples.where_known(scores(detector, seen.samples.tenths))


METHOD = DerivativeMethod()
