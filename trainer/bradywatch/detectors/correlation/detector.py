"""Belal et al.'s correlation detector: the running correlation of each pair, into a network."""

from collections.abc import Sequence

import numpy as np
from sklearn.decomposition import PCA
from sklearn.preprocessing import StandardScaler

from bradywatch.detectors.belal import small_network
from bradywatch.detectors.belal.samples import LabelledSamples
from bradywatch.detectors.belal.scores import scores_by_recording
from bradywatch.detectors.correlation.options import CorrelationOptions
from bradywatch.detectors.fitting import Fitted, TrainingRun
from bradywatch.features.channels import running_sum
from bradywatch.recordings import Recording
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.correlation.parameters import PAIRS, CorrelationDetector

WINDOW_S = 60
FEWEST_SAMPLES = 15
VARIANCE_SHARES = np.arange(55, 101, 5) / 100


def correlations(tenths: Floats) -> Floats:
    """[sample, pair], over the last minute. It is 0 where a channel is flat or mostly missing."""
    columns = []
    for a, b in PAIRS:
        both = np.where(np.isnan(tenths[a] + tenths[b]), np.nan, 1)
        x, y = both * tenths[a], both * tenths[b]
        # Sums of whole numbers are exact, so a flat window has a variance of exactly 0.
        n, sx, sy, sxx, syy, sxy = (
            running_sum(term, WINDOW_S) for term in (both, x, y, x * x, y * y, x * y)
        )
        spread = np.sqrt((n * sxx - sx**2) * (n * syy - sy**2))
        usable = (spread > 0) & (n >= FEWEST_SAMPLES)
        columns.append(np.divide(n * sxy - sx * sy, spread, np.zeros_like(n), where=usable))
    return np.column_stack(columns)


def scores(detector: CorrelationDetector, tenths: Floats) -> Floats:
    """Nats above the threshold."""
    inputs = correlations(tenths) @ detector.projection
    return small_network.log_odds(detector.network, inputs, tenths) - detector.threshold_nats


def train(recordings: Sequence[Recording], options: CorrelationOptions, run: TrainingRun) -> Fitted:
    cohort = LabelledSamples(recordings)
    detector = fit(cohort, options, run)
    return Fitted(detector, scores=scores_by_recording(cohort, scores(detector, cohort.tenths)))


def fit(
    cohort: LabelledSamples, options: CorrelationOptions, run: TrainingRun
) -> CorrelationDetector:
    """The detector as the paper tunes it: with `pca`, on the most specific number of components."""
    cohort.require_something_to_learn()
    inputs, parts = correlations(cohort.tenths), small_network.split(cohort, run.seed)
    if not inputs[parts.training].any():
        raise InputError("no two channels vary within one minute, so there is no correlation")
    run.progress("fitting the network")
    candidates = []
    for projection in _principal(inputs[parts.training]) if options.pca else [np.eye(len(PAIRS))]:
        network, threshold = small_network.fit(cohort, inputs @ projection, run.seed)
        candidates.append(CorrelationDetector(projection, network, threshold_nats=threshold))

    def specificity(detector: CorrelationDetector) -> float:
        above = scores(detector, cohort.tenths)
        return small_network.agreement_on(cohort, above, parts.validation).specificity

    return max(candidates, key=specificity)


def _principal(inputs: Floats) -> list[Floats]:
    """The projections on as many components as explain each of `VARIANCE_SHARES`."""
    scaler = StandardScaler().fit(inputs)
    pca = PCA(svd_solver="full").fit(scaler.transform(inputs))
    explained = np.cumsum(pca.explained_variance_ratio_)
    counts = np.unique(np.searchsorted(explained[:-1], VARIANCE_SHARES) + 1)
    return [(pca.components_[:count] / scaler.scale_).T for count in counts]
