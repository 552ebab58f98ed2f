"""The options of the segmenter."""

from dataclasses import dataclass

from bradywatch.detectors.signals.options import LONGEST_S, SHORTEST_S, SignalOptions
from bradywatch.options import option


@dataclass(frozen=True, kw_only=True)
class SegmenterOptions(SignalOptions):
    lag: float | None = option(
        None, "the longest lag, in seconds.", low=SHORTEST_S, high=LONGEST_S, metavar="SECONDS"
    )
