"""Choosing the part of a record to verify."""

import math

import numpy as np

from bradywatch_codegen import native, words
from bradywatch_codegen.device.comparison import alarm_onsets
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.model import Model
from bradywatch_codegen.stream import Inputs, seconds

# With the bundled models, this much signal takes QEMU and the reference two to three minutes.
_LONGEST_WHOLE_S = {"filter": 12 * 3600, "window": 6 * 3600}
_DEFAULT_SPAN_S = 3600


def cut(inputs: Inputs, start_s: float, length_s: float | None) -> Inputs:
    """The inputs from `start_s` on, for `length_s` seconds or to the end."""
    if not 0 <= start_s < math.inf:
        raise InputError(f"--start must be 0 or more seconds, not {start_s:g}")
    if length_s is not None and not length_s > 0:
        raise InputError(f"--seconds must be more than 0, not {length_s:g}")
    time_s = seconds(inputs)
    end_s = math.inf if length_s is None else start_s + length_s
    part = inputs[(time_s >= start_s) & (time_s <= end_s)]
    if len(part) == 0:
        last_s = np.max(time_s, initial=0)
        raise InputError(f"the span from {start_s:g} s is empty; the record ends at {last_s:g} s")
    return part


def default_span(model: Model, inputs: Inputs) -> Inputs:
    """All of a short record; of a long one, the hour around its first alarm, or its start."""
    time_s = seconds(inputs)
    if len(inputs) == 0 or time_s[-1] - time_s[0] <= _LONGEST_WHOLE_S[model.method]:
        return inputs
    onsets = alarm_onsets(native.run(words.encode(model), inputs))
    centre_s = time_s[onsets[0] if onsets else 0]
    start_s = np.clip(centre_s - _DEFAULT_SPAN_S / 2, time_s[0], time_s[-1] - _DEFAULT_SPAN_S)
    return cut(inputs, math.floor(start_s), _DEFAULT_SPAN_S)
