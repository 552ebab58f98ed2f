"""The firmware's own C on the desktop, through cffi."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bradywatch_codegen._firmware import ffi, lib
from bradywatch_codegen.arrays import Integers
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.logmath import LOG_ZERO
from bradywatch_codegen.methods.sections import flatten
from bradywatch_codegen.model import AlarmSettings
from bradywatch_codegen.packing import PackedModel, framed
from bradywatch_codegen.stream import INPUT, OUTPUT, REPORT, Inputs, Outputs, Reports

_SCORES_A_CALL = 4096


def work_words(words: PackedModel) -> int:
    """The size of the work area that the firmware needs for this model."""
    buffer = ffi.from_buffer("int32_t[]", np.ascontiguousarray(words, np.int32))
    size = int(lib.bw_model_open(ffi.new("bw_model *"), buffer, len(words)))
    if size < 0:
        cause = "newer than it reads" if size == lib.BW_ERR_VERSION else "damaged or out of range"
        raise InputError(f"the firmware refuses the model's tables: they are {cause}")
    return size


class Monitor:
    """A running monitor. Its outputs do not depend on how the inputs are split among pushes."""

    def __init__(self, words: PackedModel) -> None:
        self._words = ffi.from_buffer("int32_t[]", np.array(words, np.int32))
        self._work = ffi.new("int32_t[]", work_words(words))
        self._monitor = ffi.new("bw_monitor *")
        model = ffi.new("bw_model *")
        lib.bw_model_open(model, self._words, len(words))
        lib.bw_monitor_init(self._monitor, model, self._work, len(self._work))

    def push(self, inputs: Inputs) -> Outputs:
        return self._push(inputs, ffi.NULL)

    def push_reporting(self, inputs: Inputs) -> tuple[Outputs, Reports]:
        """The outputs, and what `bw_monitor_report` says after each."""
        reports = np.zeros(len(inputs), REPORT)
        return self._push(inputs, ffi.from_buffer("bw_report[]", reports)), reports

    def push_samples(self, samples: Integers) -> tuple[Integers, Integers]:
        """For a model of signals: which of `samples` gave new scores, and those as [sample, score].
        It is quicker than records, and keeps no output for the other samples."""
        if samples.shape[1:] != (lib.bw_signals_channels(self._monitor),):
            raise InputError(f"the model takes no samples of shape {samples.shape[1:]}")
        values, n_scores = (
            np.ascontiguousarray(samples, np.int32),
            lib.bw_signals_scores(self._monitor),
        )
        scored, scores, done = [np.zeros(0, np.int64)], [np.zeros((0, n_scores), np.int32)], 0
        while done < len(values):
            room, count = min(len(values), _SCORES_A_CALL), ffi.new("size_t *", len(values) - done)
            at, new = np.empty(room, np.int64), np.empty((room, n_scores), np.int32)
            places = ffi.from_buffer("int64_t[]", at)
            n = lib.push_signals(
                self._monitor, _int32s(values[done:]), count, places, _int32s(new), room
            )
            scored.append(done + at[:n])
            scores.append(new[:n])
            done += count[0]
        return np.concatenate(scored), np.concatenate(scores, dtype=np.int64)

    def set_limits(self, limit_bpm: int, floor_bpm: int, loss_ms: int) -> None:
        """Change the limits of the running monitor."""
        limits = ffi.new("bw_limits *", (limit_bpm, floor_bpm, loss_ms))
        if lib.bw_monitor_set_limits(self._monitor, limits) < 0:
            raise InputError("the monitor refuses the limits: out of range, or not for this model")

    def set_asystole_ms(self, asystole_ms: int) -> None:
        if lib.bw_monitor_set_limit(self._monitor, lib.BW_LIMIT_ASYSTOLE_MS, asystole_ms) < 0:
            raise InputError("the monitor refuses the time: out of range, or not for this model")

    def _push(self, inputs: Inputs, reports: Any) -> Outputs:
        outputs = np.zeros(len(inputs), OUTPUT)
        taken = lib.push_all(
            self._monitor,
            ffi.from_buffer("bw_input[]", np.ascontiguousarray(inputs, INPUT)),
            ffi.from_buffer("bw_output[]", outputs),
            reports,
            len(inputs),
        )
        _require_all_taken(taken, inputs)
        return outputs


def _int32s(array: NDArray[np.int32]) -> Any:
    return ffi.from_buffer("int32_t[]", array)


def frame_features(front: list[int], samples: Integers) -> Integers:
    """[frame, feature] from the words of a front end and [sample, channel]."""
    words, (frame_samples, _, n_features) = _int32s(np.array(front, np.int32)), front[:3]
    if not lib.bw_frames_valid(words, samples.shape[1], len(front)):
        raise InputError("the firmware refuses the front end: it is out of range")
    features = np.empty((len(samples) // frame_samples, n_features), np.int32)
    work = ffi.new("int32_t[]", lib.bw_frames_work_words(words))
    values = _int32s(np.ascontiguousarray(samples, np.int32))
    lib.push_frames(words, samples.shape[1], work, values, len(samples), _int32s(features))
    return features.astype(np.int64)


def _require_all_taken(taken: int, inputs: Inputs) -> None:
    if taken < len(inputs):
        raise InputError(
            f"the monitor refuses input {taken}: its time runs backwards, "
            "its kind is unknown or its rate is 0"
        )


def run(words: PackedModel, inputs: Inputs) -> Outputs:
    """One output for each input, from a monitor that has just started."""
    return Monitor(words).push(inputs)


def run_on_scores(
    alarm: AlarmSettings, inputs: Inputs, scores: NDArray[np.integer]
) -> tuple[Outputs, Reports]:
    """The monitor's alarm logic on the scores of a detector that no device runs, one an input.
    They count only while there is a signal."""
    if len(scores) != len(inputs):
        raise ValueError(f"{len(scores)} scores for {len(inputs)} inputs")
    words = np.array(flatten(framed("none", 0, alarm, [])), np.int32)
    outputs, reports = np.zeros(len(inputs), OUTPUT), np.zeros(len(inputs), REPORT)
    taken = lib.push_scored(
        ffi.from_buffer("int32_t[]", words),
        len(words),
        ffi.from_buffer("bw_input[]", np.ascontiguousarray(inputs, INPUT)),
        ffi.from_buffer("int32_t[]", np.clip(scores, LOG_ZERO, -LOG_ZERO).astype(np.int32)),
        ffi.from_buffer("bw_output[]", outputs),
        ffi.from_buffer("bw_report[]", reports),
        len(inputs),
    )
    _require_all_taken(taken, inputs)
    return outputs, reports
