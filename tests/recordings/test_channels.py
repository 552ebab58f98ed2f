"""A recording keeps every channel of its file, and reads each only when it is asked for."""

import json
import pickle
import re
import tracemalloc
from dataclasses import replace
from functools import partial

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.command_line import command
from support.manual import blocks

from bradywatch import InputError, ReadOptions, Recording, inspect_recordings, read_recordings
from bradywatch.recordings import alignment, digest, to_inputs
from bradywatch.recordings.alignment import SignalGrid
from bradywatch.recordings.channel_roles import role_by_name
from bradywatch.recordings.channels import Channel, sampled_channel, stamped_channel
from bradywatch.recordings.series import BEATS, EVIDENCE, KIND, NOTICES, VALUE, EventSeries
from bradywatch.recordings.wfdb import signals as wfdb_signals
from bradywatch_codegen.stream import BEAT, GAP, TICK

NAN = np.nan


def cut_at_random(values, rate_hz, rng, **scale):
    pieces = np.split(values, np.sort(rng.integers(0, len(values) + 1, 6)))
    return Channel("x", "", rate_hz, len(values), partial(iter, pieces), **scale)


@pytest.mark.parametrize("seed", range(20))
def test_values_times_and_gaps_do_not_depend_on_the_blocks(seed):
    rng = np.random.default_rng(seed)
    stored = np.where(rng.random(60) < 0.4, NAN, rng.integers(-99, 99, 60))
    channel = cut_at_random(stored, 4, rng, gain=2, baseline=10)
    values, time_s = (stored - 10) / 2, np.arange(60) / 4
    assert_array_equal(np.concatenate(list(channel.chunks())), values)
    start_s, end_s = np.sort(rng.integers(-8, 130, 2)) / 8
    within = (start_s <= time_s) & (time_s < end_s)
    assert_array_equal(channel.values(start_s, end_s), values[within])
    assert_array_equal(channel.times_s(start_s, end_s), time_s[within])
    marks = "".join("x" if np.isnan(value) else "." for value in values)
    expected = [(gap.start() / 4, gap.end() / 4) for gap in re.finditer("x+", marks)]
    assert channel.gaps_s() == expected
    assert stamped_channel("x", values, time_s).gaps_s() == expected


def test_rows_that_are_absent_are_a_gap_too():
    channel = stamped_channel("hr", np.full(6, 150.0), np.array([0, 2, 4, 20, 22, 24.0]))
    assert (channel.rate_hz, channel.gaps_s()) == (0.5, [(6, 20)])


@pytest.mark.parametrize("seed", range(10))
def test_on_a_grid_each_channel_holds_its_latest_sample(seed, monkeypatch):
    monkeypatch.setattr(alignment, "BLOCK_SAMPLES", 7)
    rng = np.random.default_rng(seed)
    slow_hz = int(rng.integers(1, 12))
    fast, slow = rng.random(120), rng.random(8 * slow_hz)
    grid = SignalGrid.of(
        {"slow": cut_at_random(slow, slow_hz, rng), "fast": cut_at_random(fast, 12, rng)}
    )
    held = np.r_[slow, [NAN] * 24][np.arange(120) * slow_hz // 12]
    assert_array_equal(grid.whole("r"), np.column_stack([held, fast]))
    assert list(grid.only(["slow"]).empty_runs()) == [(96, 120)]


@pytest.mark.parametrize(
    ("role", "unit", "rate_hz", "names"),
    [
        ("ecg", "mV", 250, "ECG, II, V5, aVR, ECG lead I"),
        ("pleth", "", 125, "PLETH, PPG_IR, BVP, Pulse"),
        ("pressure", "mmHg", 125, "ABP, ART, Arterial"),
        ("respiration", "", 50, "RESP, Thorax, Abdomen, ribcage, Flow, Nasal Pressure"),
        ("hr", "bpm", 1, "HR, Heart rate"),
        ("pulse_rate", "bpm", 1, "Pulse, PR, SpO2 pulse"),
        ("resp_rate", "/min", 1, "RESP, RR, Resp rate"),
        ("spo2", "%", 50, "SpO2, SaO2"),
        (None, "mmHg", 1, "ABP, ABP sys, NBP mean"),
        (None, "", 100, "EEG C3, Chest acc x, Temp, CVP, ABP mean, Resp status, part"),
    ],
)
def test_names_units_and_rates_give_the_roles(role, unit, rate_hz, names):
    for name in names.split(", "):
        assert role_by_name(sampled_channel(name, np.zeros(1), rate_hz, unit=unit)) == role, name


@pytest.fixture(scope="module")
def ward(wave):
    """Half a minute of seven channels: each name's values, rate and unit."""
    return {
        "II": (wave(250), 250, "mV"),
        "V5": (-wave(125), 125, "mV"),
        "Pleth": (np.sin(np.arange(3000) / 7), 100, ""),
        "Resp": (np.sin(np.arange(750) / 4), 25, "Ohm"),
        "HR": (np.r_[[143.0] * 29, 0], 1, "bpm"),
        "Pulse": (np.r_[0, [142.0] * 59], 2, "bpm"),
        "Temp": (np.linspace(36, 37, 30), 1, "C"),
    }


@pytest.fixture(scope="module")
def ward_file(tmp_path_factory, ward):
    path = tmp_path_factory.mktemp("ward") / "cot.edf"
    signals = [
        edfio.EdfSignal(values, rate_hz, label=name, physical_dimension=unit)
        for name, (values, rate_hz, unit) in ward.items()
    ]
    edfio.Edf(signals).write(path)
    return path


@pytest.mark.parametrize("way", ["file", "file with signals", "arrays"])
def test_every_channel_keeps_its_role_unit_rate_and_values(way, ward, ward_file, beats_s):
    if way == "arrays":
        recording = Recording.from_channels(ward)
    else:
        signals = ["Resp", "Temp"] if way == "file with signals" else []
        (recording,) = read_recordings(ward_file, ReadOptions(lead="II", signals=signals))
    recording = pickle.loads(pickle.dumps(recording))
    roles = [channel.role for channel in recording.channels.values()]
    assert roles == ["ecg", "ecg", "pleth", "respiration", "hr", "pulse_rate", None]
    for name, (values, rate_hz, unit) in ward.items():
        channel = recording.channels[name]
        assert (channel.rate_hz, channel.unit) == (rate_hz, unit)
        without_dropouts = np.where((values == 0) & (unit == "bpm"), NAN, values)
        assert_allclose(channel.values(), without_dropouts, atol=0.01)
    assert recording.channel("pulse_rate").gaps_s() == [(0, 0.5)]
    assert_allclose(recording.beats_s, beats_s, atol=0.01)
    assert recording.beats.channel == "II"


def test_the_lead_that_is_followed_comes_first(ward_file):
    (recording,) = read_recordings(ward_file, ReadOptions(lead="V5"))
    assert [lead.name for lead in recording.channels_of("ecg")] == ["V5", "II"]
    (by_rate,) = read_recordings(ward_file, ReadOptions(columns={"hr": "Pulse"}))
    assert (by_rate.followed("ecg"), by_rate.channel("ecg").name) == (None, "II")
    assert by_rate.followed("hr").name == "Pulse"


def test_beats_beside_signals_are_left_out_with_a_warning_if_the_lead_is_unknown(ward_file, caplog):
    (recording,) = read_recordings(ward_file, ReadOptions(signals=["Resp"], lead="V9"))
    assert not caplog.messages
    assert recording.beats is None
    assert "no lead 'V9'" in caplog.text


def test_a_breathing_belt_is_never_taken_for_the_ecg(read_lines):
    rows = [f"{row / 50},{np.sin(row / 9):.3f},96" for row in range(500)]
    with pytest.raises(InputError, match="ribcage"):
        read_lines("time_s,ribcage,spo2", *rows)


def test_chosen_signals_are_as_stored_and_only_they_are_fingerprinted(ward_file):
    (recording,) = read_recordings(ward_file, ReadOptions(lead="II", signals=["hr"]))
    values = recording.signals.values
    assert values[-1, 0] == pytest.approx(0, abs=0.01)
    assert digest(recording) == digest(Recording.from_signals(values, 1, ["hr"]))


@pytest.fixture
def long_record(tmp_path):
    """Ten hours of four signals, of which two have one name. The file is sparse."""
    with (tmp_path / "r.dat").open("wb") as file:
        file.truncate(36_000 * 25 * (10 + 10 + 5 + 1) * 2)
    lines = [
        f"r.dat 16x{per_frame} 200 16 0 0 0 0 {name}\n"
        for per_frame, name in [(10, "ECG"), (10, "ECG"), (5, "PLETH"), (1, "RESP")]
    ]
    (tmp_path / "r.hea").write_text("r 4 25\n" + "".join(lines))
    return tmp_path / "r.hea"


def test_a_sample_is_read_only_when_its_channel_is_asked_for(long_record, monkeypatch):
    read = []
    blocks_of = wfdb_signals._Stored.blocks

    def noting_blocks(stored):
        for block in blocks_of(stored):
            read.append((stored.signal.name, len(block)))
            yield block

    monkeypatch.setattr(wfdb_signals._Stored, "blocks", noting_blocks)
    (recording,) = read_recordings(long_record, ReadOptions(signals=["PLETH"]))
    assert "PLETH" in repr(recording)
    assert list(recording.channels) == ["ECG", "ECG #2", "PLETH", "RESP"]
    assert not read
    assert len(recording.channel("respiration").values(0, 60)) == 1500
    assert [name for name, _ in read] == ["RESP"]


def test_signals_stream_without_being_held_whole(long_record):
    (recording,) = read_recordings(long_record, ReadOptions(signals=["PLETH", "RESP"]))
    grid = SignalGrid.of(recording.chosen_signals)
    tracemalloc.start()
    n_bytes = sum(chunk.nbytes for chunk in grid.chunks())
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert n_bytes == 36_000 * 125 * 2 * 8
    assert peak_bytes < n_bytes / 4


def test_a_channel_that_cannot_be_read_is_listed_and_says_why(long_record):
    long_record.write_text(long_record.read_text().replace("r.dat 16x1 ", "lost.dat 16x1 "))
    (recording,) = read_recordings(long_record, ReadOptions(signals=["PLETH"]))
    assert recording.channel("respiration") is None
    with pytest.raises(InputError, match=r"lost\.dat is missing"):
        recording.channels["RESP"].values()


def test_evidence_and_notices_reach_the_detector():
    beats = EventSeries(np.array([1.0, 3700.0]), {EVIDENCE: np.uint16([2, 1])}, latency_ms=50)
    notices = EventSeries(
        np.array([1.05, 3600.0]), {KIND: np.uint16([GAP, 99]), VALUE: np.uint16([0, 7])}
    )
    recording = Recording("r", 3701, events={BEATS: beats, NOTICES: notices})
    inputs = to_inputs(recording)
    expected = [(1050, GAP, 0), (1050, BEAT, 2), (3_600_000, 99, 7), (3_700_050, BEAT, 1)]
    assert inputs[inputs["kind"] != TICK].tolist() == expected
    assert recording.voids_s.tolist() == [1.05]
    assert replace(recording, name="other").beats is beats


@pytest.mark.parametrize(
    ("channels", "cause"),
    [
        ({}, "must be a dict"),
        ({"II": [1, 2, 3]}, r"'II' must be \(values, rate_hz\)"),
        ({"II": ([1, 2, 3], 0)}, "the rate of II must be"),
        ({"II": ([], 250)}, "II is empty"),
        ({"II": ([1, 2, 3], 10)}, "an ECG needs 50"),
        ({"Temp": ([1, 2, 3], 1e-7)}, "60 days"),
    ],
)
def test_wrong_channels_are_refused_with_their_cause(channels, cause):
    with pytest.raises(InputError, match=cause):
        Recording.from_channels(channels)


def test_the_manuals_example_prints_what_it_says(capsys):
    (example,) = [each for each in blocks("docs/python.md", "python") if "from_channels" in each]
    exec(example, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"  # (.*)", example)


def test_inspect_lists_every_channel_with_its_gaps(ward_file):
    lines = command("inspect", ward_file, "--lead", "II").splitlines()
    first = next(place for place, line in enumerate(lines) if line.startswith("  channels"))
    assert [line[20:] for line in lines[first : first + 7]] == [
        "'II'     ecg, mV, 250 Hz",
        "'V5'     ecg, mV, 125 Hz, not used",
        "'Pleth'  pleth, 100 Hz, not used",
        "'Resp'   respiration, Ohm, 25 Hz, not used",
        "'HR'     hr, bpm, 1 Hz, 1 s missing in 1 gap",
        "'Pulse'  pulse_rate, bpm, 2 Hz, 0.5 s missing in 1 gap, not used",
        "'Temp'   C, 1 Hz, not used",
    ]
    (found,) = inspect_recordings(ward_file, ReadOptions(signals=["temp"]))
    listed = json.loads(json.dumps(found.to_json()))["channels"]
    assert (len(listed), [each["name"] for each in listed if each["is_used"]]) == (7, ["Temp"])


def test_inspect_tells_of_a_damaged_channel_and_still_takes_the_file(tmp_path, wave):
    rows = [f"{mv},{'oops' if row == 5000 else 1}\n" for row, mv in enumerate(wave(250))]
    (tmp_path / "r.csv").write_text("ecg,resp\n" + "".join(rows))
    (found,) = inspect_recordings(tmp_path, ReadOptions(rate_hz=250))
    assert found.error is None
    assert "line 5002" in found.channels[1].error
