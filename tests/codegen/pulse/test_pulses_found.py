"""Every pulse of a simulated wave is found, and nothing else."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support.pulse_waves import inputs_of, pulse_wave, pulses_s

from bradywatch_codegen.pulse import MAX_HZ, MIN_HZ
from bradywatch_codegen.stream import BEAT, GAP, VERIFIED, seconds

SETTLED_S = 20
CROWDED_BPM = 200  # above this, a dicrotic wave comes when a pulse might


@settings(max_examples=80)
@given(st.floats(30, 260), st.integers(MIN_HZ, MAX_HZ), st.sampled_from([1, -1]), st.floats(0, 0.5))
@example(30, MIN_HZ, -1, 0.5)
@example(260, MIN_HZ, -1, 0.3)
@example(30, MAX_HZ, 1, 0)
@example(260, MAX_HZ, 1, 0.5)
def test_every_pulse_is_found(bpm, rate_hz, polarity, dicrotic):
    beats_s = np.arange(0.5, 40, 60 / bpm)
    inputs = inputs_of(polarity * pulse_wave(beats_s, rate_hz, dicrotic), rate_hz)
    expected_s = beats_s[beats_s > SETTLED_S]
    found_s = pulses_s(inputs)
    assert found_s[found_s > expected_s[0] - 0.1] == pytest.approx(expected_s, abs=0.03)
    settled = inputs[seconds(inputs) > SETTLED_S]
    assert GAP not in settled["kind"]
    if bpm <= CROWDED_BPM:
        assert (settled["value"][settled["kind"] == BEAT] == VERIFIED).all()
