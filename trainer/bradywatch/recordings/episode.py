"""What people and boards have marked in a recording."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Episode:
    """A labelled episode. PICS-style labels have only the mark, from which delay is counted.

    Examples
    --------
    >>> Episode(mark_s=62.0, start_s=58.5, end_s=80.0).end_s
    80.0
    """

    mark_s: float
    start_s: float | None = None
    end_s: float | None = None
    label: str | None = None  # its class and its patient, where a table of labels names them
    patient: str | None = None


class Sounded(NamedTuple):
    """An alarm that a board sounded while it made the recording."""

    onset_s: float
    end_s: float
    kind: str
    reason: str
    lowest_bpm: int | None
