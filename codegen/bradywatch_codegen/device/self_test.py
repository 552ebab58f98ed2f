"""The known vectors of the self-test. firmware/app/bw_self_test.c makes the same ones."""

import zlib
from functools import cache

import numpy as np

from bradywatch_codegen import reference, stream
from bradywatch_codegen.device import releases
from bradywatch_codegen.device.frames import WIRE_INPUT
from bradywatch_codegen.device.waveform import Waveform
from bradywatch_codegen.ecg import reference as ecg_reference
from bradywatch_codegen.packing import PackedModel
from bradywatch_codegen.reference.monitor import MonitorReference

ECG_RATE_HZ = 250
ECG_SPIKES = 16


def _monitor(packed: PackedModel) -> MonitorReference:
    """That of the release which wrote such words."""
    release = releases.that_wrote(packed)
    return reference.monitor_for(packed, release.monitors if release else reference.MONITORS)


def known_vector(packed: PackedModel) -> stream.Inputs:
    return _monitor(packed).known_vector(packed)


def expected_crc(packed: PackedModel) -> int:
    """The CRC-32 of the outputs for the known vector."""
    return _monitor(packed).expected_crc(packed)


def known_ecg() -> Waveform:
    """Spikes that come ever more slowly, on a ripple."""
    at = np.concatenate([np.arange(-50, 50 + spike) for spike in range(ECG_SPIKES)])
    samples = 100 * np.maximum(5 - np.abs(at), 0) + (at + 50) % 4
    return Waveform(samples.astype(np.int16), ECG_RATE_HZ, "preterm")


@cache
def expected_ecg_crc() -> int:
    """The CRC-32 of the inputs that the reference front end makes of the known ECG."""
    ecg = known_ecg()
    inputs = ecg_reference.run(ecg.samples, ecg.rate_hz, ecg.subject)
    return zlib.crc32(inputs.astype(WIRE_INPUT).tobytes())
