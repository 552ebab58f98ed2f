"""Belal et al.'s CUSUM detector, for the desktop only. See docs/vitals.md."""

from collections.abc import Sequence

from bradywatch.detectors.desktop import DesktopMethod, Observations
from bradywatch.detectors.fitting import Fitted, TrainingRun
from bradywatch.detectors.method import Method as Method
from bradywatch.options import Options
from bradywatch.recordings import Recording
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.methods.cusum.parameters import CusumDetector
from bradywatch_codegen.model import Model as Model
from bradywatch_codegen.stream import Inputs as Inputs
from bradywatch_codegen.stream import Outputs as Outputs


class CusumMethod(DesktopMethod[Options]):
    name = "cusum"

    def fit(self, recordings: Sequence[Recording], options: Options, run: TrainingRun) -> Fitted:
        from bradywatch.detectors.cusum.detector import train

        return train(recordings, run)

    def scores(self, detector: CusumDetector, seen: Observations) -> tuple[Floats, Floats]:
        from bradywatch.detectors.cusum.detector import scores

        return seen.samples.where_known(scores(detector, seen.samples.tenths))


METHOD = CusumMethod()
