"""The options of the derivative detector."""

from dataclasses import dataclass

from bradywatch.options import Options, option


@dataclass(frozen=True, kw_only=True)
class DerivativeOptions(Options):
    offline: bool = option(False, "the centred form of the paper, for the desktop only.")
