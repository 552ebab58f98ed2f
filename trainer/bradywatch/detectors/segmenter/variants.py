"""Many plausible records from each real one, so that the network cannot learn records by heart."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from bradywatch.detectors.signals.features import features_of, phases_at
from bradywatch.detectors.signals.training_set import LabelledRecord, TrainingSet
from bradywatch.events.spans import within
from bradywatch.learning.stack import UNLABELLED, Classes
from bradywatch_codegen.arrays import Floats, Integers
from bradywatch_codegen.logmath import Q8
from bradywatch_codegen.methods.signals.frames import MAX_FRAME_SAMPLES, FramePlan
from bradywatch_codegen.methods.signals.scaling import MISSING
from bradywatch_codegen.methods.stack.parameters import Signal

MOST_VARIANTS, LEAST_VARIANTS = 16, 2
MOST_FRAMES, MOST_VALUES = 2e6, 2e8  # of all variants together, for memory and for time
PACE, GAIN = 0.25, 0.12  # the most by which each varies, as a logarithm
OFFSET = 0.5  # its standard deviation, in those of the signal at rest
SHORT_GAP_FRAMES, FRAMES_A_SHORT_GAP = 2, 200
LONG_GAP_FRAMES, FRAMES_A_LONG_GAP = (10, 40), 1000
BLOCK_FRAMES = 64
FAR_FRAMES = 3  # at most so many far from any edge of an event are kept, for each frame near one

Example = tuple[Signal, Classes]


def examples(training_set: TrainingSet, plan: FramePlan, rng: np.random.Generator) -> list[Example]:
    """Features as [frame, feature], and phases as [frame, label]."""
    n_values = sum(record.samples.size for record in training_set.records)
    n_frames = sum(len(record.samples) for record in training_set.records) / plan.samples
    affordable = min(MOST_FRAMES / n_frames, MOST_VALUES / n_values)
    offsets = OFFSET * _deviations_at_rest(training_set)
    return [
        _variant(record, plan, offsets, rng)
        for record in training_set.records
        for _ in range(int(np.clip(affordable, LEAST_VARIANTS, MOST_VARIANTS)))
    ]


def _deviations_at_rest(training_set: TrainingSet) -> Floats:
    rests = (
        r.samples[r.at_rest(np.arange(len(r.samples)) / r.rate_hz)] for r in training_set.records
    )
    columns = (column[column != MISSING] for column in np.concatenate(list(rests)).T)
    quartiles = (np.quantile(each, [0.25, 0.75]) if len(each) else [0, 0] for each in columns)
    return np.array([(high - low) / 1.35 for low, high in quartiles])  # as for a Gaussian


def _variant(
    record: LabelledRecord, plan: FramePlan, offsets: Floats, rng: np.random.Generator
) -> Example:
    """Another gain and offset, a few gaps, and other frames. Longer frames make the events seem
    quicker, and leave the frequencies within them as they are."""
    pace = np.exp(rng.uniform(-PACE, PACE))
    length = int(np.clip(round(plan.samples * pace), 1, MAX_FRAME_SAMPLES))
    skipped = int(rng.integers(length))
    original = record.samples[skipped:]
    varied = original * np.exp(rng.uniform(-GAIN, GAIN, len(offsets))) + rng.normal(0, offsets)
    samples = np.where(
        original == MISSING, MISSING, np.rint(varied).clip(MISSING + 1, -MISSING - 1)
    )
    ending = LONG_GAP_FRAMES[1]  # as `detect` ends a record
    samples = np.pad(samples, ((0, ending * length), (0, 0)), constant_values=MISSING).astype(
        np.int32
    )

    n_frames = len(samples) // length
    edges_s = (skipped + length * np.arange(n_frames + 1)) / record.rate_hz
    phases = phases_at(record, edges_s)
    for first in rng.integers(n_frames, size=rng.poisson(n_frames / FRAMES_A_SHORT_GAP)):
        channels = rng.integers(len(offsets)) if rng.random() < 0.5 else slice(None)
        samples[first * length : (first + SHORT_GAP_FRAMES) * length, channels] = MISSING
    for first in rng.integers(n_frames, size=rng.poisson(n_frames / FRAMES_A_LONG_GAP)):
        stop = first + rng.integers(*LONG_GAP_FRAMES)
        samples[first * length : stop * length], phases[first:stop] = MISSING, 0
    phases[n_frames - ending :] = 0
    phases[within(edges_s[:-1], record.truths[0].unreviewed_s)] = UNLABELLED
    features = features_of(replace(plan, samples=length), samples) / np.float32(Q8)
    return features.astype(np.float32), phases.astype(np.int8)


def thinned(made: list[Example], rng: np.random.Generator) -> Iterator[Example]:
    """Where events are rare or long, most frames far from their edges are left out, or the network
    would hardly ever meet one. The thresholds make up for it."""
    edges = (np.diff(phases > 0, axis=0, prepend=False).any(axis=1) for _, phases in made)
    nears = [maximum_filter1d(each, BLOCK_FRAMES) for each in edges]
    n_near = sum(int(near.sum()) for near in nears)
    kept_share = FAR_FRAMES * n_near / max(sum(map(len, nears)) - n_near, 1)
    for (features, phases), near in zip(made, nears, strict=True):
        draws: Integers = np.arange(len(near)) // BLOCK_FRAMES
        kept = near | (rng.random(draws[-1] + 1) < kept_share)[draws]
        yield features, np.where(kept[:, None], phases, np.int8(UNLABELLED))
