"""The options of the correlation detector."""

from dataclasses import dataclass

from bradywatch.options import Options, option


@dataclass(frozen=True, kw_only=True)
class CorrelationOptions(Options):
    pca: bool = option(False, "take principal components first.")
