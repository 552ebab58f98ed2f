"""What a preamble, a heading or a side file states about the times of a table's rows."""

import json
from itertools import permutations

import pytest
from support.nights import HR_BPM, assert_has_the_rates

from bradywatch import read_recordings

RATES = ("# ACC sampling rate: 500 Hz", "# Sampling rate: 1000 Hz", "# ECG: 250 samples/s")


@pytest.mark.parametrize("titles", list(permutations(RATES)))
def test_of_several_rates_the_columns_own_is_taken(read_lines, wave, titles, caplog):
    rows = list(map(str, wave(250)))
    assert read_lines(*titles, "Lead II", *rows).ecg.rate_hz == 250
    assert read_lines(*titles, "acc_x", *rows, signals=("acc_x",)).signals.rate_hz == 500
    assert not caplog.text


def test_rates_that_contradict_each_other_draw_a_warning(read_lines, wave, caplog):
    read_lines("# Original fs: 500", "# fs: 250", "ecg", *map(str, wave(250)))
    assert "states 500 Hz and 250 Hz; the first is taken" in caplog.text


@pytest.mark.parametrize(("unit", "step"), [("0.1 s", 10), ("1/100 s", 100), ("1/256 sec", 256)])
def test_times_may_count_fractions_of_a_second(read_lines, unit, step, caplog):
    rows = (f"{step * second},{bpm}" for second, bpm in enumerate(HR_BPM))
    assert_has_the_rates(read_lines(f"Time ({unit}),HR", *rows))
    assert f"steps of 1/{step} s" in caplog.text


@pytest.mark.parametrize(("unit", "is_doubtful"), [("1000 ms", False), ("ms x 10", True)])
def test_another_number_in_the_unit_is_not_applied(read_lines, unit, is_doubtful, caplog):
    rows = (f"{1000 * second},{bpm}" for second, bpm in enumerate(HR_BPM))
    assert_has_the_rates(read_lines(f"Time ({unit}),HR", *rows))
    assert ("without the number" in caplog.text) == is_doubtful


@pytest.mark.parametrize("first_s", [-10, 0, 10, 5000])
def test_bids_events_are_placed_alike_whatever_the_first_rows_time(tmp_path, first_s):
    side = {"SamplingFrequency": 1, "StartTime": -10, "Columns": ["time", "hr"]}
    (tmp_path / "sub-01_physio.json").write_text(json.dumps(side))
    (tmp_path / "sub-01_events.tsv").write_text("onset\tduration\ttrial_type\n15\t9\tbrady\n")
    path = tmp_path / "sub-01_physio.tsv"
    path.write_text("".join(f"{first_s + k}\t{bpm}\n" for k, bpm in enumerate(HR_BPM)))
    (recording,) = read_recordings(path)
    assert_has_the_rates(recording)
    assert [(each.start_s, each.end_s) for each in recording.episodes] == [(25, 34)]
