"""Alarms, and how votes and a monitor's outputs become them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from bradywatch.events.spans import runs as run_edges
from bradywatch_codegen.methods.alarms import MONITOR_ALARMS, AlarmKind
from bradywatch_codegen.model import AlarmSettings
from bradywatch_codegen.stream import (
    REASONS,
    Inputs,
    Outputs,
    Reports,
    seconds,
)

RELEASE_S = AlarmSettings().release_ms / 1000
_LOSSES = {kind.name for kind in MONITOR_ALARMS if kind.is_loss}


@dataclass(frozen=True, order=True)
class Alarm:
    """One alarm. One that outlasts the record ends with the record.

    Attributes
    ----------
    onset_s, end_s : float
        When it starts and stops sounding, in seconds from the record's start.
    kind : str
        "bradycardia", "signal_loss", "asystole", "apnea", or the label of an event in other
        signals.
    reason : str
        The rule that started it, where the monitor says.
    lowest_bpm : int or None
        A bradycardia's lowest heart rate. Like `reason`, it is neither compared nor printed.

    Examples
    --------
    >>> Alarm(61.0, 95.5).kind
    'bradycardia'
    """

    onset_s: float
    end_s: float
    kind: str = "bradycardia"
    reason: str = field(default="", kw_only=True, compare=False, repr=False)
    lowest_bpm: int | None = field(default=None, kw_only=True, compare=False, repr=False)


def is_loss(alarm: Alarm) -> bool:
    """Whether the alarm says that the patient cannot be seen, and so tells of no episode."""
    return alarm.kind in _LOSSES


def without_losses(alarms: Iterable[Alarm]) -> list[Alarm]:
    return [alarm for alarm in alarms if not is_loss(alarm)]


def _edges(on: NDArray[np.bool_]) -> NDArray[np.intp]:
    """A row for each run of `on`: its first index, and the one after it or else the last."""
    return np.minimum(run_edges(on), len(on) - 1)


def _runs(time_s: NDArray[np.float64], on: NDArray[np.bool_]) -> NDArray[np.float64]:
    return time_s[_edges(on)]


def spans(time_s: NDArray[np.float64], on: NDArray[np.bool_], kind: str) -> list[Alarm]:
    """One alarm for each run of `on`."""
    return [Alarm(onset_s, end_s, kind) for onset_s, end_s in _runs(time_s, on).tolist()]


def joined(spans_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """Rows of onset and end, with those that overlap made one: a vote prolongs an alarm."""
    onsets_s, ends_s = spans_s[np.argsort(spans_s[:, 0], kind="stable")].T
    ends_s = np.maximum.accumulate(ends_s)
    first = onsets_s > np.r_[-np.inf, ends_s][:-1]
    return np.column_stack([onsets_s[first], ends_s[np.roll(first, -1)]])


def from_votes(
    time_s: NDArray[np.float64],
    votes: NDArray[np.bool_],
    release_s: float = RELEASE_S,
    kind: str = "bradycardia",
) -> list[Alarm]:
    """Alarms that start with a vote, and end once there has been none for `release_s`."""
    spans_s = joined(_runs(time_s, votes) + np.array([0, release_s]))
    return [Alarm(onset_s, end_s, kind) for onset_s, end_s in spans_s.tolist()]


def alarms_from(
    inputs: Inputs, outputs: Outputs, kinds: Sequence[AlarmKind] = MONITOR_ALARMS
) -> list[Alarm]:
    """One alarm for each run of outputs that have a kind's flag."""
    time_s = seconds(inputs)
    alarms = []
    for kind in kinds:
        alarms += spans(time_s, outputs["flags"] & kind.flag != 0, kind.name)
    return sorted(alarms)


def explained(
    kind: AlarmKind, onset_s: float, end_s: float, report_at_onset: np.void, report_at_end: np.void
) -> Alarm:
    """An alarm with its reason and lowest rate, as far as its kind has them."""
    reason = REASONS[report_at_onset[kind.reason_field]] if kind.reason_field else ""
    lowest_bpm = int(report_at_end["lowest_bpm"]) if kind.has_lowest_rate else 0
    return Alarm(onset_s, end_s, kind.name, reason=reason, lowest_bpm=lowest_bpm or None)


def explained_alarms(
    inputs: Inputs, outputs: Outputs, reports: Reports, kinds: Sequence[AlarmKind] = MONITOR_ALARMS
) -> list[Alarm]:
    """`alarms_from`, with what the monitor's reports say of each."""
    time_s = seconds(inputs)
    alarms = []
    for kind in kinds:
        for onset, end in _edges(outputs["flags"] & kind.flag != 0):
            onset_s, end_s = float(time_s[onset]), float(time_s[end])
            alarms.append(explained(kind, onset_s, end_s, reports[onset], reports[end]))
    return sorted(alarms)


def runs(mask: NDArray[np.bool_]) -> list[slice]:
    """The unbroken stretches where `mask` holds."""
    return [slice(start, stop) for start, stop in run_edges(mask).tolist()]
