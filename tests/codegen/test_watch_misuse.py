"""What real sensors, links and callers do to `bw_watch_update`. All signals are simulated."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.watch import Watch

import bradywatch
from bradywatch.simulate.ecg import simulate_ecg
from bradywatch_codegen.stream import ASYSTOLE, BRADYCARDIA, SIGNAL_LOSS

MODEL = bradywatch.load_model("bradycardia")
HZ, BLOCK, BLOCK_MS = 250, 20, 80
END_MS = 200_000


@cache
def lead_mv(beating_ms=END_MS, rr_ms=400):
    """At rest for 20 s, then beats `rr_ms` apart. After `beating_ms` only P waves are left."""
    beats_ms = np.r_[400:20_001:400, 20_000 + rr_ms : END_MS : rr_ms]
    lead = simulate_ecg(beats_ms[beats_ms <= beating_ms] / 1000, HZ, duration_s=END_MS / 1000)
    time_ms = np.arange(len(lead)) * 1000 / HZ
    return lead + 0.12 * np.exp(-0.5 * ((time_ms % 400 - 310) / 14) ** 2) * (time_ms > beating_ms)


def packets(samples, size=BLOCK):
    """Each block, with the time at which it is complete."""
    starts = range(0, len(samples) - size + 1, size)
    return [((at + size) * 1000 // HZ, samples[at : at + size]) for at in starts]


def run(updates, ecg_hz=None, idle_until_ms=0):
    """The reports of updates given as (time, data), with one without data every 100 ms."""
    idle = [(now_ms, {}) for now_ms in range(0, idle_until_ms, 100)]
    watch, in_order = Watch(MODEL, ecg_hz), sorted(updates + idle, key=lambda update: update[0])
    return [
        (now_ms, watch.update(data.pop("stamp_ms", now_ms), **data)) for now_ms, data in in_order
    ]


def run_ecg(samples, field="samples", size=BLOCK, **more):
    return run([(at, {field: block, **more}) for at, block in packets(samples, size)], HZ)


def flags_between(reports, start_ms, end_ms=2**32):
    flags = {report.flags for now_ms, report in reports if start_ms <= now_ms < end_ms}
    assert flags
    return flags


def beats_at(times_ms, **more):
    return [(at, {"beat": 1, **more}) for at in times_ms]


def rates_at(times_ms, bpm):
    return [(at, {"rate_bpm": bpm}) for at in times_ms]


@pytest.mark.parametrize("no_reading", [352, 511, 65_535])
def test_a_rate_that_no_heart_has_is_no_reading(no_reading):
    healthy = rates_at(range(0, 10_001, 1000), 150)
    reports = run(healthy + rates_at(range(11_000, END_MS, 1000), no_reading))
    assert flags_between(reports, 14_000) == {SIGNAL_LOSS}
    assert reports[-1][1].rate_bpm == 0

    around_it = [(11_000, {"rate_bpm": 70}), (12_000, {"rate_bpm": no_reading})]
    assert run(healthy + around_it + rates_at([13_000], 70))[-1][1].flags == BRADYCARDIA


@pytest.mark.parametrize("period_ms", [1, 10, 100, 160])
def test_a_beat_flag_that_is_left_set_is_a_loss_and_ends_no_bradycardia(period_ms):
    slow = beats_at(range(0, 20_000, 900))
    reports = run(slow + beats_at(range(20_000, 20_000 + 1000 * period_ms, period_ms)))
    assert flags_between(reports, 20_000 + 9 * period_ms) == {BRADYCARDIA | SIGNAL_LOSS}
    assert reports[-1][1].loss_reason == "too_fast"


@pytest.mark.parametrize("rr_ms", [400, 1000, 1600])
def test_ticks_of_10_ms_that_are_passed_as_milliseconds_are_a_loss(rr_ms):
    reports = [report for _, report in run(beats_at(range(0, END_MS // 10, rr_ms // 10)))]
    assert all(report.starting for report in reports[:8])
    assert {report.flags for report in reports[8:]} == {SIGNAL_LOSS}


@pytest.mark.parametrize("first_rate_ms", [50, 30_050, 33_000, 36_000])
@pytest.mark.parametrize("escape_ms", [[], [40_000, 40_500], [40_000, 41_500], [50_000, 53_000]])
def test_a_held_rate_does_not_hide_that_the_beats_have_stopped(first_rate_ms, escape_ms):
    beats = beats_at([*range(0, 30_001, 400), *escape_ms])
    reports = run(beats + rates_at(range(first_rate_ms, END_MS, 1000), 150), idle_until_ms=END_MS)
    assert 0 not in flags_between(reports, 34_000, max([30_000, *escape_ms]) + 60_000)


@pytest.mark.parametrize("stall_ms", [20_500, 21_900, 23_900])
def test_a_link_that_stalls_in_a_standstill_delays_no_alarm(stall_ms):
    blocks = packets((300 * lead_mv(20_000)).astype(np.int16))
    updates = [(at, {"samples": block}) for at, block in blocks if at <= stall_ms]
    reports = run(updates, HZ, idle_until_ms=END_MS)
    assert all(flags & SIGNAL_LOSS for flags in flags_between(reports, 24_400))


@pytest.mark.parametrize("stall_ms", [1500, 3000])
@pytest.mark.parametrize("speed", [1.3, 2, 1000])
def test_a_stall_after_which_every_packet_arrives_raises_nothing(stall_ms, speed):
    updates, now_ms = [], 0
    for due_ms, block in packets((300 * lead_mv()).astype(np.int16)):
        now_ms = max(now_ms + BLOCK_MS / speed, due_ms + (stall_ms if due_ms % 20_000 == 0 else 0))
        updates.append((round(now_ms), {"samples": block}))
    assert flags_between(run(updates, HZ, idle_until_ms=END_MS), 0) == {0}


@pytest.mark.parametrize("size", [20, 64, 100, 128, 250, 1000])
def test_one_stale_packet_that_is_repeated_for_ever_is_a_loss(size):
    blocks = packets((300 * lead_mv()).astype(np.int16), size)
    stale = next(block for at, block in blocks if at >= 20_000)
    reports = run([(at, {"samples": block if at < 20_000 else stale}) for at, block in blocks], HZ)
    assert flags_between(reports, 0, 20_000) == {0}
    assert flags_between(reports, 21_000 + 3 * size * 1000 // HZ) == {SIGNAL_LOSS}
    assert reports[-1][1].loss_reason == "bad_samples"


@settings(max_examples=60)
@given(
    st.lists(st.integers(0, 4), min_size=1, max_size=4).filter(any),
    st.sampled_from([10, 25, 64, 100, 250]),
    st.sampled_from([("samples", 300), ("samples32", 20_000)]),
)
def test_a_cycle_of_stale_packets_is_a_loss_until_fresh_ones_come(cycle, size, form):
    field, units_per_mv = form
    blocks = packets(np.rint(units_per_mv * lead_mv()[: 50 * HZ]), size)
    buffers = [np.zeros(size), *[block for at, block in blocks if at < 10_000][-4:]]
    updates = [
        (at, {field: buffers[cycle[n % len(cycle)]] if 10_000 <= at < 30_000 else block})
        for n, (at, block) in enumerate(blocks)
    ]
    reports = run(updates, HZ)
    noticed_ms = 11_000 + 3 * len(cycle) * size * 1000 // HZ
    stale = {report.loss_reason for at, report in reports if noticed_ms <= at < 30_000}
    assert flags_between(reports, 0, 10_000) == {0} and stale == {"bad_samples"}
    assert not any(flags & SIGNAL_LOSS for flags in flags_between(reports, 40_000))


@pytest.mark.parametrize("size", [1, 2, 3, 8])
@pytest.mark.parametrize("flicker", [0, 0.01, 0.5])
def test_a_quiet_line_whose_last_bit_flickers_is_not_stale(size, flicker):
    samples = np.random.default_rng(0).random(20 * HZ) < flicker
    reasons = {report.loss_reason for _, report in run_ecg(samples, size=size)}
    assert "bad_samples" not in reasons


@pytest.mark.parametrize("rail", [511, 2047, 32_767])
@pytest.mark.parametrize("hum_hz", [49.9, 50.03, 60.1])
@pytest.mark.parametrize("overdrive", [1, 1.3, 30])
def test_hum_from_rail_to_rail_hides_no_standstill_and_invents_none(rail, hum_hz, overdrive):
    time_s = np.arange(len(lead_mv())) / HZ
    hum = overdrive * np.sin(2 * np.pi * hum_hz * time_s) * (time_s > 20)

    def flags_from_25_s(lead):
        clipped = (rail * (lead / 5 + hum).clip(-1, 1)).astype(np.int16)
        return flags_between(run_ecg(clipped, size=500), 25_000)

    assert 0 not in flags_from_25_s(lead_mv(20_000))
    assert not any(flags & ASYSTOLE for flags in flags_from_25_s(lead_mv()))


@settings(max_examples=20)
@given(st.integers(10_000, 300_000), st.integers(-(2**22), 2**22))
def test_24_bit_samples_that_are_cast_to_16_hide_no_standstill(units_per_mv, offset):
    samples = (np.rint(units_per_mv * lead_mv(20_000)[: 80 * HZ]) + offset).astype(np.int64)
    assert 0 not in flags_between(run_ecg(samples.astype(np.int16), size=500), 26_000, 78_000)


@pytest.mark.parametrize(("bits", "units_per_mv"), [(0, 20_000), (24, 2000), (18, 2600), (32, 5e6)])
def test_wide_samples_are_monitored_whatever_their_offset_and_drift(bits, units_per_mv):
    drift_mv = np.linspace(0, 20, len(lead_mv()))
    offset = 2 ** ((bits or 24) - 2)
    for lead, wanted in (
        (lead_mv(), 0),
        (lead_mv(rr_ms=900), BRADYCARDIA),
        (lead_mv(20_000), BRADYCARDIA | SIGNAL_LOSS | ASYSTOLE),
    ):
        samples = np.rint(units_per_mv * (lead + drift_mv) - offset)
        reports = run_ecg(samples, "samples32", size=100, sample_bits=bits)
        assert (flags_between(reports, 0, 20_000), flags_between(reports, 25_000)) == (
            {0},
            {wanted},
        )


@settings(max_examples=40)
@given(st.sampled_from([16, 18, 20, 24, 32]), st.floats(0, 6), st.sampled_from([1, -1]))
def test_wide_samples_are_monitored_up_to_the_whole_of_their_bits(bits, octaves_to_spare, sign):
    for lead, wanted in ((lead_mv(), 0), (lead_mv(20_000), BRADYCARDIA | SIGNAL_LOSS | ASYSTOLE)):
        centred = (lead - lead.min()) / np.ptp(lead) - 0.5
        samples = np.rint(sign * centred * (2 ** (bits - octaves_to_spare) - 2))
        reports = run_ecg(samples, "samples32", size=500, sample_bits=bits)
        assert flags_between(reports, 12_000, 20_000) == {0}
        assert flags_between(reports, 26_000) == {wanted}


def test_an_asystole_that_comes_soon_after_the_gain_was_halved_never_ends():
    n_sounded = 0
    for beating_ms, octaves in product(range(2000, 8000, 400), (19.5, 21, 22.5)):
        lead = lead_mv(beating_ms)[: 60 * HZ]
        reports = run_ecg(np.rint(2**octaves * lead / abs(lead).max()), "samples32", size=500)
        sounding = [bool(report.flags & ASYSTOLE) for _, report in reports]
        assert sounding == sorted(sounding)
        n_sounded += sounding[-1]
    assert n_sounded > 0


@pytest.mark.parametrize("units_per_mv", [2000, 20_000, 1_000_000])
@pytest.mark.parametrize("lasts_s", [0.1, 2, 20])
def test_an_artefact_from_rail_to_rail_costs_wide_samples_no_lead_and_no_alarm(
    units_per_mv, lasts_s
):
    def flags_afterwards(lead):
        samples = np.rint(units_per_mv * lead)
        artefact = samples[30 * HZ : round((30 + lasts_s) * HZ)]
        artefact[:] = np.random.default_rng(0).integers(-(2**23), 2**23, len(artefact))
        return flags_between(run_ecg(samples, "samples32", size=100), 100_000)

    assert flags_afterwards(lead_mv()) == {0}
    assert flags_afterwards(lead_mv(20_000)) == {BRADYCARDIA | SIGNAL_LOSS | ASYSTOLE}


@pytest.mark.parametrize("rr_ms", [400, 900, END_MS])
def test_a_watch_that_is_started_again_every_3_s_says_so_unless_it_sees_a_healthy_heart(rr_ms):
    watch, reports = Watch(MODEL), []
    for now_ms in range(0, 3000, 100):
        reports.append(watch.update(now_ms, beat=int(now_ms % rr_ms == 0)))
    assert {report.flags for report in reports} == {0}
    assert [report.starting for report in reports[:4]] == [1] * 4
    assert {report.starting for report in reports[4:]} == {0 if rr_ms == 400 else 1}


def test_an_alarm_ends_the_start():
    assert run(rates_at([0, 1000], 70))[-1][1].starting == 0
    assert run([], idle_until_ms=4100)[-1][1].starting == 0


def batches(rr_ms, period_ms):
    """Each time at which a sensor sends, with the times of the beats since it last did."""
    beats_ms, sent_ms = np.cumsum(rr_ms), range(period_ms, sum(rr_ms), period_ms)
    return [(at, beats_ms[(at - period_ms < beats_ms) & (beats_ms <= at)]) for at in sent_ms]


def batch_updates(form, rr_ms, period_ms):
    updates, last_ms = [], 0
    for at, beats_ms in batches(rr_ms, period_ms):
        if form == "late beats":
            updates += [(at, {"beat": 1, "stamp_ms": beat_ms}) for beat_ms in beats_ms.tolist()]
        elif len(beats_ms):
            updates.append((at, {"rr_ms": np.diff(beats_ms, prepend=last_ms).tolist()}))
            last_ms = beats_ms[-1]
    return updates


@pytest.mark.parametrize("form", ["intervals", "late beats"])
@pytest.mark.parametrize("period_ms", [250, 1000, 2000])
def test_beats_that_come_in_batches_give_the_right_alarms(form, period_ms):
    rest = np.random.default_rng(0).integers(380, 420, 150).tolist()
    slow_from_ms, end_ms = sum(rest), 2 * sum(rest) + 30 * 900
    updates = batch_updates(form, rest + [900] * 30 + rest, period_ms)
    reports = run(updates, idle_until_ms=end_ms + 20_000)
    assert flags_between(reports, 0, slow_from_ms) == {0}
    slow = flags_between(reports, slow_from_ms + 8100 + period_ms, slow_from_ms + 27_000)
    assert slow == {BRADYCARDIA}
    assert flags_between(reports, end_ms - 30_000, end_ms) == {0}
    assert flags_between(reports, end_ms + 4100) == {SIGNAL_LOSS}


def test_intervals_that_cover_no_time_are_a_loss():
    updates = [(at, {"rr_ms": [400, 400] if at < 8000 else [0]}) for at in range(0, 60_000, 800)]
    assert flags_between(run(updates), 12_000) == {SIGNAL_LOSS}


@pytest.mark.parametrize("cycle_ms", [900, 2900, 5000])
def test_a_clock_that_keeps_starting_again_does_not_silence_a_slow_heart(cycle_ms):
    watch = Watch(MODEL)
    flags = [watch.update(beat_ms % cycle_ms, beat=1).flags for beat_ms in range(0, 60_000, 700)]
    assert all(any(flags[at : at + 9]) for at in range(len(flags) - 9))


def test_corrected_beats_sound_a_pause_but_intervals_that_stop_coming_do_not():
    stopped = run(beats_at(range(0, 8001, 400), verified=1), idle_until_ms=20_000)
    assert flags_between(stopped, 10_000, 12_000) == {BRADYCARDIA}
    assert flags_between(stopped, 12_000) == {BRADYCARDIA | SIGNAL_LOSS | ASYSTOLE}
    updates = [(at, {"rr_ms": [400, 400], "verified": 1}) for at in range(0, 8001, 800)]
    assert flags_between(run(updates, idle_until_ms=20_000), 12_000) == {SIGNAL_LOSS}


def late_beats(times_ms, lags_ms):
    return [
        (at + lag_ms, {"beat": 1, "verified": 1, "stamp_ms": at})
        for at, lag_ms in zip(times_ms, lags_ms, strict=True)
    ]


@given(st.lists(st.integers(0, 2900), min_size=1, max_size=6).map(sorted))
def test_a_standstill_after_verified_beats_that_came_late_is_an_asystole(last_lags_ms):
    times_ms = range(0, 8001, 400)
    lags_ms = [0] * (len(times_ms) - len(last_lags_ms)) + last_lags_ms
    reports = run(late_beats(times_ms, lags_ms), idle_until_ms=20_000)
    due_ms = 12_300 + last_lags_ms[-1]
    assert flags_between(reports, due_ms) == {BRADYCARDIA | SIGNAL_LOSS | ASYSTOLE}


@given(st.integers(0, 2900), st.integers(300, 1450))
def test_a_steady_lag_raises_nothing_and_only_delays_the_loss(lag_ms, rr_ms):
    watch, times_ms = Watch(MODEL.with_limits(limit_bpm=30)), range(0, 30_000, rr_ms)
    updates = late_beats(times_ms, [lag_ms] * len(times_ms))
    updates += [(now_ms, {}) for now_ms in range(0, 40_000, 100)]
    reports = [
        (now_ms, watch.update(data.pop("stamp_ms", now_ms), **data))
        for now_ms, data in sorted(updates, key=lambda update: update[0])
    ]
    last_came_ms = times_ms[-1] + lag_ms
    assert flags_between(reports, 12_000, last_came_ms + 3800) == {0}
    assert all(flags & SIGNAL_LOSS for flags in flags_between(reports, last_came_ms + 4100))


def test_a_sudden_stall_of_verified_beats_sounds_a_pause():
    times_ms = range(0, 14_000, 400)
    lags_ms = [max(12_500 - at, 0) if at >= 10_000 else 0 for at in times_ms]
    report = run(late_beats(times_ms, lags_ms), idle_until_ms=14_000)[-1][1]
    assert (report.flags, report.reason) == (BRADYCARDIA, "pause")


def test_verified_intervals_over_the_loss_time_are_a_loss():
    watch = Watch(MODEL.with_limits(loss_s=1))
    flags = [watch.update(at, beat=1, verified=1).flags for at in range(0, 30_000, 1100)]
    assert set(flags[1:]) == {SIGNAL_LOSS}


def test_samples_of_a_channel_that_was_not_started_are_a_loss():
    report = Watch(MODEL, HZ).update(80, np.zeros(BLOCK), channel=1)
    assert (report.flags, report.loss_reason) == (SIGNAL_LOSS, "not_started")
