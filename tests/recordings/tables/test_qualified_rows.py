"""A column that says what a row is, or whether it counts, is never ignored."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.nights import (
    RR_MS,
    assert_has_the_beats,
    assert_has_the_rates,
    beat_lines,
    intervals_ms,
    monitor_lines,
)

from bradywatch import InputError

LEFT_OUT = st.sets(st.integers(8, 50), min_size=1, max_size=8)
SEEDS = st.integers(0, 1000)


def assert_only_the_true_slowing_is_left(recording, rr_ms):
    found_ms = 1000 * np.diff(recording.beats_s)
    assert (found_ms > 550).sum() == (rr_ms > 550).sum()
    assert recording.beats_s[-1] - recording.beats_s[np.argmax(found_ms > 550)] == pytest.approx(
        rr_ms[np.argmax(rr_ms > 550) :].sum() / 1000, abs=0.003
    )
    assert len(found_ms) >= len(rr_ms) - 1


@settings(max_examples=40)
@given(
    SEEDS,
    LEFT_OUT,
    st.sampled_from(
        [
            ("time_s,ibi_s", "{t},{s}", {}),
            ("t_ms,rr_ms", "{t_ms},{ms}", {}),
            ("time,rr", "{clock:%H:%M:%S.%f},{ms}", {}),
            ("sample,rr_ms", "{at_2k},{ms}", {"rate_hz": 2000}),
            ("", "{t},{s}", {}),
        ]
    ),
)
def test_beats_that_are_left_out_make_no_bradycardia(read_lines, seed, left_out, layout):
    (header, row, options), rr_ms = layout, intervals_ms(seed)
    kept = [line for n, line in enumerate(beat_lines(row, rr_ms)) if n not in left_out]
    assert_only_the_true_slowing_is_left(read_lines(header, *kept, **options), rr_ms)


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("valid", "1", "0"),
        ("artifact", "no", "yes"),
        ("status", "ok", "Artefact"),
        ("type", "N", "noise"),
    ],
)
def test_an_interval_that_is_flagged_makes_no_bradycardia(read_lines, caplog, name, good, bad):
    rows = beat_lines(f"{{ms}},{good}")
    rows[20:23] = [f"{RR_MS[20:23].sum()},{bad}"]
    assert_only_the_true_slowing_is_left(read_lines(f"rr_ms,{name}", *rows), RR_MS)
    assert "rows are left out" in caplog.text


@pytest.mark.parametrize(
    ("name", "good", "bad"), [("valid", "true", "false"), ("quality", "good", "bad")]
)
def test_a_flagged_heart_rate_is_a_dropout(read_lines, name, good, bad):
    recording = read_lines(f"time,hr,{name}", f"0,150,{good}", f"1,40,{bad}", f"2,150,{good}")
    np.testing.assert_array_equal(recording.vitals.channels["hr"], [150, np.nan, 150])


@pytest.mark.parametrize(
    ("beat", "other"), [("N", "+"), ("V", "~"), ("R", "T"), ("beat", "breath")]
)
def test_other_marks_among_beats_are_no_beats(read_lines, beat, other):
    rows = beat_lines(f"{{t}},{beat}\n{{t:.3f}}9,{other}")
    assert_has_the_beats(read_lines("time,type", *rows))


@settings(max_examples=20)
@given(
    st.sampled_from(["parameter", "signal", "label", "type", "code"]),
    st.permutations(["HR,{hr}", "SpO2,96", "RR,45", "Temp,36.8"]),
    st.booleans(),
)
def test_a_row_for_each_parameter_gives_the_heart_rate_alone(read_lines, name, rows, is_sorted):
    series = [monitor_lines("{clock}," + row) for row in rows]
    lines = [line for each in (series if is_sorted else zip(*series, strict=True)) for line in each]
    assert_has_the_rates(read_lines(f"time,{name},value", *lines))


@pytest.mark.parametrize("codes", ["AB", "17"])
def test_channels_that_take_turns_under_any_code_are_not_mixed(read_lines, wave, samples, codes):
    mv = wave(250)[:1500]
    rows = [f"{i / 250},{codes[0]},0.5\n{i / 250},{codes[1]},{x}" for i, x in enumerate(mv)]
    with pytest.raises(InputError, match="a row for each parameter"):
        read_lines("time,code,value", *rows)
    ecg = read_lines("time,code,value", *rows, lead=codes[1]).ecg
    np.testing.assert_array_equal(samples(ecg), np.rint(1000 * mv))


def test_a_numbered_monitor_of_unknown_names_is_no_list_of_beats(read_lines):
    with pytest.raises(InputError, match="`columns"):
        read_lines("sample,time,Syke", *monitor_lines("{t},{t},{hr}"))


def test_a_parameter_is_the_same_in_any_case(read_lines):
    rows = monitor_lines("{t},HR,{hr}")
    rows[::3] = [row.lower() for row in rows[::3]]
    assert_has_the_rates(read_lines("time,parameter,value", *rows))


def test_beats_whose_times_are_blanked_make_no_bradycardia(read_lines):
    rows = beat_lines("{t}")
    rows[20:23] = ["NaN"] * 3
    assert_only_the_true_slowing_is_left(read_lines("time_s", *rows), RR_MS)


def test_a_heart_rate_is_not_mixed_into_the_ecg(read_lines, wave, samples):
    mv = wave(250)[:1500]
    rows = (f"{i / 250},ECG,{x}" + f"\n{i / 250},HR,143" * (i % 250 == 9) for i, x in enumerate(mv))
    ecg = read_lines("time,signal,value", *rows).ecg
    np.testing.assert_array_equal(samples(ecg), np.rint(1000 * mv))


@pytest.mark.parametrize("name", ["record", "patient", "bed"])
@pytest.mark.parametrize("owners", ["ABABAB", "AAABBB"])
def test_several_infants_in_one_table_are_refused(read_lines, name, owners):
    rows = (f"{second},{owner},150" for second, owner in enumerate(owners))
    with pytest.raises(InputError, match="several recordings"):
        read_lines(f"time,{name},hr", *rows)
