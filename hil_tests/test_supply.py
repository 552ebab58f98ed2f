"""A supply that runs low, and a flash controller in an unexpected state, on models of the chips."""

import numpy as np
import pytest
from pin_changes import beeps, lights
from rhythms import BRADYCARDIA_S, EVENTFUL, FAULT, MODEL, REST

from bradywatch_codegen import device
from bradywatch_codegen.device import event_log, uploading
from bradywatch_codegen.device.frames import Type
from bradywatch_codegen.device.link import BoardFailure, Pin
from bradywatch_codegen.errors import ToolError

# Under both boards' thresholds, and too little for the Nucleo to write its flash in words.
LOW_MV, GOOD_MV = 2200, 3300
LEFT_OPEN, STUCK = 1, 2  # as in host/simulator.h
on_the_nucleo = pytest.mark.parametrize("programmed", ["nucleo-f411re"], indirect=True)


def logged(life, *names):
    return [row for row in device.read_log(life.link) if row.event in names]


def test_a_low_supply_sounds_and_is_logged_until_it_has_been_good_for_30_s(wearable):
    with wearable.power_on(REST) as life:
        for until_s, supply_mv in [(10, LOW_MV), (20, GOOD_MV), (40, LOW_MV), (45, GOOD_MV)]:
            life.run_until(until_s)
            life.tell("supply_mv", supply_mv)
        life.run_until(99)
        onset, end = logged(life, "low_supply", "low_supply_end")
        assert life.link.status().log_failures == 0
    assert 10 < onset.run_time_s < 13 and 73 < end.run_time_s < 78
    starts_s, lengths_s = np.array(beeps(life, 10, 99)).T
    assert np.diff(starts_s[::2]) == pytest.approx([16.4] * 3, abs=0.4)
    assert len(starts_s) == 8 and max(lengths_s) < 0.2
    assert [pins for _, pins in lights(life)] == [FAULT, 0]  # as at every start


def test_a_dip_of_the_supply_raises_nothing(wearable):
    with wearable.power_on(REST) as life:
        for dip_s in range(10, 40, 3):
            life.run_until(dip_s)
            life.tell("supply_mv", LOW_MV)
            life.run(0.9)
            life.tell("supply_mv", GOOD_MV)
        assert not logged(life, "low_supply") and not beeps(life, 10, 40)


def test_a_bradycardia_is_heard_shown_and_logged_during_a_silenced_low_supply(wearable):
    with wearable.power_on(EVENTFUL) as life:
        life.tell("supply_mv", LOW_MV)
        life.run_until(10)
        life.press()
        life.run_until(45)
        rows = logged(life, "low_supply", "silence", "bradycardia")
    assert [row.event for row in rows] == ["low_supply", "silence", "bradycardia"]
    onset_s, pins = lights(life)[-1]
    assert pins == Pin.ALARM and BRADYCARDIA_S[0] < onset_s < BRADYCARDIA_S[0] + 5
    assert not beeps(life, 10.2, onset_s - 0.01) and len(beeps(life, onset_s, onset_s + 4.2)) >= 9


def test_on_a_low_supply_the_log_still_erases_its_pages_while_the_patient_is_calm(wearable):
    def free_entries():
        return np.count_nonzero(
            np.all(wearable.log.reshape(-1, event_log.ENTRY.size) == 0xFF, axis=1)
        )

    wearable.log[:] = 0  # no page is erased
    with wearable.power_on(REST) as life:
        life.tell("supply_mv", LOW_MV)
        life.run_until(3)
        while free_entries() > 12:
            life.link.ask(Type.SET_LIMITS, bytes(6))
        life.run_until(25)
        assert free_entries() >= 24  # enough for an alarm
        assert life.link.status().log_failures == 0


def test_no_upload_starts_on_a_low_supply_and_the_board_goes_on_monitoring(wearable):
    with wearable.power_on(REST) as life:
        life.tell("supply_mv", LOW_MV)
        with pytest.raises(ToolError, match="supply is too low"):
            uploading.upload(life.link, MODEL.with_threshold_shift(1))
        assert life.link.status().monitoring
        life.tell("supply_mv", GOOD_MV)
        assert uploading.upload(life.link, MODEL.with_threshold_shift(1)).generation == 1


@on_the_nucleo
def test_flash_that_a_debugger_left_unlocked_is_given_no_key(wearable):
    with wearable.power_on() as life:
        life.tell("flash_lock", LEFT_OPEN)
        assert len(logged(life, "start")) == 1


@on_the_nucleo
def test_flash_that_stays_locked_is_reported_and_the_board_goes_on_monitoring(wearable):
    with wearable.power_on(REST) as life:
        life.tell("flash_lock", STUCK)
        life.run_until(10)
        with pytest.raises(BoardFailure, match="flash did not take them"):
            device.set_limits(life.link, 90)
        status = life.link.status()
    assert (status.monitoring, status.pins) == (True, 0) and status.log_failures > 0
