"""Recordings from arrays equal those from files, and wrong arrays are refused with the cause."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bradywatch import Episode, InputError, Recording, detect, read_recordings
from bradywatch.recordings import digest
from bradywatch.simulate.ecg import simulate_ecg

RR_MS = [400, 410, 395] * 50 + [900] * 10


@pytest.mark.parametrize("form", [list, tuple, np.array, pd.Series, pd.DataFrame])
def test_intervals_and_beats_in_any_container_equal_the_file(form, tmp_path):
    (tmp_path / "a.csv").write_text("rr_ms\n" + "".join(f"{rr}\n" for rr in RR_MS))
    (read,) = read_recordings([tmp_path / "a.csv"])
    for made in Recording.from_rr(form(RR_MS)), Recording.from_beats(form(read.beats_s.tolist())):
        assert made.beats_s == pytest.approx(read.beats_s)
        assert made.duration_s == pytest.approx(read.duration_s)


def test_monitor_columns_equal_the_file(tmp_path):
    table = pd.DataFrame({"time_s": [0, 2, 4], "hr": [150, None, 90], "spo2": [96, 95, 94]})
    table.to_csv(tmp_path / "a.csv", index=False)
    (read,) = read_recordings([tmp_path / "a.csv"])
    assert digest(Recording.from_monitor(**table)) == digest(read)


@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
def test_timestamps_count_from_the_first_which_is_kept(zone):
    times = pd.Series(pd.date_range("2024-05-01 23:59:58", periods=3, freq="2s", tz=zone))
    made = Recording.from_monitor(times, [150, 150, 150])
    assert made.vitals.time_s.tolist() == [0, 2, 4]
    assert made.start == datetime(2024, 5, 1, 23, 59, 58)


@pytest.mark.parametrize(("rate_hz", "gain"), [(250, 1), (2000, 0.001), (128.5, -300)])
def test_an_ecg_in_any_unit_gives_its_beats(rate_hz, gain):
    beats_s = np.arange(1, 50) * 0.4
    fine = simulate_ecg(beats_s, 1000, "preterm")
    lead = np.interp(np.arange(0, 20, 1 / rate_hz), np.arange(len(fine)) / 1000, fine)
    found_s = Recording.from_ecg(gain * lead, rate_hz).beats_s
    assert len(found_s) >= 45 and abs(found_s[:, None] - beats_s).min(axis=1).max() < 0.02


def test_signals_come_from_frames_dicts_and_arrays():
    table = pd.DataFrame({"a": [1.0, np.nan, 3], "b": [4, 5, 6], "note": list("xyz")})
    for values in table, dict(table), table[["b", "a"]].to_numpy():
        signals = Recording.from_signals(values, 2, ["b", "a"]).signals
        assert signals.names == ("b", "a")
        np.testing.assert_array_equal(signals.values, [[4, 1], [5, np.nan], [6, 3]])


def test_episodes_come_in_every_documented_form():
    frame = pd.DataFrame({"start_s": [5, 30], "end_s": [9, None], "label": ["dip", None]})
    expected = (Episode(5, 5, 9, "dip"), Episode(30, 30))
    assert Recording.from_rr(RR_MS, episodes=frame).episodes == expected
    mixed = Recording.from_rr(RR_MS, episodes=[40, (5, 9, "dip"), Episode(20)]).episodes
    assert mixed == (expected[0], Episode(20), Episode(40))
    assert Recording.from_rr(RR_MS, episodes=[]).episodes == ()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Recording.from_rr([0.4] * 9), "multiply seconds by 1000"),
        (lambda: Recording.from_rr([400, np.nan]), r"rr_ms\[1\] is nan"),
        (lambda: Recording.from_rr([400, -3, 400]), "over 0"),
        (lambda: Recording.from_rr([]), "empty"),
        (lambda: Recording.from_rr("rr.csv"), "must be numbers"),
        (lambda: Recording.from_rr(np.ones((9, 2))), "one column"),
        (lambda: Recording.from_rr(RR_MS, episodes=[5000]), "outside the recording"),
        (lambda: Recording.from_rr(RR_MS, episodes=[(9, 5)]), "before its end"),
        (lambda: Recording.from_beats([-1, -0.6, 0]), "negative"),
        (lambda: Recording.from_beats(RR_MS), "from_rr"),
        (lambda: Recording.from_beats(np.arange(9) * 100), "sample numbers"),
        (lambda: Recording.from_beats(1.7e9 + np.arange(9) * 0.4), "record's start"),
        (lambda: Recording.from_ecg(np.ones(999), 0.004), "rate_hz"),
        (lambda: Recording.from_ecg(np.ones(999), 250, subject="dog"), "subject"),
        (lambda: Recording.from_monitor([0, 1], [150]), "1 values"),
        (lambda: Recording.from_monitor([0, 2000], [150, 150]), "must be seconds"),
        (lambda: Recording.from_monitor([0, 1], [150, 150], spo2=[0.9, 0.9]), "percent"),
        (lambda: Recording.from_signals(np.ones((3, 50)), 10), "sample, channel"),
        (lambda: Recording.from_signals({"a": [1], "b": [1, 2]}, 10), "one length"),
        (lambda: Recording("a", 9, [-1.0, 2.0]), "negative"),
        (lambda: Recording("a", -1), "duration_s"),
    ],
)
def test_wrong_input_is_refused_with_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


CELLS = st.none() | st.floats() | st.integers(-9, 999) | st.text(max_size=2)


@given(st.recursive(CELLS, lambda inner: st.lists(inner, max_size=4), max_leaves=8))
def test_any_value_gives_a_recording_or_an_input_error(value):
    makers = [
        Recording.from_rr,
        Recording.from_beats,
        lambda each: Recording.from_monitor(each, each),
        lambda each: Recording.from_signals(each, 1),
        lambda each: Recording.from_rr(RR_MS, episodes=each),
    ]
    for make in makers:
        try:
            assert make(value).duration_s >= 0
        except InputError as error:
            assert str(error)


def test_a_lead_that_ends_before_the_heart_rate_is_lost_and_no_bradycardia(wave, caplog):
    cot = Recording.from_channels({"II": (wave(250), 250), "HR": (np.full(90, 143), 1)})
    assert [alarm.kind for alarm in detect("bradycardia", cot)] == ["signal_loss"]
    assert cot.channel("ecg").duration_s == 30
    assert "'II' ends at 30 s" in caplog.text
