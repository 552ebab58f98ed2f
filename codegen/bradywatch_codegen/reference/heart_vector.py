"""The heart of a board's self-test. firmware/app/bw_self_test.c makes the same one."""

from collections.abc import Iterator

import numpy as np

from bradywatch_codegen import stream
from bradywatch_codegen.methods.table import KERNELS_BY_NUMBER
from bradywatch_codegen.model import MAX_ASYSTOLE_MS
from bradywatch_codegen.packing import METHOD_WORD, VERSION_WORD, PackedModel

STEADY_INTERVAL_MS = 400
SLOWING_MS = 6000
SLOWING_PER_BEAT_MS = 70
RATES_MS = 16_000

# Verified beats that slow, a pause that is an asystole by any limit, and the heart's return.
# Each row is the ms since the row before, a kind and a value.
FIRST_VERSION_WITH_EVIDENCE = 3
WITH_EVIDENCE = [
    *[(400, stream.BEAT, stream.VERIFIED)] * 2,
    (700, stream.BEAT, stream.VERIFIED),
    (650, stream.TICK, 0),
    (50, stream.BEAT, stream.VERIFIED),
    (100, stream.GAP, 0),
    (100, stream.QUIET, MAX_ASYSTOLE_MS),
    *[(400, stream.BEAT, stream.VERIFIED)] * 4,
]


def _course(kind: int, start_ms: int, length_ms: int) -> Iterator[tuple[int, int, int]]:
    """A heart that is nearly steady and then slows, as beats or as rates."""
    end_ms, due_ms, interval_ms = start_ms + length_ms, start_ms, STEADY_INTERVAL_MS
    for tick_ms in range(start_ms, end_ms, stream.TICK_MS):
        if due_ms <= tick_ms:
            drift = due_ms // 32 % 512
            yield due_ms, stream.R_AMPLITUDE, 1400 - interval_ms
            yield due_ms, stream.QRS_WIDTH, interval_ms // 8
            yield due_ms, stream.RESP_RATE, drift
            yield due_ms, stream.SPO2, 1000 - (drift ^ 255) // 2
            yield due_ms, kind, interval_ms if kind == stream.RATE else 0
            if due_ms + SLOWING_MS >= end_ms:
                interval_ms += SLOWING_PER_BEAT_MS
            due_ms += interval_ms + drift % 16
        yield tick_ms, stream.TICK, 0


def known_vector(packed: PackedModel) -> stream.Inputs:
    stimuli = KERNELS_BY_NUMBER[int(packed[METHOD_WORD])].stimuli
    rows = list(_course(stream.BEAT, 0, stimuli.self_test_ms))
    if stimuli.self_test_has_rates:
        rows += _course(stream.RATE, rows[-1][0], RATES_MS)
    if packed[VERSION_WORD] >= FIRST_VERSION_WITH_EVIDENCE:
        for later_ms, kind, value in WITH_EVIDENCE:
            rows.append((rows[-1][0] + later_ms, kind, value))
    return np.array(rows, stream.INPUT)
