"""Serial logs, rows of units, MetaWear and BIDS, in the variants that their makers write."""

import gzip
import json

import numpy as np
import pytest
from support.nights import HR_BPM, START, START_UNIX, assert_has_the_rates, at, monitor_lines

from bradywatch import InputError, ReadOptions, inspect_recordings, read_recordings
from bradywatch.recordings import stream_inputs, to_inputs

RAD_8 = "SN=0000056661 SPO2=096% BPM={hr:03} PI=03.60% SPCO=--.-% PIDELTA=+-- ALARM=003A EXC=000800"
RADICAL_7 = "SN=---------- SPO2=096% BPM={hr:03} PI=00.55 SPHB=--.- ALARM=000000 EXC=0000C00 EXC1=0"
MASIMO = "{clock:%m/%d/%y %H:%M:%S} " + RAD_8
PAGE = (
    "N-600x  VERSION 1.1.1.0  CRC: 51A2  SpO2 Limit: 85-100%  PR Limit: 100-200BPM\n"
    "          NEO   0SAT-S   SPO2 RESP MODE: NORMAL\nTIME                %SPO2  BPM   PA  Status"
)
NELLCOR = "{clock:%d-%b-%y %H:%M:%S}   96   {hr:3}    40"
LOGS = {
    "Rad-8": ("", MASIMO),
    "Radical-7": ("", "{clock:%m/%d/%y %H:%M:%S} " + RADICAL_7),
    "Masimo with the day first": ("", "{clock:%d/%m/%y %H:%M:%S} " + RAD_8),
    "Masimo, begun in a row": ("=~=~= PuTTY log 2024.03.16 =~=~=\n0% ALARM=0000 EXC=0800", MASIMO),
    "Masimo with a terminal's times": ("", "[{clock:%Y-%m-%d %H:%M:%S}.123] " + MASIMO),
    "N-600x": (PAGE, NELLCOR),
    "Nellcor in alarm": (PAGE, "{clock:%d-%b-%y %H:%M:%S}   96*  {hr:3}*   40   MO PL SL"),
    "Nellcor without its header": ("", NELLCOR),
    "Nellcor with a full year": (PAGE, "{clock:%Y-%m-%d %H:%M:%S}   96   {hr:3}*   40  PL"),
    "Nonin with a terminal's times": ("", "{clock:%Y-%m-%d %H:%M:%S} SPO2=096 HR={hr:03}*"),
    "one name over date and time": ("TIME  HR  SpO2  PA", "{clock:%d-%b-%y %H:%M:%S} {hr} 96 40"),
    "alarm marks in a table": ("Time,SpO2,BPM", "{clock},96*,{hr}*"),
}


@pytest.mark.parametrize("name", LOGS)
def test_a_serial_log_gives_the_same_rates(read_lines, name):
    header, row = LOGS[name]
    recording = read_lines(header, *monitor_lines(row))
    assert_has_the_rates(recording)
    assert (recording.start, set(recording.vitals.channels["spo2"])) == (START, {96})


@pytest.mark.parametrize("name", ["Rad-8", "N-600x"])
def test_a_live_serial_log_equals_its_file(read_lines, name):
    header, row = LOGS[name]
    lines = [*header.splitlines(), *monitor_lines(row)]
    live = np.concatenate(list(stream_inputs(lines)))
    np.testing.assert_array_equal(live, to_inputs(read_lines(*lines)))


def test_nellcors_pages_draw_no_warning(read_lines, caplog):
    rows = monitor_lines(NELLCOR)
    assert_has_the_rates(read_lines(PAGE, *rows[:25], PAGE, *rows[25:], "Output Complete"))
    assert not caplog.messages


@pytest.mark.parametrize(
    ("row", "none"), [(MASIMO, "---"), (NELLCOR, "---"), (NELLCOR, "  0*")], ids=range(3)
)
def test_a_lost_pulse_is_a_dropout(read_lines, row, none):
    rows = monitor_lines(row)
    rows[5] = row.replace("{hr:03}", none).replace("{hr:3}", none).format(clock=at(5))
    bpm = read_lines(*rows).vitals.channels["hr"]
    assert (len(bpm), np.flatnonzero(np.isnan(bpm)).tolist()) == (len(HR_BPM), [5])


@pytest.mark.parametrize(("row", "cut"), [(MASIMO, 48), (NELLCOR, 28)], ids=["Masimo", "Nellcor"])
def test_a_row_cut_inside_its_rate_is_no_bradycardia(read_lines, caplog, row, cut):
    rows = monitor_lines(row)
    rows[5] = rows[5][:cut]
    assert read_lines(*rows).vitals.channels["hr"].tolist() == HR_BPM[:5] + HR_BPM[6:]
    assert "line 6" in caplog.text


def test_masimos_month_comes_first_unless_midnight_denies_it(read_lines):
    row = "{} " + RAD_8.format(hr=150)
    first = row.format("03/06/24 23:59:59")
    assert read_lines(first, row.format("03/07/24 00:00:00")).duration_s == 1
    with pytest.raises(InputError, match="`date_order"):
        read_lines(first, row.format("04/06/24 00:00:00"))
    assert read_lines(first, row.format("04/06/24 00:00:00"), date_order="dmy").duration_s == 1


AX = np.random.default_rng(0).normal(size=100).round(3)


def motion_lines(row):
    times = (
        {"t": i / 25, "clock": at(i / 25), "ms": 1000 * START_UNIX + 40 * i} for i in range(100)
    )
    return [row.format(ax=ax, **each) for ax, each in zip(AX, times, strict=True)]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "epoch (ms),time (01:00),elapsed (s),ax (g)",
            "{ms},{clock:%Y-%m-%dT%H:%M:%S.%f},{t},{ax}",
        ),
        ("epoch (ms),time (-13:00),elapsed (s),ax (g)", "{ms},{clock:%FT%H:%M:%S.%f},{t},{ax}"),
        ("epoc (ms),timestamp (-0700),elapsed (s),ax (g)", "{ms},{clock:%FT%H.%M.%S.%f},{t},{ax}"),
        ("Time UTC+01:00,ax", "{clock:%H:%M:%S.%f},{ax}"),
        ("S_Timestamp_Unix_CAL,S_ax_CAL,S_Battery_CAL,\nms,m/(s^2),mV,", "{ms},{ax},4100,"),
        ("Timestamp;ax;Mag;Int;Batt\n[ms];[furlong];[fpf];[fpf];[mV]", "{ms};{ax};1;1;4100"),
        ("Aika,ax,Akku\ns,m/s\u00b2,V", "{t},{ax},4.1"),
        ("time,ax,rate\ns,g,1/min", "{t},{ax},40"),
    ],
)
def test_a_sensors_header_gives_the_same_signal(read_lines, header, row):
    signals = read_lines(header, *motion_lines(row), signals=["ax"]).signals
    assert signals.rate_hz == 25
    np.testing.assert_array_equal(signals.values[:, 0], AX)


@pytest.mark.parametrize(
    "header",
    ["Timestamp,Accel_X,Battery\nms,m/(s^2),mV", "Aika,Gyro,VSenseBatt\nms,dps,mV", "ms,g,mV"],
)
def test_a_batterys_millivolts_are_no_ecg(read_lines, header):
    with pytest.raises(InputError, match=r"no signal named as an ECG|no header that names"):
        read_lines(header, *(f"{10 * i},{ax},{4100 + i % 7}" for i, ax in enumerate(AX)))


@pytest.fixture
def bids(tmp_path, wave):
    folder = tmp_path / "sub-01" / "func"
    folder.mkdir(parents=True)

    def bids(values=None, side=folder / "sub-01_task-a_physio.json", **fields):
        values = wave(125) if values is None else values
        path = folder / "sub-01_task-a_physio.tsv.gz"
        path.write_bytes(gzip.compress("".join(f"{x}\t{-x}\tn/a\n" for x in values).encode()))
        usual = {"SamplingFrequency": 125, "Columns": ["cardiac", "respiratory", "trigger"]}
        side.write_text(json.dumps(usual | fields))
        return path

    return bids


def test_a_side_file_gives_names_units_and_rate(bids, wave, beats_s):
    path = bids(respiratory={"Units": "cm"})
    (recording,) = read_recordings(path.parent)
    np.testing.assert_allclose(recording.beats_s[-60:], beats_s[-60:], atol=0.01)
    belt = recording.channel("respiration")
    assert (belt.unit, belt.rate_hz) == ("cm", 125)
    np.testing.assert_array_equal(belt.values(), -wave(125))
    assert "[side_file_describes_it]" in str(*inspect_recordings(path))


def test_a_side_file_is_inherited_and_the_nearest_wins(bids, tmp_path):
    path = bids(side=tmp_path / "task-a_physio.json", SamplingFrequency=250)
    (tmp_path / "task-b_physio.json").write_text('{"SamplingFrequency": 500}')
    assert read_recordings(path)[0].ecg.rate_hz == 250
    path.with_name("sub-01_task-a_physio.json").write_text('{"SamplingFrequency": 125}')
    assert read_recordings(path)[0].ecg.rate_hz == 125


def test_bids_events_are_placed_by_the_start_time(bids):
    path = bids(StartTime=-4)
    events = "onset\tduration\ttrial_type\n2\tn/a\tfeed\n10\t5\tbradycardia\n"
    path.with_name("sub-01_task-a_events.tsv").write_text(events)
    (recording,) = read_recordings(path.parent)
    assert [(each.start_s, each.end_s) for each in recording.episodes] == [(14, 19)]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"Columns": ["cardiac"]}, "names 1 columns"),
        ({"SamplingFrequency": 0}, "SamplingFrequency must be over 0"),
        ({"SamplingFrequency": [1]}, "must be a number"),
        ({"values": np.sin(np.arange(3000) / 8).round(3)}, "pulse wave.*`lead=.cardiac.`"),
    ],
)
def test_a_side_file_that_does_not_fit_is_refused(bids, fields, message):
    with pytest.raises(InputError, match=message):
        read_recordings(bids(**fields))


def test_a_model_with_the_tables_name_is_no_side_file(tmp_path):
    (tmp_path / "r.csv").write_text("rr_ms\n400\n400\n")
    (tmp_path / "r.json").write_text("[not even JSON")
    assert read_recordings(tmp_path / "r.csv", ReadOptions())[0].duration_s == 0.8


def test_a_note_in_the_first_row_does_not_set_the_layout(read_lines, caplog):
    assert_has_the_rates(read_lines("Time,HR", "Sensor attached,150", *monitor_lines("{t},{hr}")))
    assert "line 2" in caplog.text
