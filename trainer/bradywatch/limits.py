"""The ward's alarm limits, which every command and `TrainSettings` take from here.

A new limit is a field of `WardLimits`, and an argument of the same name of `Model.with_limits`,
which also knows each limit's range.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from bradywatch.options import Options, option

if TYPE_CHECKING:
    from bradywatch_codegen.model import Model


@dataclass(frozen=True, kw_only=True)
class WardLimits(Options):
    """A limit that is None stays as the model, or the board, has it."""

    limit_bpm: int | None = option(
        None, "A rate under this is a bradycardia; usually 100.", metavar="BPM"
    )
    floor_bpm: int | None = option(
        None, "A rate under this alarms sooner, whatever the model says; usually 80.", metavar="BPM"
    )
    loss_s: float | None = option(
        None, "This long without data is a signal loss; usually 4.", metavar="SECONDS"
    )
    asystole_s: float | None = option(
        None, "This long without a complex is an asystole; usually 4.", metavar="SECONDS"
    )

    def applied_to(self, model: "Model") -> "Model":
        return model.with_limits(**self.given())
