"""A troubled pulse wave neither invents a slow heart nor hides one. The waves are simulated."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.pulse_waves import digitize, inputs_of, movement, pulse_wave

from bradywatch import load_model
from bradywatch_codegen import native, packing
from bradywatch_codegen.pulse.native import PulseFrontEnd
from bradywatch_codegen.stream import ASYSTOLE, BRADYCARDIA, SIGNAL_LOSS, seconds

TABLES = packing.pack(load_model("bradycardia"))
SETTLED_S, SLOWING_S, END_S = 20, 35, 50

RATES = st.sampled_from([25, 32, 50, 125, 500])
POLARITIES = st.sampled_from([1, -1])
REST_S, SLOW_S = st.floats(0.28, 0.5), st.floats(0.7, 2)
SEEDS = st.integers(0, 2**32 - 1)


def sounding_s(inputs, alarm):
    return seconds(inputs)[native.run(TABLES, inputs)["flags"] & alarm > 0]


def slowing(rest_s, slow_s):
    """Beats that are slow from SLOWING_S on."""
    before_s = np.arange(SLOWING_S, 0.3, -rest_s)[::-1]
    return np.r_[before_s, SLOWING_S + slow_s : END_S : slow_s]


@given(REST_S, SLOW_S, RATES, POLARITIES, st.floats(0, 0.6))
def test_a_dicrotic_wave_starts_no_alarm_and_hides_no_bradycardia(
    rest_s, slow_s, rate_hz, polarity, dicrotic
):
    wave = pulse_wave(slowing(rest_s, slow_s), rate_hz, dicrotic, END_S)
    inputs = inputs_of(polarity * wave, rate_hz)
    assert SLOWING_S < sounding_s(inputs, BRADYCARDIA)[0] < SLOWING_S + 6 * slow_s
    lost_s = sounding_s(inputs, SIGNAL_LOSS)
    assert not ((lost_s > SETTLED_S) & (lost_s < SLOWING_S)).any()


@settings(max_examples=80)
@given(REST_S, SLOW_S, RATES, POLARITIES, SEEDS)
def test_movement_starts_no_bradycardia_and_hides_none(rest_s, slow_s, rate_hz, polarity, seed):
    rng = np.random.default_rng(seed)
    wave = pulse_wave(slowing(rest_s, slow_s), rate_hz, rng.uniform(0, 0.4), END_S)
    size = np.exp(rng.uniform(np.log(0.05), np.log(5)))
    for start_s in SETTLED_S, SLOWING_S + rng.uniform(-2, 2):
        wave += size * movement(rng, rate_hz, len(wave), start_s, rng.uniform(1, 12))
    inputs = inputs_of(polarity * wave, rate_hz)
    assert (sounding_s(inputs, BRADYCARDIA) > SLOWING_S).all()
    assert (sounding_s(inputs, BRADYCARDIA | SIGNAL_LOSS) > SLOWING_S).any()


def without_probe(kind, last, n_samples, rate_hz, rng):
    """What a sensor may give once its probe is off, if its last sample was `last`."""
    size = np.exp(rng.uniform(np.log(0.002), np.log(2)))
    time_s = np.arange(n_samples) / rate_hz
    waves = {
        "held": np.full(n_samples, last),
        "zero": np.zeros(n_samples),
        "rail": np.full(n_samples, rng.choice([-40.0, 40.0])),
        "noise": size * rng.normal(size=n_samples),
        "hum": last * np.exp(-time_s) + size * np.sin(2 * np.pi * 50 * time_s),
    }
    if kind == "lost":
        return np.ma.masked_all(n_samples, np.int16)
    return digitize(waves[kind])


@pytest.mark.parametrize("kind", ["held", "zero", "rail", "noise", "hum", "lost"])
@settings(max_examples=15)
@given(REST_S, RATES, POLARITIES, SEEDS)
def test_a_probe_that_is_off_gives_signal_loss_alone(kind, rest_s, rate_hz, polarity, seed):
    rng = np.random.default_rng(seed)
    off_s = SETTLED_S + rng.uniform()
    wave = polarity * pulse_wave(np.arange(0.5, off_s, rest_s), rate_hz, 0.2, off_s)
    rest = without_probe(kind, wave[-1], 20 * rate_hz, rate_hz, rng)
    inputs = PulseFrontEnd(rate_hz).push(np.ma.concatenate([digitize(wave), rest]))
    assert len(sounding_s(inputs, BRADYCARDIA | ASYSTOLE)) == 0
    late_s = seconds(inputs)[seconds(inputs) > off_s + 10]  # noise may pass for a few pulses
    assert np.isin(late_s, sounding_s(inputs, SIGNAL_LOSS)).all()
