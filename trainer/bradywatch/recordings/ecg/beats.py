"""Beats found in an ECG by the firmware's QRS detector."""

import logging
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bradywatch.progress import track
from bradywatch.recordings.channels import Channel, Ecg
from bradywatch.recordings.ecg.waveform import as_ecg
from bradywatch.recordings.series import (
    BEATS,
    EVIDENCE,
    KIND,
    NOTICES,
    QRS_MS,
    R_AMPLITUDE,
    VALUE,
    EventSeries,
)
from bradywatch_codegen.ecg import LATENCY_MS
from bradywatch_codegen.ecg.beats import Beats, find_beats
from bradywatch_codegen.stream import QUIET, VERIFIED

TRIAL_S = 1800  # how much of an ECG the other subject's settings are tried on
NOTABLE_SHARE = 0.05  # of the time, or of the beats
LEAST_MORE_BEATS = 5
NOTABLE_EXCESS_S = 4  # by which a heart rate outlasts the lead
# An interval seems to lack a beat if it is this many times the median, or this long.
LONG_INTERVAL_RATIO = 1.7
LONG_INTERVAL_MS = 2000

logger = logging.getLogger("bradywatch")


def find_events(lead: Channel, subject: str, record: str) -> dict[str, EventSeries]:
    """The lead's beats and the front end's notices: all that a device would give its detector."""
    ecg = as_ecg(lead)
    found = _search(ecg, subject, record)
    if len(found.time_ms):
        _warn_of_subject(record, ecg, subject, found)
    else:
        logger.warning("%s: no beat is found in the ECG; check `lead` and `subject`", record)
    return _as_events(found, lead, subject)


def lead_events(lead: Channel, subject: str, record: str) -> dict[str, EventSeries]:
    """`find_events` without its advice, for a lead that is only a witness."""
    return _as_events(_search(as_ecg(lead), subject, record), lead, subject)


def _search(ecg: Ecg, subject: str, record: str) -> Beats:
    chunks = track(ecg.chunks(), f"finding the beats of {record}", ecg.n_samples, len)
    return find_beats(chunks, ecg.rate_hz, subject)


def _as_events(found: Beats, lead: Channel, subject: str) -> dict[str, EventSeries]:
    columns = {R_AMPLITUDE: found.r_amplitude, QRS_MS: found.qrs_ms, EVIDENCE: found.evidence}
    notices = found.notices
    return {
        BEATS: EventSeries(found.time_ms / 1000, columns, lead.name, LATENCY_MS[subject]),
        NOTICES: EventSeries(notices.time_ms / 1000, {KIND: notices.kind, VALUE: notices.value}),
    }


def searched_duration_s(lead: Channel) -> float:
    """The time of the lead's last sample, on the device's clock of whole milliseconds."""
    ecg = as_ecg(lead)
    return (ecg.n_samples - 1) * 1000 // ecg.rate_hz / 1000


def early_end(lead: Channel, heart_rate: Channel | None) -> str | None:
    """A remark if a monitor's heart rate goes on after the lead, where no detector sees it."""
    if heart_rate is None or heart_rate.duration_s < lead.duration_s + NOTABLE_EXCESS_S:
        return None
    return (
        f"the lead {lead.name!r} ends at {lead.duration_s:.0f} s, and no bradycardia is found "
        f"after that, although {heart_rate.name!r} goes on until {heart_rate.duration_s:.0f} s"
    )


def _warn_of_subject(record: str, ecg: Ecg, subject: str, found: Beats) -> None:
    """Where beats seem to be missing, see whether the other subject's settings find them. They
    are not missing from a pause that is verified: those settings might only count its P waves."""
    end_ms = min(1000 * TRIAL_S, 1000 * ecg.n_samples / ecg.rate_hz)
    time_ms = found.time_ms[found.time_ms < end_ms]
    intervals_ms = np.diff(np.r_[0, time_ms, end_ms])
    long_ms = min(LONG_INTERVAL_RATIO * np.median(intervals_ms), LONG_INTERVAL_MS)
    quiet_ms = found.notices.time_ms[found.notices.kind == QUIET] - LATENCY_MS[subject]
    is_unexplained = intervals_ms > long_ms
    is_unexplained[np.searchsorted(time_ms, quiet_ms[quiet_ms < end_ms])] = False
    is_unexplained[: len(time_ms)] &= found.evidence[: len(time_ms)] != VERIFIED
    if intervals_ms[is_unexplained].sum() <= NOTABLE_SHARE * end_ms:
        return
    other = "adult" if subject == "preterm" else "preterm"
    n_other = len(find_beats(_opening(ecg), ecg.rate_hz, other).time_ms)
    if n_other - len(time_ms) >= max(NOTABLE_SHARE * n_other, LEAST_MORE_BEATS):
        message = (
            '%s: in the first %.0f s, `subject="%s"` finds %d beats, and `subject="%s"` finds %d'
        )
        logger.warning(message, record, end_ms / 1000, subject, len(time_ms), other, n_other)


def _opening(ecg: Ecg) -> Iterator[NDArray[np.int16]]:
    n_left = TRIAL_S * ecg.rate_hz
    for chunk in ecg.chunks():
        yield chunk[:n_left]
        n_left -= len(chunk)
        if n_left <= 0:
            return
