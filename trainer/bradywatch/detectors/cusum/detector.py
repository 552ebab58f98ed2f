"""Belal et al.'s CUSUM detector: a test on each channel, and their entropy, into a network.

The paper prints the test for a rise; episodes are falls. docs/vitals.md lists the departures.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.special import xlogy

from bradywatch import parallel
from bradywatch.detectors.belal import small_network
from bradywatch.detectors.belal.samples import LabelledSamples, Votes, agreement
from bradywatch.detectors.belal.scores import scores_by_recording
from bradywatch.detectors.fitting import Fitted, TrainingRun
from bradywatch.features.channels import lagged, running_mean
from bradywatch.learning.simplex import restarted_simplex
from bradywatch.recordings import Recording
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.methods.cusum.parameters import MAX_WINDOW_S, Cusum, CusumDetector

ENTROPY_WINDOW_S = 60
PAPER = (Cusum(36, 2.0845, 27.637), Cusum(45, 0.0875, 10.186), Cusum(56, 1.2377, 32.0108))
BOUNDS = ((5, MAX_WINDOW_S), (0, 60), (0, 200))
EVALUATIONS = 250


def falls(test: Cusum, values: Floats) -> Votes:
    """Where the summed shortfall from the window before has risen `limit` above its lowest."""
    shortfall = lagged(running_mean(values, test.window_s), 1) - values - test.allowance / 2
    total = np.nancumsum(shortfall)
    # Sinking the sum by more than its range starts the test anew after a dropout.
    total -= (np.ptp(total) + 1) * np.cumsum(np.diff(np.isnan(shortfall), prepend=False))
    result: Votes = total - np.minimum.accumulate(total) > test.limit
    return result


def entropies(tenths: Floats) -> Floats:
    """The sum of y² log y² over the last minute, in which gaps count as the mean of the rest."""
    squares = (tenths / 10) ** 2
    return ENTROPY_WINDOW_S * running_mean(xlogy(squares, squares), ENTROPY_WINDOW_S)


def scores(detector: CusumDetector, tenths: Floats) -> Floats:
    """Nats above the threshold."""
    inputs = _inputs(detector.tests, detector.entropy_means, detector.entropy_ranges, tenths)
    return small_network.log_odds(detector.network, inputs, tenths) - detector.threshold_nats


def train(recordings: Sequence[Recording], run: TrainingRun) -> Fitted:
    cohort = LabelledSamples(recordings)
    detector = fit(cohort, run)
    return Fitted(detector, scores=scores_by_recording(cohort, scores(detector, cohort.tenths)))


def fit(cohort: LabelledSamples, run: TrainingRun) -> CusumDetector:
    """The detector as the paper tunes it."""
    cohort.require_something_to_learn()
    tune = partial(_tune, cohort.inside, cohort.outside)
    starts = list(zip(PAPER, cohort.tenths / 10, strict=True))
    label = "tuning a CUSUM test for each channel"
    tests = tuple(parallel.run(tune, starts, run.jobs, threads=True, label=label))
    run.progress("fitting the network")
    entropy = entropies(cohort.tenths)
    means = tuple(np.nanmean(entropy, axis=1).tolist())
    ranges = tuple(np.maximum(np.nanmax(entropy, 1) - np.nanmin(entropy, 1), 1).tolist())
    inputs = _inputs(tests, means, ranges, cohort.tenths)
    network, threshold = small_network.fit(cohort, inputs, run.seed)
    return CusumDetector(tests, means, ranges, network, threshold_nats=threshold)


def _inputs(
    tests: Sequence[Cusum], means: Sequence[float], ranges: Sequence[float], tenths: Floats
) -> Floats:
    shared = np.nansum((entropies(tenths).T - np.array(means)) / np.array(ranges), axis=1)
    return np.column_stack([*map(falls, tests, tenths / 10), shared])


def _tune(inside: Votes, outside: Votes, channel: tuple[Cusum, Floats]) -> Cusum:
    """The test with the largest area under the ROC curve, searched from the paper's."""
    start, values = channel

    def test(point: Floats) -> Cusum:
        return Cusum(round(point[0]), round(float(point[1]), 4), round(float(point[2]), 4))

    def cost(point: Floats) -> float:
        return -agreement(falls(test(point), values), inside, outside).area

    first = [start.window_s, start.allowance, start.limit]
    return test(restarted_simplex(cost, first, BOUNDS, EVALUATIONS)[0])
