"""The event log and the ward's limits, from the heart to the CSV, on models of both chips."""

import struct
import time
import zlib
from contextlib import nullcontext, suppress
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from host_board import PowerCut
from rhythms import (
    BRADYCARDIA_S,
    EVENTFUL,
    EVENTFUL_RR_MS,
    LOSS_S,
    MODEL,
    REST,
    STANDSTILL,
    STANDSTILL_S,
    levels,
)
from support.stimuli import ORDINARY

from bradywatch import read_recordings
from bradywatch_codegen import device, native, packing
from bradywatch_codegen.device import event_log, transport, uploading
from bradywatch_codegen.device.event_log import Entry, Logged
from bradywatch_codegen.device.frames import Refusal, Type
from bradywatch_codegen.device.link import Pin
from bradywatch_codegen.errors import InputError

AT_110_BPM = levels([400] * 40 + [545] * 80)


def events(log, *names):
    return [row for row in log if row.event in names]


def stored(board):
    return event_log.whole_entries(board.log.tobytes())


def test_an_alarm_is_logged_with_its_time_reason_lowest_rate_and_beats(wearable):
    with wearable.power_on(EVENTFUL) as life:
        life.run_until(85)
        log = device.read_log(life.link)
    onset, end = events(log, "bradycardia", "bradycardia_end")
    sounded_s = next(time_s for time_s, pins in life.pins if pins & ~Pin.SOUND == Pin.ALARM)
    assert BRADYCARDIA_S[0] - 1 < onset.run_time_s <= sounded_s < onset.run_time_s + 1
    assert onset.reason == end.reason == "model"
    assert end.lowest_bpm in (59, 60)
    lost, found = events(log, "signal_loss", "signal_loss_end")[-2:]
    assert LOSS_S[0] - 1 < lost.run_time_s < LOSS_S[1] - 1 < found.run_time_s

    beats_s = np.array([row.run_time_s for row in log if row.beat])
    assert beats_s[0] < onset.run_time_s - 20 and beats_s[-1] > end.run_time_s + 5
    intervals_ms = 1000 * np.diff(beats_s[beats_s < LOSS_S[0] - 1])
    first = EVENTFUL_RR_MS.index(550) - np.argmax(intervals_ms > 500)
    assert intervals_ms == pytest.approx(EVENTFUL_RR_MS[first:][: len(intervals_ms)], abs=10)


def test_the_commands_give_a_table_that_the_readers_take(wearable, run_command, monkeypatch):
    for _ in range(2):  # the board's clock starts again
        with wearable.power_on(EVENTFUL) as life:
            life.run_until(45)
            monkeypatch.setattr(transport, "serial_port", lambda name: nullcontext(life))
            assert run_command("silence", "--port", "P")[:2] == (0, "silenced for 120 s\n")
            limits = run_command("limits", "--port", "P", "--loss-s", "5")
            code, out, _ = run_command("log", "--port", "P")
            assert run_command("log", "--port", "P", "-o", "log.csv")[:2] == (0, "")
    assert limits[:2] == (0, "limit 100 bpm, floor 80 bpm, loss 5 s\n")
    assert code == 0 and Path("log.csv").read_text().startswith(out[: len(out) // 2])
    assert out.count(",silence,") == out.count(",limits,") == 2
    (recording,) = read_recordings(["log.csv"])
    assert len(recording.beats_s) == sum(line[0].isdigit() for line in out.splitlines())
    assert run_command("detect", "log.csv")[1].count("bradycardia") == 2
    assert run_command("review", "log.csv", "--jobs", "1")[0] == 0
    assert Path("review.html").read_text().count("alarm: bradycardia (") == 2


@pytest.mark.parametrize("programmed", ["microbit"], indirect=True)
def test_a_quiet_run_shows_how_long_it_lasted_though_its_power_was_cut(wearable):
    with wearable.power_on() as life:
        life.run_until(3620)
    with wearable.power_on() as life:
        life.run_until(20)
        log = device.read_log(life.link)
    first, second = events(log, "still_monitoring")
    assert (first.run, second.run, second) == (1, 2, log[-1])
    assert (first.run_time_s, second.run_time_s) == pytest.approx((3600, 20), abs=1)


def test_a_beat_is_marked_if_the_one_before_it_may_have_gone_unseen(wearable):
    with wearable.power_on(EVENTFUL) as life:
        life.run_until(20)
        life.tell("compute", 1_000_000)
        life.run_until(40)
        log = device.read_log(life.link)
    (marked,) = (row for row in log if row.reason == "after_gap" and row.run_time_s > 10)
    assert 19.5 < marked.run_time_s < 22.5


def test_a_run_is_dated_if_a_host_saw_it_at_any_time(wearable):
    with wearable.power_on(EVENTFUL) as life:
        life.run_until(10)
        device.set_limits(life.link)
        seen = time.time()
        life.run_until(35)
    with wearable.power_on(EVENTFUL) as life:
        life.run_until(35)
    dated, undated = events(event_log.rows(stored(wearable)), "bradycardia")
    after_s = datetime.fromisoformat(dated.date_utc).timestamp() - seen
    assert after_s == pytest.approx(dated.run_time_s - 10, abs=3)
    assert undated.date_utc is None


def test_reading_the_log_again_and_again_loses_no_sample_and_delays_no_alarm(wearable):
    def alarm_s(is_read):
        wearable.erase()
        with wearable.power_on(EVENTFUL) as life:
            life.run_until(25)
            while life.time_s < 33:
                life.run(0.3)
                if is_read:
                    device.read_log(life.link)
            assert life.link.status().overruns == 0
        return events(event_log.rows(stored(wearable)), "bradycardia")[0].run_time_s

    assert alarm_s(is_read=True) == alarm_s(is_read=False)


def test_limits_apply_at_once_and_outlast_a_reset_and_an_upload(wearable):
    def alarms(change):
        with wearable.power_on(AT_110_BPM) as life:
            life.run_until(5)
            change(life.link)
            life.run_until(55)
            return life.link.status().pins == Pin.ALARM, device.set_limits(life.link)

    assert alarms(lambda link: None) == (False, (100, 80, 4))
    assert alarms(lambda link: device.set_limits(link, 130, loss_s=2.5)) == (True, (130, 80, 2.5))
    assert alarms(lambda link: None) == (True, (130, 80, 2.5))
    own = MODEL.with_limits(90, 70)
    assert alarms(lambda link: uploading.upload(link, own)) == (True, (130, 80, 2.5))
    assert alarms(lambda link: device.set_limits(link, reset=True)) == (False, (90, 70, 4))
    assert alarms(lambda link: None) == (False, (90, 70, 4))


@pytest.mark.parametrize(("floor_bpm", "expected_bpm"), [(None, 80), (90, 90), (60, 60)])
def test_a_floor_that_a_limit_took_down_comes_back_with_it_even_after_a_reset(
    floor_bpm, expected_bpm, wearable
):
    lowered_bpm = min(expected_bpm, 70)
    with wearable.power_on() as life:
        device.set_limits(life.link, floor_bpm=floor_bpm)
        assert device.set_limits(life.link, 70) == (70, lowered_bpm, 4)
        assert device.set_limits(life.link, loss_s=5) == (70, lowered_bpm, 5)
    with wearable.power_on() as life:
        assert device.set_limits(life.link) == (70, lowered_bpm, 5)
        assert device.set_limits(life.link, 100) == (100, expected_bpm, 5)
        logged = events(device.read_log(life.link), "limits")
    assert [row.floor_bpm for row in logged[-2:]] == [lowered_bpm, expected_bpm]


def test_an_asystole_is_logged_at_the_wards_time_and_reviewed(wearable, run_command, monkeypatch):
    with wearable.power_on(STANDSTILL) as life:
        life.run_until(5)
        monkeypatch.setattr(transport, "serial_port", lambda name: nullcontext(life))
        assert "asystole 2.5 s" in run_command("limits", "--port", "P", "--asystole-s", "2.5")[2]
        life.run_until(85)
        log = device.read_log(life.link)
        assert run_command("log", "--port", "P", "-o", "log.csv")[0] == 0
    onset, end = events(log, "asystole", "asystole_end")
    last_beat_s = max(r.run_time_s for r in log if r.beat and r.run_time_s < onset.run_time_s)
    assert 2.5 <= onset.run_time_s - last_beat_s < 3
    assert STANDSTILL_S[1] - 1 < end.run_time_s < STANDSTILL_S[1] + 5
    assert run_command("review", "log.csv", "--jobs", "1")[0] == 0
    assert Path("review.html").read_text().count("with an asystole") == 1


def test_the_asystole_time_outlasts_a_reset_and_a_host_that_does_not_know_it(wearable):
    with wearable.power_on() as life:
        assert device.set_limits(life.link, asystole_s=2.5).asystole_s == 2.5
    with wearable.power_on() as life:
        uploading.upload(life.link, MODEL.with_limits(95, asystole_s=6))
        limits = device.set_limits(life.link)
        assert (limits, limits.asystole_s) == ((95, 80, 4), 2.5)  # the others are still the model's
        life.link.ask(Type.SET_LIMITS, struct.pack("<3H", 90, 80, 4000))
        for bad in [(0, 1999), (0, 60_001), (1, 3000), (2, 0), (3, 3000), (65_535, 3000)]:
            reply = life.link.request(Type.SET_LIMIT, struct.pack("<HH", *bad))
            assert (reply.type, reply.payload) == (Type.REFUSAL, bytes([Refusal.OUT_OF_RANGE]))
    with wearable.power_on() as life:
        limits = device.set_limits(life.link)
        assert (limits, limits.asystole_s) == ((90, 80, 4), 2.5)
        assert events(device.read_log(life.link), "limits")[-1].value == 2500
        life.link.ask(Type.SET_LIMIT, bytes(4))
        assert life.link.status().asystole_ms == 6000
        device.set_limits(life.link, asystole_s=3)
        assert device.set_limits(life.link, reset=True).asystole_s == 6
    with wearable.power_on() as life:
        assert life.link.status().asystole_ms == 6000


def test_a_log_of_version_1_keeps_its_beats_and_limits_and_no_age_passes_for_a_limit(wearable):
    ages_ms = range(9800, 2900, -400)  # the last three would be valid asystole times
    fields = (1, 10_000, 0, 1, Logged.BEATS, 18, 90, 70, 5000, *ages_ms)
    body = struct.pack("<IIIHBB3H2x18H", *fields)
    wearable.log[:64] = np.frombuffer(body + struct.pack("<I", zlib.crc32(body)), np.uint8)
    with wearable.power_on() as life:
        limits, log = device.set_limits(life.link), device.read_log(life.link)
    assert (limits, limits.asystole_s) == ((90, 70, 5), 4)
    assert [row.run_time_s for row in log if row.beat] == [(10_000 - ms) / 1000 for ms in ages_ms]
    assert [row.run for row in events(log, "start")] == [2]


def test_bad_limits_change_nothing_and_a_host_that_verifies_gets_the_models_own(wearable):
    with wearable.power_on(REST) as life:
        device.set_limits(life.link, 150, 140)
        for bad in [(29, 29, 4000), (201, 80, 4000), (100, 101, 4000), (100, 80, 999), (0, 80, 0)]:
            reply = life.link.request(Type.SET_LIMITS, struct.pack("<3H", *bad))
            assert (reply.type, reply.payload) == (Type.REFUSAL, bytes([Refusal.OUT_OF_RANGE]))
        reply = life.link.request(Type.SET_LIMITS, struct.pack("<3H", 100, 201, 4000), version=3)
        assert reply.type == Type.REFUSAL
        with pytest.raises(InputError, match="floor of 140 bpm is above the limit of 120"):
            device.set_limits(life.link, 120, 140)
        outputs = life.link.run(ORDINARY[:300]).outputs
        life.link.resume()
        assert device.set_limits(life.link) == (150, 140, 4)
    assert np.array_equal(outputs, native.run(packing.pack(MODEL), ORDINARY[:300]))


def test_a_full_log_keeps_the_limits_and_accounts_for_every_sample_that_erasing_cost(wearable):
    with wearable.power_on(levels([400] * 40)) as life:  # then a signal loss, to be silenced
        life.run_until(30)
        device.set_limits(life.link, 90)
        capacity, times_s = len(wearable.log) // event_log.ENTRY.size, []
        for _ in range(capacity + 20):
            life.run(0.1)
            times_s.append(life.time_s)
            life.link.ask(Type.SILENCE, struct.pack("<I", 1))
        life.run(11)
        log = device.read_log(life.link)
    assert not events(log, "start", "limits") and len(log) > capacity / 2
    assert sum(row.value for row in events(log, "lost_samples")) > 20
    # The board's clock counts the lost samples too, or it would fall behind with each erase.
    logged_s = np.array([row.run_time_s for row in events(log, "silence")])
    behind_s = times_s[-len(logged_s) :] - logged_s
    assert np.mean(behind_s[-20:]) == pytest.approx(np.mean(behind_s[:20]), abs=0.08)
    with wearable.power_on() as life:
        assert device.set_limits(life.link) == (90, 80, 4)


def test_erasing_waits_for_calm_and_raises_no_alarm(wearable):
    """Each run finds the log at another point of a page, and one of them has to erase."""
    per_page, n_erasing = {"microbit": 16, "nucleo-f411re": 256}[wearable.name], 0
    for spare in range(28, 44, 4):
        wearable.erase()
        with wearable.power_on(EVENTFUL) as life:
            life.run_until(3)
            for _ in range(-(spare + len(stored(wearable))) % per_page):
                life.link.ask(Type.SET_LIMITS, bytes(6))
            life.run_until(90)
        log = [row for row in event_log.rows(stored(wearable)) if row.run_time_s > 20]
        assert len(events(log, "bradycardia", "signal_loss")) == 2
        for row in events(log, "lost_samples"):
            assert not BRADYCARDIA_S[0] < row.run_time_s < LOSS_S[1] + 10
            n_erasing += 1
    assert n_erasing > 0


def test_a_power_cut_within_any_write_leaves_all_earlier_entries_and_whole_limits(wearable):
    def live(operation):
        wearable.log[:] = 0xFF
        with suppress(PowerCut), wearable.power_on(fails_in=operation) as life:
            for limit_bpm in (110, 120):
                life.link.ask(Type.SET_LIMITS, struct.pack("<3H", limit_bpm, 80, 4000))
            return True

    assert live(0)
    all_kinds, counts = [entry.kind for entry in stored(wearable)], []
    while not live(len(counts) + 1):
        whole = stored(wearable)
        assert [entry.kind for entry in whole] == all_kinds[: len(whole)]
        counts.append(len(whole))
        with wearable.power_on() as life:
            expected = whole[-1].limit_bpm if whole else 0
            assert life.link.status().limit_bpm == (expected or 100)
        assert stored(wearable)[: len(whole)] == whole and len(stored(wearable)) > len(whole)
    # Each entry takes its 16 words and any erase before it, and none is lost once it is whole.
    assert counts == sorted(counts)
    assert all(16 <= n <= 18 for n in np.bincount(counts)[: len(all_kinds)])


def test_an_entry_is_stored_in_the_documented_format(wearable):
    with wearable.power_on() as life:
        life.link.ask(Type.SET_LIMIT, struct.pack("<HH", 0, 2500))
    newest = wearable.log.reshape(-1, 64)[len(stored(wearable)) - 1]
    assert newest[54:60].tobytes() == struct.pack("<3H", 2500, 0, 0)
    crc = uploading.crc(packing.pack(MODEL))
    body = struct.pack("<IIIHBB3HH", 1, 0, crc, 1, Logged.START, 0, 0, 0, 0, 2).ljust(60, b"\0")
    assert wearable.log[:64].tobytes() == body + struct.pack("<I", zlib.crc32(body))


@pytest.mark.parametrize("first_ms", [0, 2**32 - 1500, 100])
def test_the_tables_time_rises_though_the_clock_wraps_around_or_starts_again(first_ms):
    def beats(sequence, run, time_ms):
        ages = struct.pack("<18H", 800, 400, *[0] * 16)
        return Entry(sequence, time_ms % 2**32, 0, run, Logged.BEATS, 3, 0, 0, 0, ages)

    entries = [beats(n, 65_535, first_ms + 1200 * n) for n in range(3)] + [beats(3, 0, 900)]
    times_s = [row.beat_time_s for row in event_log.rows(entries)]
    assert times_s[0] == 0
    assert np.diff(times_s) == pytest.approx([0.4] * 8 + [60, 0.4, 0.4])
