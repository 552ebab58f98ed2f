"""The monitor as releases 0.1.0 and 0.2.0 specified it. It never changes, as their boards do not.

They differ only in how they follow the intervals. The detectors are today's: a released model's
scores stay as they were."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from bradywatch_codegen import stream
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.logmath import LOG_ZERO
from bradywatch_codegen.methods.kernel import Reference, Unreadable
from bradywatch_codegen.methods.table import KERNELS_BY_NUMBER
from bradywatch_codegen.model import AlarmSettings
from bradywatch_codegen.packing import PackedModel, unpack
from bradywatch_codegen.reference.heart_monitor import HeartMonitor
from bradywatch_codegen.stream import BEAT, RATE, SPO2, TICK, Inputs, Outputs

MINUTE_MS = 60_000
LONGEST_INTERVAL_MS = 3999  # that a detector is given
FLOOR_RUN_MS = 8000

_HUNDREDTH_Q24 = 167_772
_GOOD_INTERVALS_TO_END_A_RUN = 3


@dataclass(frozen=True, slots=True)
class Step:
    """An input, and what it says about the heart. Release 0.1.0 had none of the last four."""

    now_ms: int  # never wraps
    kind: int
    value: int  # the interval that the detector follows, or a side input's own value
    no_signal: bool
    lost_now: bool = False
    under_floor: bool = False  # of `value`
    overdue: bool = False  # the time since the last beat is already under the floor
    may_be_dropped_beat: bool = False  # so one interval under the floor does not count as a run
    rule_holds: bool = False  # any that sounds the alarm, beside the run under the floor
    still_slow: bool = False
    slow_mean: bool = False

    @property
    def is_side_input(self) -> bool:
        return RATE < self.kind <= SPO2


class Follower(Protocol):
    """Makes intervals of beats and rates, and notices when they stop."""

    now_ms: int
    no_signal: bool

    def step(self, elapsed_ms: int, kind: int, value: int) -> Step: ...


@dataclass(frozen=True)
class ReleasedHeartMonitor(HeartMonitor):
    follower: Callable[[AlarmSettings], Follower]

    def run(self, words: PackedModel, inputs: Inputs) -> Outputs:
        return _run(words, inputs, self.follower)


def _run(
    words: PackedModel, inputs: Inputs, follower: Callable[[AlarmSettings], Follower]
) -> Outputs:
    """One output for each input, from a monitor that has just started."""
    number, settings, tables = unpack(words)
    kernel = KERNELS_BY_NUMBER[number]
    watches_bradycardia = kernel.has_limits
    steps = list(_steps(inputs, follower(settings)))
    detector, alarm = kernel.reference(tables), _Bradycardia(settings)
    results = detector.finish(_stepped(detector, steps, settings.limit_bpm, watches_bradycardia))
    score, state, unreadable = LOG_ZERO, 0, False
    outputs = []
    for step, result in zip(steps, results, strict=True):
        if step.lost_now and watches_bradycardia:
            score, state = LOG_ZERO, 0
        flags = 0
        if result is not None:
            (score, state), unreadable = result, isinstance(result, Unreadable)
            flags |= stream.SCORED
        if watches_bradycardia and alarm.update(step, score > 0):
            flags |= stream.BRADYCARDIA
        elif not watches_bradycardia and score > 0:
            flags |= stream.APNEA
        if step.lost_now or step.no_signal:
            flags |= stream.SIGNAL_LOSS
        if unreadable:
            flags |= stream.UNREADABLE | stream.SIGNAL_LOSS
        outputs.append((score, flags, state))
    return np.array(outputs, stream.OUTPUT)


def _steps(inputs: Inputs, follower: Follower) -> Iterator[Step]:
    clock_ms = None
    for index, (time_ms, kind, value) in enumerate(inputs.tolist()):
        if RATE < kind <= SPO2:
            yield Step(follower.now_ms, kind, value, follower.no_signal)
            continue
        elapsed_ms = 0 if clock_ms is None else (time_ms - clock_ms) % 2**32
        if elapsed_ms >= 2**31 or (kind == RATE and value == 0):
            raise InputError(f"the monitor refuses input {index}")
        clock_ms = time_ms
        yield follower.step(elapsed_ms, kind, value)


def _stepped(
    detector: Reference, steps: Sequence[Step], limit_bpm: int, loss_resets: bool
) -> Iterator[Any]:
    scale_q16 = limit_bpm * _HUNDREDTH_Q24 >> 8
    detector.reset()
    for step in steps:
        if step.lost_now and loss_resets:
            detector.reset()
        if step.is_side_input:
            wanted = step.kind in detector.side_inputs
            yield detector.step(step.kind, step.value) if wanted else None
        elif step.value or step.kind == TICK:
            scaled_ms = (step.value * scale_q16 + 0xFFFF) >> 16
            yield detector.step(step.kind, min(scaled_ms, LONGEST_INTERVAL_MS))
        else:
            yield None


class _Spell:
    """How long a condition has held without a break."""

    def __init__(self) -> None:
        self._since_ms: int | None = None

    def has_lasted(self, holds: bool, now_ms: int, duration_ms: int) -> bool:
        if not holds:
            self._since_ms = None
        elif self._since_ms is None:
            self._since_ms = now_ms
        return self._since_ms is not None and now_ms - self._since_ms >= duration_ms


class _Bradycardia:
    def __init__(self, settings: AlarmSettings) -> None:
        self._settings, self._sounds = settings, False
        self._forget()

    def _forget(self) -> None:
        self._vote, self._calm = _Spell(), _Spell()
        self._low_since_ms = self._n_low = self._n_good = 0
        self._dropped_beat = False

    def _follow_floor(self, step: Step) -> None:
        self._dropped_beat = step.may_be_dropped_beat and self._n_good > 0
        if step.under_floor:
            if self._n_low == 0:
                self._low_since_ms = step.now_ms - (step.value if step.kind == BEAT else 0)
            self._n_low, self._n_good = self._n_low + 1, 0
        else:
            self._n_good += 1
            if self._n_good >= _GOOD_INTERVALS_TO_END_A_RUN:
                self._n_low = 0

    def update(self, step: Step, votes: bool) -> bool:
        """Whether the alarm sounds after this step."""
        if step.is_side_input:
            return self._sounds
        if step.lost_now:
            self._forget()
        if step.kind != TICK and step.value:
            self._follow_floor(step)
        is_slow, rate_is_known = self._n_low >= 2, self._n_low + self._n_good > 0
        run_is_low = is_slow and self._n_good == 0 and not self._dropped_beat
        run_is_long = step.now_ms - self._low_since_ms >= FLOOR_RUN_MS
        is_calm = self._sounds and rate_is_known and not (votes or is_slow or step.still_slow)
        confirmed = self._vote.has_lasted(votes, step.now_ms, self._settings.confirm_ms)
        released = self._calm.has_lasted(is_calm, step.now_ms, self._settings.release_ms)
        if confirmed or step.rule_holds or (run_is_low and run_is_long):
            self._sounds = True
        elif released and not (self._n_low > 0 or step.overdue or step.slow_mean):
            self._sounds = False
        return self._sounds
