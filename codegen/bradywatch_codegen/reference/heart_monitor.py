"""The monitor of docs/spec/alarms.md in plain Python. It shares no code with the C."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bradywatch_codegen.errors import InputError
from bradywatch_codegen.logmath import LOG_ZERO
from bradywatch_codegen.methods.kernel import DetectorInput, Reference, Unreadable
from bradywatch_codegen.methods.table import KERNELS_BY_NUMBER
from bradywatch_codegen.model import DEFAULT_LOSS_MS, AlarmSettings
from bradywatch_codegen.packing import PackedModel, unpack
from bradywatch_codegen.reference.alarms import Asystole, Bradycardia, Facts, SignalLoss
from bradywatch_codegen.reference.heart import Heart, News
from bradywatch_codegen.reference.heart_vector import known_vector
from bradywatch_codegen.reference.monitor import MonitorReference
from bradywatch_codegen.stream import (
    APNEA,
    ASYSTOLE,
    BEAT,
    BRADYCARDIA,
    GAP,
    OUTPUT,
    QUIET,
    RATE,
    SCORED,
    SIDE_INPUTS,
    SIGNAL_LOSS,
    TICK,
    UNREADABLE,
    VOID,
    Inputs,
    Outputs,
)

SIGNAL_LOSS_MS = DEFAULT_LOSS_MS
LONGEST_INTERVAL_MS = 3999  # that a detector is given
CLOCK_MS = 2**32  # after which the inputs' clock wraps


@dataclass(frozen=True, slots=True)
class _Step:
    """All of one input that does not depend on the detector, which may score in batches."""

    observation: DetectorInput | None
    no_signal: bool
    in_asystole: bool
    facts: Facts | None = None  # None for a side input

    @property
    def was_lost(self) -> bool:
        return self.facts is not None and self.facts.was_lost


def _observation(kind: int, heart: Heart, news: News, limit_bpm: int) -> DetectorInput | None:
    if kind == TICK:
        evidence = heart.open_evidence
        interval_ms = 0 if evidence == VOID else heart.open_ms
    elif news.interval_ms:
        evidence, interval_ms = news.evidence, news.interval_ms
    else:
        return None
    scale_q16 = limit_bpm * 167_772 >> 8
    scaled_ms = min((interval_ms * scale_q16 + 65_535) >> 16, LONGEST_INTERVAL_MS)
    return DetectorInput(kind, scaled_ms, interval_ms, limit_bpm, evidence, news.follows_void)


def _steps(inputs: Inputs, settings: AlarmSettings) -> Iterator[_Step]:
    heart = Heart(settings)
    loss, asystole = SignalLoss(heart, settings.loss_ms), Asystole(settings.asystole_ms)
    clock_ms = None
    for index, (time_ms, kind, value) in enumerate(inputs.tolist()):
        if kind in SIDE_INPUTS:
            yield _Step(DetectorInput(kind, value), loss.sounds, asystole.sounds)
            continue
        elapsed_ms = 0 if clock_ms is None else (time_ms - clock_ms) % CLOCK_MS
        is_known = kind in (TICK, BEAT, GAP, QUIET) or (kind == RATE and value > 0)
        if not is_known or elapsed_ms >= CLOCK_MS // 2:
            raise InputError(f"the monitor refuses input {index}")
        clock_ms = time_ms

        was_lost = loss.wait(elapsed_ms)
        news = heart.take(kind, value)
        loss.take(kind, news)
        asystole.take(kind, news, was_lost)
        is_in_pause = asystole.sounds or heart.is_pause(news.pause_ms)
        facts = Facts(
            heart.now_ms,
            was_lost,
            rule_holds=asystole.sounds or heart.breaks_a_rule(news.pause_ms),
            may_be_calm=heart.is_recovering and not (is_in_pause or loss.sounds),
            is_clear=heart.is_clear,
        )
        observation = _observation(kind, heart, news, settings.limit_bpm)
        yield _Step(observation, loss.sounds or was_lost, asystole.sounds, facts)


def _stepped(detector: Reference, steps: Sequence[_Step], loss_resets: bool) -> Iterator[Any]:
    detector.reset()
    for step in steps:
        if step.was_lost and loss_resets:
            detector.reset()
        given = step.observation
        if given is None or (given.kind in SIDE_INPUTS and given.kind not in detector.side_inputs):
            yield None
        else:
            yield detector.observe(given)


def _run(words: PackedModel, inputs: Inputs) -> Outputs:
    number, settings, tables = unpack(words)
    kernel = KERNELS_BY_NUMBER[number]
    steps = list(_steps(inputs, settings))
    # Without the bradycardia alarm, the score is one of apnea.
    bradycardia = Bradycardia(settings) if kernel.alarm == BRADYCARDIA else None
    detector = kernel.reference(tables)
    results = detector.finish(_stepped(detector, steps, loss_resets=bradycardia is not None))
    score, state, is_unreadable = LOG_ZERO, 0, False
    outputs = []
    for step, result in zip(steps, results, strict=True):
        if step.was_lost and bradycardia:
            score, state = LOG_ZERO, 0
        if result is not None:
            (score, state), is_unreadable = result, isinstance(result, Unreadable)
        if bradycardia and step.facts:
            bradycardia.take(step.facts, vote=score > 0)
        conditions = {
            BRADYCARDIA: bradycardia and bradycardia.sounds,
            ASYSTOLE: bradycardia and step.in_asystole,
            APNEA: not bradycardia and score > 0,
            SIGNAL_LOSS: step.no_signal or is_unreadable,
            UNREADABLE: is_unreadable,
            SCORED: result is not None,
        }
        outputs.append((score, sum(flag for flag, holds in conditions.items() if holds), state))
    return np.array(outputs, OUTPUT)


class HeartMonitor(MonitorReference):
    def run(self, words: PackedModel, inputs: Inputs) -> Outputs:
        return _run(words, inputs)

    def known_vector(self, words: PackedModel) -> Inputs:
        return known_vector(words)

    def checksum(self, inputs: Inputs, outputs: Outputs) -> int:
        return zlib.crc32(outputs.astype(OUTPUT.newbyteorder("<")).tobytes())
