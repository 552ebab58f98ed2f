"""The options of the window detector."""

from dataclasses import dataclass

from bradywatch.options import Options, option
from bradywatch_codegen.methods.window.parameters import ALGORITHMS, require_features

USUAL_HOP = 5


def _feature_names(text: str) -> tuple[str, ...]:
    return tuple(name.strip().lower() for name in text.split(","))


@dataclass(frozen=True, kw_only=True)
class ScorerOptions(Options):
    """How a window is scored, whether it holds a heart rhythm or other signals."""

    algorithm: str = option("forward", "the recursion that scores a window.", choices=ALGORITHMS)
    hop: int = option(USUAL_HOP, "10 Hz samples, or frames, between scores.", low=1, high=20)


@dataclass(frozen=True, kw_only=True)
class WindowOptions(ScorerOptions):
    features: tuple[str, ...] = option(
        ("rr",), "rr, or from an ECG up to rr,amplitude,qrs.", parse=_feature_names
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require_features(self.features)
