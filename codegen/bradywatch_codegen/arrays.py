"""The array types that all packages share."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]


def runs_of_samples(samples: NDArray[np.int16]) -> list[tuple[NDArray[np.int16], bool]]:
    """The unbroken runs of a block, each with whether a masked array marks it as lost."""
    values = np.ascontiguousarray(np.asarray(samples).astype(np.int16, casting="safe", copy=False))
    if not np.ma.is_masked(samples):
        return [(values, False)]
    lost = np.ma.getmaskarray(samples)
    edges = np.flatnonzero(np.diff(lost)) + 1
    return list(zip(np.split(values, edges), lost[np.r_[0, edges]].tolist(), strict=True))
