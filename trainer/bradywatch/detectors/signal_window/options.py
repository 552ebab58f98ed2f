"""The options of the window detector on any signals."""

from dataclasses import dataclass

from bradywatch.detectors.signals.options import LONGEST_S, SHORTEST_S, SignalOptions
from bradywatch.detectors.window.options import ScorerOptions
from bradywatch.options import option

OBSERVATIONS = ("plain", "uniform", "non-uniform", "delayed")


@dataclass(frozen=True, kw_only=True)
class SignalWindowOptions(ScorerOptions, SignalOptions):
    window: float | None = option(
        None,
        "the length of the window, in seconds.",
        low=SHORTEST_S,
        high=LONGEST_S,
        metavar="SECONDS",
    )
    observation: str | None = option(
        None,
        "one of the paper's forms: plain, uniform, non-uniform or delayed.",
        choices=OBSERVATIONS,
        metavar="FORM",
    )
