"""Belal et al.'s derivative detector: all three channels falling, then a median filter.

`offline` is the paper's form. The default looks only back, and has a limit for each channel.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
from scipy import ndimage

from bradywatch import parallel, progress
from bradywatch.detectors.belal.samples import LabelledSamples, Votes
from bradywatch.detectors.belal.scores import scores_by_recording
from bradywatch.detectors.derivative.options import DerivativeOptions
from bradywatch.detectors.fitting import Fitted, TrainingRun
from bradywatch.features.channels import lagged
from bradywatch.recordings import Recording
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.logmath import Q8, to_q8
from bradywatch_codegen.methods.chain.reference import SCORE_LIMIT
from bradywatch_codegen.methods.channels import HEART, HISTORY
from bradywatch_codegen.methods.derivative.parameters import MAX_WINDOW_S, DerivativeDetector
from bradywatch_codegen.methods.derivative.tables import gains, limits

SEARCHING = "searching the slopes and the median's length"
OFFLINE_SLOPES = (-2, -1, -0.5, -0.25, -0.0292, 0.0292, 0.25, 0.5)
OFFLINE_WINDOWS_S = (1, 3, 5, 9, 15, 25, 41, MAX_WINDOW_S)
CAUSAL_SPANS_S = (4, 6, 10, 16, 24)
CAUSAL_WINDOWS_S = (3, 5, 9)
# As changes over the span. A rise that is allowed lets a channel be noisy, or take no part.
CAUSAL_CHANGES = (
    (-70, -60, -50, -45, -40, -35, -30, -25, -20, -15, -10),
    (-20, -10, -5, 0, 5, 10, 20, 45),
    (-6, -3, -1, 0, 1, 3, 6, 20),
)


def scores(detector: DerivativeDetector, tenths: Floats) -> Floats:
    """Nats above the threshold. Those of a causal detector are the firmware's, bit for bit."""
    margins = _margins(detector, _changes(detector, tenths))
    origin = 0 if detector.offline else (detector.window_s - 1) // 2
    rank = (detector.window_s - 1) // 2
    median: Floats = ndimage.rank_filter(margins, rank, detector.window_s, origin=origin)
    return (median - to_q8(detector.threshold_nats)) / Q8


def train(recordings: Sequence[Recording], options: DerivativeOptions, run: TrainingRun) -> Fitted:
    cohort = LabelledSamples(recordings)
    cohort.require_something_to_learn()
    if options.offline:
        detector = tune_offline(cohort, cohort.merit)
    else:
        detector = _tune_causal(cohort, run.jobs)
    return Fitted(detector, scores=scores_by_recording(cohort, scores(detector, cohort.tenths)))


def tune_offline(
    cohort: LabelledSamples,
    quality: Callable[[Votes], float],
    windows_s: Sequence[int] = OFFLINE_WINDOWS_S,
) -> DerivativeDetector:
    """One limit for all channels, on the difference between a row's two neighbours."""
    span_s = min(2 * _period_s(cohort.recordings), HISTORY - 1)
    candidates = [
        DerivativeDetector((slope,) * 3, span_s, window_s, offline=True)
        for slope, window_s in product(OFFLINE_SLOPES, windows_s)
    ]
    tracked = progress.track(candidates, SEARCHING, len(candidates))
    return max(tracked, key=lambda each: quality(scores(each, cohort.tenths) > 0))


def _tune_causal(cohort: LabelledSamples, jobs: int) -> DerivativeDetector:
    """The best alarms. A span shorter than the monitor's period would often see no change."""
    shortest_s = min(_period_s(cohort.recordings), HISTORY - 1)
    spans_s = sorted({max(span_s, shortest_s) for span_s in CAUSAL_SPANS_S})
    found = parallel.run(partial(_tune_span, cohort), spans_s, jobs, threads=True, label=SEARCHING)
    return max(found, key=lambda pair: pair[0])[1]


def _tune_span(cohort: LabelledSamples, span_s: int) -> tuple[float, DerivativeDetector]:
    """Improves one setting at a time. Of equally good limits it keeps the loosest."""
    options = [
        [round(change / span_s, 4) for change in changes if abs(change) <= 12 * span_s]
        for changes in CAUSAL_CHANGES
    ]
    best = DerivativeDetector(tuple(slopes[-1] for slopes in options), span_s, 3)
    changes = _changes(best, cohort.tenths)

    def quality(detector: DerivativeDetector) -> float:
        falling = np.convolve(_margins(detector, changes) > 0, np.ones(detector.window_s))
        votes: Votes = 2 * falling[: changes.shape[1]] > detector.window_s
        return cohort.merit(votes)

    for _ in range(2):
        for channel, slopes in enumerate(options):
            before, after = best.slopes[:channel], best.slopes[channel + 1 :]
            tried = [replace(best, slopes=(*before, slope, *after)) for slope in slopes[::-1]]
            best = max(tried, key=quality)
        best = max((replace(best, window_s=w) for w in CAUSAL_WINDOWS_S), key=quality)
    return quality(best), best


def _changes(detector: DerivativeDetector, tenths: Floats) -> Floats:
    ahead = detector.span_s // 2 if detector.offline else 0
    return lagged(tenths - lagged(tenths, detector.span_s), -ahead)


def _margins(detector: DerivativeDetector, changes: Floats) -> Floats:
    """Above 0 where all known channels fall fast enough. The heart rate must be known."""
    each = (np.c_[limits(detector)] - changes) * np.c_[gains(detector)]
    least = np.fmin.reduce(each, axis=0).clip(-SCORE_LIMIT, SCORE_LIMIT)
    return np.where(np.isnan(changes[HEART]), -SCORE_LIMIT, least)


def _period_s(recordings: Sequence[Recording]) -> int:
    """Between the rows of the slowest monitor, in whole seconds."""
    steps = [np.diff(r.vitals.time_s) for r in recordings if r.vitals is not None]
    return max([1, *(math.ceil(np.median(each) - 0.1) for each in steps if len(each))])
