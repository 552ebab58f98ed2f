"""The options of the three-channel filter."""

from dataclasses import dataclass

from bradywatch.options import Options, option


@dataclass(frozen=True, kw_only=True)
class VitalsOptions(Options):
    early: bool = option(False, "alarm before the heart slows.")
