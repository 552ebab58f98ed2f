"""EDF, EDF+ and BDF files, as edfio writes them and as devices damage them."""

import contextlib
import pickle
from datetime import date, time

import edfio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bradywatch.recordings import Episode, ReadOptions, read_recordings
from bradywatch_codegen.errors import InputError

Note = edfio.EdfAnnotation


@pytest.fixture
def ecg(wave):
    return edfio.EdfSignal(wave(250), 250, label="ECG", physical_dimension="mV")


def write(path, signals, annotations=None, start=None):
    clock = {"starttime": start, "recording": edfio.Recording(startdate=date(2024, 3, 14))}
    edfio.Edf(signals, annotations=annotations, **(clock if start else {})).write(path)
    return path


def read(path, **options):
    return read_recordings([path], ReadOptions(**options))[0]


def patch(path, offset, text):
    content = bytearray(path.read_bytes())
    content[offset : offset + len(text)] = text
    path.write_bytes(content)


@pytest.mark.parametrize("ending", ["edf", "bdf"])
@pytest.mark.parametrize(("unit", "per_mv"), [("mV", 1), ("uV", 1000), ("", 200)])
def test_the_beats_do_not_depend_on_units_or_width(tmp_path, wave, beats_s, ending, unit, per_mv):
    kinds = (edfio.Edf, edfio.EdfSignal) if ending == "edf" else (edfio.Bdf, edfio.BdfSignal)
    signals = [
        kinds[1](np.arange(3000.0), 100, label="EEG Fpz-Cz"),
        kinds[1](per_mv * wave(256), 256, label="EKG", physical_dimension=unit),
    ]
    kinds[0](signals).write(tmp_path / f"r.{ending}")
    recording = pickle.loads(pickle.dumps(read(tmp_path)))
    np.testing.assert_allclose(recording.beats_s[-60:], beats_s[-60:], atol=0.006)
    expected = pytest.approx(1.2, rel=0.01) if unit else None
    span = np.ptp(np.concatenate(list(recording.ecg.chunks())).astype(int))
    assert (recording.ecg.mv_per_unit and span * recording.ecg.mv_per_unit) == expected


def test_a_dummy_channel_is_passed_over_and_cannot_be_chosen(tmp_path, ecg, samples):
    path = write(tmp_path / "r.edf", [edfio.EdfSignal(np.zeros(7500), 250, label="ECG2"), ecg])
    for field in range(4):  # both minima and both maxima of the first of two signals
        patch(path, 256 + 2 * (104 + 8 * field), b"0       ")
    np.testing.assert_array_equal(samples(read(path).ecg), ecg.digital)
    with pytest.raises(InputError, match="'ECG2' is a dummy"):
        read(path, lead="ECG2")


def test_a_discontinuous_file_keeps_its_gap_as_a_flat_line(tmp_path, ecg, samples):
    path = write(tmp_path / "r.edf", [ecg], [])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in range(29, 19, -1):
        content = content.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 40))
    path.write_bytes(content)
    recording = read(path)
    expected = np.insert(ecg.digital, 5000, np.full(10_000, ecg.digital[4999]))
    np.testing.assert_array_equal(samples(recording.ecg), expected)
    assert not ((recording.beats_s > 20) & (recording.beats_s < 59.9)).any()
    path.write_bytes(content.replace(b"+65\x14\x14", b"+15\x14\x14"))
    with pytest.raises(InputError, match="backwards at data record 26"):
        read(path)


def test_a_truncated_file_gives_its_whole_records_and_a_warning(tmp_path, ecg, samples, caplog):
    path = write(tmp_path / "r.edf", [ecg])
    path.write_bytes(path.read_bytes()[:-4700])
    np.testing.assert_array_equal(samples(read(path).ecg), ecg.digital[:5000])
    assert "holds 20 of the 30 data records" in caplog.text
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match="header is damaged or cut short"):
        read(path)


def test_a_file_whose_writer_never_counted_its_records_is_read_whole(tmp_path, ecg):
    patch(path := write(tmp_path / "r.edf", [ecg]), 236, b"-1      ")
    assert read(path).ecg.n_samples == 7500


def test_numerics_are_vitals_and_a_breathing_waveform_is_not(tmp_path):
    def signal(label, values, rate_hz, unit=""):
        values = np.repeat(np.array(values, float), rate_hz)
        return edfio.EdfSignal(values, rate_hz, label=label, physical_dimension=unit)

    signals = [signal("Pulse", [1, 2, 3], 1), signal("Heart Rate", [150, 0, 98], 1, "bpm")]
    signals += [signal("Resp", [1, 2, 3], 25), signal("SpO2", [95, 100, 0], 200, "%")]
    vitals = read(write(tmp_path / "r.edf", signals)).vitals
    assert vitals.time_s.tolist() == [0, 1, 2]
    expected = {"hr": [150, np.nan, 98], "spo2": [95, 100, np.nan]}
    np.testing.assert_equal(vitals.channels, expected)


NOTES = [
    Note(3, 4.5, "Bradycardia"),
    Note(9, None, "Lights off"),
    Note(12, None, "brady start"),
    Note(15, None, "brady end"),
    Note(17, None, "no bradycardia"),
    Note(20, None, "BRADY"),
]
EPISODES = (Episode(3, 3, 7.5), Episode(12, 12, 15), Episode(20))


def test_a_files_own_annotations_are_its_labels(tmp_path, ecg):
    recording = read(write(tmp_path / "r.edf", [ecg], NOTES))
    assert (recording.episodes, recording.apnea_minutes) == (EPISODES, None)
    recording = read(write(tmp_path / "r.edf", [ecg], [Note(3, 20, "Obstructive apnoea")]))
    assert (recording.episodes, recording.apnea_minutes.tolist()) == (None, [True])


def test_a_file_of_annotations_labels_the_recording_that_it_is_named_for(tmp_path, ecg, caplog):
    write(tmp_path / "r.edf", [ecg])
    labels = write(tmp_path / "r_annotations.edf", [], NOTES)
    assert [each.episodes for each in read_recordings([tmp_path])] == [EPISODES]
    assert not caplog.messages
    with pytest.raises(InputError, match=r"no signal.*`episodes`"):
        read(labels)


def test_the_two_clocks_place_annotations_and_table_rows(tmp_path, ecg):
    path = write(tmp_path / "r.edf", [ecg], start=time(22, 0, 0))
    labels = write(tmp_path / "notes.edf", [], NOTES[:1], start=time(22, 0, 10))
    assert read(path, episodes=labels).episodes == (Episode(13, 13, 17.5),)
    (tmp_path / "notes.csv").write_text("mark\n2024-03-14 22:00:13")
    assert read(path, episodes=tmp_path / "notes.csv").episodes == (Episode(13),)
    with pytest.raises(InputError, match="start 3600 s after"):
        read(path, episodes=write(labels, [], NOTES, start=time(23)))
    with pytest.raises(InputError, match=r"says bradycardia.*'Lights off'"):
        read(path, episodes=write(labels, [], NOTES[1:2]))


@settings(max_examples=150)
@given(st.integers(21, 95), st.sampled_from([b"0", b"-1", b"1e99", b"nan", b"\xff", b"999999"]))
def test_any_damaged_field_is_read_or_refused(tmp_path_factory, wave, field, text):
    signal = edfio.EdfSignal(wave(100)[:300], 100, label="ECG")
    path = write(tmp_path_factory.getbasetemp() / "damaged.edf", [signal], NOTES[:1])
    patch(path, 8 * field + 4 * (field in (29, 30)), text.ljust(8))
    with contextlib.suppress(InputError):
        assert np.isfinite(read(path).duration_s)


def test_a_sleep_recorders_own_names_are_known(tmp_path):
    values = {"SaO2 finger": 96, "H.R.": 150, "OX stat": 0}
    signals = [
        edfio.EdfSignal(np.full(20, float(value)), 1, label=name, physical_range=(0, 250))
        for name, value in values.items()
    ]
    channels = read(write(tmp_path / "r.edf", signals)).vitals.channels
    assert {name: round(each[0]) for name, each in channels.items()} == {"hr": 150, "spo2": 96}


def test_records_that_last_no_time_are_rows_at_their_times(tmp_path):
    rr_ms = [400, 410, 900, 390]
    fields = [("RR", "EDF Annotations"), ("", ""), ("ms", ""), (0, -1), (2000, 1), (0, -32768)]
    fields += [(2000, 32767), ("", ""), (1, 8), ("", "")]
    widths = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
    head = f"{0:<168}16.03.2422.00.00{768:<8}{'EDF+D':<44}{len(rr_ms):<8}{0:<8}{2:<4}"
    head += "".join(f"{a:<{w}}{b:<{w}}" for (a, b), w in zip(fields, widths, strict=True))
    times_s = np.cumsum(rr_ms) / 1000
    records = (
        ms.to_bytes(2, "little") + f"+{time_s}\x14\x14".encode().ljust(16, b"\0")
        for ms, time_s in zip(rr_ms, times_s, strict=True)
    )
    (tmp_path / "r.edf").write_bytes(head.encode() + b"".join(records))
    np.testing.assert_allclose(read(tmp_path / "r.edf").beats_s, times_s)
