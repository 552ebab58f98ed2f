"""The two boards without a host, on models of their chips: pins, sounds, silence and power."""

import numpy as np
import pytest
from host_board import HostBoard, WatchdogReset
from hypothesis import given, settings
from hypothesis import strategies as st
from pin_changes import beeps, lights
from rhythms import (
    BRADYCARDIA_S,
    EVENTFUL,
    FAULT,
    LOSS_S,
    MODEL,
    REST,
    STANDSTILL,
    STANDSTILL_S,
    flat_from,
    levels,
)

from bradywatch_codegen import device
from bradywatch_codegen.device.frames import Refusal, Type
from bradywatch_codegen.device.image import Sampling
from bradywatch_codegen.device.link import Pin, Reset, SelfTest
from bradywatch_codegen.errors import InputError

SLOW = levels([400] * 40 + [900] * 200)  # a bradycardia from 16 s on


@pytest.mark.parametrize("slow_clock", [True, False], ids=["low power", "timer"])
def test_the_pins_follow_the_heart_on_either_clock(wearable, slow_clock):
    with wearable.power_on(EVENTFUL, slow_clock=slow_clock) as life:
        life.run_until(80)
        status = life.link.status()
    times_s, pins = zip(*lights(life), strict=True)
    assert pins == (FAULT, 0, Pin.ALARM, 0, FAULT, 0)
    assert times_s[0] < 0.001 and times_s[1] < 4
    assert BRADYCARDIA_S[0] < times_s[2] < BRADYCARDIA_S[0] + 5
    assert LOSS_S[0] < times_s[4] < LOSS_S[0] + 4.5 < LOSS_S[1] < times_s[5] < LOSS_S[1] + 4
    assert (status.monitoring, status.pins) == (True, 0)


@pytest.mark.parametrize("rate_hz", [100, 1000])
def test_at_either_end_of_the_rates_the_beats_keep_their_time(
    rate_hz, wearable, host_build, tmp_path
):
    board = HostBoard(host_build, wearable.name, MODEL, tmp_path, sampling=Sampling(rate_hz))
    with board.power_on(SLOW) as life:
        life.run_until(45)
        beats_s = [row.beat_time_s for row in device.read_log(life.link) if row.beat]
    assert np.mean(np.diff(beats_s)[-15:]) == pytest.approx(0.9, rel=0.002)


def test_a_bradycardia_and_a_fault_sound_differently_and_calm_is_quiet(wearable):
    with wearable.power_on(EVENTFUL) as life:
        life.run_until(80)
    _, calm_s, alarm_s, over_s, loss_s, found_s = (time_s for time_s, _ in lights(life))
    patient, fault = beeps(life, alarm_s + 0.2, over_s - 0.2), beeps(life, loss_s + 0.1, found_s)
    assert len(patient) > 2 * (over_s - alarm_s - 2) and max(s for _, s in patient) < 0.2
    assert len(fault) >= 2 and all(0.45 < s < 0.6 for _, s in fault[:-1])
    assert not beeps(life, calm_s, alarm_s - 0.01) + beeps(life, over_s, loss_s - 0.01)


@pytest.mark.parametrize("is_silenced", [False, True])
def test_an_asystole_has_its_own_sound_even_after_a_bradycardia_was_silenced(wearable, is_silenced):
    with wearable.power_on(STANDSTILL) as life:
        life.run_until(25)
        if is_silenced:
            life.press()
        life.run_until(48)
        life.press()
        life.run_until(52)
    assert bool(beeps(life, 26, STANDSTILL_S[0])) != is_silenced
    starts_s, lengths_s = np.transpose(beeps(life, STANDSTILL_S[0] + 5, 48))
    assert len(starts_s) > 30 and max(np.diff(starts_s)) < 0.35 and max(lengths_s) < 0.2
    assert not beeps(life, 48.3, 52)


def test_a_start_is_a_fault_until_a_healthy_heart_or_an_alarm_is_seen(wearable):
    with wearable.power_on(levels([700] * 40)) as life:
        life.run_until(25)
        losses = [row.reason for row in device.read_log(life.link) if row.event == "signal_loss"]
    assert [pins for _, pins in lights(life)] == [FAULT, Pin.ALARM]
    assert losses == ["not_started"]


def test_the_button_silences_for_two_minutes_even_if_it_sticks(wearable):
    with wearable.power_on(SLOW) as life:
        life.run_until(30)
        life.tell("press", 1)
        life.run_until(160)
    assert beeps(life, 27, 30) and beeps(life, 150, 153)
    assert not beeps(life, 30.1, 149.9)
    assert lights(life)[-1][0] < 21  # the alarm's pin stays high


def test_a_message_silences_for_its_time_and_no_longer_than_the_button(wearable):
    with wearable.power_on(SLOW) as life:
        life.run_until(10)
        assert not device.silence(life.link)  # before the alarm, which it does not silence
        life.run_until(30)
        assert device.silence(life.link, 10)
        life.run_until(50)
        device.silence(life.link)
        life.run_until(55)
        device.silence(life.link, 0)
        life.run_until(60)
        refusal = life.link.request(Type.SILENCE, (121).to_bytes(4, "little"))
        with pytest.raises(InputError, match="from 0 to 120"):
            device.silence(life.link, 121)
    assert beeps(life, 16, 30) and beeps(life, 40, 44) and beeps(life, 55, 59)
    assert not beeps(life, 31, 40) + beeps(life, 51, 55)
    assert refusal.payload == bytes([Refusal.OUT_OF_RANGE])


@settings(max_examples=12)
@given(st.lists(st.floats(0, 75), min_size=1, max_size=4).map(sorted))
def test_no_press_silences_an_alarm_that_starts_after_it(programmed, presses_s):
    programmed.erase()
    with programmed.power_on(EVENTFUL) as life:
        for press_s in presses_s:
            life.run_until(press_s)
            life.press()
        life.run_until(80)
    onsets_s = [time_s for time_s, pins in lights(life) if pins][1:]
    assert len(onsets_s) == 2
    for onset_s in onsets_s:
        if not any(onset_s - 0.5 < press_s < onset_s + 2.2 for press_s in presses_s):
            assert any(onset_s <= time_s < onset_s + 2.2 for time_s, _ in beeps(life, 0, 80))


def test_a_lead_that_comes_off_is_heard_during_a_silenced_bradycardia(wearable):
    with wearable.power_on(flat_from(SLOW, 35)) as life:
        life.run_until(30)
        life.press()
        life.run_until(50)
    assert not beeps(life, 30.2, 35)
    assert [round(s, 1) for _, s in beeps(life, 42, 50)][:3] == [0.5] * 3


def test_standalone_it_turns_off_what_sampling_does_not_need_and_a_host_still_gets_in(wearable):
    with wearable.power_on(REST) as life:
        life.run_until(10)
        before = life.time_on_s
        life.run_until(70)
        share = {part: (time_s - before[part]) / 60 for part, time_s in life.time_on_s.items()}
        print(wearable.name, {part: f"{each:.2%}" for part, each in share.items()})
        assert life.link.status().monitoring and 1 <= life.link.resent <= 2
        life.run(6)
        before = life.time_on_s
        life.run(10)
    assert share["uart"] == 0 and life.time_on_s["uart"] == before["uart"]
    assert max(share.values()) < 0.04


def test_a_block_may_wait_750_ms_and_a_longer_wait_loses_samples_that_are_counted(wearable):
    with wearable.power_on(REST) as life:
        life.run_until(15)
        life.tell("compute", 750_000)
        life.run(1)
        assert life.link.status().overruns == 0
        life.tell("compute", 1_500_000)
        life.run(10)
        assert life.link.status().overruns == 1
        (lost,) = (row.value for row in device.read_log(life.link) if row.event == "lost_samples")
    assert 375 <= lost <= 415
    assert Pin.ALARM not in [pins for _, pins in lights(life)]  # no bradycardia is made of the gap


def test_the_watchdog_bites_when_the_clock_stops_and_the_log_says_so(wearable):
    with wearable.power_on(REST) as life, pytest.raises(WatchdogReset):
        life.run_until(20)
        life.tell("kill_clocks")
        life.run(10)
    assert 21.5 < life.time_s < 23
    with wearable.power_on(after="watchdog") as life:
        assert life.link.status().reset_cause == Reset.WATCHDOG
        starts = [row.reason for row in device.read_log(life.link) if row.event == "start"]
    assert starts == ["power", "watchdog"]


@pytest.mark.parametrize("programmed", ["microbit"], indirect=True)
def test_a_lock_up_is_logged_as_a_fault(wearable):
    with wearable.power_on(after="lock-up") as life:
        assert life.link.status().reset_cause == Reset.FAULT
        assert [row.reason for row in device.read_log(life.link) if row.event == "start"] == [
            "fault"
        ]


@pytest.mark.parametrize("programmed", ["nucleo-f411re"], indirect=True)
def test_sampling_goes_on_at_whatever_moment_of_the_handler_the_next_wake_up_comes(wearable):
    with wearable.power_on(REST) as life:
        life.run_until(10)
        for lead_ns in range(250, 4000, 250):  # the model takes 500 ns for each use of a register
            life.tell("late_handler", lead_ns)
            life.run(0.1)
        before, before_s = life.link.status().samples, life.time_s
        life.run(5)
        n_samples = life.link.status().samples - before
    assert n_samples == pytest.approx(248 * (life.time_s - before_s), abs=32)


def test_a_host_that_takes_over_is_a_fault_until_it_hands_back(wearable):
    with wearable.power_on(REST) as life:
        life.run_until(10)
        life.link.ask(Type.START)
        life.run(10)  # asleep for want of a request, and yet the watchdog is fed
        assert (life.link.status().monitoring, life.pins[-1][1]) == (False, FAULT | Pin.SOUND)
        life.link.resume()
        life.run(10)
        assert (life.link.status().monitoring, life.pins[-1][1]) == (True, 0)


def test_a_failed_self_test_is_a_fault_and_nothing_is_monitored(host_build, tmp_path):
    with HostBoard(host_build, "microbit", MODEL, tmp_path, vector_crc=1).power_on(REST) as life:
        life.run(0.2)
        status, log = life.link.status(), device.read_log(life.link)
    assert (status.self_test, status.samples) == (SelfTest.BAD_OUTPUTS, 0)
    assert [pins for _, pins in life.pins] == [FAULT | Pin.SOUND]
    assert (log[-1].event, log[-1].reason) == ("self_test_failed", "bad_outputs")
