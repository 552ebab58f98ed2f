"""A beat that is hard to see is found, or voids its interval. It never slows the heart."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.signal import butter, lfilter

from bradywatch import load_model
from bradywatch.simulate.ecg import simulate_ecg
from bradywatch_codegen import native, packing
from bradywatch_codegen.ecg import LATENCY_MS, reference
from bradywatch_codegen.ecg.native import FrontEnd
from bradywatch_codegen.stream import BEAT, BRADYCARDIA, GAP, SIGNAL_LOSS, seconds

TABLES = packing.pack(load_model("bradycardia"))
HZ = 250


def digitize(lead_mv):
    return np.rint(1000 * lead_mv).astype(np.int16)


def inputs_of(lead_mv):
    return FrontEnd(HZ, "preterm").push(digitize(lead_mv))


def peaks_s(inputs):
    return (inputs["time_ms"][inputs["kind"] == BEAT] - LATENCY_MS["preterm"]) / 1000


def sounding_s(inputs, alarm):
    return seconds(inputs)[native.run(TABLES, inputs)["flags"] & alarm > 0]


def alternating(rest_s, slow_s, ratio, phase):
    """An episode in a lead whose every other beat is `ratio` as high."""
    beats_s = 0.3 + np.cumsum([*[rest_s] * 30, *[slow_s] * 12, *[rest_s] * 110])
    r_mv = np.where(np.arange(len(beats_s)) % 2 == phase, ratio, 1)
    return beats_s, simulate_ecg(beats_s, HZ, r_mv=r_mv, duration_s=beats_s[-1] + 0.3)


def muscle_mv(seed, duration_s, snr_db):
    """Bursts of noise from 5 to 100 Hz, against complexes whose range is 1.25 mV."""
    rng, n = np.random.default_rng(seed), duration_s * HZ
    tension = np.exp(
        np.interp(np.arange(n), HZ * np.arange(duration_s), rng.normal(0, 0.7, n // HZ))
    )
    noise = tension * lfilter(*butter(2, [5, 100], "band", fs=HZ), rng.normal(size=n))
    return noise / noise.std() * 1.25 / np.sqrt(8 * 10 ** (snr_db / 10))


@given(st.floats(0.36, 0.55), st.floats(0.65, 1.5), st.floats(0.5, 1), st.integers(0, 1))
def test_every_beat_of_alternating_heights_is_found(rest_s, slow_s, ratio, phase):
    beats_s, lead_mv = alternating(rest_s, slow_s, ratio, phase)
    found_s = peaks_s(inputs_of(lead_mv))
    assert found_s[found_s > beats_s[4] - 0.1] == pytest.approx(beats_s[4:], abs=0.004)


@example(rest_s=0.359375, slow_s=1.0, ratio=0.3046875, phase=0)
@given(st.floats(0.32, 0.55), st.floats(0.65, 1.5), st.floats(0.3, 0.5), st.integers(0, 1))
def test_far_smaller_beats_start_no_bradycardia_and_hide_none(rest_s, slow_s, ratio, phase):
    beats_s, lead_mv = alternating(rest_s, slow_s, ratio, phase)
    inputs = inputs_of(lead_mv)
    assert (sounding_s(inputs, BRADYCARDIA) > beats_s[29]).all()
    either_s = sounding_s(inputs, BRADYCARDIA | SIGNAL_LOSS)
    assert ((either_s > beats_s[29]) & (either_s < beats_s[43])).any()
    rows = inputs[np.isin(inputs["kind"], [BEAT, GAP]) & (seconds(inputs) > beats_s[60])]
    is_believed = (rows["kind"][:-1] == BEAT) & (rows["kind"][1:] == BEAT)
    assert (np.diff(seconds(rows))[is_believed] < 1.1 * rest_s).all()


@given(st.floats(0.35, 1.2), st.floats(50, 120), st.floats(-1.5, 1.5))
def test_a_tall_t_wave_costs_no_beat_but_the_first(rr_s, qrs_ms, t_ratio):
    beats_s = 0.4 + rr_s * np.arange(80)
    found_s = peaks_s(inputs_of(simulate_ecg(beats_s, HZ, qrs_ms=qrs_ms, t_ratio=t_ratio)))
    assert found_s[found_s > beats_s[1] - 0.02] == pytest.approx(beats_s[1:], abs=0.008)


@pytest.mark.parametrize("early_s", [0.08, 0.12, 0.16])
def test_a_spike_that_takes_a_beats_place_voids_the_longer_interval(early_s):
    beats_s = 0.4 + 0.5 * np.arange(40)
    lead_mv = simulate_ecg(beats_s, HZ)
    lead_mv[round(HZ * (beats_s[20] + early_s)) :][:5] += [0.5, 1.2, 1.5, 1.2, 0.5]
    inputs = inputs_of(lead_mv)
    (gap_s,) = seconds(inputs)[inputs["kind"] == GAP]
    assert gap_s < beats_s[20] + early_s + LATENCY_MS["preterm"] / 1000
    assert gap_s > beats_s[20] + LATENCY_MS["preterm"] / 1000


@pytest.mark.parametrize(("snr_db", "least_lost"), [(6, 0), (0, 0.01), (-6, 0.25)])
def test_simulated_muscle_noise_gives_signal_loss_and_no_bradycardia(snr_db, least_lost):
    for seed, rr_s in enumerate([0.35, 0.4, 0.45, 0.5]):
        lead_mv = simulate_ecg(np.arange(0.3, 900, rr_s), HZ, duration_s=900)
        inputs = inputs_of(lead_mv + muscle_mv(seed, 900, snr_db))
        assert len(sounding_s(inputs, BRADYCARDIA)) == 0
        assert len(sounding_s(inputs, SIGNAL_LOSS)) >= least_lost * len(inputs)


@pytest.mark.parametrize("snr_db", [12, 6, 0, -6])
@pytest.mark.parametrize("slow_s", [0.8, 1.2])
def test_a_lasting_bradycardia_in_muscle_noise_is_never_silent(snr_db, slow_s):
    beats_s = np.r_[0.3:20:0.4, 20.3:40:slow_s]
    for seed in range(10):
        lead_mv = simulate_ecg(beats_s, HZ, duration_s=40) + muscle_mv(seed, 40, snr_db)
        assert (sounding_s(inputs_of(lead_mv), BRADYCARDIA | SIGNAL_LOSS) > 20).any()


@pytest.mark.parametrize("subject", ["preterm", "adult"])
@pytest.mark.parametrize("snr_db", [6, 3])
def test_reference_equals_c_in_noise_and_on_alternating_heights(subject, snr_db):
    lead_mv = alternating(0.45, 0.9, 0.3, 0)[1][: 60 * HZ]
    samples = digitize(np.r_[lead_mv, lead_mv + muscle_mv(0, 60, snr_db)])
    inputs = FrontEnd(HZ, subject).push(samples)
    assert np.count_nonzero(inputs["kind"] == GAP) > 0
    assert inputs.tolist() == reference.run(samples, HZ, subject).tolist()


@pytest.mark.parametrize("snr_db", [0, -6])
def test_real_muscle_noise_on_real_leads_gives_signal_loss(import_benchmark, data, snr_db):
    benchmark = import_benchmark("qrs_noise_alarms")
    leads = benchmark.read_database(data, "preterm-ecg")
    false_alarms, hours, lost_share = benchmark.at_rest(data, leads, "ma", snr_db, repeats=4)
    assert false_alarms / hours < 1.5
    assert lost_share > 0.1
