"""The front end on simulated leads, whose beats are known."""

import numpy as np
import pytest
from scipy.signal import butter, lfilter

from bradywatch import load_model
from bradywatch.simulate.ecg import simulate_ecg
from bradywatch_codegen import native, packing, stream
from bradywatch_codegen.ecg import LATENCY_MS, SUBJECTS
from bradywatch_codegen.ecg.beats import find_beats
from bradywatch_codegen.ecg.native import FrontEnd

REST_S = {"preterm": 0.4, "adult": 0.8}
pytestmark = pytest.mark.parametrize("subject", SUBJECTS)


def beat_times(rr_s):
    return 0.4 + np.cumsum([0, *rr_s])


def at_rest(subject, n=60):
    return beat_times([REST_S[subject] + 0.0013] * n)


def digitize(lead_mv, gain=1000):
    return np.rint(gain * lead_mv).clip(-32768, 32767).astype(np.int16)


def find(lead_mv, subject, rate_hz=250, gain=1000):
    return find_beats([digitize(lead_mv, gain)], rate_hz, subject)


def errors(found, true_s, within_ms=20):
    """The times of the missed beats, and of the false ones."""
    near = np.abs(found.time_ms[:, None] - 1000 * true_s) <= within_ms
    return true_s[~near.any(axis=0)].tolist(), (found.time_ms[~near.any(axis=1)] / 1000).tolist()


def signal_loss(lead_mv, subject):
    """The times of the monitor's inputs, and whether it reports signal loss at each."""
    inputs = FrontEnd(250, subject).push(digitize(lead_mv))
    limits = {"preterm": (100, 80), "adult": (50, 40)}[subject]
    outputs = native.run(packing.pack(load_model("bradycardia").with_limits(*limits)), inputs)
    return stream.seconds(inputs), outputs["flags"] & stream.SIGNAL_LOSS > 0


def noise_mv(kind, n):
    white, time_s = np.random.default_rng(7).normal(size=n), np.arange(n) / 250
    return {
        "flat": lambda: np.zeros(n),
        "rail": lambda: np.full(n, 40.0),
        "rail to rail": lambda: 40 * np.sign(np.sin(2 * time_s)),
        "dither": lambda: 0.0007 * white,
        "white": lambda: 0.3 * white,
        "clipped white": lambda: 100 * white,
        "brown": lambda: 0.05 * lfilter([1], [1, -0.995], white),
        "in the QRS band": lambda: lfilter(*butter(2, [8, 25], "band", fs=250), white),
        "50 Hz": lambda: 20 * np.sin(2 * np.pi * 50.05 * time_s),
        "60 Hz": lambda: 3 * np.sin(2 * np.pi * 60 * time_s) + 0.001 * white,
    }[kind]()


NOISES = ["flat", "rail", "rail to rail", "dither", "white", "clipped white", "brown"]
NOISES += ["in the QRS band", "50 Hz", "60 Hz"]


@pytest.mark.parametrize("rate_hz", [100, 128, 250, 360, 999, 1000])
@pytest.mark.parametrize("bpm", [30, 60, 150, 260])
def test_every_beat_is_found_within_3_ms_at_any_rate(subject, rate_hz, bpm):
    true_s = beat_times([60 / bpm] * 40)
    found = find(simulate_ecg(true_s, rate_hz, subject), subject, rate_hz)
    assert errors(found, true_s, within_ms=3) == ([], [])


@pytest.mark.parametrize(("gain", "offset"), [(15, 0), (200, 1024), (-900, -3e4), (-25_000, 0)])
def test_gain_polarity_and_offset_change_no_beat(subject, gain, offset):
    true_s = at_rest(subject)
    found = find(simulate_ecg(true_s, 500, subject) + offset / gain, subject, 500, gain)
    assert errors(found, true_s, within_ms=3) == ([], [])
    assert np.median(found.r_amplitude) == pytest.approx(abs(gain), rel=0.07)


@pytest.mark.parametrize("rate_hz", [125, 250, 360, 1000])
@pytest.mark.parametrize("hum_hz", [49.8, 50, 60, 60.2])
def test_hum_as_high_as_the_r_wave_changes_no_beat(subject, rate_hz, hum_hz):
    true_s = at_rest(subject)
    lead = simulate_ecg(true_s, rate_hz, subject)
    lead += np.sin(2 * np.pi * hum_hz / rate_hz * np.arange(len(lead)) + 1)
    found = find(lead, subject, rate_hz)
    assert errors(found, true_s) == ([], [])
    if rate_hz >= 250:
        assert np.median(found.r_amplitude) == pytest.approx(1000, rel=0.12)


def test_clipped_r_waves_are_beats(subject):
    true_s = at_rest(subject)
    found = find(simulate_ecg(true_s, 250, subject), subject, gain=120_000)
    assert errors(found, true_s) == ([], [])


def test_amplitude_and_width_follow_each_beat(subject):
    true_s, rng = at_rest(subject, 200), np.random.default_rng(0)
    r_mv = rng.uniform(0.8, 1.2, len(true_s))
    qrs_ms = rng.uniform(*{"preterm": (45, 75), "adult": (70, 140)}[subject], len(true_s))
    found = find(simulate_ecg(true_s, 500, subject, r_mv=r_mv, qrs_ms=qrs_ms), subject, 500)
    assert np.sqrt(np.mean((found.r_amplitude / 1000 - r_mv) ** 2)) < 0.04
    assert np.sqrt(np.mean((found.qrs_ms - qrs_ms) ** 2)) < 6


def test_an_s_wave_as_deep_as_the_r_wave_is_high_puts_no_jitter_into_intervals(subject):
    true_s = at_rest(subject)
    s_mv = -np.random.default_rng(0).uniform(0.85, 1.15, len(true_s))
    lead = simulate_ecg(true_s, 250, subject)
    lead += simulate_ecg(true_s + 0.03, 250, subject, duration_s=len(lead) / 250, r_mv=s_mv)
    rr_ms = np.diff(find(lead, subject).time_ms)
    assert (np.abs(rr_ms - np.median(rr_ms)) > 3).sum() <= 1  # it may settle on the other one


@pytest.mark.parametrize("t_ratio", [0.5, 1.0, -1.0])
@pytest.mark.parametrize("slow_s", [1.2, 2.0])
def test_a_sudden_slowing_counts_no_t_wave(subject, slow_s, t_ratio):
    rest = [REST_S[subject]] * 20
    true_s = beat_times([*rest, *[slow_s] * 15, *rest])
    assert errors(find(simulate_ecg(true_s, 250, subject, t_ratio=t_ratio), subject), true_s) == (
        [],
        [],
    )


@pytest.mark.parametrize("factor", [0.5, 0.35, 0.25, 0.2, 0.15, 0.1, 0.05, 10])
def test_a_change_of_amplitude_skips_no_beat_for_long(subject, factor):
    true_s = at_rest(subject)
    r_mv = np.where(np.arange(len(true_s)) < 20, 1, factor)
    lead = simulate_ecg(true_s, 250, subject, r_mv=r_mv, noise_mv=0.003, wander_mv=0.02)
    missed, false = errors(find(lead, subject), true_s)
    assert not false
    settling_s = 0 if factor >= 0.35 else 5 if factor >= 0.1 else 10
    assert all(time_s < true_s[20] + settling_s for time_s in missed)


def test_a_huge_artefact_costs_at_most_the_beats_beside_it(subject):
    true_s = at_rest(subject)
    lead = simulate_ecg(true_s, 250, subject)
    lead[round(250 * (true_s[20] + 0.2)) :][:8] += 30
    missed, false = errors(find(lead, subject), true_s)
    assert len(missed) <= 2
    assert len(false) <= 1


@pytest.mark.parametrize("kind", NOISES)
def test_hours_of_noise_give_no_beat_and_then_the_signal_is_found(subject, kind):
    true_s, lost_s = at_rest(subject), 3 * 3600
    lead = np.r_[noise_mv(kind, 250 * lost_s), simulate_ecg(true_s, 250, subject)]
    found = find(lead, subject)
    assert found.time_ms[0] >= 1000 * lost_s
    missed, false = errors(found, lost_s + true_s)
    assert max([*missed, *false], default=0) < lost_s + 8
    time_s, lost = signal_loss(lead, subject)
    assert lost[(time_s >= 4) & (time_s < lost_s)].all()
    assert not lost[time_s > lost_s + 10].any()


@pytest.mark.parametrize("kind", NOISES)
def test_a_stretch_without_signal_is_reported_and_recovered_from(subject, kind):
    true_s = at_rest(subject, 200)
    lead = simulate_ecg(true_s, 250, subject)
    lead[250 * 20 : 250 * 50] = noise_mv(kind, 250 * 30)
    missed, false = errors(find(lead, subject), true_s)
    assert all(19.8 < time_s < 58 for time_s in missed)
    assert len(false) <= 2  # trust in the rhythm takes a moment to run out
    assert all(time_s < 22.5 or abs(time_s - 50) < 1 for time_s in false)
    time_s, lost = signal_loss(lead, subject)
    assert lost[(time_s > 27) & (time_s < 50)].all()
    assert not lost[(time_s < 23.9) | (time_s > 60)].any()


def test_a_beat_is_stamped_at_the_latency_and_reported_as_soon_as_that_has_passed(subject):
    true_s, front_end, stamps_ms = at_rest(subject, 10), FrontEnd(1000, subject), []
    for now_ms, sample in enumerate(digitize(simulate_ecg(true_s, 1000, subject))):
        inputs = front_end.push(np.array([sample]))
        assert all(0 <= now_ms - time_ms < 8 for time_ms in inputs["time_ms"].tolist())
        stamps_ms += inputs["time_ms"][inputs["kind"] == stream.BEAT].tolist()
    assert stamps_ms == pytest.approx(1000 * true_s + LATENCY_MS[subject], abs=2)


def test_the_last_beat_is_found_though_the_lead_ends_within_the_latency(subject):
    true_s = at_rest(subject)
    lead = simulate_ecg(true_s, 250, subject, duration_s=true_s[-1] + 0.1)
    assert errors(find(lead, subject), true_s) == ([], [])
