"""The options of the sleep apnea detector."""

from dataclasses import dataclass

from bradywatch.options import Options, option


@dataclass(frozen=True, kw_only=True)
class SleepOptions(Options):
    paper: str | None = option(
        None, "the detector of the paper, on these inputs.", choices=("rr", "ecg")
    )
