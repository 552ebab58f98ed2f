"""The C and the reference give the same inputs, whatever the samples."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.pulse_waves import digitize, movement, pulse_wave

from bradywatch_codegen.errors import InputError
from bradywatch_codegen.pulse import MAX_HZ, MIN_HZ, reference
from bradywatch_codegen.pulse.native import PulseFrontEnd
from bradywatch_codegen.stream import BEAT, GAP, QUIET, TICK, VERIFIED

MAX_INPUTS = 4  # BW_PULSE_MAX_INPUTS
RATES = st.one_of(st.sampled_from([MIN_HZ, 32, 62, 63, MAX_HZ]), st.integers(MIN_HZ, MAX_HZ))
SEEDS = st.integers(0, 2**32 - 1)


def troubled_samples(seed, rate_hz):
    """Stretches of pulses of any pace and gain, with movement, full-scale values and losses."""
    rng = np.random.default_rng(seed)
    stretches = []
    sign = rng.choice([-1, 1])
    for gain in rng.choice([3, 30, 300, 1000, 5000, 60000], 4):
        interval_s = np.exp(rng.uniform(np.log(0.2), np.log(2.6)))
        beats_s = np.cumsum(interval_s * rng.normal(1, 0.06, 2 + int(7 / interval_s)))
        wave = pulse_wave(beats_s, rate_hz, rng.uniform(0, 0.7))
        wave += rng.choice([0, 0.2, 2]) * movement(rng, rate_hz, len(wave), rng.uniform(0, 6), 2)
        stretches.append(digitize(sign * (wave - 0.5), gain))
    samples = np.ma.array(np.concatenate(stretches), mask=False)
    extremes = samples[rng.integers(len(samples)) :][:rate_hz]
    extremes[:] = rng.choice([-32768, 32767], len(extremes))
    for start in rng.choice([0, *rng.integers(len(samples), size=9)], rng.integers(4)):
        samples[start : start + rng.choice([1, 3, rate_hz])] = np.ma.masked
    return samples


@settings(max_examples=40)
@given(SEEDS, RATES, st.lists(st.floats(0, 1), max_size=6))
def test_reference_equals_c_however_the_samples_are_split(seed, rate_hz, cuts):
    samples = troubled_samples(seed, rate_hz)
    front_end = PulseFrontEnd(rate_hz)
    blocks = np.split(samples, sorted(int(cut * len(samples)) for cut in cuts))
    inputs = np.concatenate([front_end.push(block) for block in blocks])
    assert inputs.tolist() == reference.run(samples.tolist(), rate_hz).tolist()


def test_no_sample_brings_more_inputs_than_there_is_room_for():
    """The C would drop an input that found no room, and the reference has no such limit. A sample
    brings the most at the lowest rate, where it can end three frames."""
    samples = np.ma.concatenate([troubled_samples(seed, MIN_HZ) for seed in range(12)])
    expected = reference.run(samples.tolist(), MIN_HZ)
    assert PulseFrontEnd(MIN_HZ).push(samples).tolist() == expected.tolist()
    assert set(expected["kind"]) == {TICK, BEAT, GAP, QUIET}
    assert VERIFIED in expected["value"]
    times_ms = expected["time_ms"].astype(int)
    assert (times_ms[MAX_INPUTS:] - times_ms[:-MAX_INPUTS] > 3 * 16).all()


@pytest.mark.parametrize("rate_hz", [0, MIN_HZ - 1, MAX_HZ + 1, 62.5])
def test_a_rate_out_of_range_is_refused(rate_hz):
    with pytest.raises(InputError, match="samples a second"):
        PulseFrontEnd(rate_hz)
    with pytest.raises(InputError, match="samples a second"):
        reference.run([], rate_hz)
