"""Searches for verified beats, or limits, that break a promise of docs/alarms.md."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from support.every_method import MODELS

import bradywatch
from bradywatch_codegen import native, packing, reference
from bradywatch_codegen.model import AlarmSettings
from bradywatch_codegen.stream import (
    ASYSTOLE,
    BEAT,
    BRADYCARDIA,
    GAP,
    QUIET,
    RATE,
    REASONS,
    SIGNAL_LOSS,
    TICK_MS,
    UNKNOWN,
    VERIFIED,
    merge_with_ticks,
)

DEAF = MODELS["derivative"].with_threshold_shift(1e6)
REST = [400] * 60
INTERVALS = st.lists(st.integers(250, 1500) | st.integers(1500, 7000), min_size=1, max_size=30)


@st.composite
def ward_settings(draw):
    floor_bpm, limit_bpm = sorted(draw(st.lists(st.integers(30, 200), min_size=2, max_size=2)))
    release_ms, loss_ms = draw(st.sampled_from([0, 15_000])), draw(st.integers(1000, 8000))
    return AlarmSettings(
        floor_bpm, 0, release_ms, limit_bpm, loss_ms, draw(st.integers(2000, 6000))
    )


SETTINGS = st.just(AlarmSettings()) | ward_settings()
# Inputs of every kind, each as the time since the last, its kind and its value.
EVENTS = st.lists(
    st.tuples(st.integers(0, 1500) | st.integers(1500, 5000), st.just(BEAT), st.integers(0, 1))
    | st.tuples(st.integers(30, 200), st.just(BEAT), st.integers(0, 1))
    | st.tuples(st.integers(0, 2000), st.just(RATE), st.integers(100, 1500))
    | st.tuples(st.integers(0, 900), st.just(GAP), st.just(0))
    | st.tuples(st.integers(0, 900), st.just(QUIET), st.integers(0, 3000)),
    min_size=1,
    max_size=8,
)
STREAMS = st.lists(st.tuples(EVENTS, st.integers(1, 12)), min_size=1, max_size=4).map(
    lambda parts: [event for events, times in parts for event in events * times]
)


def beats(rr_ms, evidence=VERIFIED, tail_ms=0):
    time_ms = np.cumsum([0, *rr_ms])
    return merge_with_ticks(time_ms, BEAT, evidence, int(time_ms[-1]) + tail_ms)


def stream(events):
    steps_ms, kinds, values = np.array(events).T
    return merge_with_ticks(np.cumsum(steps_ms), kinds, values, int(steps_ms.sum()) + 5000)


def flags_of(inputs, settings=None, model=DEAF):
    return native.run(packing.pack(replace(model, alarm=settings or AlarmSettings())), inputs)[
        "flags"
    ]


def sounding_ms(inputs, flag, settings=None):
    return inputs["time_ms"][flags_of(inputs, settings) & flag > 0]


def flags_at(inputs, flags, time_ms):
    return flags[np.searchsorted(inputs["time_ms"], time_ms, "right") - 1]


@given(INTERVALS, SETTINGS)
@example([*REST, 1600, 1600, 1600, *REST], AlarmSettings())
@example([*REST, 3900, *REST], AlarmSettings())
def test_verified_slow_intervals_pauses_and_standstills_sound_on_time(rr_ms, settings):
    inputs, ends_ms = beats(rr_ms), np.cumsum(rr_ms).tolist()
    flags, limit_ms = flags_of(inputs, settings), 60_000 // settings.limit_bpm + 1
    pause_ms = -(-200_000 // settings.limit_bpm)
    for last_ms, interval_ms, end_ms in zip([0, *rr_ms], rr_ms, ends_ms, strict=False):
        duties = [(pause_ms, BRADYCARDIA), (settings.asystole_ms, ASYSTOLE | BRADYCARDIA)]
        if limit_ms <= last_ms < settings.loss_ms and limit_ms + TICK_MS < settings.loss_ms:
            duties.append((limit_ms, BRADYCARDIA))
        for after_ms, wanted in duties:
            if interval_ms >= after_ms:
                due_ms = min(end_ms - interval_ms + after_ms + TICK_MS, end_ms)
                assert flags_at(inputs, flags, due_ms) & wanted == wanted


@pytest.mark.parametrize("rr_ms", [[1999], [1600, 400, 1600], [600, 600, 600]])
def test_the_rules_leave_lone_verified_intervals_and_the_limit_itself_alone(rr_ms):
    assert not len(sounding_ms(beats(REST + rr_ms + REST), BRADYCARDIA | SIGNAL_LOSS | ASYSTOLE))


def test_unknown_beats_give_no_asystole_and_leave_a_pause_to_the_model():
    inputs = beats([*REST, 3900, *REST], UNKNOWN, tail_ms=60_000)
    assert not len(sounding_ms(inputs, BRADYCARDIA | ASYSTOLE))


def test_a_gap_takes_back_what_a_verified_beat_vouched_for_until_a_quiet_time():
    inputs = stream([(400, BEAT, VERIFIED)] * 20 + [(1000, GAP, 0), (9000, QUIET, 1500)])
    assert sounding_ms(inputs, SIGNAL_LOSS)[0] == 12_000
    assert sounding_ms(inputs, BRADYCARDIA)[0] == 18_500
    assert sounding_ms(inputs, ASYSTOLE)[0] == 20_500


@pytest.mark.parametrize(
    "meanwhile",
    [
        [(60_000, GAP, 0)] * 20,
        [(1000, RATE, 400)] * 200,
        [(9000, BEAT, VERIFIED), (500, BEAT, VERIFIED), (500, BEAT, VERIFIED)] * 5,
        [(9000, BEAT, UNKNOWN), (500, BEAT, UNKNOWN), (500, BEAT, UNKNOWN)] * 5,
        [(100, BEAT, UNKNOWN)] * 300,
    ],
    ids=["noise", "a held rate", "escape beats", "artefacts", "racing beats"],
)
def test_only_a_heart_that_is_back_ends_an_asystole(meanwhile):
    standstill = [(400, BEAT, VERIFIED)] * 20 + [(5000, QUIET, 5000), *meanwhile]
    back_ms = sum(step_ms for step_ms, _, _ in standstill) + 5000
    inputs = stream([*standstill, (5000, GAP, 0), *[(400, BEAT, VERIFIED)] * 60])[:-50]
    flags, time_ms = flags_of(inputs), inputs["time_ms"]
    both = ASYSTOLE | BRADYCARDIA
    assert np.all(flags[(time_ms >= 12_000) & (time_ms < back_ms + 1600)] & both == both)
    assert flags_at(inputs, flags, back_ms + 1600) & both == BRADYCARDIA
    assert flags[-1] & both == 0


@pytest.mark.parametrize(
    ("rr_ms", "reason", "lowest_bpm"), [([700, 800], "verified", 75), ([3000], "pause", 20)]
)
def test_the_report_names_the_verified_rules(rr_ms, reason, lowest_bpm):
    _, reports = native.Monitor(packing.pack(DEAF)).push_reporting(beats(REST + rr_ms + REST))
    assert (REASONS[reports[-1]["reason"]], reports[-1]["lowest_bpm"]) == (reason, lowest_bpm)


def test_no_rate_is_shown_in_an_asystole_even_before_the_loss_time():
    monitor = native.Monitor(packing.pack(DEAF.with_limits(loss_s=20)))
    _, reports = monitor.push_reporting(beats(REST, tail_ms=5000))
    assert (reports[-1]["flags"], reports[-1]["rate_bpm"]) == (ASYSTOLE | BRADYCARDIA, 0)


@given(STREAMS, SETTINGS, st.integers(0, 60), st.integers(0, 60))
def test_raising_the_limits_never_silences_the_rules(events, settings, limit_rise, floor_rise):
    limit_bpm = min(settings.limit_bpm + limit_rise, 200)
    floor_bpm = min(settings.floor_bpm + floor_rise, limit_bpm)
    raised, inputs = replace(settings, limit_bpm=limit_bpm, floor_bpm=floor_bpm), stream(events)
    sounded, sounds = (flags_of(inputs, each) & BRADYCARDIA > 0 for each in (settings, raised))
    assert np.all(sounds[np.diff(sounded, prepend=False) & sounded])


@given(STREAMS, SETTINGS)
def test_the_reference_equals_the_c_on_any_evidence(events, settings):
    packed, inputs = packing.pack(replace(MODELS["filter"], alarm=settings)), stream(events)
    assert np.array_equal(native.run(packed, inputs), reference.run(packed, inputs))


@pytest.mark.parametrize("version", ["version1", "version2"])
@pytest.mark.parametrize("name", ["filter", "window"])
def test_released_models_get_the_verified_rules(request, version, name):
    model = bradywatch.load_model(request.path.parent / version / f"{name}.json")
    inputs = beats([*REST, 1600, 1600, *REST], tail_ms=4000)
    flags = flags_of(inputs, model.alarm, model.with_threshold_shift(1e4))
    assert flags_at(inputs, flags, 24_000 + 1600 + 700) & BRADYCARDIA
    assert flags[-1] & ASYSTOLE


@pytest.mark.parametrize("asystole_s", [1.9, 61, "4"])
def test_an_impossible_asystole_time_is_refused(asystole_s):
    with pytest.raises(bradywatch.InputError, match="asystole_s"):
        DEAF.with_limits(asystole_s=asystole_s)
