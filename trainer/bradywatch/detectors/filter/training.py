"""From labelled recordings to a filter with its thresholds."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bradywatch.detectors.filter import sources, tables
from bradywatch.detectors.filter.states import EPISODE_STATES, Course, State
from bradywatch.detectors.filter.threshold import operating_point
from bradywatch.detectors.fitting import Fitted, TrainingRun
from bradywatch.recordings import Recording, has_beats
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.filter.parameters import FilterDetector, MonotoneFilter, Voting
from bradywatch_codegen.model import Model

# Real monitors give more false alarms than simulated ones, so those get a part of the budget.
SIMULATED_MONITOR_SHARE = 0.2
# Beats that stay over 101 bpm, or rates over 103, cast no vote however steeply they fell.
BEATS, RATES = Voting(0.0, min_interval_ms=594), Voting(0.0, min_interval_ms=580)


def train(recordings: Sequence[Recording], run: TrainingRun) -> Fitted:
    """Fit the tables, and a threshold for each kind of input, from recordings of either kind."""
    rng = np.random.default_rng(run.seed)
    budget = run.false_alarms_per_hour
    assert budget is not None  # the method has a usual one

    as_beats, courses = _beats_with_episodes(recordings, rng)
    bank, nearness = tables.fit(courses, BEATS.min_interval_ms, rng)
    names, episode = tuple(state.name.lower() for state in State), tuple(map(int, EPISODE_STATES))
    detector: FilterDetector = MonotoneFilter(
        names, episode, tables.PAIRS, BEATS, RATES, bank, nearness
    )
    model = Model("filter", detector, run.alarm)

    on_beats = operating_point(model, as_beats, budget)
    simulated = all(map(has_beats, recordings))
    share = SIMULATED_MONITOR_SHARE if simulated else 1
    on_rates = operating_point(model, sources.as_rates(recordings), share * budget)
    beats = replace(BEATS, threshold_nats=on_beats.threshold_nats)
    rates = replace(RATES, threshold_nats=on_rates.threshold_nats)
    as_measured = on_beats if any(map(has_beats, recordings)) else on_rates
    return Fitted(replace(detector, beats=beats, rates=rates), point=as_measured)


def _beats_with_episodes(
    recordings: Sequence[Recording], rng: np.random.Generator
) -> tuple[list[Recording], list[Course]]:
    """The recordings that have beats; or if those hold no episode, all, with simulated beats."""
    measured = [recording for recording in recordings if has_beats(recording)]
    courses = [sources.course_of(recording) for recording in measured]
    if _holds_episode(courses):
        return measured, courses
    as_beats = [sources.as_beats(recording, rng) for recording in recordings]
    courses = [sources.course_of(recording) for recording in as_beats]
    if not _holds_episode(courses):
        raise InputError("no labelled episode lies where there are beats or a heart rate")
    logging.getLogger("bradywatch").warning(
        "the episodes have heart rate only: the tables come from simulated beats"
    )
    return as_beats, courses


def _holds_episode(courses: Sequence[Course]) -> bool:
    return any((course.state == State.BRADYCARDIA).any() for course in courses)
