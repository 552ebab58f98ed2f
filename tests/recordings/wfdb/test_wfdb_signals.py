"""WFDB signal files as ECGs and numerics."""

import pickle
import tracemalloc

import numpy as np
import pytest

from bradywatch.recordings import ReadOptions, read_recordings, to_inputs
from bradywatch_codegen.ecg.native import FrontEnd
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.stream import QRS_WIDTH, R_AMPLITUDE


@pytest.fixture
def stored(wave):
    return np.rint(1000 * wave(250)).astype("<i2")


def write(folder, name, values, gain=1000, length=None):
    values.tofile(folder / f"{name}.dat")
    header = f"{name} 1 250 {length or len(values)}\n{name}.dat 16 {gain}/mV 16 0 0 0 0 II\n"
    (folder / f"{name}.hea").write_text(header)
    return folder / name


def read(path, **options):
    return read_recordings([path], ReadOptions(**options))[0]


@pytest.mark.parametrize("subject", ["preterm", "adult"])
def test_a_recordings_inputs_are_those_that_the_device_makes(tmp_path, stored, subject):
    stored[-300:] = stored[-300]  # a beat in the last moments would not be due yet on a device
    recording = read(write(tmp_path, "r", stored), subject=subject)
    assert len(recording.beats_s) > 60
    expected = FrontEnd(250, subject).push(stored)
    np.testing.assert_array_equal(to_inputs(recording, (R_AMPLITUDE, QRS_WIDTH)), expected)


def test_annotations_are_preferred_to_the_ecg_unless_it_is_asked_for(data, caplog):
    annotated = read(data / "mitdb/101")
    assert (annotated.shapes, annotated.ecg.n_samples, caplog.messages) == (None, 650_000, [])
    found = read(data / "mitdb/101", from_ecg=True, subject="adult")
    assert len(found.shapes.qrs_ms) == pytest.approx(len(annotated.beats_s), rel=0.01)
    assert "lead 0 'MLII' is the main one; `lead`" in caplog.text


def test_invalid_samples_are_a_flat_line_without_beats(tmp_path, stored, samples):
    stored[2000:5000] = -32768
    recording = read(write(tmp_path, "r", stored))
    assert set(samples(recording.ecg)[1999:5000]) == {stored[1999]}
    assert np.diff(recording.beats_s).max() > 11.9


def test_a_truncated_signal_file_gives_what_it_holds_and_a_warning(tmp_path, stored, caplog):
    assert read(write(tmp_path, "r", stored, length=10_000)).ecg.n_samples == 7500
    assert "holds 30.0 s of the 40.0 s" in caplog.text
    with pytest.raises(InputError, match=r"r\.dat is empty"):
        read(write(tmp_path, "r", stored[:0], length=10_000))
    (tmp_path / "r.hea").unlink()
    stored.tofile(tmp_path / "r.dat")
    with pytest.raises(InputError, match=r"lacks its WFDB header, r\.hea"):
        read(tmp_path / "r.dat")


def test_segments_join_on_one_scale_with_their_gaps(tmp_path, stored, samples):
    write(tmp_path, "a", stored)
    write(tmp_path, "b", 2 * stored, gain=2000)
    (tmp_path / "layout.hea").write_text("layout 1 250 0\n~ 0 1/mV 16 0 0 0 0 II\n")
    (tmp_path / "r.hea").write_text("r/4 1 250\nlayout 0\na 7500\n~ 2500\nb 7500\n")
    (recording,) = pickle.loads(pickle.dumps(read_recordings([tmp_path])))
    expected = np.concatenate([stored, np.full(2500, stored[-1]), stored])
    np.testing.assert_array_equal(samples(recording.ecg), expected)
    (tmp_path / "b.hea").unlink()
    with pytest.raises(InputError, match=r"segment b\.hea is missing"):
        read(tmp_path / "r")


def test_a_numerics_record_gives_vitals(tmp_path):
    np.array([[1500, 400, 950], [0, 0, -32768], [985, 380, 900]], "<i2").tofile(tmp_path / "n.dat")
    signals = [("bpm", "HR"), ("pm", "RESP"), ("%", "SpO2")]
    lines = [f"n.dat 16 10/{unit} 16 0 0 0 0 {name}" for unit, name in signals]
    (tmp_path / "n.hea").write_text("\n".join(["n 3 0.5 3", *lines]))
    vitals = read(tmp_path).vitals
    assert vitals.time_s.tolist() == [0, 2, 4]
    expected = {"hr": [150, np.nan, 98.5], "resp_rate": [40, 0, 38], "spo2": [95, np.nan, 90]}
    np.testing.assert_equal(vitals.channels, expected)
    with pytest.raises(InputError, match="no signal named as an ECG"):
        read(tmp_path / "n", from_ecg=True)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("r 1 250\nr.dat sixteen", "describes no signal"),
        ("r 2 250\nr.dat 16", "cut short"),
        ("r 1 250\nr.dat 17", "17 is no WFDB signal format"),
        ("r 1 250\nr.dat 516", "no FLAC file"),
        ("r 1 10\nr.dat 16 200 12 0 0 0 0 ECG", "sampled at 10 Hz"),
        ("r/2 1 250\nr 10\n~ 99999999999", "no segment|no signals"),
    ],
)
def test_a_header_that_does_not_fit_is_refused_with_its_cause(tmp_path, stored, lines, message):
    write(tmp_path, "r", stored)
    (tmp_path / "r.hea").write_text(lines)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "r")


def test_memory_does_not_grow_with_the_samples(tmp_path, stored):
    def peak_bytes(minutes):
        path = write(tmp_path, "r", np.tile(stored, 2 * minutes))
        tracemalloc.start()
        try:
            read(path)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    short, long = peak_bytes(30), peak_bytes(300)
    assert long - short < 0.2 * (300 - 30) * 2 * stored.nbytes
