"""`bradywatch beats`."""

import csv

import numpy as np
import pytest
import wfdb

from bradywatch.cli.beats import beats
from bradywatch.recordings import read_recordings
from bradywatch.simulate.ecg import simulate_ecg
from bradywatch_codegen.errors import InputError

BEATS_S = np.r_[np.arange(0.3, 10, 0.4), np.arange(20, 30, 0.4)]


def write_record(folder, name="baby"):
    lead_mv = simulate_ecg(BEATS_S, 500, r_mv=0.8)[:, None]
    wfdb.wrsamp(name, 500, ["mV"], ["ECG"], lead_mv, fmt=["16"], write_dir=str(folder))
    return folder / name


def test_beats_come_from_the_waveform_at_their_true_times_and_in_millivolts(tmp_path, capsys):
    wfdb.wrann("baby", "qrs", np.array([7, 900]), ["N", "N"], write_dir=str(tmp_path))
    beats(write_record(tmp_path))
    header, *rows = csv.reader(capsys.readouterr().out.splitlines())
    assert header == ["time_s", "rr_ms", "r_amplitude", "qrs_ms"]
    assert rows[0][1] == ""
    time_s, rr_ms, r_mv, qrs_ms = np.array(rows[1:], float).T
    assert time_s[:24] == pytest.approx(BEATS_S[1:25], abs=0.002)
    assert rr_ms[1:] == pytest.approx(1000 * np.diff(time_s))
    assert np.median(r_mv) == pytest.approx(0.8, abs=0.04)
    assert np.median(qrs_ms) == pytest.approx(50, abs=5)


def test_a_stretch_without_signal_is_named(tmp_path, caplog):
    beats(write_record(tmp_path))
    assert "baby: no signal for" in caplog.text
    assert ": 9.9 to 2" in caplog.text


def test_a_file_without_a_waveform_is_refused(tmp_path, capsys):
    (tmp_path / "rr.csv").write_text("rr_ms\n" + "400\n" * 50)
    with pytest.raises(InputError, match="ECG"):
        beats(tmp_path / "rr.csv")
    assert not capsys.readouterr().out


def test_several_records_are_refused_as_the_table_has_no_column_for_their_names(tmp_path):
    write_record(tmp_path, "a")
    write_record(tmp_path, "b")
    with pytest.raises(InputError, match="2 records"):
        beats(tmp_path)


def test_an_adult_read_as_an_infant_gets_a_warning_that_names_the_option(data, caplog):
    beats(data / "mitdb" / "203")
    assert 'and `subject="adult"` finds 29' in caplog.text


@pytest.mark.parametrize(
    ("record", "subject"), [("mitdb/203", "adult"), ("preterm-ecg/infant1_segment0", "preterm")]
)
def test_the_right_subject_gets_no_such_warning(data, caplog, record, subject):
    beats(data / record, subject=subject)
    assert "`subject" not in caplog.text


def test_the_table_reads_back_as_the_same_beats(tmp_path, capsys):
    record = write_record(tmp_path)
    beats(record)
    (tmp_path / "found.csv").write_text(capsys.readouterr().out)
    from_ecg, from_table = read_recordings([record]) + read_recordings([tmp_path / "found.csv"])
    assert from_table.beats_s.tolist() == from_ecg.beats_s.tolist()
