"""The sliding-window detector of Altuve et al. (2011) on any signals. See docs/signals.md."""

from collections.abc import Sequence

from bradywatch.detectors.fitting import Fitted, TrainingRun
from bradywatch.detectors.signal_window.options import SignalWindowOptions
from bradywatch.detectors.signals.method import EventsMethod
from bradywatch.recordings import Recording
from bradywatch_codegen.model import Model as Model


class SignalWindowMethod(EventsMethod[SignalWindowOptions]):
    name = "signal_window"
    other_name = "window"
    options = SignalWindowOptions
    score_scale = 4  # a window's score sums over its frames

    def fit(
        self, recordings: Sequence[Recording], options: SignalWindowOptions, run: TrainingRun
    ) -> Fitted:
        from bradywatch.detectors.signal_window.training import train

        return train(recordings, options, run)


METHOD = SignalWindowMethod()
