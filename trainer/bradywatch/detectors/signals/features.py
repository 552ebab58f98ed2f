"""Learning a front end: which features a frame has, and how they are scaled."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from bradywatch.detectors.signals.training_set import LabelledRecord, TrainingSet
from bradywatch.events.spans import FrameScores, within
from bradywatch_codegen import native
from bradywatch_codegen.arrays import Floats, Integers, Mask
from bradywatch_codegen.logmath import Q8
from bradywatch_codegen.methods.sections import flatten
from bradywatch_codegen.methods.signals.frames import (
    FEATURE_LIMIT,
    GAP_SHARE,
    LEVEL,
    MAX_BAND,
    MAX_EVERY,
    MAX_FRAME_SAMPLES,
    MAX_MEDIAN,
    VALUE_LIMIT,
    FrameFeature,
    FramePlan,
)
from bradywatch_codegen.methods.signals.scaling import MISSING

FRAMES_AN_EVENT = 8  # in a typical event of the shortest label
MEDIAN_SPANS_EVENTS = (4, 12, 32)  # how far back the running medians reach, in such events
MOST_BANDS = 5
PHASES = 3
GAPS = FrameFeature(0, GAP_SHARE, gain=2.0)

LEAST_DEVIATION = 2.0  # in a source's integers
RAREST, RAREST_DEVIATIONS = 0.001, 6  # all but this share of the frames lie so near the centre
RIDGE = 1e-3


def frame_samples(training_set: TrainingSet) -> int:
    return int(
        np.clip(round(training_set.typical_samples.min() / FRAMES_AN_EVENT), 1, MAX_FRAME_SAMPLES)
    )


def features_of(plan: FramePlan, samples: Integers) -> Integers:
    """[frame, feature], by the firmware's own C."""
    names = [""] * samples.shape[1]
    return native.frame_features(flatten(plan.sections(names)), samples)


def course_of(plan: FramePlan, record: LabelledRecord) -> FrameScores:
    """The features in standard deviations, with their times."""
    values = features_of(plan, record.samples) / Q8
    return FrameScores(np.arange(len(values) + 1) * plan.samples / record.rate_hz, values)


def phases_at(record: LabelledRecord, edges_s: Floats) -> Integers:
    """[frame, label]: 0 at rest, or which third of a span the frame's middle lies in, from 1.
    A span that holds no frame's middle takes the frame of its own."""
    middles_s = (edges_s[:-1] + edges_s[1:]) / 2
    phases = np.zeros((len(middles_s), len(record.truths)), np.int64)
    for label, truth in enumerate(record.truths):
        for start_s, end_s in truth.spans_s.tolist():
            first, stop = np.searchsorted(middles_s, [start_s, end_s]).tolist()
            if first == stop and edges_s[0] <= (start_s + end_s) / 2 < edges_s[-1]:
                stop = int(np.searchsorted(edges_s, (start_s + end_s) / 2, side="right"))
                first = stop - 1
            shares = (np.arange(stop - first) + 0.5) / max(stop - first, 1)
            phases[first:stop, label] = 1 + (PHASES * shares).astype(int)
    return phases


def candidates(training_set: TrainingSet, samples: int) -> Iterator[FrameFeature]:
    """Each channel's level, slope and activity, and their departures from running medians."""
    shortest, longest = training_set.typical_samples.min(), training_set.typical_samples.max()
    reaches = [n * shortest for n in MEDIAN_SPANS_EVENTS]
    # The longest label needs a baseline that outlasts its own events.
    beyond = 2 * max(reaches)
    reaches += [n * longest for n in MEDIAN_SPANS_EVENTS[:2] if n * longest > beyond]
    steps = sorted({int(np.clip(round(r / samples / MAX_MEDIAN), 1, MAX_EVERY)) for r in reaches})
    slowest = int(np.clip(math.log2(samples) - 1, 0, MAX_BAND))  # a cycle within two frames
    bands = sorted(set(np.linspace(0, slowest, MOST_BANDS).round().astype(int).tolist()))
    for channel in range(len(training_set.scaling.names)):
        yield FrameFeature(channel)
        yield FrameFeature(channel, LEVEL, 1)
        yield from (FrameFeature(channel, LEVEL, MAX_MEDIAN, step) for step in steps)
        for band in bands:
            yield FrameFeature(channel, band)
            yield FrameFeature(channel, band, MAX_MEDIAN, steps[-1])


def standardised(
    training_set: TrainingSet, samples: int, features: Sequence[FrameFeature]
) -> tuple[list[FrameFeature], Floats]:
    """The features with a median of 0 and a standard deviation of 1 in Q8, and their values in the
    frames that count, as [frame, feature]. A coarse pass finds each one's range for a fine one."""
    fitted = [replace(each, centre=0, gain=FEATURE_LIMIT / VALUE_LIMIT) for each in features]
    for _ in range(2):
        columns = _values(training_set, samples, fitted).T
        fitted = [_refitted(*pair) for pair in zip(fitted, columns, strict=True)]
    return fitted, _values(training_set, samples, fitted) / Q8


def _values(training_set: TrainingSet, samples: int, features: Sequence[FrameFeature]) -> Integers:
    """A channel at a time, as one front end holds too few features for all candidates."""
    channels = [each.channel for each in features]
    values = []
    for record in training_set.records:
        counted = _counted(record, samples)
        values.append(block := np.zeros((int(counted.sum()), len(features)), np.int16))
        for channel in set(channels):
            own = [index for index, each in enumerate(channels) if each == channel]
            plan = FramePlan(samples, tuple(replace(features[i], channel=0) for i in own))
            block[:, own] = features_of(plan, record.samples[:, [channel]])[counted]
    return np.concatenate(values)


def _edges_s(record: LabelledRecord, samples: int) -> Floats:
    return np.arange(len(record.samples) // samples + 1) * samples / record.rate_hz


def _counted(record: LabelledRecord, samples: int) -> Mask:
    """The frames that hold a value and are reviewed."""
    edges_s = _edges_s(record, samples)
    frames = record.samples[: (len(edges_s) - 1) * samples] != MISSING
    has_value = frames.reshape(-1, samples * frames.shape[1]).any(axis=1)
    counted: Mask = has_value & ~within(edges_s[:-1], record.truths[0].unreviewed_s)
    return counted


def _refitted(feature: FrameFeature, values: Integers) -> FrameFeature:
    centre = float(np.median(values))
    rare = float(np.quantile(abs(values - centre), 1 - RAREST))
    spread = max(float(values.std()), rare / RAREST_DEVIATIONS) + 0.5  # with the rounding's
    return replace(
        feature,
        centre=int(
            np.clip(feature.centre + round(centre / feature.gain), -VALUE_LIMIT, VALUE_LIMIT)
        ),
        gain=float(f"{Q8 / max(spread / feature.gain, LEAST_DEVIATION):.4g}"),
    )


def most_telling(training_set: TrainingSet, samples: int, count: int) -> list[FrameFeature]:
    """Up to `count` standardised candidates, the best first. Each in turn is the one that, with
    its magnitude, adds most to a linear prediction of every label's phases."""
    features, values = standardised(training_set, samples, list(candidates(training_set, samples)))
    phases = np.concatenate(
        [phases_at(r, _edges_s(r, samples))[_counted(r, samples)] for r in training_set.records]
    )
    targets = (phases[..., None] == np.arange(1, PHASES + 1)).reshape(len(phases), -1)
    inputs = np.hstack([values, abs(values)])
    inputs -= inputs.mean(axis=0)
    gram = inputs.T @ inputs / len(inputs) + RIDGE * np.eye(inputs.shape[1])
    cross = inputs.T @ targets / len(inputs) / np.maximum(targets.std(axis=0), 1e-9)

    def explained(chosen: list[int]) -> float:
        rows = [*chosen, *(index + len(features) for index in chosen)]
        share = (cross[rows] * np.linalg.solve(gram[np.ix_(rows, rows)], cross[rows])).sum()
        return round(float(share), 9)  # so that no machine's last digit breaks a tie

    chosen: list[int] = []
    for _ in range(min(count, len(features))):
        others = (index for index in range(len(features)) if index not in chosen)
        chosen.append(max(others, key=lambda index: explained([*chosen, index])))
    return [features[index] for index in chosen]
