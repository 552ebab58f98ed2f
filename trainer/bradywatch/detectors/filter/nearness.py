"""The curves that say how near the limit the latest intervals are, as sums of rising ramps."""

import numpy as np
from scipy import sparse

from bradywatch.detectors.chain.tuning import Bias, Reals
from bradywatch.detectors.filter.features import Mask, Measured
from bradywatch_codegen.logmath import Q8
from bradywatch_codegen.methods.filter.parameters import N_CURVES, Nearness

KNOTS_MS = (480, 550, 585, 598, 606, 630, 700, 1000)


def ramps(now: Measured, wanted: Mask) -> sparse.csr_array:
    """A row for each step, empty unless it is wanted, and a column for each curve's stretch between
    two knots. It holds the share of that stretch that the curve's interval has climbed."""
    knots_ms = np.array(KNOTS_MS)
    shortest_ms = np.minimum.accumulate(np.stack([each[wanted] for each in now.recent_ms], 1), 1)
    sixteenths = np.clip(16 * (shortest_ms[..., None] - knots_ms[:-1]) // np.diff(knots_ms), 0, 16)
    shares = np.zeros((len(wanted), *sixteenths.shape[1:]), np.float32)
    shares[wanted] = sixteenths / 16
    return sparse.csr_array(shares.reshape(len(wanted), -1))


def to_nearness(bias: Bias) -> Nearness:
    rises: Reals = np.reshape(bias.gains, (N_CURVES, -1))
    heights = np.round(Q8 * np.cumsum(np.pad(rises, ((0, 0), (1, 0))), axis=1)).astype(int)
    return Nearness(round(Q8 * bias.offset), KNOTS_MS, tuple(map(tuple, heights.tolist())))
