"""Where an ECG's samples are missing, so that the QRS detector can take them as lost."""

from bisect import bisect_right

import numpy as np
from numpy.typing import NDArray

from bradywatch.recordings.channels import Block

STEP_S = 0.004  # the detector's; a sample that is held for less than this is as good as new


def filled_forward(block: Block, last: float) -> Block:
    """The block with each NaN replaced by the sample before it. `last` comes before the first."""
    samples = np.concatenate([[last], block])
    own_places = np.arange(1, len(samples))
    latest_valid = np.maximum.accumulate(np.where(np.isnan(block), 0, own_places))
    filled: Block = samples[latest_valid]
    return filled


class MissingSamples:
    """Notes the missing samples of a lead, and masks them once it is filled and resampled."""

    def __init__(self, rate_hz: float, stride: float) -> None:
        self._stale_samples, self._stride = STEP_S * rate_hz, stride
        self._edges: list[int] = []  # where each run begins and ends
        self._n_noted = self._n_masked = 0
        self._last_valid = -1

    def note(self, block: NDArray[np.generic]) -> None:
        """Takes the lead's next block, in which NaN is missing."""
        start, self._n_noted = self._n_noted, self._n_noted + len(block)
        if block.dtype.kind != "f" or not (invalid := np.isnan(block)).any():
            self._last_valid = self._n_noted - 1
            return
        at = np.arange(start, self._n_noted)
        last_valid = np.maximum.accumulate(np.where(invalid, self._last_valid, at))
        stale = at - last_valid >= self._stale_samples
        self._edges += (start + np.flatnonzero(np.diff(np.r_[False, stale, False]))).tolist()
        self._last_valid = int(last_valid[-1])

    def masked(self, block: NDArray[np.int16]) -> NDArray[np.int16]:
        """The next block for the detector, as a masked array if any of it was missing."""
        start, self._n_masked = self._n_masked, self._n_masked + len(block)
        n_past_runs = bisect_right(self._edges, start * self._stride) // 2
        del self._edges[: 2 * n_past_runs]
        if not self._edges:
            return block
        at = np.arange(start, self._n_masked) * self._stride
        is_within_run = np.searchsorted(self._edges, at, "right") % 2 == 1
        return np.ma.masked_array(block, is_within_run)
