"""Searches for a rhythm, a model or limits that break a promise of docs/alarms.md."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st
from support.every_method import MODELS
from support.stimuli import mixed_sources

import bradywatch
from bradywatch_codegen import native, packing, reference
from bradywatch_codegen.model import AlarmSettings
from bradywatch_codegen.stream import (
    BEAT,
    BRADYCARDIA,
    GAP,
    RATE,
    REASONS,
    SIGNAL_LOSS,
    TICK_MS,
    merge_with_ticks,
)

DEAF = MODELS["filter"].with_threshold_shift(1e6)
REST = [400] * 150

# Short patterns, repeated: the rhythms that slip between counts of intervals.
PATTERN = st.lists(
    st.integers(250, 1300) | st.integers(1, 4500) | st.just(9000), min_size=1, max_size=6
)
RHYTHMS = st.lists(st.tuples(PATTERN, st.integers(1, 12)), min_size=1, max_size=4).map(
    lambda parts: [rr_ms for pattern, times in parts for rr_ms in pattern * times]
)


@st.composite
def ward_settings(draw):
    floor_bpm, limit_bpm = sorted(draw(st.lists(st.integers(30, 200), min_size=2, max_size=2)))
    confirm_ms, release_ms = draw(st.sampled_from([(0, 15_000), (10_000, 0), (0, 0)]))
    loss_ms = draw(st.integers(1000, 6000) | st.just(60_000))
    return AlarmSettings(floor_bpm, confirm_ms, release_ms, limit_bpm, loss_ms)


SETTINGS = st.just(AlarmSettings()) | st.just(AlarmSettings(release_ms=0)) | ward_settings()
VOTES = st.just(None) | st.integers(0, 2**32 - 1)  # never, or the seed of votes at random


def beats(rr_ms):
    time_ms = np.cumsum([0, *rr_ms])
    return merge_with_ticks(time_ms, BEAT, 0, int(time_ms[-1]))


def flags_under(settings, inputs, votes):
    """The C's flags, whatever a model says: `votes` is None for one that never votes."""
    if votes is None:
        return native.run(packing.pack(replace(DEAF, alarm=settings)), inputs)["flags"]
    scores = np.random.default_rng(votes).choice([-(2**28), -1, 0, 1], len(inputs))
    return native.run_on_scores(settings, inputs, scores)[0]["flags"]


def assert_sounds(inputs, flags, flag, from_ms, until_ms):
    """From the first input at `from_ms` to the last before `until_ms`."""
    start, stop = np.searchsorted(inputs["time_ms"], [from_ms, until_ms])
    assert np.all(flags[start : max(stop, start + 1)] & flag), (from_ms, until_ms)


@given(RHYTHMS, SETTINGS, VOTES)
@example(REST + [400, 400, 400, 3000] * 9, AlarmSettings(), None)
@example(REST + [700, 700, 700, 1400] * 9, AlarmSettings(), None)
@example([*REST, 500, 800, 1300, 2100, 3300, *REST], AlarmSettings(), None)
@example(REST + [601] * 30, AlarmSettings(), None)
@example(REST + [550, 740] * 30, AlarmSettings(), None)
@example([*REST, 7900, 30_000, *REST], AlarmSettings(loss_ms=60_000), None)
def test_the_rules_on_beats_hold_for_any_model_and_limits(rr_ms, settings, votes):
    inputs = beats(rr_ms)
    flags, ends_ms = flags_under(settings, inputs, votes), np.cumsum(rr_ms).tolist()
    since_loss, low_run, slow_means = [], [], 0
    for interval_ms, end_ms, next_ms in zip(rr_ms, ends_ms, [*ends_ms[1:], 0], strict=True):
        open_ms = 8000 - (since_loss[-1] if since_loss else 0)
        if 0 < open_ms < min(interval_ms, settings.loss_ms) - TICK_MS:
            assert_sounds(inputs, flags, BRADYCARDIA, end_ms - interval_ms + open_ms, end_ms)
        if interval_ms >= settings.loss_ms:
            due_ms = end_ms - interval_ms + settings.loss_ms
            assert_sounds(inputs, flags, SIGNAL_LOSS, due_ms, end_ms)
            since_loss, low_run, slow_means = [], [], 0
            continue
        since_loss.append(interval_ms)
        low_run = [*low_run, interval_ms] if 60_000 / interval_ms < settings.floor_bpm else []
        slow = [60_000 / each < settings.limit_bpm for each in since_loss]
        mean = sum(since_loss[-12:]) * settings.floor_bpm > 12 * 60_000 and sum(slow[-12:]) >= 2
        floor = len(low_run) >= 2 and sum(low_run) >= 8000
        slow_mean = sum(since_loss[-12:]) * settings.limit_bpm > 12 * 60_000
        slow_means = slow_means + 1 if slow_mean else 0
        if mean or floor or sum(slow[-24:]) >= 20 or slow_means >= 36:
            assert_sounds(inputs, flags, BRADYCARDIA, end_ms, next_ms)


@given(
    st.lists(st.integers(20, 220), min_size=2, max_size=40),
    st.integers(100, 999) | st.integers(1000, 6000),
    st.booleans(),
    SETTINGS,
    VOTES,
)
def test_a_second_rate_under_the_limit_alarms_even_among_healthy_beats(
    rates_bpm, period_ms, with_beats, settings, votes
):
    times_ms = [period_ms * n for n in range(len(rates_bpm))]
    rows = [(at, RATE, round(60_000 / bpm)) for at, bpm in zip(times_ms, rates_bpm, strict=True)]
    rows += [(at, BEAT, 0) for at in range(0, times_ms[-1], 290) if with_beats]
    rows.sort(key=lambda row: row[0] - row[1] / 10)
    inputs = merge_with_ticks(*np.array(rows).T, times_ms[-1])
    flags = flags_under(settings, inputs, votes)
    for n in range(1, len(rates_bpm)):
        if max(rates_bpm[n - 1 : n + 1]) < settings.limit_bpm:
            until_ms = times_ms[n] + min(period_ms, settings.loss_ms)
            assert_sounds(inputs, flags, BRADYCARDIA, times_ms[n], until_ms)


@given(st.lists(st.integers(250, 3900), min_size=1, max_size=6), st.integers(0, 8))
@example([400, 400, 400, 1500], 0)
@example([3500], 13)
def test_a_repeated_pattern_whose_mean_is_under_90_bpm_alarms_and_stays(pattern, at_rest):
    pattern = pattern + REST[:at_rest]
    assume(np.mean(pattern) > 60_000 / 90 or at_rest == 13)
    inputs = beats(REST[:24] + pattern * (160 // len(pattern)))
    assert np.all(flags_under(AlarmSettings(), inputs, None)[-200:] & BRADYCARDIA)


@pytest.mark.parametrize("lone_beats", [[], range(34_500, 120_000, 4500)], ids=["none", "13 bpm"])
def test_an_oximeter_that_holds_its_rate_does_not_hide_that_beats_stop(lone_beats):
    rows = [(at, BEAT, 0) for at in [*range(0, 30_001, 400), *lone_beats]]
    rows += [(at, RATE, 400) for at in range(50, 120_000, 1000)]
    inputs = merge_with_ticks(*np.array(sorted(rows)).T, 120_000)
    flags = flags_under(AlarmSettings(), inputs, None) & SIGNAL_LOSS
    lost_ms = inputs["time_ms"][flags > 0]
    assert (lost_ms[0], lost_ms[-1]) == (34_000, 120_000 if lone_beats else 90_000)
    assert_sounds(inputs, flags, SIGNAL_LOSS, lost_ms[0], lost_ms[-1])


def test_an_early_warning_lasts_until_a_slow_mean_meets_its_rule():
    inputs = beats(REST + [550, 740] * 40)
    one_vote = np.where(inputs["time_ms"] == 61_000, 1, -1)
    flags = native.run_on_scores(AlarmSettings(), inputs, one_vote)[0]["flags"]
    assert_sounds(inputs, flags, BRADYCARDIA, 61_000, 2**31)


def test_beats_may_take_over_from_rates_without_an_alarm():
    rows = [(at, RATE, 400) for at in range(0, 10_000, 1000)]
    rows += [(at, BEAT, 0) for at in range(10_000, 30_000, 400)]
    inputs = merge_with_ticks(*np.array(rows).T, 30_000)
    assert not np.any(flags_under(AlarmSettings(), inputs, None) & (BRADYCARDIA | SIGNAL_LOSS))


@given(st.lists(st.integers(751, 3999), min_size=14, max_size=14), st.booleans())
def test_intervals_that_are_all_under_the_floor_alarm_within_8_1_s(rr_ms, after_rest):
    lead = REST[: 30 * after_rest]
    inputs = beats(lead + rr_ms)
    sounding = flags_under(AlarmSettings(), inputs, None) & BRADYCARDIA > 0
    assert 0 < inputs["time_ms"][sounding][0] - sum(lead) <= 8000 + TICK_MS


@given(st.integers(30, 200), st.sampled_from([BEAT, RATE]))
def test_the_rules_leave_a_rate_at_the_limit_alone(bpm, kind):
    settings = AlarmSettings(floor_bpm=bpm, limit_bpm=bpm)
    rates = merge_with_ticks(np.arange(0, 30_000, 1000), RATE, round(60_000 / bpm), 30_000)
    inputs = rates if kind == RATE else beats([60_000 // bpm] * 40)
    assert not np.any(flags_under(settings, inputs, None) & (BRADYCARDIA | SIGNAL_LOSS))


@pytest.mark.parametrize(
    "rr_ms", [[400, 400, 800] * 200, [300] * 100 + [571] * 200, [*REST, 3900, *REST]]
)
def test_the_rules_leave_dropped_beats_a_fall_to_105_bpm_and_one_pause_alone(rr_ms):
    assert not np.any(flags_under(AlarmSettings(), beats(rr_ms), None) & BRADYCARDIA)


@pytest.mark.parametrize("pattern", [[1200, 400, 400], [800, 700, 700], [900, 900, 400, 500]])
def test_low_intervals_among_others_alarm_within_12_s_if_the_mean_is_under_the_limit(pattern):
    inputs = beats(REST + pattern * 20)
    assert_sounds(inputs, flags_under(AlarmSettings(), inputs, None), BRADYCARDIA, 72_000, 2**31)


@given(st.integers(780, 1500), st.lists(st.booleans(), min_size=60, max_size=60))
def test_a_slow_heart_among_gaps_sounds_something_and_then_never_nothing(rr_ms, spoiled):
    rows = [(at, BEAT, 0) for at in np.cumsum(REST[:20] + [rr_ms] * 60).tolist()]
    rows += [(8100 + rr_ms * n, GAP, 0) for n in np.flatnonzero(spoiled).tolist()]
    inputs = merge_with_ticks(*np.array(sorted(rows)).T, 8000 + 60 * rr_ms)
    flags = flags_under(AlarmSettings(), inputs, None)
    assert_sounds(inputs, flags, BRADYCARDIA | SIGNAL_LOSS, 8000 + 12_000 + TICK_MS, 2**31)


@given(RHYTHMS, st.lists(st.tuples(st.integers(0, 30_000), st.integers(0, 900))), SETTINGS)
def test_the_reference_equals_the_c_on_beats_rates_and_gaps_at_any_limits(rr_ms, others, settings):
    rows = [(at, BEAT, 0) for at in np.cumsum(rr_ms[:60]).tolist()]
    rows += [(at, RATE, value) if value > 300 else (at, GAP, 0) for at, value in others]
    inputs = merge_with_ticks(*np.array(sorted(rows)).T, max(rows)[0])
    packed = packing.pack(replace(MODELS["filter"], alarm=settings))
    assert np.array_equal(native.run(packed, inputs), reference.run(packed, inputs))


@pytest.mark.parametrize("loss_ms", [1000, 4000, 12_000])
def test_the_reference_equals_the_c_as_sources_come_and_go(loss_ms):
    packed = packing.pack(replace(MODELS["derivative"], alarm=AlarmSettings(loss_ms=loss_ms)))
    inputs = mixed_sources(seed=loss_ms, minutes=40)
    assert np.array_equal(native.run(packed, inputs), reference.run(packed, inputs))


@pytest.mark.parametrize(
    ("rr_ms", "reason", "lowest_bpm"),
    [
        ([800] * 12 + [1200], "floor", 50),
        ([400, 400, 400, 3000] * 2, "mean", 20),
        ([660] * 30, "sustained", 91),
        ([550, 740] * 30, "sustained", 81),
    ],
)
def test_the_report_keeps_the_reason_and_the_lowest_rate(rr_ms, reason, lowest_bpm):
    earlier = [1000, *[2500] * 5, *REST]
    monitor = native.Monitor(packing.pack(DEAF))
    _, reports = monitor.push_reporting(beats(earlier + rr_ms + REST))
    last = reports[-1]
    assert (last["flags"], last["rate_bpm"]) == (0, 150)
    assert (REASONS[last["reason"]], last["lowest_bpm"]) == (reason, lowest_bpm)


@given(RHYTHMS, ward_settings())
def test_limits_set_at_run_time_act_as_those_in_the_model(rr_ms, ward):
    model, limits = MODELS["filter"], (ward.limit_bpm, ward.floor_bpm)
    monitor = native.Monitor(packing.pack(model))
    monitor.set_limits(*limits, ward.loss_ms)
    limited = packing.pack(model.with_limits(*limits, ward.loss_ms / 1000))
    assert np.array_equal(monitor.push(beats(rr_ms)), native.run(limited, beats(rr_ms)))


def test_new_limits_end_no_alarm_at_once_and_raise_none_in_a_steady_rhythm():
    model = bradywatch.load_model("bradycardia")
    for rr_ms, limit_bpm, expected in [(900, 60, BRADYCARDIA), (400, 140, 0)]:
        monitor, inputs = native.Monitor(packing.pack(model)), beats([rr_ms] * 100)
        monitor.push(inputs[:300])
        monitor.set_limits(limit_bpm, 50, 4000)
        assert set(monitor.push(inputs[300:450])["flags"] & BRADYCARDIA) == {expected}


@pytest.mark.parametrize(
    ("method", "limits"),
    [
        ("filter", (201, 80, 4000)),
        ("filter", (100, 29, 4000)),
        ("filter", (70, 80, 4000)),
        ("filter", (100, 80, 999)),
        ("filter", (100, 80, 60_001)),
        ("sleep", (100, 80, 4000)),
    ],
)
def test_impossible_limits_are_refused_in_c_and_in_python(method, limits):
    with pytest.raises(bradywatch.InputError):
        native.Monitor(packing.pack(MODELS[method])).set_limits(*limits)
    with pytest.raises(bradywatch.InputError):
        MODELS[method].with_limits(*limits[:2], limits[2] / 1000)


@pytest.mark.parametrize("name", ["bradycardia", "window"])
@pytest.mark.parametrize("limit_bpm", [70, 80, 120])
def test_the_early_warning_follows_the_limit(name, limit_bpm):
    """The same episode, in proportion to the limit, alarms early; one that stays over it, never."""
    model = bradywatch.load_model(name).with_limits(limit_bpm, 30)
    wobble = np.random.default_rng(0).integers(-5, 6, 150)

    def reasons(*dip_ms):
        rr_ms = np.r_[400 + wobble, dip_ms, 400 + wobble] * 100 / limit_bpm
        return [
            alarm.reason for alarm in bradywatch.detect(model, bradywatch.Recording.from_rr(rr_ms))
        ]

    assert reasons(430, 470, 530, 610, 700, *[790] * 6, 700, 560, 460) == ["model"]
    assert reasons(410, 420, 430, *[440] * 8, 425, 410) == []
