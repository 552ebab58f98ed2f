"""An ECG whose samples are still coming, as the monitor's inputs."""

from collections import deque
from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from bradywatch.recordings.ecg.missing import MissingSamples, filled_forward
from bradywatch.recordings.ecg.resampling import resample
from bradywatch.recordings.ecg.waveform import LARGEST, Extent, detector_rate
from bradywatch.recordings.limits import MAX_DURATION_S, refuse_long
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.ecg.native import FrontEnd
from bradywatch_codegen.stream import Inputs

BLOCK_S = 0.1
OPENING_S = 1.5  # from which the scale is first taken: it holds a beat, and ends before a loss
HEADROOM = 8  # times the range so far
JUDGED_BLOCKS = 20
MOST_CLIPPED_BLOCKS = 5  # of the latest that are judged; more show that the scale is wrong


def _blocks(samples: Iterator[float], rate_hz: float, missing: MissingSamples) -> Iterator[Floats]:
    """Short blocks after a longer first one. A missing sample repeats the one before it."""
    last, seconds = np.nan, OPENING_S
    while len(block := np.fromiter(islice(samples, round(seconds * rate_hz)), np.float64)):
        missing.note(block)
        known = ~np.isnan(block)
        if np.isnan(last):
            last = block[known][0] if known.any() else 0.0
        block = filled_forward(block, last)
        last, seconds = block[-1], BLOCK_S
        yield block


def _in_16_bits(blocks: Iterator[Floats]) -> Iterator[NDArray[np.int16]]:
    """The range is not known beforehand, so the scale is taken again if it proves too fine."""
    recent: list[Floats] = []
    clipped: deque[bool] = deque(maxlen=JUDGED_BLOCKS)
    centre, step, is_flat = 0.0, 1.0, True
    for block in blocks:
        recent = [*recent[-round(OPENING_S / BLOCK_S) :], block]
        if is_flat or clipped.count(True) > MOST_CLIPPED_BLOCKS:
            extent = Extent()
            extent.include(np.concatenate(recent))
            centre, step = extent.scale(HEADROOM)
            clipped.clear()
            is_flat = extent.low == extent.high
        scaled = np.rint((block - centre) / step)
        clipped.append(bool(np.abs(scaled).max() > LARGEST))
        yield scaled.clip(-LARGEST, LARGEST).astype(np.int16)


def live_ecg_inputs(samples: Iterator[float], rate_hz: float, subject: str) -> Iterator[Inputs]:
    """What the firmware's front end makes of the samples, a tenth of a second at a time."""
    usable_hz, stride = detector_rate(rate_hz)
    missing = MissingSamples(rate_hz, stride)
    blocks = _blocks(samples, rate_hz, missing)
    if stride != 1:
        blocks = resample(blocks, round(2 * MAX_DURATION_S * rate_hz), stride)
    front_end, n_samples = FrontEnd(usable_hz, subject), 0
    for block in _in_16_bits(blocks):
        n_samples += len(block)
        refuse_long(n_samples / usable_hz, "the live ECG")
        yield front_end.push(missing.masked(block))
