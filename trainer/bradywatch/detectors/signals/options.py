"""The option that every method for signals has."""

from dataclasses import dataclass

from bradywatch.options import Options, option
from bradywatch.recordings import ReadOptions

SHORTEST_S, LONGEST_S = 1e-6, 1e9  # of a lag or a window, as signals come at any rate


@dataclass(frozen=True, kw_only=True)
class SignalOptions(Options):
    signals: tuple[str, ...] = option(
        (),
        "learn the labelled spans from these columns or channels, and not from a heart.",
        metavar="A,B",
        parse=str,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "signals", tuple(ReadOptions(signals=self.signals).signals))
