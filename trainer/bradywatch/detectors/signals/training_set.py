"""The labelled signals that a model learns from, checked and in integers."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bradywatch.detectors.signals.streams import signals_of
from bradywatch.events.spans import LabelledSpans, within
from bradywatch.recordings import Recording
from bradywatch.recordings.alignment import SignalGrid
from bradywatch_codegen.arrays import Floats, Integers, Mask
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.signals.events import MAX_LABELS
from bradywatch_codegen.methods.signals.scaling import SignalScaling

UNNAMED = "event"  # the label of a span that has none
LEAST_SPANS = 3
RANGE_STEPS = 8192  # the most integers across a signal's range; 16 bits leave room around it
OUTLIERS = 0.001  # the share of values at each end that the range leaves out


def spans_by_label(recording: Recording) -> dict[str, list[tuple[float, float]]]:
    if recording.episodes is None:
        raise InputError(
            f"no labels for {recording.name}: put an episodes.csv with record, start_s, end_s and "
            "label beside the data, or name the file with `episodes`"
        )
    spans: dict[str, list[tuple[float, float]]] = {}
    for each in recording.episodes:
        start_s = each.mark_s if each.start_s is None else each.start_s
        if each.end_s is None or each.end_s <= start_s:
            raise InputError(
                f"the label at {start_s:g} s of {recording.name} has no length: events in "
                "signals need spans, with an end_s after each start_s"
            )
        spans.setdefault(each.label or UNNAMED, []).append((start_s, each.end_s))
    return spans


def labelled_spans(recording: Recording, labels: Sequence[str]) -> list[LabelledSpans]:
    """For each label. A span that holds no value cannot be found, so it is left out."""
    grid = SignalGrid.of(recording.chosen_signals)
    spans, rate_hz = spans_by_label(recording), grid.rate_hz
    unreviewed_s = np.reshape(recording.unreviewed_s, (-1, 2))
    has_value = np.ones(grid.n_samples, np.bool_)
    for run in grid.empty_runs():
        has_value[slice(*run)] = False
    reviewed = has_value & ~within(np.arange(len(has_value)) / rate_hz, unreviewed_s)
    hours = float(reviewed.sum()) / rate_hz / 3600
    values_before, result = np.r_[0, np.cumsum(has_value)], []
    for label in labels:
        spans_s = np.reshape(sorted(spans.get(label, ())), (-1, 2))
        touched = np.c_[np.floor(spans_s[:, 0] * rate_hz), np.ceil(spans_s[:, 1] * rate_hz)]
        first, stop = values_before[touched.clip(0, len(has_value)).astype(int).T]
        result.append(LabelledSpans(spans_s[first < stop], unreviewed_s, hours))
    return result


@dataclass(frozen=True, eq=False)
class LabelledRecord:
    """`samples` is [sample, channel], and `truths` has an entry for each label."""

    recording: Recording
    rate_hz: float
    samples: Integers
    truths: list[LabelledSpans]

    def at_rest(self, time_s: Floats) -> Mask:
        """Whether each time is reviewed, and in no span."""
        spans_s = [self.truths[0].unreviewed_s, *(each.spans_s for each in self.truths)]
        return ~within(time_s, np.concatenate(spans_s))


@dataclass(frozen=True, eq=False)
class TrainingSet:
    scaling: SignalScaling
    rate_hz: float
    labels: tuple[str, ...]
    records: list[LabelledRecord]

    @cached_property
    def typical_samples(self) -> Floats:
        """The median length of the spans of each label that has any."""
        by_label = zip(*(record.truths for record in self.records), strict=True)
        spans_s = (np.concatenate([each.spans_s for each in label]) for label in by_label)
        return np.array([self.rate_hz * np.median(np.diff(each)) for each in spans_s if len(each)])


def gather(recordings: Sequence[Recording], names: Sequence[str] = ()) -> TrainingSet:
    """Without `names`, the signals are those of the first recording."""
    if not recordings[0].chosen_signals:
        raise InputError(f"{recordings[0].name} holds no signals: name them with `signals`")
    first = SignalGrid.of(recordings[0].chosen_signals)
    names = tuple(names or first.names)
    values = [signals_of(each, names, first.rate_hz).values for each in recordings]
    labels = _labels(recordings)
    training_set = taken_as(_scaling(names, values), float(first.rate_hz), labels, recordings)
    if not any(
        r.at_rest(np.arange(len(r.samples)) / r.rate_hz).any() for r in training_set.records
    ):
        raise InputError(
            "the spans cover all of the signal, so there is no rest to tell them from: "
            "leave the background's label out, or use `classify`"
        )
    return training_set


def taken_as(
    scaling: SignalScaling, rate_hz: float, labels: tuple[str, ...], recordings: Sequence[Recording]
) -> TrainingSet:
    records = []
    for recording in recordings:
        signals = signals_of(recording, scaling.names, rate_hz)
        samples, truths = scaling.integers(signals.values), labelled_spans(recording, labels)
        records.append(LabelledRecord(recording, signals.rate_hz, samples, truths))
    return TrainingSet(scaling, rate_hz, labels, records)


def _labels(recordings: Sequence[Recording]) -> tuple[str, ...]:
    counts: Counter[str] = Counter()
    for recording in recordings:
        labels = list(spans_by_label(recording))
        for label, truth in zip(labels, labelled_spans(recording, labels), strict=True):
            counts[label] += len(truth.spans_s)
    kept = tuple(sorted(label for label, count in counts.items() if count >= LEAST_SPANS))
    if not kept:
        raise InputError(
            f"too little data: training needs {LEAST_SPANS} spans of one label with signal in "
            f"them, and there are {max(counts.values(), default=0)}"
        )
    if len(kept) > MAX_LABELS:
        raise InputError(f"a model takes up to {MAX_LABELS} labels, and there are {len(kept)}")
    if rare := sorted(set(counts) - set(kept)):
        message = "left out, with fewer than %d spans each: %s"
        logging.getLogger("bradywatch").warning(message, LEAST_SPANS, ", ".join(rare))
    return kept


def _scaling(names: tuple[str, ...], values: list[Floats]) -> SignalScaling:
    centres, ranges = [], []
    for channel, name in enumerate(names):
        column = np.concatenate([each[np.isfinite(each[:, channel]), channel] for each in values])
        if len(column) == 0:
            raise InputError(f"{name} is missing at every sample: leave it out of `signals`")
        low, centre, high = np.quantile(column, [OUTLIERS, 0.5, 1 - OUTLIERS])
        centres.append(centre)
        ranges.append(high - low or np.ptp(column))
    if not any(ranges):
        raise InputError("every signal is constant, so there is nothing to learn from")
    return SignalScaling.about(
        names, np.array(centres), RANGE_STEPS / np.array([each or 1.0 for each in ranges])
    )
