"""The streaming semi-Markov segmenter of any signals. docs/signals.md describes it."""

from collections.abc import Sequence

from bradywatch.detectors.fitting import Fitted, TrainingRun
from bradywatch.detectors.segmenter.options import SegmenterOptions
from bradywatch.detectors.signals.method import EventsMethod
from bradywatch.recordings import Recording
from bradywatch_codegen.model import Model as Model


class SegmenterMethod(EventsMethod[SegmenterOptions]):
    name = "segmenter"
    options = SegmenterOptions
    score_scale = 2  # a span's evidence sums over its frames

    def fit(
        self, recordings: Sequence[Recording], options: SegmenterOptions, run: TrainingRun
    ) -> Fitted:
        from bradywatch.detectors.segmenter.training import train

        return train(recordings, options, run)


METHOD = SegmenterMethod()
