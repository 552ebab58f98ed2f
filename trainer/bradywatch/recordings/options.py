"""What a user can say about files that do not say it themselves."""

from dataclasses import dataclass
from pathlib import Path

from bradywatch_codegen.errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    """How to read recordings. `None` takes each answer from the files."""

    episodes: Path | None = None  # a table of labels, used in place of those beside the data
    units: str | None = None  # "ms" or "s", for a column whose header names no unit
    date_order: str | None = None  # "dmy" or "mdy", for dates such as 01/02/2024

    def __post_init__(self) -> None:
        if self.units not in (None, "ms", "s"):
            raise InputError(f"--units must be ms or s, not {self.units!r}")
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f"--date-order must be dmy or mdy, not {self.date_order!r}")
