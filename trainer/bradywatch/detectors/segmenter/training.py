"""Training the segmenter: its front end, its network and its chains."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from bradywatch.detectors.fitting import Fitted, TrainingRun
from bradywatch.detectors.segmenter import variants
from bradywatch.detectors.segmenter.chains import count_chain
from bradywatch.detectors.segmenter.options import SegmenterOptions
from bradywatch.detectors.signals import features
from bradywatch.detectors.signals.training_set import TrainingSet, gather
from bradywatch.learning.headroom import DIGITS, with_headroom
from bradywatch.learning.stack import Plan, fit_stack
from bradywatch.recordings import Recording
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.segmenter.parameters import (
    PHASES,
    SegmenterDetector,
)
from bradywatch_codegen.methods.signals.frames import FramePlan
from bradywatch_codegen.methods.stack.parameters import Stack

DILATIONS = (2, 4, 8, 16)  # each looks so many frames further ahead, and as far back
SMOOTHING = 10  # frames
LEAST_LAG_FRAMES = 8  # a shorter `lag` makes the frames shorter
LEAST_FEATURES, FEATURES_A_CHANNEL, MOST_FEATURES = 8, 4, 32
NARROW, WIDE, MOST_LABELS_IF_NARROW = 16, 32, 5
STEPS, BATCH, OUTPUTS = 1200, 16, 96

# Added to the network's log-odds, it makes an event of typical length whose every frame has a
# probability near one quarter as likely as rest: about where F1 is highest if labels are uncertain.
EVIDENCE_OFFSET_NATS = 2.0
# Neighbouring frames repeat each other's evidence. Counted in full, it would break a longer event
# than this at every disturbance.
FULL_EVIDENCE_FRAMES = 32


def train(recordings: Sequence[Recording], options: SegmenterOptions, run: TrainingRun) -> Fitted:
    training_set = gather(recordings, options.signals)
    rng = np.random.default_rng(run.seed)
    samples, dilations, smoothing = _shape(training_set, options.lag)
    plan = _front_end(training_set, samples)
    made = variants.examples(training_set, plan, rng)
    n_labels = len(training_set.labels)
    chains = tuple(count_chain(phases[:, k] for _, phases in made) for k in range(n_labels))

    width = NARROW if n_labels <= MOST_LABELS_IF_NARROW else WIDE
    layers = (
        ("rectified", 3, 1, width),
        *(("residual", 3, dilation, width) for dilation in dilations),
        ("linear", 1, 1, len(PHASES) * n_labels),
    )
    examples = list(variants.thinned(made, rng))
    network = fit_stack(Plan(1, layers, STEPS, BATCH, OUTPUTS), examples, run.seed)
    plain = (features.course_of(plan, record).values for record in training_set.records)
    network = with_headroom(network, plain)

    detector = SegmenterDetector(
        training_set.scaling,
        training_set.rate_hz,
        training_set.labels,
        plan,
        _as_evidence(network, training_set.typical_samples / samples),
        smoothing,
        chains,
        (0.0,) * n_labels,
    )
    return Fitted(detector)


def _as_evidence(network: Stack, typical_frames: Floats) -> Stack:
    """From each phase's log-odds to what a chain adds up over the frames."""
    *hidden, last = network.layers
    shares = np.minimum(np.sqrt(FULL_EVIDENCE_FRAMES / typical_frames), 1).repeat(len(PHASES))
    weights, biases = last.weights * shares[:, None], (last.biases + EVIDENCE_OFFSET_NATS) * shares
    last = replace(last, weights=weights.round(DIGITS), biases=biases.round(DIGITS))
    return replace(network, layers=(*hidden, last))


def _shape(training_set: TrainingSet, lag_s: float | None) -> tuple[int, tuple[int, ...], int]:
    """The samples in a frame, the network's dilations and the smoothing that fit within the lag."""
    samples = features.frame_samples(training_set)
    if lag_s is None:
        return samples, DILATIONS, SMOOTHING
    lag_samples = int(lag_s * training_set.rate_hz + 1e-9)
    samples = min(samples, max(lag_samples // LEAST_LAG_FRAMES, 1))
    spare = lag_samples // samples - 2  # the frame itself, and the first layer's look ahead
    if spare < 0:
        raise InputError(f"`lag` must be two samples or more: {2 / training_set.rate_hz:g} s")
    reaches = [reach for reach in accumulate(DILATIONS) if reach <= spare]
    return samples, DILATIONS[: len(reaches)], min(spare - max(reaches, default=0), SMOOTHING)


def _front_end(training_set: TrainingSet, samples: int) -> FramePlan:
    """The network takes its inputs in fours. Any that are spare read nothing."""
    count = min(
        LEAST_FEATURES + FEATURES_A_CHANNEL * len(training_set.scaling.names), MOST_FEATURES
    )
    chosen = [*features.most_telling(training_set, samples, count - 1), features.GAPS]
    return FramePlan(samples, (*chosen, *[replace(features.GAPS, gain=0.0)] * (-len(chosen) % 4)))
