"""The one call, and the ways in which a monitor could be silenced. All ECGs are simulated."""

import re
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.every_method import MODELS
from support.watch import Monitor, Watch, ffi, lib, private_struct

import bradywatch
from bradywatch.simulate.ecg import simulate_ecg
from bradywatch_codegen import native, packing
from bradywatch_codegen.ecg import native as front_end
from bradywatch_codegen.paths import FIRMWARE
from bradywatch_codegen.stream import (
    BEAT,
    BRADYCARDIA,
    RATE,
    REASONS,
    SIGNAL_LOSS,
    TICK,
    merge_with_ticks,
)

MODEL = bradywatch.load_model("bradycardia")
DEAF = MODEL.with_threshold_shift(1e6)
HZ, BLOCK, BLOCK_MS = 250, 20, 80
OK, ERR_MEMORY, ERR_INPUT, ERR_METHOD = 0, -3, -4, -5
SLOW_FROM_MS, SLOW_UNTIL_MS = 60_000, 96_000


@cache
def ecg(slow_ms=900):
    """A minute at 150 bpm, 36 s of intervals of `slow_ms`, and 150 bpm again."""
    beats_ms = np.r_[400:SLOW_FROM_MS:400, SLOW_FROM_MS:SLOW_UNTIL_MS:slow_ms, 96_000:130_000:400]
    return (300 * simulate_ecg(beats_ms / 1000, HZ, "preterm", 0)).astype(np.int16)


def packets(samples):
    """Each block, with the time at which it is complete."""
    starts = range(0, len(samples) - BLOCK + 1, BLOCK)
    return [(BLOCK_MS * (n + 1), samples[at : at + BLOCK]) for n, at in enumerate(starts)]


def between(reports, start_ms, end_ms):
    chosen = [report for now_ms, report in reports.items() if start_ms <= now_ms < end_ms]
    assert chosen
    return chosen


def flags_between(reports, start_ms, end_ms):
    return {report.flags for report in between(reports, start_ms, end_ms)}


@pytest.mark.parametrize("small", [False, True])
def test_an_ecg_gives_the_alarm_its_reason_the_rate_and_the_quality(small):
    watch = Watch(DEAF, HZ, small=small)
    reports = {now_ms: watch.update(now_ms, block) for now_ms, block in packets(ecg())}
    assert flags_between(reports, 0, SLOW_FROM_MS) == {0}
    assert flags_between(reports, 70_000, SLOW_UNTIL_MS) == {BRADYCARDIA}
    rest, slow = reports[40_000], reports[80_000]
    assert abs(rest.rate_bpm - 150) <= 2 and rest.quality == 100
    assert slow.reason == "verified" and abs(slow.rate_bpm - 67) <= 1
    assert reports[128_000].flags == 0 and abs(reports[128_000].lowest_bpm - 67) <= 1


@pytest.mark.parametrize("size", [1, 73, 2500])
@pytest.mark.parametrize("name", ["filter", "window"])
def test_blocks_of_any_size_give_what_the_released_calls_give(name, size):
    samples, watch = ecg()[13_000:18_000], Watch(MODELS[name], HZ)
    steps = watch.observe()
    for at in range(0, len(samples), size):
        watch.update(4 * (at + size), samples[at : at + size])
    inputs = front_end.FrontEnd(HZ, "preterm", name == "window").push(samples)
    flags = native.run(packing.pack(MODELS[name]), inputs)["flags"]
    assert steps == [(*each, flag) for each, flag in zip(inputs.tolist(), flags, strict=True)]


@given(
    st.lists(st.integers(200, 1500) | st.integers(3900, 9000), min_size=1, max_size=40),
    st.sampled_from([0, 2**32 - 5000]),
)
def test_beats_alone_give_what_beats_among_ticks_give(rr_ms, start_ms):
    beats_ms, watch = start_ms + np.cumsum([0, *rr_ms]), Watch(MODEL)
    steps = watch.observe()
    for beat_ms in beats_ms.tolist():
        watch.update(beat_ms, beat=1)
    inputs = merge_with_ticks(beats_ms, BEAT, 0, beats_ms[-1] - 1, start_ms)
    flags = native.run(packing.pack(MODEL), inputs)["flags"]
    assert steps == [(*each, flag) for each, flag in zip(inputs.tolist(), flags, strict=True)]


def test_a_rate_is_shown_as_given_and_only_those_under_the_limit_alarm():
    for bpm in [1, 2, *range(30, 245, 7), 99, 100, 101]:
        watch = Watch(DEAF)
        watch.update(0, rate_bpm=bpm)
        report = watch.update(1000, rate_bpm=bpm)
        assert (report.rate_bpm, report.flags) == (bpm, BRADYCARDIA * (bpm < 100))


def test_the_reasons_have_the_same_names_in_c_and_python():
    header = (FIRMWARE / "include/bradywatch.h").read_text()
    defined = re.findall(r"#define BW_REASON_(\w+) (\d+)", header)
    assert [(name.upper() or "NONE", str(code)) for code, name in enumerate(REASONS)] == defined
    names = [ffi.string(lib.bw_reason_name(code)).decode() for code in range(-1, len(REASONS) + 1)]
    assert names == ["", *REASONS, ""]


def test_a_loss_that_ends_within_an_update_is_reported():
    watch = Watch(MODEL)
    flags = [watch.update(now_ms, rate_bpm=150).flags for now_ms in (0, 1000, 9000, 10_000)]
    assert flags == [0, 0, SIGNAL_LOSS, 0]


def test_a_beat_that_is_handed_over_late_is_not_refused():
    watch = Watch(MODEL)
    for beat_ms in range(395, 30_000, 400):
        assert watch.update(beat_ms + 10).flags == 0
        report = watch.update(beat_ms, beat=1)
    assert report.flags == 0 and abs(report.rate_bpm - 150) <= 2


def test_a_callers_clock_that_starts_again_is_a_loss_and_then_followed():
    watch = Watch(DEAF)
    for beat_ms in range(0, 600_000, 400):
        watch.update(beat_ms, beat=1)
    reports = {beat_ms: watch.update(beat_ms, beat=1) for beat_ms in range(0, 20_000, 900)}
    assert (reports[0].flags, reports[0].loss_reason) == (SIGNAL_LOSS, "clock")
    assert flags_between(reports, 10_000, 20_000) == {BRADYCARDIA}


@pytest.mark.parametrize("now_ms", [0, 123_456])
def test_a_callers_clock_that_stands_still_is_a_loss(now_ms):
    watch = Watch(MODEL)
    reports = [watch.update(now_ms, beat=1) for _ in range(30)]
    assert {(each.flags, each.loss_reason) for each in reports[1:]} == {(SIGNAL_LOSS, "clock")}


def test_an_oximeters_rates_end_its_own_sensor_off():
    watch = Watch(MODEL)
    assert watch.update(0, lead_off=1).flags == watch.update(500).flags == SIGNAL_LOSS
    watch.update(1000, rate_bpm=150)
    assert watch.update(1100).flags == 0


def test_an_oximeter_hides_neither_a_flat_ecg_nor_a_front_end_that_starts_again():
    watch, reports = Watch(DEAF, HZ), {}
    for now_ms, block in packets(ecg()):
        flat = 30_000 < now_ms < 45_000
        reports[now_ms] = watch.update(
            now_ms, block * (not flat), rate_bpm=150 * (now_ms % 400 == 0)
        )
        if now_ms == 50_000:
            lib.bw_watch_use_ecg(watch.struct, watch.ecg, HZ, 0)
    assert flags_between(reports, 0, 30_000) == flags_between(reports, 55_000, 60_000) == {0}
    assert flags_between(reports, 35_000, 45_000) == {SIGNAL_LOSS}
    assert flags_between(reports, 70_000, SLOW_UNTIL_MS) == {BRADYCARDIA}


def test_a_watch_that_did_not_start_sounds():
    failed = [Watch(MODEL, missing_work_words=1), Watch(MODEL, HZ, 1), Watch(MODEL, ecg_hz=50)]
    assert [watch.result for watch in failed] == [ERR_MEMORY, ERR_INPUT, ERR_INPUT]
    starts = [(MODEL, HZ, 1), (MODEL, 50), (MODELS["window"], HZ)]
    failed += [Watch(*arguments, small=True) for arguments in starts]
    assert [watch.result for watch in failed[3:]] == [ERR_MEMORY, ERR_INPUT, ERR_METHOD]
    for watch in [*failed, Watch(MODEL)]:  # the last is given samples without a front end
        report = watch.update(80, ecg()[:BLOCK])
        assert (report.flags, report.loss_reason) == (SIGNAL_LOSS, "not_started")
    assert lib.bw_watch_update(private_struct(), 0, ffi.NULL).flags == SIGNAL_LOSS


@pytest.mark.parametrize("meanwhile", ["samples", "nothing", "starting the front end again"])
def test_lead_off_sounds_at_once_and_the_next_bradycardia_is_found(meanwhile):
    watch, reports = Watch(DEAF, HZ), {}
    for now_ms, block in packets(ecg()):
        if not 40_000 <= now_ms < 50_000:
            reports[now_ms] = watch.update(now_ms, block)
        elif meanwhile == "samples":
            reports[now_ms] = watch.update(now_ms, block, lead_off=1)
        else:
            reports[now_ms] = watch.update(now_ms, **({"lead_off": 1} if now_ms == 40_000 else {}))
            if meanwhile != "nothing":
                lib.bw_ecg_init(watch.ecg, HZ, 0)
    off = {(r.flags, r.loss_reason, r.quality) for r in between(reports, 40_000, 50_000)}
    assert off == {(SIGNAL_LOSS, "lead_off", 0)}
    assert flags_between(reports, 55_000, SLOW_FROM_MS) == {0}
    assert flags_between(reports, 70_000, SLOW_UNTIL_MS) == {BRADYCARDIA}


def test_an_oximeter_still_alarms_while_the_lead_is_off():
    watch = Watch(DEAF, HZ)
    watch.update(0, lead_off=1)
    reports = [watch.update(now_ms, rate_bpm=70) for now_ms in (1000, 2000)]
    assert reports[-1].flags == BRADYCARDIA | SIGNAL_LOSS


def test_released_calls_follow_a_front_end_that_is_started_again():
    monitor = Monitor(DEAF)
    for each in front_end.FrontEnd(HZ, "preterm").push(ecg(400)).tolist():
        monitor.push(*each)
    again = front_end.FrontEnd(HZ, "preterm").push(ecg()[14_000:20_000]).tolist()
    results, flags = zip(*(monitor.push(*each) for each in again), strict=True)
    assert results.count(ERR_INPUT) == 9
    assert set(flags[:10]) == {SIGNAL_LOSS} and flags[-1] & ~4 == BRADYCARDIA


def test_a_few_late_inputs_are_refused_and_leave_no_trace():
    monitor, undisturbed = Monitor(MODEL), Monitor(MODEL)
    for each in merge_with_ticks(np.r_[0:9000:400, 9000:20_000:900], BEAT, 0, 20_000).tolist():
        assert monitor.push(*each) == undisturbed.push(*each)
        for _ in range(9 * (each[0] > 0)):
            result, flags = monitor.push(0, TICK)
            assert result == ERR_INPUT and flags & SIGNAL_LOSS


@pytest.mark.parametrize("oximeter_bpm", [91, 150], ids=["agrees", "lags"])
@pytest.mark.parametrize("period_ms", [500, 1000, 2000, 10_000])
def test_beats_at_91_bpm_among_an_oximeters_rates_alarm(oximeter_bpm, period_ms):
    beats_ms = np.r_[0:60_000:400, 60_000:120_000:660]
    rows = [(at, BEAT, 0) for at in beats_ms.tolist()]
    rows += [
        (at, RATE, 400 if at < 60_000 else round(60_000 / oximeter_bpm))
        for at in range(50, 120_000, period_ms)
    ]
    mixed = merge_with_ticks(*np.array(sorted(rows)).T, 120_000)
    alone = merge_with_ticks(beats_ms, BEAT, 0, 120_000)
    for model in (MODEL, DEAF):
        mixed_ms, alone_ms = (
            inputs["time_ms"][native.run(packing.pack(model), inputs)["flags"] & BRADYCARDIA > 0]
            for inputs in (mixed, alone)
        )
        assert 60_000 < mixed_ms[0] <= alone_ms[0] <= 60_000 + 20 * 660
        assert np.diff(mixed_ms).max() <= 100 and mixed_ms[-1] == 120_000


@pytest.mark.parametrize("declared", [True, False], ids=["declared", "unannounced"])
@pytest.mark.parametrize("share", [0.2, 0.3])
@pytest.mark.parametrize("seed", range(5))
def test_lost_packets_give_a_right_alarm_or_a_signal_loss(declared, share, seed):
    rng, watch, reports, lost = np.random.default_rng(seed), Watch(MODEL, HZ), {}, 0
    for now_ms, block in packets(ecg()):
        if now_ms > 20_000 and rng.random() < share:
            lost += BLOCK * declared
        else:
            reports[now_ms], lost = watch.update(now_ms, block, lost_samples=lost), 0
    # Unannounced, the loss passes for missed beats until the clock reveals it.
    known_ms = 20_000 if declared else 32_000
    assert len({flags & BRADYCARDIA for flags in flags_between(reports, known_ms, 60_000)}) == 1
    assert 0 not in flags_between(reports, 70_000, SLOW_UNTIL_MS)


@pytest.mark.parametrize("slow_ms", [900, 1200])
@pytest.mark.parametrize("share", [0.2, 0.3])
@pytest.mark.parametrize("seed", range(2))
def test_released_calls_sound_for_a_heart_under_70_bpm_whose_packets_are_lost(slow_ms, share, seed):
    """They have no clock to tell by, so its intervals seem up to 30% shorter."""
    beats_ms = np.r_[400:20_000:400, 20_000:200_000:slow_ms]
    samples = (300 * simulate_ecg(beats_ms / 1000, HZ, "preterm", 0)).astype(np.int16)
    rng = np.random.default_rng(seed)
    kept = np.concatenate([block for _, block in packets(samples) if rng.random() > share])
    inputs = front_end.FrontEnd(HZ, "preterm").push(kept)
    sounding = native.run(packing.pack(DEAF), inputs)["flags"] & (BRADYCARDIA | SIGNAL_LOSS) > 0
    assert sounding[inputs["time_ms"] > 20_000].mean() > 0.5


@pytest.mark.parametrize("clock", [0.98, 1.02])
def test_a_drifting_clock_and_packets_that_come_in_bursts_are_no_loss(clock):
    rng, watch, now_ms = np.random.default_rng(0), Watch(MODEL, HZ), 0
    for due_ms, block in packets(ecg(400)):
        now_ms = max(now_ms, round(clock * due_ms) + int(rng.choice([0, 30, 700])))
        assert watch.update(now_ms).flags == watch.update(now_ms, block).flags == 0


def test_samples_that_stop_are_a_loss_in_4_s_and_the_next_bradycardia_is_found():
    watch = Watch(DEAF, HZ)
    reports = {
        now_ms: watch.update(now_ms, None if 30_000 < now_ms < 50_000 else block)
        for now_ms, block in packets(ecg())
    }
    assert flags_between(reports, 0, 34_000) == {0}
    stopped = {(report.flags, report.loss_reason) for report in between(reports, 34_000, 50_000)}
    assert stopped == {(SIGNAL_LOSS, "no_data")}
    assert flags_between(reports, 55_000, SLOW_FROM_MS) == {0}
    assert flags_between(reports, 70_000, SLOW_UNTIL_MS) == {BRADYCARDIA}


def test_released_calls_go_on_after_the_caller_has_ticked_through_a_stop():
    monitor, inputs = Monitor(DEAF), front_end.FrontEnd(HZ, "preterm").push(ecg()[:20_000])
    for each in inputs[inputs["time_ms"] <= 30_000].tolist():
        monitor.push(*each)
    flags = [monitor.push(now_ms, TICK)[1] for now_ms in range(30_100, 600_000, 100)]
    assert flags[40] & SIGNAL_LOSS
    flags = [monitor.push(*each)[1] for each in inputs[inputs["time_ms"] > 30_000].tolist()]
    assert flags[-1] & ~4 == BRADYCARDIA


STEPS_MS = st.sampled_from([0, 1, 80, 400, 5000, 70_000, 2**31, -1, -900, -1100, -70_000])
ANY_DATA = st.fixed_dictionaries(
    {},
    optional={
        "samples": st.sampled_from([1, 20, 3000]).map(lambda n: ecg()[:n]),
        "lost_samples": st.sampled_from([1, 500, 2**31]),
        "rate_bpm": st.sampled_from([1, 70, 150, 65_535]),
        "beat": st.just(1),
        "lead_off": st.just(1),
    },
)


@settings(max_examples=30)
@given(st.lists(st.tuples(STEPS_MS, ANY_DATA), max_size=12), st.sampled_from([None, HZ]))
def test_after_any_misuse_a_slow_heart_alarms_and_a_healthy_one_clears(misuse, ecg_hz):
    watch, start_ms = Watch(DEAF, ecg_hz), 0
    for step_ms, data in misuse:
        start_ms += step_ms
        watch.update(start_ms, **data)
    if ecg_hz:
        updates = [(at, {"samples": block}) for at, block in packets(ecg()[HZ * 60 :])]
    else:
        updates = [
            (at, {"beat": 1}) for at in [*range(900, 36_000, 900), *range(36_000, 70_000, 400)]
        ]
    reports = {at: watch.update(start_ms + at, **data) for at, data in updates}
    assert 0 not in flags_between(reports, 14_000, 36_000)
    assert flags_between(reports, 20_000, 36_000) == {BRADYCARDIA}
    assert flags_between(reports, 60_000, 70_000) == {0}
