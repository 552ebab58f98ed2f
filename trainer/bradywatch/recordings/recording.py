"""The one type that every reader gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Episode:
    """A labelled bradycardia. PICS-style labels have only the mark."""

    mark_s: float
    start_s: float | None = None
    end_s: float | None = None


@dataclass(frozen=True, eq=False)
class Vitals:
    """A bedside monitor's numerics: `hr` (bpm) and any of `resp_rate`, `spo2`. NaN is missing."""

    time_s: NDArray[np.float64]
    channels: Mapping[str, NDArray[np.float64]]


@dataclass(frozen=True, eq=False)
class Recording:
    """One infant's beats or monitor numerics. Times are seconds from the record's start."""

    name: str
    duration_s: float
    beats_s: NDArray[np.float64] | None = None
    vitals: Vitals | None = None
    episodes: tuple[Episode, ...] | None = field(default=None)  # None: no labels; (): none occurred


def has_beats(recording: Recording) -> bool:
    """Whether a detector is given this recording's beats, and not its monitor's heart rate."""
    beats_s = recording.beats_s
    return beats_s is not None and (len(beats_s) > 0 or recording.vitals is None)
