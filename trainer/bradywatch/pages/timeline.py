"""Lanes and alarms as timeline.js takes them, packed so that days of data make a small page."""

import base64
import zlib
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bradywatch.events.alarms import Alarm
from bradywatch.events.matching import covered
from bradywatch.pages.lanes import Lane, breaks, extremes
from bradywatch.recordings import Recording

DAY_S = 86_400
POINTS_A_DAY = 900_000  # over all lanes; each takes three or four bytes of the page
LEVELS = 1000  # to a lane's axis; a value can lie OVERSHOOT axes beyond either end
OVERSHOOT = 4
UNDATED = datetime(1900, 1, 1).date()  # what the readers give a file that has only times of day


def packed(array: NDArray[Any], dtype: str) -> str:
    """Little-endian numbers, deflated, as Base64."""
    return base64.b64encode(zlib.compress(array.astype(dtype).tobytes(), 4)).decode()


def timeline(
    recording: Recording,
    lanes: Sequence[Lane],
    alarms: Sequence[Alarm],
    of_note_s: Sequence[tuple[float, float]] = (),
) -> dict[str, Any]:
    """Where there are too many points, only the spans `of_note_s` keep them all."""
    left = int(POINTS_A_DAY * max(1, recording.duration_s / DAY_S))
    shares = {}
    for rank, lane in enumerate(sorted(lanes, key=lambda each: len(each.values))):
        shares[lane] = min(len(lane.values), left // (len(lanes) - rank))
        left -= shares[lane]
    return {
        "name": recording.name,
        "duration": recording.duration_s,
        "clock": _clock(recording.start),
        "lanes": [_lane(lane, shares[lane], of_note_s) for lane in lanes],
        "alarms": [(each.onset_s, each.end_s, each.kind, describe(each)) for each in alarms],
    }


def describe(alarm: Alarm) -> str:
    """An alarm's kind, with its reason and lowest rate where it has them."""
    details = [alarm.reason.replace("_", " ")] if alarm.reason else []
    details += [f"lowest {alarm.lowest_bpm} bpm"] if alarm.lowest_bpm else []
    kind = alarm.kind.replace("_", " ")
    return f"{kind} ({', '.join(details)})" if details else kind


def _clock(start: datetime | None) -> dict[str, Any] | None:
    """The page shows the file's own clock, whatever the reader's time zone."""
    if start is None:
        return None
    since = start.replace(tzinfo=None) - datetime(1970, 1, 1)
    return {"start": since.total_seconds(), "dated": start.date() != UNDATED}


def _lane(lane: Lane, most: int, of_note_s: Sequence[tuple[float, float]]) -> dict[str, Any]:
    after_gaps = breaks(lane)
    kept = np.arange(len(lane.values))
    if len(kept) > most:
        near = np.flatnonzero(covered(lane.time_s, np.array(of_note_s).reshape(-1, 2)))
        kept = np.union1d(extremes(lane, most // 2), near[: most // 2])
    stretch = np.searchsorted(after_gaps, kept, "right")
    low, high = lane.axis
    shares = ((lane.values[kept] - low) / (high - low)).clip(-OVERSHOOT, 1 + OVERSHOOT)
    # The lowest bit of a level says that a gap comes before the point.
    follows_gap = np.diff(stretch, prepend=-1) > 0
    levels = 2 * np.rint(LEVELS * shares) + np.where(follows_gap, 1, 0)
    return {
        "title": lane.title,
        "axis": lane.axis,
        "guide": lane.guide,
        "perLevel": (high - low) / LEVELS,
        "steps": packed(np.diff(np.rint(1000 * lane.time_s[kept]), prepend=0), "<u4"),
        "levels": packed(levels, "<i2"),
    }


def states(time_s: NDArray[np.float64], state: NDArray[Any]) -> dict[str, str]:
    """The moments at which the hidden state changes."""
    changes = np.flatnonzero(np.diff(state.astype(np.int64), prepend=-1))
    steps_ms = np.diff(np.rint(1000 * time_s[changes]), prepend=0)
    return {"steps": packed(steps_ms, "<u4"), "values": packed(state[changes], "u1")}
