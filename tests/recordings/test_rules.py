"""Every rule has a file that it decides, and that is then read rightly or refused."""

import importlib
import pkgutil
import re
from typing import NamedTuple

import numpy as np
import pytest
from support.nights import HR_BPM, START_UNIX, at, beat_lines, monitor_lines

import bradywatch.recordings
from bradywatch import InputError, ReadOptions, inspect_recordings
from bradywatch.recordings.tables.rules import Question


class Case(NamedTuple):
    lines: list[str]
    expected: dict | str  # facts that `inspect` finds, or a pattern of the refusal
    options: dict
    labels: str | None


def case(header, rows, expected, labels=None, **options):
    return Case([*header.splitlines(), *rows], expected, options, labels)


def wave_lines(row, rate_hz=125, seconds=8, packet=1):
    """R and T waves at 150 bpm. `arrival` is the time of the row's packet."""
    time_s = np.arange(seconds * rate_hz) / rate_hz
    phase_s = time_s % 0.4 - 0.1
    mv = np.exp(-((phase_s / 0.012) ** 2)) + 0.2 * np.exp(-((phase_s / 0.04 - 4) ** 2))
    return [
        row.format(
            **{"i": i, "t": t, "ms": round(1000 * t), "min": t / 60, "day": 45_366 + t / 86_400},
            **{"mv": round(x, 3), "adc": round(500 + 300 * x), "clock": at(t)},
            arrival=round((i - i % packet) / rate_hz + i % packet / 1e4, 4),
        )
        for i, (t, x) in enumerate(zip(time_s.tolist(), mv.tolist(), strict=True))
    ]


def rates(step, hold=1, n_rows=100):
    """A heart rate that changes after every `hold` rows."""
    return [f"{row * step:.4f},{149 + row // hold % 3}" for row in range(n_rows)]


def labelled(labels, expected, **options):
    return case("time_s,hr", monitor_lines("{t},{hr}"), expected, labels, **options)


def among_rows(line, expected):
    return case("time,hr", [*ROWS[:9], line, *ROWS[9:]], expected)


ROWS = monitor_lines("{t},{hr}")
QUIET, PASSED_OVER = {"remarks": "^$"}, {"remarks": "line 11: .* is no row"}
BEATS = {"holds": "beats", "median_hr_bpm": 150}
MONITOR = {"holds": "heart rate", "rate_hz": 1, "duration_s": len(HR_BPM) - 1, "median_hr_bpm": 150}
ECG = {"holds": "ECG", "rate_hz": 125, "duration_s": 8, "median_hr_bpm": 150}
SIGNAL = {"holds": "signals", "rate_hz": 125, "duration_s": 8}
ONE_EPISODE = {"episodes": 1}
AX = {"signals": ["ax"]}
RR = beat_lines("{ms}")
BIOPAC = "a.acq\n8 msec/sample\n1 channels\nECG\nmV\nmin\tCH1\t\n\t1000\t"
MASIMO = "{clock:%m/%d/%y %H:%M:%S} SN=01 SPO2=096% BPM={hr:03} PI=01.20% ALARM=0000 EXC=000800"
BORIS = "Observation id,Subject,Behavior,Behavior type,Start (s),Stop (s)"
TWO_PARAMETERS = "{t},{0},{hr}\n{t},{1},96"


def long_rows(first, second):
    return monitor_lines(TWO_PARAMETERS.replace("{0}", first).replace("{1}", second))


CASES = {
    # The layout
    "empatica_export": case(f"{START_UNIX}.0\n1.0", monitor_lines("{hr}"), MONITOR),
    "polar_hrm_file": case("[Params]\nInterval=1\n[HRData]", monitor_lines("{hr}"), MONITOR),
    "polar_flow_intervals": case("duration,offline", beat_lines("{ms},false"), BEATS),
    "rdann_listing": case("", beat_lines("{clock:%M:%S.%f} {at_2k:8}  N  0  0  0"), BEATS),
    "biopac_export": case(BIOPAC, wave_lines("{min:.3g}\t{mv}\t"), ECG),
    "vscapture_export": case("", wave_lines("{clock:%d-%m-%Y %H:%M:%S.%f},8,{mv},"), ECG),
    "pandas_numbered_the_columns": case(",0", beat_lines("{n},{ms}"), BEATS),
    "masimo_serial_log": case("", monitor_lines(MASIMO), MONITOR),
    "nellcor_serial_log": case("", monitor_lines("{clock:%d-%b-%y %X}  96  {hr}*  40 PL"), MONITOR),
    "values_follow_their_names": case("", monitor_lines("SPO2=096 HR={hr}*"), MONITOR, rate_hz=1),
    "like_rows_form_a_table": case("Bed 3\nMean,140\nrr_ms", RR, BEATS),
    "header_has_no_rows": case("rr_ms", [], "a header but no data"),
    "one_line_is_a_list": case(",".join(RR), [], BEATS),
    # The header
    "known_names_stand_above": case("time,hr\nconnected", monitor_lines("{t},{hr}"), MONITOR),
    "names_stand_above_their_units": case("Aika,Syke\ns,bpm", monitor_lines("{t},{hr}"), MONITOR),
    "only_units_stand_above": case("s,bpm", monitor_lines("{t},{hr}"), MONITOR),
    "unknown_names_stand_directly_above": case("Aika,Syke", ["1,2", "3,4"], "'Aika', 'Syke'"),
    "no_line_names_the_columns": case("Bed;three", beat_lines("{n};{ms};N"), BEATS),
    # The separator
    "header_and_rows_share_a_separator": case("n,rr_ms", beat_lines("{n},{ms};"), BEATS),
    "spaces_part_numbers_with_decimal_commas": case("", beat_lines("{t_ms},0 {ms},0"), BEATS),
    "each_row_is_one_number_with_a_comma": case("", beat_lines("{ms},5"), BEATS),
    "rows_hold_a_separator": case("", beat_lines("{t}|{ms}"), BEATS),
    "spaces_part_most_rows": case("time hr", monitor_lines("{t} {hr}"), MONITOR),
    "nothing_parts_the_rows": case("RR interval", beat_lines("{ms} ms"), BEATS),
    # The meaning of RR
    "equals_the_steps_between_samples": case(
        "sample,rr", [f"{200 * n},200" for n in range(1, 30)], BEATS, rate_hz=500
    ),
    "stands_beside_a_heart_rate": case("time,hr,RR", monitor_lines("{t},{hr},40"), MONITOR),
    "user_named_the_heart_rate": case(
        "time,p,rr_ms", monitor_lines("{t},{hr},1000"), MONITOR, columns={"hr": "p"}
    ),
    "is_named_as_intervals": case("RR1,RR2", ["400,400"] * 20, {"beats": 41}),
    # The column of times
    "user_named_the_time": case(
        "hour,minute,second,a,hr", monitor_lines("1,1,1,{t},{hr}"), MONITOR, columns={"time": "a"}
    ),
    "parts_of_the_time_have_columns": case(
        "hour,minute,second,hr", monitor_lines("22,0,{t},{hr}"), MONITOR
    ),
    "sensor_times_beat_arrival_times": case(
        "time,timestamp (ms),ecg", wave_lines("22:00:00,{ms},{mv}"), ECG
    ),
    "has_a_times_name": case(
        "alarm,time,hr", monitor_lines("22:00:00,{t},{hr}"), MONITOR | {"start": None}
    ),
    "epoch_has_a_unit_of_time": case("epoch (s),hr", monitor_lines("{unix},{hr}"), MONITOR),
    "holds_clock_times": case("when,hr", monitor_lines("{clock},{hr}"), MONITOR),
    "first_column_rises": case("", wave_lines("{t},{mv}"), ECG),
    # Their unit
    "header_has_a_number_in_its_unit": case("time (0.1 s),hr", rates(20), {"rate_hz": 0.5}),
    "header_names_the_unit": case("time_s,ax", rates(40), {"rate_hz": 1 / 40}, **AX),
    "cells_show_the_unit": case("time,hr", monitor_lines("{t}000 ms,{hr}"), MONITOR),
    "user_gave_the_unit": case("time,hr", rates(1 / 30), {"rate_hz": 0.5}, units="min"),
    "steps_match_the_intervals": case("timestamp,rr", beat_lines("{t_ms}000,{ms}"), BEATS),
    "steps_match_the_stated_rate": case("Fs: 125\ntime,ax", wave_lines("{ms},{mv}"), SIGNAL, **AX),
    "is_a_recent_unix_time": case(
        "time,ax", [f"{START_UNIX + 10 * n},1" for n in range(20)], {"rate_hz": 0.1}, **AX
    ),
    "may_count_days": case("time,ax", wave_lines("{day},{mv}"), "day numbers", **AX),
    "rate_changes_faster_than_the_heart_beats": case("time,hr", rates(1 / 30), "`units"),
    "rate_is_held_over_many_slow_rows": case("time,hr", rates(40, 25, 500), "`units"),
    "numerics_keep_no_monitors_pace": case("time,hr", rates(1e6), "`units"),
    "samples_come_too_slowly": case("time,ax", wave_lines("{ms},{mv}"), "`units", **AX),
    "samples_come_too_fast": case("time,ecg", wave_lines("{min:.8f},{mv}"), "minutes.*`units"),
    "header_names_an_unknown_unit": case("time (ticks),hr", rates(4), {"remarks": "no known unit"}),
    "another_unit_fits_too": case("time,ax", rates(2), {"rate_hz": 0.5, "remarks": "`units"}, **AX),
    "nothing_speaks_against_it": case("time,hr", rates(4), {"rate_hz": 0.25, "remarks": "^$"}),
    # Tables with a row for each parameter
    "user_named_the_parameter_column": case(
        "time,c,value",
        long_rows("a", "a2")[:4],
        {"duration_s": 3},
        columns={"parameter": "c", "hr": "a"},
    ),
    "cells_name_measurements": case("time,c,v", monitor_lines("{t},HR,{hr}"), MONITOR),
    "column_is_named_for_parameters": case(
        "time,parameter,v", monitor_lines("{t},a1,{hr}"), MONITOR, columns={"hr": "a1"}
    ),
    "varied_text_stands_beside_a_value": case(
        "time,type,value", long_rows("a", "b")[:4], {"duration_s": 3}, columns={"hr": "a"}
    ),
    "codes_take_turns": case("time,c,value", long_rows("7", "8"), MONITOR, columns={"hr": "7"}),
    # The content
    "has_no_column_for_a_lead": case("time_s", beat_lines("{t}"), BEATS, rate_hz=500),
    "user_named_a_heart_column": case(
        "time_s,ecg,p",
        wave_lines("{t},{mv},150"),
        {"holds": "heart rate"},
        columns={"hr": "p"},
        rate_hz=125,
    ),
    "lists_beats": case("", beat_lines("{at_2k}"), BEATS, rate_hz=2000),
    "samples_a_lead_beside_heart_columns": case("time,ecg,hr", wave_lines("{t},{mv},99"), ECG),
    "has_heart_columns": case("time,ecg,hr", monitor_lines("{t},0.1,{hr}"), MONITOR),
    "has_a_lead_name": case("ecg", wave_lines("{mv}"), "an ECG with no time column"),
    "user_named_a_lead": case("a,b", wave_lines("1,{mv}"), "an ECG with no time column", lead="b"),
    "names_only_other_signals": case("time,PPG", wave_lines("{t},{mv}"), "no header that names"),
    "user_gave_a_rate": case("", wave_lines("{adc}"), ECG, rate_hz=125),
    "rows_come_fast": case("time,ch1", wave_lines("{t},{mv}"), ECG),
    "preamble_says_ecg": case("Lead: ECG\nFs: 125", RR, "an ECG with no time column"),
    "has_a_rate_and_no_intervals": case("Fs: 125", wave_lines("{mv}", seconds=2), {"holds": "ECG"}),
    "has_a_rate_and_an_ecgs_spikes": case("Fs: 125", wave_lines("{adc}"), ECG),
    "nothing_suggests_a_waveform": case("Fs: 125", RR, BEATS),
    # The roles
    "times_belong_to_another_measurement": case("time,temp", beat_lines("{t},37"), "no header"),
    "names_give_the_roles": case("time,hr", monitor_lines("{t},{hr}"), MONITOR),
    "lone_column_is_named_as_something_else": case("PPG", RR, "holds 'PPG'"),
    "whole_numbers_rise_under_a_rate": case("Fs: 2000", beat_lines("{at_2k}"), BEATS),
    "numbers_rise_at_the_pace_of_a_heart": case("", beat_lines("{t}"), BEATS),
    "lone_column_holds_numbers": case("", beat_lines("{n};{ms};N"), BEATS),
    "clock_stands_beside_milliseconds": case("", beat_lines("{clock:%X};{ms}"), BEATS),
    "one_column_gives_the_steps_of_another": case("", beat_lines("{s};{t}"), BEATS),
    "nothing_gives_the_heart": case("", beat_lines("{ms};7"), "no header that names"),
    # The unit of intervals
    "interval_has_a_stated_unit": case("rr", beat_lines("{ms}000"), BEATS, units="us"),
    "interval_is_small": case("rr", beat_lines("{s}"), BEATS),
    "interval_is_large": case("rr", RR, BEATS),
    "interval_may_be_a_rate": case("rr", ["150", "149"], "may be a rate"),
    # Lines among the rows
    "repeats_the_header": among_rows("time,hr", MONITOR | QUIET | {"gaps_s": []}),
    "reorders_the_columns": case(
        "time,hr", [*ROWS[:12], "time,spo2,hr", *monitor_lines("{t},96,{hr}")[12:]], MONITOR
    ),
    "is_a_comment_or_a_total": among_rows("Total,7000", MONITOR | QUIET),
    "is_a_lone_text_in_a_wide_table": among_rows("9 lead check", MONITOR | PASSED_OVER),
    "begins_with_a_message": among_rows("Sensor moved,1", MONITOR | PASSED_OVER),
    "may_be_a_damaged_row": among_rows("x9,150", "line 11: 'x9' is not a number"),
    "holds_only_text": among_rows("x,y", MONITOR | PASSED_OVER),
    "every_value_makes_a_row": labelled("start,end\n5,9\nabout 20,30", "line 3: 'about 20'"),
    "begins_as_the_rows_may": case("bed,time,hr", monitor_lines("Cot A,{t},{hr}"), MONITOR),
    "begins_with_a_value": case("rr_ms", [*RR, "4o0"], "'4o0' is not a number"),
    # Where the beats lie
    "has_sample_numbers": case("sample", beat_lines("{at_2k}"), BEATS, rate_hz=2000),
    "has_only_intervals": case("sample,rr_ms", beat_lines("{n},{ms}"), BEATS, rate_hz=2000),
    "whole_times_come_with_a_rate": case("R peaks", beat_lines("{at_2k}"), BEATS, rate_hz=2000),
    "intervals_come_in_packets": case(
        "time_s,rr_ms", [f"{n // 3 * 1.2 + n % 3 / 1000:.3f},400" for n in range(60)], BEATS
    ),
    "has_times": case("time_s", beat_lines("{t}"), BEATS, rate_hz=2000),
    "rows_keep_a_monitors_pace": case("time,rr_ms,hr", monitor_lines("{t},400,{hr}"), MONITOR),
    # When the samples were taken
    "user_gave_the_rate": case("time_s,ecg", wave_lines("{i},{mv}"), ECG, rate_hz=125),
    "instrument_keeps_its_rate": case(BIOPAC, wave_lines("{min:.1g}\t{mv}\t"), ECG),
    "stated_rate_says_more_than_the_times": case("Fs: 125\ntime,ecg", wave_lines("{i},{mv}"), ECG),
    "has_no_times": case("Fs: 125\nax", wave_lines("{mv}"), SIGNAL, **AX),
    "rows_come_in_packets": case("time,ecg", wave_lines("{arrival},{mv}", packet=16), ECG),
    "rows_pause_all_the_time": case(
        "time,ecg",
        [f"{n // 16 * 0.128 + n % 16 * 0.0035:.4f},1" for n in range(999)],
        "uneven.*`rate_hz`",
    ),
    "rows_have_their_own_times": case("time,ax", wave_lines("{t},{mv}"), SIGNAL, **AX),
    "times_are_too_coarse": case("time,ecg", wave_lines("{t:.2f},{mv}"), ECG),
    # The columns of labels
    "elan_export_without_a_header": labelled("events\t\t20.0\t30.0\t10.0\tbrady", ONE_EPISODE),
    "elan_export_with_a_column_for_each_tier": labelled(
        "Begin Time - msec\tEnd Time - msec\ta\tb\n20000\t30000\tfeed\tbrady", ONE_EPISODE
    ),
    "boris_export": labelled(f"{BORIS}\nnight,baby,brady,STATE,20,30", ONE_EPISODE),
    "mne_annotations": case(
        "time,hr",
        monitor_lines("{clock},{hr}"),
        ONE_EPISODE,
        f"# MNE-Annotations\n# orig_time : {at(-900)}\n# onset, duration, description\n920,5,brady",
    ),
    "names_a_start_or_a_mark": labelled("start,end\n20,30", ONE_EPISODE),
    "is_a_log_of_events": labelled("time,what\n10,feed\n20,brady", ONE_EPISODE),
    "has_two_times_and_a_text": labelled("1\t5\t9\tfeed\n2\t20\t30\tbrady", ONE_EPISODE),
    "has_no_times_of_events": labelled("a,b\n20,30", "holds no labels"),
    "each_row_has_a_label": case(
        "time,hr,label", [f"{t},150,{'brady' if 5 < t < 9 else ''}" for t in range(20)], ONE_EPISODE
    ),
    # The kind of event
    "user_named_the_kind": labelled(
        "start,type,c\n10,brady,feed\n20,brady,brady", ONE_EPISODE, columns={"kind": "c"}
    ),
    "program_has_a_column_for_the_kind": labelled(
        f"Description,{BORIS}\na brady study,night,baby,feed,STATE,20,30", {"episodes": 0}
    ),
    "every_span_is_wanted": labelled(
        "start,end,class\n5,9,desat", {"labels_taken": {"desat": 1}}, signals=["hr"]
    ),
    "named_column_says_the_event": labelled(
        "start,type,c\n10,A,brady\n15,A,brady\n20,brady,feed", ONE_EPISODE
    ),
    "any_column_is_a_log_of_events": labelled("start,note\n10,feed\n20,brady", ONE_EPISODE),
    "unnamed_column_says_bradycardia": labelled("start,class\n10,B2\n20,brady", ONE_EPISODE),
    "unnamed_column_says_other_events": labelled(
        "start,c\n10,desat\n20,apnea", r"'desat'.*kind....c\W"
    ),
    "has_a_column_for_the_kind": labelled("start,type\n10,feed", {"episodes": 0}),
    "nothing_says_the_kind": labelled("start,cause\n10,apnea\n20,feed", {"episodes": 2}),
    # Whose they are
    "record_column_lists_a_recording": labelled(
        f"{BORIS}\nr,a,brady,STATE,20,30\nother,r,brady,STATE,5,9\nother,r,brady,STATE,11,15",
        ONE_EPISODE,
    ),
    "subject_in_boris_lists_a_recording": labelled(
        f"{BORIS}\nnight,r,brady,STATE,20,30\nnight,twin,brady,STATE,5,9", ONE_EPISODE
    ),
    "boris_has_one_observation": labelled(f"{BORIS}\nnight,,brady,POINT,20,20", ONE_EPISODE),
    "id_only_numbers_the_rows": labelled("id,start\n1,10\n2,20\n4,30", {"episodes": 3}),
    "has_a_record_column": labelled("id,start\n1,20\n2,10", "lists no episode of r"),
    "no_column_names_recordings": labelled("start\n20", ONE_EPISODE),
}
# Nothing needs explaining where a line is a row.
RULES_THAT_FIND_ROWS = {"every_value_makes_a_row", "begins_as_the_rows_may", "begins_with_a_value"}
# tests/recordings/arrays/test_hdf5.py has the files for these.
RULES_FOR_ARRAYS = {
    "has_virginias_groups",
    "has_virginias_matrix",
    "signals_have_rates_of_their_own",
    "vectors_form_a_table",
}


def inspected(folder, example):
    (folder / "r.csv").write_text("\n".join(example.lines) + "\n")
    options = dict(example.options)
    if example.labels:
        (folder / "l.txt").write_text(example.labels + "\n")
        options["episodes"] = folder / "l.txt"
    (found,) = inspect_recordings(folder / "r.csv", ReadOptions(**options))
    return found


@pytest.mark.parametrize("rule", CASES)
def test_the_rule_decides_its_file(tmp_path, rule):
    example = CASES[rule]
    try:
        found = inspected(tmp_path, example)
    except InputError as refusal:  # labels are opened before any recording is inspected
        assert re.search(example.expected, str(refusal))
        return
    assert f"[{rule}]" in str(found) or rule in RULES_THAT_FIND_ROWS
    if isinstance(example.expected, str):
        assert re.search(example.expected, found.error)
        return
    assert found.error is None
    for fact, value in example.expected.items():
        if fact == "remarks":
            assert re.search(value, " ".join(found.remarks))
        elif isinstance(value, int | float):
            assert getattr(found, fact) == pytest.approx(value, rel=0.015), fact
        else:
            assert getattr(found, fact) == value


def test_no_rule_is_without_a_file():
    package = bradywatch.recordings
    names = (each.name for each in pkgutil.walk_packages(package.__path__, f"{package.__name__}."))
    rules = {
        rule.__name__
        for name in names
        for question in vars(importlib.import_module(name)).values()
        if isinstance(question, Question)
        for rule in question.rules
    }
    assert rules >= RULES_FOR_ARRAYS
    assert rules - RULES_FOR_ARRAYS - CASES.keys() == set()
