"""A stretch of ECG, for a board to find the beats in."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Waveform:
    samples: NDArray[np.int16]
    rate_hz: int
    subject: str  # "preterm" or "adult"

    def __len__(self) -> int:
        return len(self.samples)

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate_hz
