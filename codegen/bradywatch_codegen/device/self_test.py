"""The known vector of the power-on self-test. firmware/app/bw_self_test.c makes the same one."""

import zlib

import numpy as np
from numpy.typing import NDArray

from bradywatch_codegen import reference
from bradywatch_codegen.device.frames import WIRE_OUTPUT
from bradywatch_codegen.stream import BEAT, Inputs, merge_with_ticks

STEADY_INTERVAL_MS = 400
SLOWING_FROM_MS = 9000
SLOWING_PER_BEAT_MS = 70
END_MS = 14000


def known_vector() -> Inputs:
    """A steady heart that then slows."""
    beats_ms, beat_ms, interval_ms = [], 0, STEADY_INTERVAL_MS
    while beat_ms <= END_MS:
        beats_ms.append(beat_ms)
        if beat_ms >= SLOWING_FROM_MS:
            interval_ms += SLOWING_PER_BEAT_MS
        beat_ms += interval_ms
    return merge_with_ticks(np.array(beats_ms, np.int64), BEAT, 0, END_MS)


def expected_crc(words: NDArray[np.int32]) -> int:
    """The CRC-32 of what the reference gives for the known vector."""
    return zlib.crc32(reference.run(words, known_vector()).astype(WIRE_OUTPUT).tobytes())
