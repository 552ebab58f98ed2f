"""Choosing the part of a record to verify."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from bradywatch_codegen import native, packing
from bradywatch_codegen.device.comparison import alarm_onsets
from bradywatch_codegen.ecg.native import FrontEnd
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.model import Model
from bradywatch_codegen.stream import Inputs, seconds

# This much ECG takes QEMU and the reference up to a minute.
_DEFAULT_ECG_SAMPLES, _DEFAULT_ECG_S = 300_000, 1200

Chunks = Iterable[NDArray[np.int16]]


def cut(inputs: Inputs, start_s: float, length_s: float | None) -> Inputs:
    """The inputs from `start_s` on, for `length_s` seconds or to the end."""
    time_s = seconds(inputs)
    part = inputs[(time_s >= start_s) & (time_s <= _end_s(start_s, length_s))]
    if len(part) == 0:
        raise _empty(start_s, np.max(time_s, initial=0))
    return part


def default_excerpt(model: Model, inputs: Inputs) -> Inputs:
    """All of a short record; of a long one, a part around its first alarm, or its start."""
    if len(inputs) == 0:
        return inputs
    time_s = seconds(inputs)
    rule = model.kernel.excerpt(model.detector, time_s[-1], len(inputs))
    if time_s[-1] - time_s[0] <= rule.longest_whole_s:
        return inputs
    onsets = alarm_onsets(native.run(packing.pack(model), inputs))
    centre_s = time_s[onsets[0] if onsets else 0]
    start_s = np.clip(centre_s - rule.length_s / 2, time_s[0], time_s[-1] - rule.length_s)
    return cut(inputs, math.floor(start_s) if rule.starts_on_a_second else start_s, rule.length_s)


def cut_ecg(
    chunks: Chunks, rate_hz: int, start_s: float, length_s: float | None
) -> NDArray[np.int16]:
    """The samples from `start_s` on, for `length_s` seconds or to the end."""
    end = _end_s(start_s, length_s) * rate_hz
    first, at, parts = round(min(start_s * rate_hz, 2**62)), 0, []
    for chunk in chunks:
        if at >= end:
            break
        if at + len(chunk) > first:
            parts.append(chunk[max(first - at, 0) : round(min(end - at, len(chunk)))])
        at += len(chunk)
    if not any(len(part) for part in parts):
        raise _empty(start_s, at / rate_hz)
    return np.asarray(np.concatenate(parts))


def default_ecg_excerpt(
    model: Model, chunks: Chunks, n_samples: int, rate_hz: int, subject: str
) -> tuple[int, int | None]:
    """The start and length in seconds: all of a short ECG; of a long one, the minutes around its
    first alarm, or its start."""
    length_s = min(_DEFAULT_ECG_SAMPLES // rate_hz, _DEFAULT_ECG_S)
    if n_samples <= length_s * rate_hz:
        return 0, None
    front_end, monitor = FrontEnd(rate_hz, subject), native.Monitor(packing.pack(model))
    at = 0
    for chunk in chunks:
        inputs = front_end.push(chunk)
        if onsets := alarm_onsets(monitor.push(inputs)):
            into_chunk_ms = int(inputs["time_ms"][onsets[0]]) - int(inputs["time_ms"][0])
            alarm_s = at // rate_hz + into_chunk_ms % 2**32 // 1000
            start_s = min(alarm_s - length_s * 3 // 4, n_samples // rate_hz - length_s)
            return max(start_s, 0), length_s
        at += len(chunk)
    return 0, length_s


def _end_s(start_s: float, length_s: float | None) -> float:
    if not 0 <= start_s < math.inf:
        raise InputError(f"`start_s` must be 0 or more seconds, not {start_s:g}")
    if length_s is not None and not length_s > 0:
        raise InputError(f"`length_s` must be more than 0, not {length_s:g}")
    return math.inf if length_s is None else start_s + length_s


def _empty(start_s: float, last_s: float) -> InputError:
    return InputError(f"the excerpt from {start_s:g} s is empty; the record ends at {last_s:g} s")
