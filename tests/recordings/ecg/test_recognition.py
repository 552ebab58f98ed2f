"""A column of positive numbers without a header may be intervals or an ECG."""

import numpy as np
import pytest
import wfdb

from bradywatch.recordings import ReadOptions, read_recordings
from bradywatch.recordings.ecg.recognition import is_waveform
from bradywatch.simulate.ecg import simulate_ecg
from bradywatch_codegen.errors import InputError


def column(tmp_path, values):
    np.savetxt(tmp_path / "bare.txt", values, fmt="%.6g")
    return tmp_path / "bare.txt"


@pytest.mark.parametrize("rate_hz", [125, 250, 1000])
@pytest.mark.parametrize(("gain", "offset"), [(200, 512), (800, 2048), (0.5, 1.65), (60, 128)])
def test_adc_values_are_refused_until_the_rate_is_given(tmp_path, rate_hz, gain, offset):
    path = column(tmp_path, offset + gain * simulate_ecg(np.arange(0.3, 12, 0.4), rate_hz))
    with pytest.raises(InputError, match="`rate_hz`"):
        read_recordings([path])
    assert len(read_recordings([path], ReadOptions(rate_hz=rate_hz))[0].beats_s) == 30


def test_a_real_ecg_is_refused_but_its_user_has_the_last_word(tmp_path, data):
    record = wfdb.rdrecord(str(data / "mitdb" / "101"), sampto=9000, physical=False)
    path = column(tmp_path, record.d_signal[:, 0])
    with pytest.raises(InputError, match="seems to be an ECG"):
        read_recordings([path])
    assert len(read_recordings([path], ReadOptions(units="ms"))[0].beats_s) == 9001


@pytest.mark.parametrize("jitter_ms", [0, 5])
def test_slowings_that_recur_like_clockwork_are_intervals(tmp_path, jitter_ms):
    rr_ms = np.tile([400] * 150 + [600, 900, 900, 700, 500], 20)
    rr_ms = rr_ms + np.random.default_rng(0).normal(0, jitter_ms, len(rr_ms))
    assert len(read_recordings([column(tmp_path, rr_ms)])[0].beats_s) == len(rr_ms) + 1


@pytest.mark.parametrize("folder", ["nicu-hybrid", "apnea-ecg"])
def test_no_series_of_intervals_is_taken_for_an_ecg(data, folder):
    for recording in read_recordings(sorted((data / folder).glob("*.hea"))):
        rr_s = np.diff(recording.beats_s)
        assert not any(map(is_waveform, [rr_s, *np.array_split(rr_s, 20)])), recording.name


@pytest.mark.parametrize("rate_hz", [12, 25, 100, 500])
@pytest.mark.parametrize("noise", [0, 0.15])
@pytest.mark.parametrize("pulse_bpm", [70, 150])
def test_a_pulse_wave_is_no_series_of_intervals(tmp_path, rate_hz, noise, pulse_bpm):
    rng, n_samples = np.random.default_rng(0), max(600, 12 * rate_hz)
    phase = 2 * np.pi * np.cumsum(rng.normal(pulse_bpm, 5, n_samples)) / 60 / rate_hz
    wave = np.sin(phase) + 0.3 * np.sin(2 * phase) + rng.normal(0, noise, n_samples)
    with pytest.raises(InputError, match="waveform"):
        read_recordings(column(tmp_path, np.rint(520 + 100 * wave)))


def test_a_small_wave_may_be_intervals_and_is_warned_of(tmp_path, caplog):
    read_recordings(column(tmp_path, np.rint(520 + 12 * np.sin(np.arange(600) / 2))))
    assert "repeats itself as a pulse wave does" in caplog.text
