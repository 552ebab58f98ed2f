"""A series of events, such as beats: their times, and what is known of each."""

import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bradywatch.recordings.channels import Channel, NoSignalError
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.stream import GAP, VERIFIED

# The series of beats, and the columns that the QRS detector gives it.
BEATS = "beats"
R_AMPLITUDE = "r_amplitude"  # in the steps of the 16-bit lead
QRS_MS = "qrs_ms"
EVIDENCE = "evidence"  # it reaches a detector as the value of the beat's input

# The series of whatever else a front end told the detector, such as that an interval is void.
# Its columns are the `kind` and `value` of those inputs, and its times are when they were told.
NOTICES = "notices"
KIND = "kind"
VALUE = "value"


@dataclass(frozen=True)
class Witnesses:
    """The channels that stand in for a lead where it does not show the heart."""

    leads: tuple[Channel, ...]
    pulse_wave: Channel | None
    subject: str


@dataclass(frozen=True, eq=False, repr=False)
class EventSeries:
    """Events of one sort, in order of time.

    Attributes
    ----------
    time_s : ndarray
    columns : dict of ndarray
        What is known of each event. Every column is as long as `time_s`.
    channel : str or None
        The name of the channel in which they were found. It is None if a file lists them.
    latency_ms : int
        How long after an event a device would know of it.
    """

    time_s: Floats
    columns: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    channel: str | None = None
    latency_ms: int = 0
    witnesses: Witnesses | None = None  # of beats that were found in a lead

    def __post_init__(self) -> None:
        for name, column in self.columns.items():
            if len(column) != len(self.time_s):
                raise InputError(f"{name} has {len(column)} values for {len(self.time_s)} events")

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, which: slice | NDArray[Any]) -> "EventSeries":
        """The events that a slice or a mask picks, with their columns."""
        columns = {name: column[which] for name, column in self.columns.items()}
        return replace(self, time_s=self.time_s[which], columns=columns)

    def verified(self) -> "EventSeries":
        """The same beats, with the evidence that none is missing between them."""
        evidence = np.full(len(self), VERIFIED, np.uint16)
        return replace(self, columns={**self.columns, EVIDENCE: evidence})

    def __repr__(self) -> str:
        known = f" with {', '.join(self.columns)}" if self.columns else ""
        return f"<EventSeries of {len(self):,}{known}>"


def gap_notices(time_s: Floats) -> EventSeries:
    """Notices that the interval which is open at each of these times is void."""
    kinds = np.full(len(time_s), GAP, np.uint16)
    return EventSeries(time_s, {KIND: kinds, VALUE: np.zeros(len(time_s), np.uint16)})


class DeferredEvents(Mapping[str, EventSeries]):
    """Series that are looked for on first use, since finding beats takes a pass over the ECG.

    The recording was read for something else, so a failure to find them is only a warning.
    """

    def __init__(self, find: Callable[[], Mapping[str, EventSeries]]) -> None:
        self._find = find

    @cached_property
    def _found(self) -> Mapping[str, EventSeries]:
        try:
            return self._find()
        except NoSignalError:
            return {}
        except InputError as error:
            logging.getLogger("bradywatch").warning("the beats are left out: %s", error)
            return {}

    def __getitem__(self, name: str) -> EventSeries:
        return self._found[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._found)

    def __len__(self) -> int:
        return len(self._found)

    def __repr__(self) -> str:
        return repr(self._found)
