"""A recording's signals as a model takes them, and the scores that the firmware gives."""

import logging
from collections.abc import Iterator, Sequence

import numpy as np

from bradywatch.events.spans import FrameScores
from bradywatch.recordings import Recording, Signals
from bradywatch.recordings.alignment import SignalGrid
from bradywatch_codegen import native, packing
from bradywatch_codegen.arrays import Floats, Integers
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.logmath import Q8
from bradywatch_codegen.methods.signals import records
from bradywatch_codegen.methods.signals.events import LabelledEvents
from bradywatch_codegen.methods.signals.frames import LEVEL_LIMIT
from bradywatch_codegen.methods.signals.kernel import SignalParameters
from bradywatch_codegen.methods.signals.scaling import MISSING
from bradywatch_codegen.model import Model
from bradywatch_codegen.stream import Inputs

RATE_TOLERANCE = 0.02  # two clocks of one nominal rate differ by less
MOST_SATURATED = 0.05  # the share of a signal's values beyond the integers, before a warning


def grid_of(recording: Recording, names: Sequence[str], rate_hz: float | None) -> SignalGrid:
    """The signals of these names, in this order and unread. Refuses a recording of another rate."""
    if not recording.chosen_signals:
        raise InputError(
            f"{recording.name} holds no signals: read it with ReadOptions(signals={list(names)}), "
            "or make it with Recording.from_signals"
        )
    grid = SignalGrid.of(recording.chosen_signals)
    if lacking := [name for name in names if name not in grid.names]:
        present = ", ".join(grid.names)
        raise InputError(f"{recording.name} has no signal {lacking[0]}, only {present}")
    if rate_hz and abs(grid.rate_hz / rate_hz - 1) > RATE_TOLERANCE:
        raise InputError(
            f"{recording.name} is sampled at {grid.rate_hz:g} Hz, and the model is for "
            f"{rate_hz:g} Hz: resample it, or train at its rate; "
            "if its times are no seconds, give their unit with `units`"
        )
    return grid.only(names)


def signals_of(recording: Recording, names: Sequence[str], rate_hz: float | None) -> Signals:
    """The same signals in one array, for work that needs them whole, as training does."""
    grid = grid_of(recording, names, rate_hz)
    return Signals(grid.names, grid.rate_hz, grid.whole(recording.name))


def events_detector(model: Model) -> LabelledEvents:
    assert isinstance(model.detector, LabelledEvents)
    return model.detector


def signal_detector(model: Model) -> SignalParameters:
    assert isinstance(model.detector, SignalParameters)
    return model.detector


def inputs_for(detector: SignalParameters, recording: Recording) -> Inputs:
    """Every sample as records, and then the end. A sample's time is that of its end."""
    signals = signals_of(recording, detector.scaling.names, detector.rate_hz)
    samples = detector.scaling.integers(signals.values)
    time_ms = np.rint(np.arange(1, len(samples) + 1) * 1000 / signals.rate_hz).astype(np.int64)
    last = records.ending(len(detector.score_names), int(time_ms.max(initial=0)))
    return np.concatenate([records.of_samples(samples, time_ms), last])


def label_scores(model: Model, recording: Recording) -> FrameScores:
    """Each label's score in nats, above 0 within an event, dated back by the model's lag.
    A gap after the record's end brings out the scores of its last samples."""
    detector = events_detector(model)
    grid = grid_of(recording, detector.scaling.names, detector.rate_hz)
    monitor = native.Monitor(packing.pack(model))
    ends, scores, done = [], [], 0
    for samples in _chunks(detector, grid, recording.name):
        scored, new = monitor.push_samples(samples)
        ends.append(done + scored + 1)
        scores.append(new)
        done += len(samples)
    starts = np.maximum(np.concatenate(ends) - detector.lag_samples, 0)
    inside = starts < grid.n_samples
    edges_s = np.append(starts[inside], grid.n_samples) / grid.rate_hz
    return FrameScores(edges_s, np.concatenate(scores)[inside] / Q8)


def gaps_s(model: Model, recording: Recording) -> Floats:
    """The start and end of each stretch, of a frame or longer, in which every signal is missing."""
    detector = events_detector(model)
    grid = grid_of(recording, detector.scaling.names, detector.rate_hz)
    shortest = detector.frames.samples
    gaps = [(first, end) for first, end in grid.empty_runs() if end - first >= shortest]
    return np.array(gaps, np.float64).reshape(-1, 2) / grid.rate_hz


def _chunks(detector: LabelledEvents, grid: SignalGrid, record: str) -> Iterator[Integers]:
    saturated, present = np.zeros((2, len(grid.names)), np.int64)
    for values in grid.chunks():
        samples = detector.scaling.integers(values)
        present += (samples != MISSING).sum(axis=0)
        saturated += ((abs(samples) > LEVEL_LIMIT) & (samples != MISSING)).sum(axis=0)
        yield samples
    yield np.full((detector.lag_samples, len(grid.names)), MISSING)
    warn = logging.getLogger("bradywatch").warning
    for name, beyond, count in zip(detector.scaling.names, saturated, present, strict=True):
        if count == 0:
            warn("%s: %s is missing throughout", record, name)
        elif beyond > MOST_SATURATED * count:
            message = (
                "%s: %.0f%% of %s lies far outside what the model learned from: check its unit"
            )
            warn(message, record, 100 * beyond / count, name)
