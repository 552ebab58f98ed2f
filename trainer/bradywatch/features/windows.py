"""Windows of 10 Hz RR: centring, quantizing and the delayed copy."""

import numpy as np
from numpy.typing import NDArray

from bradywatch.features.quantizers import Integers, quantize
from bradywatch_codegen.window.parameters import MAX_CENTRED_MS, FrontEnd


def cut(rr_ms: Integers, starts: Integers, lead: int, samples: int) -> Integers:
    """A row for each window, with `lead` samples before it. Rows that touch a gap are dropped."""
    inside = starts[(starts >= lead) & (starts + samples <= len(rr_ms))]
    rows = rr_ms[inside[:, None] + np.arange(-lead, samples)]
    whole: Integers = rows[(rows > 0).all(axis=1)]
    return whole


def centre(rows: Integers, front: FrontEnd) -> Integers:
    """Remove from each row the mean of the samples just before its window."""
    before = rows[:, -front.samples - front.baseline : -front.samples]
    mean = (before.sum(axis=1, keepdims=True) + front.baseline // 2) // front.baseline
    result: Integers = np.clip(rows - mean, -MAX_CENTRED_MS, MAX_CENTRED_MS)
    return result


def observe(rows: Integers, front: FrontEnd) -> NDArray[np.float64]:
    """The observations of each row, as [window, sample, feature]."""
    values = quantize(centre(rows, front), front)
    features = [values[:, -front.samples :]]
    if front.delay:
        features.append(values[:, -front.samples - front.delay : -front.delay])
    return np.stack(features, axis=-1).astype(np.float64)
