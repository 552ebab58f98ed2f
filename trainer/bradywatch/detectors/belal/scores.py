"""From a score for each sample to a threshold."""

import numpy as np
from sklearn.metrics import roc_curve

from bradywatch.detectors.belal.samples import LabelledSamples, Votes
from bradywatch.events.thresholds import Scores
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.logmath import Q8
from bradywatch_codegen.methods.chain.parameters import SCORE_LIMIT_NATS


def rounded(nats: Floats, tenths: Floats) -> Floats:
    """Scores on the monitor's scale. Without a heart rate they are the lowest."""
    limited = np.round(Q8 * nats.clip(-SCORE_LIMIT_NATS, SCORE_LIMIT_NATS)) / Q8
    return np.where(np.isnan(tenths[0]), -SCORE_LIMIT_NATS, limited)


def threshold_of_largest_area(nats: Floats, inside: Votes) -> float:
    """The paper's choice: the largest sum of sensitivity and specificity."""
    false, true, levels = roc_curve(inside, nats, drop_intermediate=False)
    best = int(np.argmax(true - false))
    return float(levels[min(best + 1, len(levels) - 1)])  # a vote needs more than this


def scores_by_recording(cohort: LabelledSamples, nats: Floats) -> list[Scores]:
    """A score for each of the cohort's samples, as the framework takes them to set a threshold.
    The paper's own threshold counts samples, and raises ten or more false alarms an hour."""
    return [Scores.at(recording, part.time_s, own) for recording, part, own in cohort.pieces(nats)]
