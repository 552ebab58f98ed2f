"""What the framework hands to a method's `fit`, and what it gets back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from bradywatch.events.spans import SpanCounts
from bradywatch.events.thresholds import OperatingPoint, Scores
from bradywatch_codegen.methods.kernel import Detector
from bradywatch_codegen.model import AlarmSettings


def silent(message: str) -> None:
    """Report no progress."""


@dataclass(frozen=True, kw_only=True)
class TrainingRun:
    """What every method is told, beside its own options.

    The last two are only for a method whose search compares candidates by their alarms.
    """

    seed: int = 0
    jobs: int = 1
    progress: Callable[[str], None] = silent
    false_alarms_per_hour: float | None = None  # the user's budget, or else the method's usual one
    alarm: AlarmSettings = field(default_factory=AlarmSettings)


@dataclass(frozen=True, eq=False)
class Fitted:
    """A detector as `fit` leaves it. The framework then sets its threshold to keep the budget.

    Attributes
    ----------
    facts
        What the model file should say about its training.
    scores
        The detector's scores on the training recordings, if `fit` has them already.
    point, label_counts
        Only from a method whose search has had to set the thresholds: what they give on the
        training recordings, as alarms or as each label's events. The framework then leaves the
        thresholds alone, and judges this outcome.
    """

    detector: Detector
    facts: dict[str, Any] = field(default_factory=dict)
    scores: Sequence[Scores] | None = None
    point: OperatingPoint | None = None
    label_counts: Sequence[SpanCounts] | None = None
