"""What a reader says of how it understood a file."""

import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

MOST_KINDS_NAMED = 6


class ColumnUse(NamedTuple):
    """A table's column or a file's channel. `role` is None if it is not used."""

    name: str
    role: str | None
    unit: str | None = None
    rate_hz: float | None = None


class Reason(NamedTuple):
    """Which rule settled something that a file left open, and why."""

    topic: str
    rule: str
    text: str


@dataclass
class Account:
    """Filled in while a file is read, so that it has something to tell of a refused one too."""

    format: str = ""
    instrument: str | None = None
    columns: list[ColumnUse] = field(default_factory=list)
    rate_hz: float | None = None  # of the ECG as it is stored, or of sample numbers
    labels_from: str | None = None
    labels_taken: Counter[str] = field(default_factory=Counter)
    labels_left_out: Counter[str] = field(default_factory=Counter)
    remarks: list[str] = field(default_factory=list)
    first_sample_s: float = 0.0  # on the clock by which a BIDS data set times its events
    has_doubtful_time_unit: bool = False  # the labels may then show that the guess was wrong
    reasons: dict[str, Reason] = field(default_factory=dict)  # by topic
    is_quiet: bool = False  # remarks are kept, but not logged

    def explain(self, reason: Reason) -> None:
        self.reasons[reason.topic] = reason

    def warn(self, message: object) -> None:
        if str(message) in self.remarks:
            return
        self.remarks.append(str(message))
        if not self.is_quiet:
            logging.getLogger("bradywatch").warning("%s", message)


def tally(counts: Mapping[str, int]) -> str:
    """The commonest texts with their counts, for a message."""
    named = [
        f"{text[:40]!r} ({count})" for text, count in Counter(counts).most_common(MOST_KINDS_NAMED)
    ]
    n_more = len(counts) - len(named)
    return ", ".join(named) + (f" and {n_more} more kinds" if n_more else "")
