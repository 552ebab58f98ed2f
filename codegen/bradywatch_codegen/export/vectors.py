"""Test vectors: simulated inputs, and checksums of what the Python reference makes of them."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from bradywatch_codegen import native, reference, stream
from bradywatch_codegen.ecg import SUBJECTS
from bradywatch_codegen.ecg import reference as ecg_reference
from bradywatch_codegen.methods.inputs import HEART, SAMPLES
from bradywatch_codegen.model import Model
from bradywatch_codegen.packing import PackedModel
from bradywatch_codegen.stream import (
    BEAT,
    GAP,
    QUIET,
    RATE,
    SCORED,
    TICK,
    UNKNOWN,
    VERIFIED,
    Inputs,
)

_Row = tuple[int, int, int]  # an input's ms since START_MS, its kind and its value

START_MS = 2**32 - 5000  # the clock wraps during the vector

_REST_MS = 400
_RESTS_S = [12, 24, 48]
_EPISODE_MS = [430, 470, 530, 610, 700, 790, 860, 910, 950, 980, 960, 920, 880, 840, 700, 560, 460]
_ARTEFACTS_MS = [810, 400, 400, 400, 170, 230]  # a missed beat and an extra one
_LOSS_MS = 4500
_RATES_MS = [400, 405, 400, 395, 400, 440, 520, 640, 790, 880, 700, 500]
_RATE_PERIOD_MS = 1000

# What follows the rates. Each row is the ms since the row before, a kind and a value.
_VERIFIED_REST = [(_REST_MS, BEAT, VERIFIED)] * 4
_WITH_EVIDENCE = [
    *_VERIFIED_REST,  # which take over from the rates
    *[(700, BEAT, VERIFIED)] * 2,
    (100, RATE, _REST_MS),  # an oximeter beside the beats
    (100, GAP, 0),
    (200, BEAT, UNKNOWN),
    (500, QUIET, 450),
    (4300, BEAT, VERIFIED),  # an asystole
    *_VERIFIED_REST,
    (100, RATE, 117),  # 511 bpm, which is no reading
    *[(100, BEAT, UNKNOWN)] * 9,  # racing
    *_VERIFIED_REST,
]

# Each side input at rest, and its change for each 100 ms by which the heart slows.
_SIDE_INPUTS = {
    stream.R_AMPLITUDE: (900, 40),
    stream.QRS_WIDTH: (44, 2),
    stream.RESP_RATE: (500, -70),
    stream.SPO2: (960, -25),
}

ECG_HZ = 250
_ECG_MS = 8000
_ECG_RR_MS = [200, 410, 395, 405, 400, 415, 390, 400, 405, 410, 470, 560, 700, 860, 640, 450]
_WAVES = [(-90, 30, 700), (-22, 12, -1500), (0, 20, 9000), (24, 14, -2600), (150, 70, 1900)]


@dataclass(frozen=True)
class Vector:
    """What the self-test of an export runs."""

    n_steps: int


@dataclass(frozen=True)
class SampleVector(Vector):
    """The library makes the samples itself, so an export holds only the CRC-32 to expect."""

    crc: int


@dataclass(frozen=True)
class HeartVector(Vector):
    """Each row is an input's ms since START_MS, its kind and value, and the CRC-32 of all outputs
    so far as a signed word. Unlisted, a tick comes every 100 ms, after rows of its time."""

    rows: list[tuple[int, int, int, int]]
    start_ms: int = START_MS


@dataclass(frozen=True)
class EcgVector:
    """Samples, two to a word, and for each subject the CRC-32 of the inputs that they give."""

    words: list[int]
    crcs: list[int]
    rate_hz: int = ECG_HZ
    duration_ms: int = _ECG_MS


@cache
def ecg_vector() -> EcgVector:
    samples = ecg_stimulus()
    found = (ecg_reference.run(samples.tolist(), ECG_HZ, subject) for subject in SUBJECTS)
    records = (inputs.astype(stream.INPUT.newbyteorder("<")).tobytes() for inputs in found)
    crcs = [_signed(zlib.crc32(data)) for data in records]
    return EcgVector(samples.astype("<i2").view("<i4").tolist(), crcs)


def ecg_stimulus() -> NDArray[np.int16]:
    """A slowing heart with wander, hum and noise. In integers, to be the same on every machine."""
    time_ms = np.arange(0, _ECG_MS, 1000 // ECG_HZ)
    lead = 2 * abs(time_ms % 3000 - 1500) + 30 * abs(time_ms % 20 - 10) + time_ms**2 % 211 - 3000
    for beat_ms in accumulate(_ECG_RR_MS):
        for offset_ms, half_ms, height in _WAVES:  # P, Q, R, S and T as triangles
            lead += height * (half_ms - abs(time_ms - beat_ms - offset_ms)).clip(0) // half_ms
    return np.array(lead, np.int16)


def _heart_vector(model: Model, packed: PackedModel) -> HeartVector:
    inputs = stimulus(model, packed)
    outputs = reference.run(packed, inputs).astype(stream.OUTPUT.newbyteorder("<"))
    crcs = accumulate(outputs, lambda crc, output: zlib.crc32(output.tobytes(), crc), initial=0)
    rows = [
        ((time_ms - START_MS) % 2**32, kind, value, _signed(crc))
        for (time_ms, kind, value), crc in zip(inputs.tolist(), list(crcs)[1:], strict=True)
        if kind != TICK
    ]
    return HeartVector(len(inputs), rows)


def _sample_vector(model: Model, packed: PackedModel) -> SampleVector:
    monitor = reference.monitor_for(packed)
    return SampleVector(len(monitor.known_vector(packed)), monitor.expected_crc(packed))


MAKERS = {HEART: _heart_vector, SAMPLES: _sample_vector}


def stimulus(model: Model, packed: PackedModel) -> Inputs:
    """Rest until the detector scores, a bradycardia, artefacts, a signal loss, rates, and beats
    with evidence."""
    side_inputs = model.detector.side_inputs
    if rr_ms := model.kernel.stimuli.vector_rr_ms:
        return _inputs(_all_rows(rr_ms, side_inputs))
    for rest_s in _RESTS_S:
        rest = _rest(rest_s)
        outputs = native.run(packed, _inputs(_beats_then_rates(rest, [], side_inputs)))
        if np.count_nonzero(outputs["flags"] & SCORED) >= 2:
            break
    return _inputs(_all_rows([*rest, *_EPISODE_MS, *_ARTEFACTS_MS, *_rest(28)], side_inputs))


def _rest(seconds: int) -> list[int]:
    return [_REST_MS + beat * 7 % 19 - 9 for beat in range(1000 * seconds // _REST_MS)]


def _all_rows(rr_ms: Sequence[int], side_inputs: Sequence[int]) -> list[_Row]:
    rows = _beats_then_rates(rr_ms, _RATES_MS, side_inputs)
    time_ms = rows[-1][0]
    for later_ms, kind, value in _WITH_EVIDENCE:
        time_ms += later_ms
        rows.append((time_ms, kind, value))
    return rows


def _beats_then_rates(
    rr_ms: Sequence[int], rates_ms: Sequence[int], side_inputs: Sequence[int]
) -> list[_Row]:
    data = [(at, BEAT, rr) for at, rr in zip(accumulate(rr_ms), rr_ms, strict=True)]
    resume_ms = sum(rr_ms) + _LOSS_MS
    data += [(resume_ms + i * _RATE_PERIOD_MS, RATE, rr) for i, rr in enumerate(rates_ms)]
    rows = []
    for time_ms, kind, interval_ms in data:
        for side in side_inputs:
            at_rest, slope = _SIDE_INPUTS[side]
            value = at_rest + slope * (interval_ms - _REST_MS) // 100 + time_ms % 7
            rows.append((time_ms, side, value))
        rows.append((time_ms, kind, interval_ms if kind == RATE else UNKNOWN))
    return rows


def _inputs(rows: list[_Row]) -> Inputs:
    times_ms, kinds, values = np.array(rows, np.int64).T
    times_ms += START_MS
    return stream.merge_with_ticks(times_ms, kinds, values, int(times_ms[-1]) - 1, START_MS)


def _signed(word: int) -> int:
    return (word ^ 2**31) - 2**31
