"""`NAME_ecg` and `NAME_resp` are one recording."""

from datetime import time

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bradywatch import ReadOptions, read_recordings
from bradywatch.recordings import digest, find_sources

BREATHS = np.arange(1500)  # half a minute at 50 Hz, in which each sample is its own number


def write_record(folder, name, samples, rate_hz, signal, clock=""):
    np.asarray(samples).astype("<i2").tofile(folder / f"{name}.dat")
    lines = f"{name} 1 {rate_hz} {len(samples)} {clock}\n{name}.dat 16 1/NU 16 0 0 0 0 {signal}\n"
    (folder / f"{name}.hea").write_text(lines)


@pytest.fixture
def folder(tmp_path, wave):
    write_record(tmp_path, "infant1_ecg", 1000 * wave(250), 250, "ECG", "10:00:00")
    write_record(tmp_path, "infant1_resp", BREATHS, 50, "RESP")
    return tmp_path


@pytest.mark.parametrize(
    "names", [[""], ["infant1"], ["infant1_ecg.hea"], ["infant1_resp.hea", "infant1_ecg.hea"]]
)
def test_however_they_are_named_they_are_one_recording(folder, names, caplog):
    (recording,) = read_recordings([folder / name for name in names])
    assert (recording.name, list(recording.channels)) == ("infant1_ecg", ["ECG", "RESP"])
    respiration = recording.channel("respiration")
    assert respiration.rate_hz == 50
    assert_array_equal(respiration.values(), BREATHS)
    assert not caplog.messages


def test_a_companion_changes_nothing_that_the_detectors_read(folder):
    write_record(folder, "infant1_spo2", [95] * 60, 1, "SpO2")
    (source,) = find_sources(folder)
    assert {"infant1_resp.dat", "infant1_spo2.hea"} <= {path.name for path in source.files}
    joined = source.read()
    assert joined.channel("spo2").values().tolist() == [95] * 60
    joined_digest = digest(joined)
    for name in ("infant1_resp.hea", "infant1_spo2.hea"):
        (folder / name).unlink()
    assert digest(read_recordings(folder)[0]) == joined_digest


def test_a_companions_signal_can_be_chosen_and_the_beats_stay(folder, beats_s):
    write_record(folder, "infant1_pleth", BREATHS, 50, "PLETH")
    (recording,) = read_recordings(folder, ReadOptions(signals=["RESP", "PLETH"]))
    assert_array_equal(recording.signals.values, np.column_stack([BREATHS, BREATHS]))
    assert_allclose(recording.beats_s, beats_s, atol=0.01)


def test_a_companion_with_a_heart_rate_is_also_a_recording_of_its_own(folder):
    write_record(folder, "infant1_spo2", [150] * 60, 1, "HR")
    assert [each.name for each in read_recordings(folder)] == ["infant1_ecg", "infant1_spo2"]


@pytest.mark.parametrize(
    ("clock", "first_value", "gaps_s"), [("10:00:04", np.nan, [(0, 4)]), ("09:59:56", 200, [])]
)
def test_their_clocks_place_them(folder, clock, first_value, gaps_s):
    write_record(folder, "infant1_resp", BREATHS, 50, "RESP", clock)
    respiration = read_recordings(folder)[0].channel("respiration")
    values = respiration.values()
    assert_array_equal([values[0], values[-1]], [first_value, BREATHS[-1]])
    assert respiration.gaps_s() == gaps_s


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("nonsense", "no WFDB header"),
        ("infant1_resp 1 50 1500 12:00:00\ninfant1_resp.dat 16\n", "at different times"),
    ],
)
def test_one_that_cannot_be_joined_is_left_out_with_a_warning(folder, caplog, header, cause):
    (folder / "infant1_resp.hea").write_text(header)
    (recording,) = read_recordings(folder)
    assert list(recording.channels) == ["ECG"]
    assert "infant1_resp.hea is not joined" in caplog.text and cause in caplog.text


def test_edf_files_are_joined_too(tmp_path, wave):
    ecg = edfio.EdfSignal(wave(250), 250, label="ECG")
    belt = edfio.EdfSignal(BREATHS.astype(float), 50, label="Abdomen")
    edfio.Edf([ecg], starttime=time(23, 59, 59)).write(tmp_path / "cot-ECG.edf")
    edfio.Edf([belt], starttime=time(0, 0, 1)).write(tmp_path / "cot-RESP.edf")
    (recording,) = read_recordings(tmp_path)
    assert_allclose(recording.channel("respiration").values(2), BREATHS, atol=0.02)


def test_real_excerpts_in_the_layout_of_pics(data):
    (recording,) = read_recordings(data / "infant-breathing" / "excerpt0")
    assert {each.role: each.rate_hz for each in recording.channels.values()} == {
        "ecg": 250,
        "respiration": 50,
    }
    assert recording.channel("respiration").duration_s == 200
