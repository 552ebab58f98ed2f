"""Times in other units than seconds, and times that only say when a packet came."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bradywatch import InputError
from bradywatch.recordings import stream_inputs
from bradywatch.recordings.tables.packets import find_bursts, sensor_clock

PER_SECOND = {"ms": 1e3, "us": 1e6, "ns": 1e9, "min": 1 / 60, "h": 1 / 3600}
VALUES = np.random.default_rng(0).normal(size=400).round(2)


def table(name, times, values=VALUES):
    return [f"timestamp,{name}", *(f"{t:.12g},{x}" for t, x in zip(times, values, strict=True))]


@pytest.mark.parametrize("unit", PER_SECOND)
@pytest.mark.parametrize("rate_hz", [10, 25, 104, 500])
def test_signals_in_another_unit_are_never_misread_in_silence(read_lines, caplog, unit, rate_hz):
    lines = table("ax", np.arange(len(VALUES)) / rate_hz * PER_SECOND[unit])
    try:
        read_lines(*lines, signals=["ax"])
        said = caplog.text
    except InputError as error:
        said = str(error)
    assert "`units" in said
    assert read_lines(*lines, signals=["ax"], units=unit).signals.rate_hz == pytest.approx(rate_hz)


@pytest.mark.parametrize("unit", PER_SECOND)
@pytest.mark.parametrize("period_s", [1, 2, 5])
def test_a_monitor_in_another_unit_is_refused(read_lines, unit, period_s):
    bpm = (150 + 2 * VALUES).round()
    lines = table("hr", np.arange(len(bpm)) * period_s * PER_SECOND[unit], bpm)
    with pytest.raises(InputError, match="`units"):
        read_lines(*lines)
    assert read_lines(*lines, units=unit).duration_s == (len(bpm) - 1) * period_s


@pytest.mark.parametrize("uptime_s", [900, 123_456, 1_700_000])
def test_nanoseconds_since_a_phone_started_are_no_unix_time(read_lines, uptime_s):
    rows = (f"{uptime_s * 10**9 + 20_000_000 * i},{x}" for i, x in enumerate(VALUES))
    with pytest.raises(InputError, match="`units"):
        read_lines("timestamp,ax", *rows, signals=["ax"])


@pytest.mark.parametrize(
    ("name", "period_s"), [("co2", 60), ("co2", 30), ("spo2", 4), ("ax", 0.04)]
)
def test_a_usual_pace_in_seconds_is_read(read_lines, name, period_s):
    signals = read_lines(*table(name, np.arange(400) * period_s), signals=[name]).signals
    assert signals.rate_hz == pytest.approx(1 / period_s)


def test_a_rate_that_is_held_over_fast_rows_is_in_seconds_with_a_warning(read_lines, caplog):
    bpm = np.repeat((150 + 2 * VALUES[:20]).round(), 20)
    assert read_lines(*table("hr", np.arange(400) / 20, bpm)).duration_s == 19.95
    assert "`units" in caplog.text


def test_a_live_monitor_in_minutes_is_stopped():
    with pytest.raises(InputError, match="`units"):
        list(stream_inputs(table("hr", np.arange(400) / 30, (150 + 2 * VALUES).round())))


def test_labels_expose_milliseconds_that_could_be_seconds(read_lines, tmp_path):
    (labels := tmp_path / "l.csv").write_text("start_s,end_s\n0.2,0.5\n")
    lines = table("ax", 2 * np.arange(400))
    with pytest.raises(InputError, match=r"every label lies in the first 0\.5 s.*`units"):
        read_lines(*lines, signals=["ax"], episodes=labels)
    assert read_lines(*lines, signals=["ax"], episodes=labels, units="ms").episodes


def test_labels_in_bare_minutes_are_refused(read_lines, tmp_path):
    (labels := tmp_path / "l.csv").write_text("start,end\n1.02,1.35\n")
    with pytest.raises(InputError, match="start_min"):
        read_lines("rr_ms", *["400"] * 300, episodes=labels)


def arrivals_s(n_packets, size, rate_hz, within_s=0.0, jitter_s=0.0, seed=0):
    """[packet, row]. No packet overtakes the one before."""
    due_s = np.arange(n_packets) * size / rate_hz
    late_s = np.random.default_rng(seed).uniform(0, jitter_s, n_packets)
    return (due_s + late_s - late_s[0])[:, None] + within_s * np.arange(size)


@settings(max_examples=60)
@given(
    st.sampled_from([(2, 25), (3, 25), (10, 50), (5, 125), (16, 125), (73, 130), (250, 250)]),
    st.sampled_from([0, 1e-4]),
    st.floats(0, 0.4),
    st.integers(0, 3),
    st.integers(1, 7),
    st.integers(0, 99),
)
def test_packets_give_the_sensors_rate_and_their_losses(
    kind, within_s, jitter, lost_s, n_runs, seed
):
    size, rate_hz = kind
    packet_s = size / rate_hz
    n_packets, n_lost = max(80, round(60 / packet_s)), round(lost_s / packet_s)
    arrived_s = arrivals_s(n_packets, size, rate_hz, within_s, jitter * min(packet_s, 0.2), seed)
    time_s = np.delete(arrived_s, range(40, 40 + n_lost), axis=0).ravel()
    clock = sensor_clock(np.array_split(time_s, n_runs), find_bursts(time_s), None)
    sampled_s = (
        np.delete(np.arange(arrived_s.size), range(40 * size, (40 + n_lost) * size)) / rate_hz
    )
    assert clock.rate_hz == rate_hz
    np.testing.assert_allclose(clock.times_s(), sampled_s, atol=0.045)


@pytest.mark.parametrize(
    "kept",
    [
        np.arange(9000) % 600 < 100,
        np.arange(9000) % 10 < 7,
        np.random.default_rng(0).random(9000) < 0.6,
    ],
    ids=["a duty cycle", "regular losses", "random losses"],
)
def test_rows_that_are_missing_are_no_packets(kept):
    assert find_bursts(np.flatnonzero(kept) / 100) is None


def test_rows_that_are_often_lost_keep_their_times_and_draw_a_warning(read_lines, caplog):
    kept = np.flatnonzero(np.arange(600) % 15 < 10)
    signals = read_lines(*table("ax", kept / 100), signals=["ax"]).signals
    np.testing.assert_array_equal(signals.values[kept, 0], VALUES)
    assert "as if they came in packets" in caplog.text


def test_a_stall_that_is_made_up_for_is_no_loss():
    arrived_s = arrivals_s(300, 5, 50)
    arrived_s[100:130] = arrived_s[130]
    assert not sensor_clock([arrived_s.ravel()], find_bursts(arrived_s.ravel()), None).losses


@pytest.mark.parametrize("within_s", [0, 0.001])
def test_a_signal_in_packets_is_the_same_signal(read_lines, within_s):
    lines = table("ax", arrivals_s(100, 4, 25, within_s, jitter_s=0.03).ravel())
    signals = read_lines(*lines, signals=["ax"]).signals
    assert signals.rate_hz == 25
    np.testing.assert_array_equal(signals.values[:, 0], VALUES)


def test_a_monitor_in_packets_keeps_every_row(read_lines):
    bpm = (150 + 2 * VALUES).round()
    vitals = read_lines(*table("hr", arrivals_s(80, 5, 1, 0.001).ravel(), bpm)).vitals
    assert (vitals.time_s.tolist(), vitals.channels["hr"].tolist()) == ([*range(400)], [*bpm])


def test_packets_of_two_rates_are_refused(read_lines):
    time_s = np.r_[arrivals_s(50, 4, 20).ravel(), 10 + arrivals_s(50, 4, 50).ravel()]
    with pytest.raises(InputError, match="packets keep to no one rate"):
        read_lines(*table("ax", time_s), signals=["ax"])
