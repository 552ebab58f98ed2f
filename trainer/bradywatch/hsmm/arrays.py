"""Array types, and how an array is handed to the C core."""

import numpy as np
from numpy.typing import NDArray

from bradywatch.hsmm._core import ffi

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def doubles(array: Floats) -> object:
    """A pointer that keeps its array alive. C can write only to a contiguous float64 one."""
    return ffi.from_buffer("double[]", np.ascontiguousarray(array, np.float64))
