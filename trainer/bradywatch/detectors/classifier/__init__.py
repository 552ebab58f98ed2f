"""Classifiers and lone Gaussian HSMMs, as models for a device. See docs/classification.md."""

from collections.abc import Sequence

from bradywatch.detectors.fitting import Fitted, TrainingRun
from bradywatch.detectors.signals.method import SignalMethod
from bradywatch.detectors.signals.options import SignalOptions
from bradywatch.recordings import Recording
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.model import Model as Model


class ClassifierMethod(SignalMethod[SignalOptions]):
    name = "classifier"
    options = SignalOptions
    learns_from_recordings = False

    def fit(
        self, recordings: Sequence[Recording], options: SignalOptions, run: TrainingRun
    ) -> Fitted:
        raise InputError("a classifier learns from sequences: use `classify -o`, or HSMMClassifier")


METHOD = ClassifierMethod()
