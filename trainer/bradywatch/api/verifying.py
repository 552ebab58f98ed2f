"""`verify`: Python, the C on the desktop and a board on one recording."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bradywatch.api.arguments import ModelLike, as_model, as_path, as_read_options, as_recording
from bradywatch.api.storing import load_model
from bradywatch.api.verifying_sequences import SequenceVerification, verify_sequences
from bradywatch.detectors.table import method_named
from bradywatch.recordings import Ecg, ReadOptions, Recording, read_recordings
from bradywatch.tasks.table import task_of
from bradywatch_codegen import device, native, packing, reference, stream
from bradywatch_codegen.device import Verification, Waveform, excerpt
from bradywatch_codegen.device.boards import find_board
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.model import Model
from bradywatch_codegen.stream import Inputs


@dataclass(frozen=True)
class RecordVerification(Verification):
    """What `verify` found, and on which part of which record. `mismatches` should be 0."""

    record: str
    start_s: float
    end_s: float
    whole_record: bool

    @property
    def extent(self) -> str:
        return f"{self.start_s:.0f} s to {self.end_s:.0f} s"

    def findings(self) -> list[tuple[str, str]]:
        return []


class EcgVerification(RecordVerification):
    """The same, where the board was given an ECG and found the beats itself."""

    def findings(self) -> list[tuple[str, str]]:
        return [("ECG", f"{self.samples:,} samples, {self.beats:,} beats found")]


class _Excerpt(NamedTuple):
    signal: Inputs | Waveform
    start_s: float
    end_s: float
    is_whole: bool


def verify(
    model: ModelLike,
    recording: Any,
    board: str = "microbit",
    *,
    port: str | None = None,
    start_s: float | None = None,
    length_s: float | None = None,
    from_ecg: bool = True,
    subject: str | None = None,
    image: str | Path | None = None,
    progress: Callable[[str], None] | None = None,
    options: ReadOptions | None = None,
) -> RecordVerification | SequenceVerification:
    """Build the firmware, run it on a board, and compare every output with the reference.

    It needs the board's cross compiler, and QEMU unless `port` is given.

    Parameters
    ----------
    model : Model, estimator, str or Path
        A model, a fitted `HSMMClassifier` or `GaussianHSMM`, a file of one, or a bundled name.
    recording : Recording, str or Path
        Of a file or folder with several, the first is taken. For a classifier or a lone HSMM it
        may also be arrays of [sample, feature], or a table of sequences.
    board : str
        One of those that `bradywatch verify --help` lists.
    port : str, optional
        The serial port of a programmed board, in place of the emulator.
    start_s, length_s : float, optional
        The part to verify. By default a long record is cut to the part around its first alarm.
    from_ecg : bool
        Where the recording has an ECG, give the board that and not its beats.
    subject : {"preterm", "adult"}, optional
        Whose beats the board looks for. By default those that the model is for.
    image : str or Path, optional
        Also write the firmware to this .hex or .elf file.
    progress : callable, optional
        Is given a line of text at each stage.
    options : ReadOptions, optional
        How to read a recording that is given as a path.

    Returns
    -------
    RecordVerification or SequenceVerification
        With the keys of `bradywatch verify --json` as attributes.

    Examples
    --------
    >>> recording = bradywatch.Recording.from_rr([400] * 50 + [900] * 15)
    >>> result = bradywatch.verify("bradycardia", recording, "microbit")
    >>> result.mismatches, result.alarms
    (0, 1)
    """
    given, model, tell = model, as_model(model), progress or (lambda _: None)
    _require_runnable(model, board)
    if task_of(model.method).takes_sequences:
        if (start_s, length_s) != (None, None):
            raise InputError(
                "a classifier takes its sequences whole: give no `start_s` or `length_s`"
            )
        _save_image(model, board, image, tell)
        return verify_sequences(model, _floating_point(given), recording, board, port, tell)
    subject = subject or model.kernel.subject
    if isinstance(recording, str | os.PathLike):
        reading = replace(as_read_options(options), subject=subject, signals=model.inputs.signals)
        recording = _first_recording(Path(recording), reading, tell)
    recording = as_recording(recording)
    if not all(each is None or isinstance(each, Real) for each in (start_s, length_s)):
        raise InputError(
            f"`start_s` and `length_s` must be seconds, not {start_s!r} and {length_s!r}"
        )
    task_of(model.method).require_suitable(recording)
    result_type = RecordVerification
    if from_ecg and model.inputs.can_come_from_ecg and recording.ecg is not None:
        result_type = EcgVerification
        chosen = _excerpt_of_ecg(model, recording.ecg, subject, start_s, length_s)
    else:
        chosen = _excerpt_of_inputs(model, recording, start_s, length_s)
    if not chosen.is_whole:
        advice = "; `start_s` and `length_s` choose another span, `start_s` 0 all of it"
        tell(
            f"verifying only {chosen.start_s:.0f} s to {chosen.end_s:.0f} s "
            f"of the {recording.duration_s:.0f} s of {recording.name}"
            + (advice if start_s is None and length_s is None else "")
        )
    _save_image(model, board, image, tell)
    return result_type(
        **vars(device.verify(model, chosen.signal, board, port, tell)),
        record=recording.name,
        start_s=chosen.start_s,
        end_s=chosen.end_s,
        whole_record=chosen.is_whole,
    )


def verify_on_host(
    model: Model, recording: Recording, start_s: float, length_s: float
) -> tuple[int, int]:
    """Without a board: on how many steps the C and the reference differ, and how many there are."""
    inputs = excerpt.cut(method_named(model.method).inputs(model, recording), start_s, length_s)
    words = packing.pack(model)
    differs = native.run(words, inputs) != reference.run(words, inputs)
    return int(np.count_nonzero(differs)), len(inputs)


def _first_recording(path: Path, options: ReadOptions, tell: Callable[[str], None]) -> Recording:
    first, *others = read_recordings([path], replace(options, with_labels=False))
    if others:
        tell(f"{path} holds {1 + len(others)} recordings; verifying the first, {first.name}")
    return first


def _save_image(
    model: Model, board: str, image: str | Path | None, tell: Callable[[str], None]
) -> None:
    if image is not None:
        device.save_image(model, board, as_path("image", image))
        tell(f"wrote {image}")


def _floating_point(given: object) -> Callable[[Any], Any] | None:
    """The `predict` of the classifier that a model was made from, if that is at hand."""
    from bradywatch.hsmm import HSMMClassifier

    estimator = load_model(given) if isinstance(given, str | Path) else given
    return estimator.predict if isinstance(estimator, HSMMClassifier) else None


def _require_runnable(model: Model, board: str) -> None:
    """Refuse an unknown board, and a model that runs on the desktop only."""
    find_board(board)
    packing.pack(model)


def _excerpt_of_ecg(
    model: Model, ecg: Ecg, subject: str, start_s: float | None, length_s: float | None
) -> _Excerpt:
    if start_s is None and length_s is None:
        start_s, length_s = excerpt.default_ecg_excerpt(
            model, ecg.chunks(), ecg.n_samples, ecg.rate_hz, subject
        )
    start_s = float(start_s or 0)
    part = Waveform(
        excerpt.cut_ecg(ecg.chunks(), ecg.rate_hz, start_s, length_s), ecg.rate_hz, subject
    )
    return _Excerpt(part, start_s, round(start_s + part.duration_s, 3), len(part) == ecg.n_samples)


def _excerpt_of_inputs(
    model: Model, recording: Recording, start_s: float | None, length_s: float | None
) -> _Excerpt:
    whole = method_named(model.method).inputs(model, recording)
    if start_s is None and length_s is None:
        part = excerpt.default_excerpt(model, whole)
    else:
        part = excerpt.cut(whole, start_s or 0.0, length_s)
    if len(part) == 0:
        raise InputError(f"{recording.name} gives no inputs to verify")
    first_s, last_s = (round(float(time_s), 3) for time_s in stream.seconds(part)[[0, -1]])
    return _Excerpt(part, first_s, last_s, len(part) == len(whole))
