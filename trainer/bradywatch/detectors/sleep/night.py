"""What a model finds in one night."""

import logging
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bradywatch.detectors.sleep.intervals import intervals_of, require_beats
from bradywatch.events.alarms import Alarm, spans
from bradywatch.recordings import Recording
from bradywatch.recordings.inputs import input_chunks
from bradywatch_codegen import native, packing
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.sleep.parameters import FRAME_S, PaperNetwork, SleepDetector
from bradywatch_codegen.methods.sleep.rhythm import FLAT, IRREGULAR, RhythmLimits
from bradywatch_codegen.methods.sleep.states import BETWEEN, NORMAL
from bradywatch_codegen.model import Model
from bradywatch_codegen.reference import SIGNAL_LOSS_MS
from bradywatch_codegen.stream import REASONS, SCORED, TICK_MS, UNREADABLE

ADULT_BPM = (30, 120)  # of the median over a night
CAUSES = {FLAT: "almost no variability", IRREGULAR: "mostly irregular or ectopic beats"}
NO_SIGNAL = "no_data"
MOST_UNREADABLE = 1 / 3  # of the signal, in a night that has a result

States = NDArray[np.int8]


@dataclass(frozen=True, eq=False)
class Night:
    """A state for each frame, and for each minute that the record touches whether it has apnea.
    `losses` are the spans without beats, and `unreadable` those whose rhythm cannot be read."""

    duration_s: float
    frame_s: int
    states: States
    apnea_minutes: NDArray[np.bool_]
    losses: tuple[Alarm, ...]
    unreadable: tuple[Alarm, ...] = ()
    unreadable_sounds: bool = True  # not with a model of version 1, which judges no rhythm

    @property
    def events(self) -> list[Alarm]:
        """Each runs from the start of O to the end of R."""
        edges_s = np.minimum(self.frame_s * np.arange(len(self.states) + 1.0), self.duration_s)
        within = (self.states != NORMAL) & (self.states != BETWEEN)
        return spans(edges_s, np.append(within, False), "apnea")

    @property
    def alarms(self) -> list[Alarm]:
        """As on a device, an unreadable rhythm is a signal loss, and joins any that it meets."""
        lost: list[Alarm] = []
        for span in sorted([*self.losses, *(self.unreadable if self.unreadable_sounds else ())]):
            if lost and span.onset_s <= lost[-1].end_s:
                lost[-1] = replace(lost[-1], end_s=max(lost[-1].end_s, span.end_s))
            else:
                lost.append(span)
        return sorted([*self.events, *lost])

    @property
    def signal_hours(self) -> float:
        return self.duration_s / 3600 - _hours(self.losses)

    @property
    def unreadable_hours(self) -> float:
        return _hours(self.unreadable)

    @property
    def doubt(self) -> str:
        """Why the night has no result, or nothing if it has one."""
        if self.unreadable and self.unreadable_hours > MOST_UNREADABLE * self.signal_hours:
            return self._main_cause
        return "" if self.signal_hours * 3600 > SIGNAL_LOSS_MS / 1000 else NO_SIGNAL

    @property
    def _main_cause(self) -> str:
        return max(CAUSES, key=lambda r: _hours(x for x in self.unreadable if x.reason == r))

    @property
    def events_per_hour(self) -> float:
        """Per hour with a signal, which is not per hour of sleep."""
        return len(self.events) / self.signal_hours if self.signal_hours > 0 else 0.0

    @property
    def summary(self) -> str:
        if self.doubt == NO_SIGNAL:
            return "no result: there is no signal"
        signal, cause = f"{self.signal_hours:.1f} h of signal", CAUSES[self._main_cause]
        if self.doubt:
            return (
                f"no result: the rhythm cannot be read in {self.unreadable_hours:.1f} of "
                f"{signal} ({cause}), so apnea is neither shown nor ruled out"
            )
        caveat = f"; the rhythm cannot be read in {60 * self.unreadable_hours:.0f} min ({cause})"
        return (
            f"{len(self.events)} events in {signal}, {self.events_per_hour:.1f} an hour; "
            f"apnea in {self.apnea_minutes.sum()} of {len(self.apnea_minutes)} minutes"
            f"{caveat if self.unreadable else ''}"
        )


def _hours(found: Iterable[Alarm]) -> float:
    return sum(span.end_s - span.onset_s for span in found) / 3600


def runs_s(on: NDArray[np.bool_], step_s: int) -> list[tuple[float, float]]:
    """The start and length of each run of frames or minutes."""
    runs = spans(step_s * np.arange(len(on) + 1.0), np.append(on, False), "")
    return [(run.onset_s, run.end_s - run.onset_s) for run in runs]


def analyse(model: Model, recording: Recording, floating: bool = False) -> Night:
    """By the firmware's own C, if a device can run the model and `floating` is not asked for."""
    detector = model.detector
    if not isinstance(detector, SleepDetector):
        raise InputError(f"a {model.method} model finds no sleep apnea: try the model sleep-apnea")
    losses = _losses(recording)
    _warn_unless_adult(recording)
    n_frames, frame_s, doubts = _count(recording, FRAME_S), FRAME_S, None
    if isinstance(detector.scorer, PaperNetwork):
        frame_s, states, minutes = _by_paper(detector, detector.scorer, recording)
    else:
        if floating:
            from bradywatch.detectors.sleep.device_networks import floating_states

            states = floating_states(detector, intervals_of(recording), n_frames)
        else:
            states, doubts = _by_firmware(model, detector.latency_s, recording, n_frames)
        minute = np.arange(n_frames) * FRAME_S // 60
        minutes = 2 * np.bincount(minute, states != NORMAL) > np.bincount(minute)
    if doubts is None or detector.rhythm is None:
        from bradywatch.detectors.sleep.features import frame_doubts

        doubts = frame_doubts(intervals_of(recording), n_frames, detector.rhythm or RhythmLimits())
    unreadable, sounds = _unreadable(doubts, recording.duration_s), detector.rhythm is not None
    return Night(recording.duration_s, frame_s, states, minutes, losses, unreadable, sounds)


def _warn_unless_adult(recording: Recording) -> None:
    rr_s = np.diff(require_beats(recording))
    if len(rr_s) and not ADULT_BPM[0] <= (bpm := 60 / np.median(rr_s)) <= ADULT_BPM[1]:
        message = "%s has a heart rate of %.0f bpm: the sleep detector is for sleeping adults"
        logging.getLogger("bradywatch").warning(message, recording.name, bpm)


def _count(recording: Recording, step_s: int) -> int:
    return max(math.ceil(recording.duration_s / step_s), 1)


def _by_firmware(
    model: Model, latency_s: float, recording: Recording, n_frames: int
) -> tuple[States, list[str]]:
    """Each frame's state, and any doubt of the rhythm at its end. The clock runs on after the last
    beat, until the last state has been reported."""
    monitor, states, doubts = native.Monitor(packing.pack(model)), [], []
    longer = replace(recording, duration_s=recording.duration_s + latency_s + FRAME_S)
    for inputs in input_chunks(longer, with_witnesses=False):
        outputs, reports = monitor.push_reporting(inputs)
        scored = outputs["flags"] & SCORED != 0
        states += outputs["state"][scored].tolist()
        reasons = np.where(outputs["flags"] & UNREADABLE, reports["loss_reason"], 0)
        doubts += [REASONS[reason] for reason in reasons[scored].tolist()]
    return np.array(states[int(latency_s // FRAME_S) :][:n_frames], np.int8), doubts[:n_frames]


def _unreadable(doubts: list[str], duration_s: float) -> tuple[Alarm, ...]:
    """A doubt stands from the last tick of its frame to that of the next."""
    edges_s = np.minimum(FRAME_S * np.arange(1, len(doubts) + 2) - TICK_MS / 1000, duration_s)
    found = [
        replace(span, reason=reason)
        for reason in CAUSES
        for span in spans(edges_s.round(3), np.array([*doubts, ""]) == reason, "signal_loss")
    ]
    return tuple(sorted(span for span in found if span.end_s > span.onset_s))


def _by_paper(
    detector: SleepDetector, scorer: PaperNetwork, recording: Recording
) -> tuple[int, States, NDArray[np.bool_]]:
    from bradywatch.detectors.sleep import decoding, paper_inputs

    frame_s = paper_inputs.FRAME_S
    inputs = paper_inputs.inputs_of(recording, scorer.beat_parameters, _count(recording, frame_s))
    scores = paper_inputs.state_scores(scorer.network, inputs)
    scores[:, NORMAL] += detector.threshold_nats
    states = decoding.decode(detector.states, scores, frame_s)
    return frame_s, states, decoding.minutes_with_maximum(states, frame_s)


def _losses(recording: Recording) -> tuple[Alarm, ...]:
    """As the monitor's: from 4 s without a beat, until two beats give an interval again."""
    beats_ms = np.rint(require_beats(recording) * 1000)
    times_ms = np.r_[0, beats_ms, round(recording.duration_s * 1000)]
    silent = np.diff(times_ms) >= SIGNAL_LOSS_MS
    lost = silent | np.r_[False, silent[:-1]]
    runs = spans(times_ms, np.append(lost, False), "signal_loss")
    return tuple(
        Alarm((run.onset_s + SIGNAL_LOSS_MS) / 1000, run.end_s / 1000, run.kind, reason=NO_SIGNAL)
        for run in runs
    )
