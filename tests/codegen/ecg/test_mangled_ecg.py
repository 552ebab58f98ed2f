"""Real preterm ECG, spoiled as users' files are, from the file to its beats and alarms."""

import edfio
import numpy as np
import pytest
import wfdb
from scipy.signal import resample_poly

from bradywatch import load_model
from bradywatch.api.running import detect
from bradywatch.recordings import read_recordings

RATE_HZ, LENGTH_S = 500, 40


@pytest.fixture(scope="module", params=[1, 2, 3])
def excerpt(request, data):
    """A lead in mV at RATE_HZ, and the times of its marks."""
    path = str(data / "preterm-ecg" / f"infant{request.param}_segment4")
    record, marks = wfdb.rdrecord(path), wfdb.rdann(path, "qrs")
    lead = record.p_signal[:, 0] - np.median(record.p_signal)
    return resample_poly(lead, RATE_HZ, record.fs)[: LENGTH_S * RATE_HZ], marks.sample / record.fs


def read(folder, lead, rate_hz=RATE_HZ, form="mV"):
    path = folder / {"edf": "x.edf", "wfdb": "x.hea"}.get(form, "x.csv")
    if form == "edf":
        edfio.Edf([edfio.EdfSignal(lead, rate_hz, label="ECG")]).write(path)
    elif form == "wfdb":
        wfdb.wrsamp("x", rate_hz, ["mV"], ["ECG"], lead[:, None], fmt=["16"], write_dir=str(folder))
    else:
        rows = np.c_[np.arange(len(lead)) / rate_hz, lead * {"V": 1e-3, "mV": 1, "uV": 1e3}[form]]
        np.savetxt(path, rows, "%.7g", ",", header=f"time_s,ecg ({form})", comments="")
    return read_recordings([path])[0]


def errors(recording, true_s):
    """The times of the missed and the false beats, but in the first and last second."""
    near = np.abs(recording.beats_s[:, None] - true_s) < 0.05
    wrong_s = np.r_[true_s[~near.any(axis=0)], recording.beats_s[~near.any(axis=1)]]
    return wrong_s[(wrong_s > 1) & (wrong_s < recording.duration_s - 1)]


def alarms(recording):
    return detect(load_model("bradycardia"), recording)


@pytest.mark.parametrize("form", ["V", "mV", "uV", "wfdb", "edf"])
@pytest.mark.parametrize(("gain", "offset_mv"), [(0.01, 0), (-100, 0), (1, 300)])
def test_units_gain_polarity_and_offset_lose_no_beat(tmp_path, excerpt, form, gain, offset_mv):
    lead, true_s = excerpt
    assert not errors(read(tmp_path, gain * lead + offset_mv, form=form), true_s).size


@pytest.mark.parametrize(
    ("rate_hz", "hum_hz"),
    [(100, 0), (125, 50), (128, 60), (200, 60), (256, 50), (360, 60), (1000, 50)],
)
def test_another_rate_and_hum_as_high_as_the_r_wave_lose_no_beat(
    tmp_path, excerpt, rate_hz, hum_hz
):
    lead = resample_poly(excerpt[0], rate_hz, RATE_HZ)
    lead += np.abs(lead).max() * np.sin(2 * np.pi * hum_hz / rate_hz * np.arange(len(lead)))
    assert not errors(read(tmp_path, lead, rate_hz, "wfdb"), excerpt[1]).size


def test_clipping_and_260_bpm_lose_no_beat(tmp_path, excerpt):
    lead, true_s = excerpt
    assert not errors(read(tmp_path, lead.clip(-0.2, 0.2), form="wfdb"), true_s).size
    rate_hz = round(RATE_HZ * np.median(np.diff(true_s)) * 260 / 60)
    assert not errors(read(tmp_path, lead, rate_hz, "wfdb"), true_s * RATE_HZ / rate_hz).size


@pytest.mark.parametrize(("factor", "settling_s"), [(1 / 3, 0), (1 / 5, 4)])
def test_a_step_in_amplitude_sounds_no_bradycardia(tmp_path, excerpt, factor, settling_s):
    lead, true_s = excerpt
    time_s = np.arange(len(lead)) / RATE_HZ
    recording = read(tmp_path, lead * np.where(abs(time_s - 20) < 8, factor, 1), form="wfdb")
    assert (errors(recording, true_s) < 12 + settling_s).all()
    assert all(alarm.kind == "signal_loss" for alarm in alarms(recording))


@pytest.mark.parametrize(("noise_mv", "is_standstill"), [(0, False), (0.01, True), (1, False)])
def test_minutes_without_a_heart_are_one_signal_loss(tmp_path, excerpt, noise_mv, is_standstill):
    lead, true_s = excerpt
    noise = np.random.default_rng(0).normal(0, noise_mv, 180 * RATE_HZ)
    recording = read(tmp_path, np.insert(lead, 20 * RATE_HZ, noise), form="wfdb")
    wrong_s = errors(recording, np.where(true_s < 20, true_s, true_s + 180))
    assert ((abs(wrong_s - 20.5) < 1.5) | (abs(wrong_s - 202.5) < 3)).all()
    *standstills, loss = sorted(alarms(recording), key=lambda alarm: alarm.kind)
    assert len(standstills) == (1 if is_standstill else 0)
    assert (loss.kind, loss.onset_s < 26, 200 < loss.end_s < 207) == ("signal_loss", True, True)
