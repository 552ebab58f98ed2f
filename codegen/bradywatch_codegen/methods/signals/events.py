"""What the two detectors of labelled events share."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bradywatch_codegen.arrays import Integers
from bradywatch_codegen.methods.signals.frames import FramePlan
from bradywatch_codegen.methods.signals.kernel import SignalParameters
from bradywatch_codegen.methods.signals.scaling import SignalScaling, require_names
from bradywatch_codegen.methods.thresholded import require_number

MAX_LABELS = 16
LABEL_THRESHOLD_LIMIT_NATS = 31
_SCORED_TEST_STRETCHES = 8  # half of the test vector comes after the lag
_HARD_HEIGHT, _MOST_HARD_VALUES = 2048, 6000  # more values would keep `export` waiting


@dataclass(frozen=True, eq=False)
class LabelledEvents(SignalParameters):
    """`lag_frames` after a frame, the detector says which of `labels` go on in it."""

    scaling: SignalScaling
    rate_hz: float
    labels: tuple[str, ...]
    frames: FramePlan

    def __post_init__(self) -> None:
        require_number("the sampling rate", self.rate_hz, 1e-9, 1e9)
        require_names("labels", self.labels, MAX_LABELS)
        self.frames.require_channels(len(self.scaling.names))

    @property
    def score_names(self) -> tuple[str, ...]:
        return self.labels

    @property
    def lag_frames(self) -> int:
        raise NotImplementedError

    @property
    def hop_frames(self) -> int:
        """From one score to the next."""
        return 1

    @property
    def lag_samples(self) -> int:
        return (self.lag_frames + (self.hop_frames + 1) // 2) * self.frames.samples

    @property
    def test_stretch(self) -> int:
        return self.frames.samples * max(math.ceil(self.lag_frames / _SCORED_TEST_STRETCHES), 2)

    def with_thresholds(self, nats: tuple[float, ...]) -> Self:
        """A copy with this threshold for each label, if one is all that a label has."""
        raise NotImplementedError

    def hardest_samples(self) -> Integers:
        """A level that falls ever more slowly, under a swing that fades. Each running median then
        drops its highest entry and takes in a new lowest, which moves all the others."""
        n_frames = max((each.median_of + 2) * each.every for each in self.frames.features)
        n_channels = len(self.scaling.names)
        n_samples = min(n_frames * self.frames.samples, _MOST_HARD_VALUES // n_channels)
        left = np.linspace(1, 0, n_samples)
        values = _HARD_HEIGHT * (left**2 + (-1) ** np.arange(n_samples) * left / 64)
        return np.tile(np.array(values, np.int64)[:, None], n_channels)

    def common_json(self) -> dict[str, Any]:
        return {
            "signals": self.scaling.to_json(),
            "rate_hz": self.rate_hz,
            "labels": list(self.labels),
            "frames": self.frames.to_json(),
        }


def common_fields(
    fields: dict[str, Any],
) -> tuple[SignalScaling, float, tuple[str, ...], FramePlan]:
    """What `common_json` wrote."""
    scaling, frames = (
        SignalScaling.from_json(fields["signals"]),
        FramePlan.from_json(fields["frames"]),
    )
    return scaling, fields["rate_hz"], tuple(fields["labels"]), frames
