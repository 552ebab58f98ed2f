"""The segmenter as the model file holds it."""

from dataclasses import dataclass, replace
from typing import Any, Self

from bradywatch_codegen.checks import require_integer
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.signals.events import (
    LABEL_THRESHOLD_LIMIT_NATS,
    LabelledEvents,
    common_fields,
)
from bradywatch_codegen.methods.signals.paths import StayProcess
from bradywatch_codegen.methods.stack.parameters import Stack
from bradywatch_codegen.methods.thresholded import require_number

PHASES = ("onset", "middle", "end")
STATES = ("rest", *PHASES)
MAX_SMOOTHING = 64


@dataclass(frozen=True, eq=False)
class SegmenterDetector(LabelledEvents):
    """`network` gives, label by label, the evidence for each of PHASES against rest. Each label
    has a chain of STATES, which sees `smoothing` frames beyond the one that it judges."""

    network: Stack
    smoothing: int
    chains: tuple[StayProcess, ...]
    thresholds_nats: tuple[float, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        self.network.require_shape(len(self.frames.features), len(PHASES) * len(self.labels))
        require_integer("the smoothing", self.smoothing, 0, MAX_SMOOTHING)
        if not len(self.labels) == len(self.chains) == len(self.thresholds_nats):
            raise InputError("each label needs one chain and one threshold")
        if any(len(chain.start) != len(STATES) for chain in self.chains):
            raise InputError(f"a label's chain has the states {', '.join(STATES)}")
        for nats in self.thresholds_nats:
            require_number(
                "a threshold", nats, -LABEL_THRESHOLD_LIMIT_NATS, LABEL_THRESHOLD_LIMIT_NATS
            )

    @property
    def lag_frames(self) -> int:
        return self.network.delay + self.smoothing

    def shifted(self, nats: float) -> Self:
        limit = LABEL_THRESHOLD_LIMIT_NATS
        moved = tuple(min(max(each + nats, -limit), limit) for each in self.thresholds_nats)
        return self.with_thresholds(moved)

    def with_thresholds(self, nats: tuple[float, ...]) -> Self:
        return replace(self, thresholds_nats=nats)

    def to_json(self) -> dict[str, Any]:
        return self.common_json() | {
            "smoothing": self.smoothing,
            "thresholds_nats": list(self.thresholds_nats),
            "chains": [chain.to_json() for chain in self.chains],
            "network": self.network.to_json(),
        }

    @classmethod
    def from_json(cls, fields: dict[str, Any], /) -> Self:
        return cls(
            *common_fields(fields),
            Stack.from_json(fields["network"]),
            fields["smoothing"],
            tuple(map(StayProcess.from_json, fields["chains"])),
            tuple(fields["thresholds_nats"]),
        )
