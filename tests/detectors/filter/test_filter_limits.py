"""Raising the ward's limit must never lose a vote or an alarm, and the early warning follows it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.random_filters import random_filter_model

from bradywatch import Recording, detect, load_model
from bradywatch.recordings import ReadOptions, read_recordings, to_inputs
from bradywatch_codegen import native, packing
from bradywatch_codegen.logmath import LOG_ZERO
from bradywatch_codegen.methods.filter.parameters import MonotoneFilter
from bradywatch_codegen.stream import (
    BEAT,
    BRADYCARDIA,
    GAP,
    RATE,
    UNKNOWN,
    VERIFIED,
    merge_with_ticks,
)

BUNDLED = load_model("bradycardia")
MODELS = [BUNDLED] * 3 + [random_filter_model(seed, MonotoneFilter) for seed in range(4)]


def rhythm_ms(rng, slow_ms):
    """Rests, ramps, jumps, missed beats, noise and silences, around an interval of `slow_ms`."""
    rest = rng.uniform(0.45, 1.05)
    parts = []
    for _ in range(6):
        top, count = rng.uniform(0.85, 1.4), rng.integers(1, 12)
        shapes = (
            np.linspace(rest, top, count),
            np.r_[np.linspace(rest, 0.9, count), rng.uniform(1, 2.5, rng.integers(1, 4))],
            np.full(count, top),
            rest * rng.choice([0.4, 0.6, 1, 2, 3], count),
            rng.uniform(1, 12, 1),
        )
        parts += [np.full(rng.choice([0, 3, 60]), rest), shapes[rng.integers(len(shapes))]]
    shares = np.concatenate(parts)
    return np.round(slow_ms * shares * rng.normal(1, 0.015, len(shares))).astype(np.int64)


def inputs_of(rng, interval_ms, source):
    if source == "rates":
        time_ms = rng.choice([1000, 2000]) * np.arange(len(interval_ms))
        return merge_with_ticks(time_ms, RATE, interval_ms, time_ms[-1] + 5000)
    verified_share = {"unknown": 0, "verified": 1, "mixed": 0.7}[source]
    time_ms = np.cumsum(interval_ms)
    value = np.where(rng.random(len(time_ms)) < verified_share, VERIFIED, UNKNOWN)
    kind = np.where(rng.random(len(time_ms)) < rng.choice([0, 0.03]), GAP, BEAT)
    return merge_with_ticks(time_ms, kind, value, time_ms[-1] + 5000)


def assert_nothing_is_lost(model, inputs, lower, higher):
    """Both are a limit and a floor."""
    before, after = (
        native.run(packing.pack(model.with_limits(*limits)), inputs) for limits in (lower, higher)
    )
    assert (after["flags"] & BRADYCARDIA >= before["flags"] & BRADYCARDIA).all()
    # Among gaps, the limit can decide whether the monitor resets its detector.
    same_resets = np.logical_and.accumulate(
        (before["score"] == LOG_ZERO) == (after["score"] == LOG_ZERO)
    )
    assert (after["score"] >= before["score"])[same_resets].all()


@settings(max_examples=300, deadline=None, derandomize=True)
@given(
    which=st.integers(0, len(MODELS) - 1),
    seed=st.integers(0, 2**32),
    source=st.sampled_from(["unknown", "verified", "mixed", "rates"]),
    limit_bpm=st.integers(30, 160),
    rise_bpm=st.integers(1, 3) | st.integers(1, 40),
    floor_share=st.floats(0.6, 1),
    floor_rises=st.booleans(),
)
def test_raising_the_limit_lowers_no_score_and_silences_no_moment(
    which, seed, source, limit_bpm, rise_bpm, floor_share, floor_rises
):
    rng = np.random.default_rng(seed)
    inputs = inputs_of(rng, rhythm_ms(rng, 60_000 / limit_bpm), source)
    floor_bpm = max(30, round(floor_share * limit_bpm))
    higher = (limit_bpm + rise_bpm, floor_bpm + rise_bpm if floor_rises else floor_bpm)
    assert_nothing_is_lost(MODELS[which], inputs, (limit_bpm, floor_bpm), higher)


def test_raising_an_adults_limits_loses_no_alarm_on_a_real_record(data):
    (recording,) = read_recordings([data / "icu-alarms" / "b126s"], ReadOptions(subject="adult"))
    inputs = to_inputs(recording)
    for limit_bpm in range(35, 70, 5):
        lower, higher = (limit_bpm, limit_bpm - 5), (limit_bpm + 5, limit_bpm)
        assert_nothing_is_lost(BUNDLED, inputs, lower, higher)


@pytest.mark.parametrize("limit_bpm", [43, 70, 80, 100, 120])
@pytest.mark.parametrize("rest", [0.55, 0.65, 0.75])
def test_the_early_warning_follows_the_limit(limit_bpm, rest):
    """Intervals are given as shares of the limit's own."""
    model, slow_ms = BUNDLED.with_limits(limit_bpm), 60_000 / limit_bpm
    before = [rest] * 100 + np.linspace(rest, 0.94, 6).tolist()

    def alarms(shares):
        return detect(model, Recording.from_rr(slow_ms * np.r_[before, shares, [rest] * 20]))

    (alarm,) = alarms([1.3, 1.4])
    assert alarm.reason == "model"
    assert 0 < 1000 * alarm.onset_s / slow_ms - sum(before) <= 1.3
    assert alarms([0.95] * 20) == []
