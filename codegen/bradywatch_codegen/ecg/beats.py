"""The beats of a whole lead."""

from array import array
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bradywatch_codegen.ecg import LATENCY_MS
from bradywatch_codegen.ecg.native import FrontEnd
from bradywatch_codegen.stream import BEAT, GAP, QRS_WIDTH, QUIET, R_AMPLITUDE, Inputs

# A wave this near the end is cut short, and hum that stops there looks like one.
EDGE_MS = {"preterm": 40, "adult": 80}


@dataclass(frozen=True)
class Notices:
    """What the front end said between beats: its gaps and its quiet times."""

    time_ms: NDArray[np.int64]
    kind: NDArray[np.uint16]
    value: NDArray[np.uint16]


@dataclass(frozen=True)
class Beats:
    time_ms: NDArray[np.int64]  # of the R peak itself, without the latency
    r_amplitude: NDArray[np.uint16]  # ADC units
    qrs_ms: NDArray[np.uint16]
    evidence: NDArray[np.uint16]  # for the interval that each closes
    notices: Notices


class _Collected:
    """The columns of a front end's inputs. They grow in place, as days of beats are many."""

    def __init__(self) -> None:
        self._now_ms = 0
        self.beat_ms, self.notice_ms = array("q"), array("q")
        self.notice_kinds, self.notice_values = array("H"), array("H")
        self.values = {kind: array("H") for kind in (BEAT, R_AMPLITUDE, QRS_WIDTH)}

    def add(self, inputs: Inputs) -> None:
        if len(inputs) == 0:
            return
        # The inputs' clock wraps, but not twice within one chunk.
        since_ms = inputs["time_ms"] - np.uint32(self._now_ms % 2**32)
        time_ms = self._now_ms + since_ms.astype(np.int64)
        self._now_ms = int(time_ms[-1])
        kinds, values = inputs["kind"], inputs["value"]
        is_notice = (kinds == GAP) | (kinds == QUIET)
        self.beat_ms.frombytes(time_ms[kinds == BEAT].tobytes())
        self.notice_ms.frombytes(time_ms[is_notice].tobytes())
        self.notice_kinds.frombytes(kinds[is_notice].tobytes())
        self.notice_values.frombytes(values[is_notice].tobytes())
        for kind, column in self.values.items():
            column.frombytes(values[kinds == kind].tobytes())


def find_beats(chunks: Iterable[NDArray[np.int16]], rate_hz: int, subject: str) -> Beats:
    """Run the firmware's front end over a lead that comes in chunks of any size.

    The last sample is then held for the latency, which brings out the last beat.
    """
    front_end, latency_ms, found = FrontEnd(rate_hz, subject), LATENCY_MS[subject], _Collected()
    n_samples, last = 0, 0
    for chunk in filter(len, chunks):
        found.add(front_end.push(chunk))
        n_samples, last = n_samples + len(chunk), np.asarray(chunk)[-1]
    found.add(front_end.push(np.full(latency_ms * int(rate_hz) // 1000, last, np.int16)))

    time_ms = np.frombuffer(found.beat_ms, np.int64)
    time_ms -= latency_ms
    end_ms = 1000 * n_samples // int(rate_hz) - EDGE_MS[subject]
    inside = slice(*np.searchsorted(time_ms, [0, end_ms]))
    values = {kind: np.frombuffer(each, np.uint16)[inside] for kind, each in found.values.items()}
    notices = Notices(
        np.frombuffer(found.notice_ms, np.int64),
        np.frombuffer(found.notice_kinds, np.uint16),
        np.frombuffer(found.notice_values, np.uint16),
    )
    return Beats(time_ms[inside], values[R_AMPLITUDE], values[QRS_WIDTH], values[BEAT], notices)
