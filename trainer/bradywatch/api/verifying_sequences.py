"""`verify` for a classifier or a lone HSMM, whose data is sequences and not one recording."""

import logging
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from bradywatch.detectors.signals.streams import signal_detector, signals_of
from bradywatch.recordings import ReadOptions, Recording, read_recordings
from bradywatch.recordings.sequences import read_sequences
from bradywatch_codegen import device, native, packing
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.device import Verification
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.signals import records
from bradywatch_codegen.methods.signals.scaling import VALUE_LIMIT, SignalScaling
from bradywatch_codegen.model import Model


@dataclass(frozen=True)
class SequenceVerification(Verification):
    """What `verify` found. `called` is each sequence's class, or last state, in integers.

    A count is None where there are no labels, or no floating-point classifier to compare with.
    """

    record: str
    sequences: int
    called: list[str]
    correct: int | None
    correct_in_floating_point: int | None
    same_as_floating_point: int | None

    @property
    def extent(self) -> str:
        noun = "sequence" if self.sequences == 1 else "sequences"
        return f"{self.samples:,} samples in {self.sequences:,} {noun}"

    def findings(self) -> list[tuple[str, str]]:
        """Labelled lines on how the integers classify."""
        lines = [
            ("correct", self.correct, "in integers"),
            ("", self.correct_in_floating_point, "in floating point"),
            ("same class", self.same_as_floating_point, "in both"),
        ]
        return [(a, f"{n:,} of {self.sequences:,} {b}") for a, n, b in lines if n is not None]


@dataclass(frozen=True, eq=False)
class _Data:
    name: str
    values: list[Floats]  # each [sample, signal]
    labels: Sequence[str] | None = None


def verify_sequences(
    model: Model,
    classify: Callable[[list[Floats]], Iterable[Any]] | None,
    given: object,
    board: str,
    port: str | None,
    tell: Callable[[str], None],
) -> SequenceVerification:
    """Every sample's output is compared, and at each sequence's end every score."""
    detector = signal_detector(model)
    data, names = _as_data(given, detector.scaling.names), detector.score_names
    parts = []
    for values in data.values:
        samples = detector.scaling.integers(values)
        parts += [records.of_samples(samples, np.zeros(len(samples), np.int64))]
        parts += [records.ending(len(names), 0)]
    inputs = np.concatenate(parts)
    _warn_of_saturation(detector.scaling, np.concatenate(data.values))
    result = device.verify(model, inputs, board, port, tell)
    states = native.run(packing.pack(model), inputs)["state"]
    called = [names[state] for state in states[inputs["kind"] == records.END_SEQUENCE]]
    floating = [str(each) for each in classify(data.values)] if classify else None
    labels = data.labels if set(names) & set(data.labels or ()) else None
    return SequenceVerification(
        **vars(result),
        record=data.name,
        sequences=len(called),
        called=called,
        correct=_agreeing(called, labels),
        correct_in_floating_point=_agreeing(floating, labels),
        same_as_floating_point=_agreeing(called, floating),
    )


def _warn_of_saturation(scaling: SignalScaling, values: Floats) -> None:
    saturates = (abs(scaling.integers(values)) == VALUE_LIMIT).any(axis=0)
    for name in compress(scaling.names, saturates):
        logging.getLogger("bradywatch").warning(
            "%s passes the 24 bits of a device's values: check its unit, or for a model with a "
            "baseline, subtract its usual level first",
            name,
        )


def _agreeing(ones: Sequence[str] | None, others: Sequence[str] | None) -> int | None:
    if ones is None or others is None:
        return None
    return sum(one == other for one, other in zip(ones, others, strict=True))


def _as_data(given: object, signals: tuple[str, ...]) -> _Data:
    """A table of sequences, recordings of signals, or arrays of [sample, signal]."""
    if isinstance(given, str | os.PathLike):
        return _read(Path(given), signals)
    is_one = isinstance(given, Recording) or getattr(given, "ndim", 0) in (1, 2)
    if not is_one and not isinstance(given, Iterable):
        raise InputError(f"a classifier takes sequences, not a {type(given).__name__}")
    each = [given] if is_one else list(given)  # type: ignore[call-overload]
    if not each:
        raise InputError("there are no sequences to verify")
    name = given.name if isinstance(given, Recording) else "sequences"
    return _Data(name, [_as_values(one, signals) for one in each])


def _as_values(given: Any, signals: tuple[str, ...]) -> Floats:
    """Columns go by name where both sides have names, and else by their order."""
    if not isinstance(given, Recording):
        given = Recording.from_signals(given, 1, None if hasattr(given, "keys") else signals)
    own_names = tuple(given.chosen_signals)
    by_order = _are_unnamed(signals) and len(own_names) == len(signals)
    return signals_of(given, own_names if by_order else signals, None).values


def _are_unnamed(signals: tuple[str, ...]) -> bool:
    return signals == tuple(f"x{k}" for k in range(len(signals)))


def _read(path: Path, signals: tuple[str, ...]) -> _Data:
    """A table that names no sequences, or any other recording, is one sequence."""
    try:
        table = read_sequences(path, None if _are_unnamed(signals) else signals)
    except InputError as refusal:
        if path.suffix.lower() == ".ts":
            raise
        try:
            recordings = read_recordings([path], ReadOptions(signals=signals, with_labels=False))
        except InputError as error:
            raise InputError(f"{refusal}; and as a recording: {error}") from error
        return _Data(path.stem, [_as_values(each, signals) for each in recordings])
    if len(table.features) != len(signals):
        raise InputError(f"{path} has {len(table.features)} features, and the model {len(signals)}")
    return _Data(path.stem, table.values, None if table.labels is None else table.labels.tolist())
