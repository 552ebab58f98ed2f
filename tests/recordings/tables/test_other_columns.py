"""No column of measurements is lost from a table, whatever the table is read for."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

NAN = np.nan


def roles(recording):
    return {name: channel.role for name, channel in recording.channels.items()}


def test_a_monitors_pulse_is_kept_beside_its_heart_rate(read_lines):
    recording = read_lines(
        "time_s,Heart rate,Pulse,SpO2,Temp (C),valid,note",
        "0,150,149,96,36.5,1,fed",
        "2,,148,95,36.5,1,",
        "4,151,0,0,36.6,1,",
        "6,152,Searching,97,36.6,1,",
        "8,152,150,97,36.6,0,",
        "10,153,151,97,36.7,1,",
    )
    recording = pickle.loads(pickle.dumps(recording))
    expected = {"Heart rate": "hr", "Pulse": "pulse_rate", "SpO2": "spo2", "Temp (C)": None}
    assert roles(recording) == expected
    pulse = recording.channel("pulse_rate")
    assert_array_equal(pulse.values(), [149, 148, NAN, NAN, NAN, 151])
    assert pulse.times_s().tolist() == [0, 2, 4, 6, 8, 10]
    assert (pulse.rate_hz, pulse.gaps_s()) == (0.5, [(4, 10)])
    assert recording.channels["Temp (C)"].unit == "C"
    assert list(recording.vitals.channels) == ["hr", "spo2"]


def test_rows_that_are_thinned_keep_their_other_columns_in_step(read_lines):
    rows = [f"{10 * row},150,{row}" for row in range(500)]
    recording = read_lines("time (ms),hr,level", *rows)
    level = recording.channels["level"]
    assert_allclose(level.values(), 100 * level.times_s())
    assert level.n_samples == 5


def test_columns_beside_beats_have_the_times_of_the_beats(read_lines):
    recording = read_lines("rr_ms,spo2", "400,96", "410,95", "390,94")
    spo2 = recording.channel("spo2")
    assert (spo2.times_s().tolist(), spo2.values().tolist()) == ([0.4, 0.81, 1.2], [96, 95, 94])
    assert recording.vitals is None


@pytest.fixture(scope="module")
def waveform_lines(wave):
    """Four waveforms at 250 Hz, from which the rows of 10 to 11 s are lost."""
    rows = [
        f"{row},{row / 250},{np.sin(row / 50):.3f},{mv},{-mv},{row % 7}"
        for row, mv in enumerate(wave(250))
        if not 2500 <= row < 2750
    ]
    return ["index,time_s,Resp,II (mV),V5 (mV),PPG", *rows]


@pytest.mark.parametrize("options", [{}, {"signals": ["Resp"]}], ids=["heart", "signals"])
def test_every_waveform_is_kept_with_the_beats(read_lines, waveform_lines, wave, beats_s, options):
    recording = pickle.loads(pickle.dumps(read_lines(*waveform_lines, lead="II", **options)))
    expected = {"Resp": "respiration", "II (mV)": "ecg", "V5 (mV)": "ecg", "PPG": "pleth"}
    assert roles(recording) == expected
    second_lead = recording.channels["V5 (mV)"]
    assert (second_lead.unit, second_lead.rate_hz) == ("mV", 250)
    assert_allclose(second_lead.values(12, 20), -wave(250)[3000:5000], atol=1e-9)
    assert_allclose(second_lead.gaps_s(), [(10, 11)], atol=0.005)
    assert_allclose(recording.beats_s[-20:], beats_s[-20:], atol=0.01)


def test_a_fault_in_a_column_that_is_not_followed_costs_no_beat(read_lines, wave, beats_s):
    rows = [f"{mv},{'oops' if row == 5000 else 1}" for row, mv in enumerate(wave(250))]
    recording = read_lines("ecg,resp", *rows, rate_hz=250)
    assert len(recording.beats) == len(beats_s)
    with pytest.raises(ValueError, match="line 5002: 'oops' is not a number"):
        recording.channel("respiration").values()


def test_each_parameter_of_a_long_table_keeps_its_own_times(read_lines):
    rows = [f"22:00:{second:02},HR,150" for second in range(10, 20, 2)]
    rows += ["22:00:05,Pulse,140", "22:00:11,Pulse,141", "22:00:16,Pulse,142"]
    pulse = read_lines("time,parameter,value", *rows).channel("pulse_rate")
    assert (pulse.times_s().tolist(), pulse.values().tolist()) == ([1, 6], [141, 142])
