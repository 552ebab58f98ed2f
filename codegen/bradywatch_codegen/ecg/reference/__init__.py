"""The ECG front end on Python's integers, written from docs/spec/ecg.md. Slow and plain."""

from collections.abc import Iterable

import numpy as np

from bradywatch_codegen.ecg import LATENCY_MS, check_settings
from bradywatch_codegen.ecg.reference import waves
from bradywatch_codegen.ecg.reference.evidence import Testimony
from bradywatch_codegen.ecg.reference.judge import QrsJudge, Ruling
from bradywatch_codegen.ecg.reference.lead import FIRST_WHOLE_FRAME, Lead
from bradywatch_codegen.ecg.reference.likeness import KnownComplexes
from bradywatch_codegen.ecg.reference.settings import (
    FRAME_MS,
    LONGEST_GAP_MS,
    SETTINGS,
    STEP_MS,
)
from bradywatch_codegen.stream import INPUT, QRS_WIDTH, R_AMPLITUDE, TICK, TICK_MS, Inputs

LEAST_SPAN = 100
REFRACTORY_MS = 200
FILTER_DELAY_MS, LEAST_WAIT_MS = 11, 9


class _FrontEnd:
    def __init__(self, lead: Lead, delay_ms: int, shapes: bool) -> None:
        self._lead, self._delay_ms, self._shapes = lead, delay_ms, shapes
        self._known = KnownComplexes(lead.settings)
        self._judge = QrsJudge(lead.settings, self._known)
        self.testimony = Testimony(lead, self._known)
        self._polarity = self._tall = 0
        self._complex_ms = -LONGEST_GAP_MS

    def take_frame(self, frame: int) -> None:
        self.testimony.begin_frame(frame)
        if frame in self._lead.blind or self._may_have_topped_a_beat(frame):
            self.testimony.suspect()
        if frame in self._lead.peaks:
            self._examine(frame)
        self.testimony.end_frame()

    def _may_have_topped_a_beat(self, frame: int) -> bool:
        topped, settings = self._lead.topped.get(frame), self._lead.settings
        if topped is None or topped.height <= self._tall:
            return False
        first = topped.frame - settings.centre - settings.reach
        steps = waves.raw_steps(self._lead, first, 2 * settings.reach)
        return not (steps.holds_spike and self._is_bare(steps))

    def _is_bare(self, spike: waves.RawSteps) -> bool:
        if self._known.size == 0:
            return spike.body <= spike.span // 8
        return self._known.is_small(spike.size_of_body)

    def _examine(self, frame: int) -> None:
        outline = waves.Outline(self._lead, frame)
        ruling = self._rule_on(outline, frame)
        if Ruling.SUSPECT in ruling:
            self.testimony.suspect()
        elif Ruling.FAINT in ruling:
            self.testimony.suspect_faintly()
        if Ruling.BEAT in ruling:
            self._report(outline, frame, Ruling.SUSPECT in ruling)

    def _rule_on(self, outline: waves.Outline, frame: int) -> Ruling:
        now_ms = FRAME_MS * frame + STEP_MS
        since_ms = min(now_ms - self._complex_ms, LONGEST_GAP_MS)
        if outline.span < LEAST_SPAN or since_ms < REFRACTORY_MS:
            return Ruling.NOTHING
        wave = outline.wave(since_ms, is_trusted=self._judge.trust > 0)
        if outline.holds_spike():
            whole_hold = waves.raw_steps(self._lead, outline.first, frame - outline.first)
            wave.size = whole_hold.size_of_body
            if self._is_bare(whole_hold):
                return Ruling.NOTHING
        ruling = self._judge.rule_on(wave, self._known.compare(wave, now_ms))
        if Ruling.COMPLEX in ruling:
            self._known.remember(wave, now_ms, Ruling.TRUSTED in ruling)
            self._complex_ms = now_ms
        return ruling

    def _report(self, outline: waves.Outline, frame: int, is_suspect: bool) -> None:
        r, self._polarity = outline.r_peak(self._polarity)
        earliest_ms = FRAME_MS * frame + STEP_MS + LEAST_WAIT_MS
        stamp_ms = max(waves.top_ms(self._lead, r, self._polarity) + self._delay_ms, earliest_ms)
        self._tall = self._lead.peaks[frame].height // 2
        if self._shapes:
            amplitude, qrs_ms = waves.amplitude_and_width(self._lead, r, self._polarity)
            self.testimony.rows.append((stamp_ms, R_AMPLITUDE, amplitude))
            self.testimony.rows.append((stamp_ms, QRS_WIDTH, qrs_ms))
        self.testimony.add_beat(stamp_ms, outline.levels[0], is_suspect)


def run(samples: Iterable[int | None], rate_hz: int, subject: str, shapes: bool = True) -> Inputs:
    """The inputs that a front end, just started, gives for these samples. None is a lost one.
    Without `shapes` there are no side inputs."""
    check_settings(rate_hz, subject)
    lead = Lead(samples, rate_hz, SETTINGS[subject])
    half_sample_ms = (65536 // rate_hz + 65) // 128
    front_end = _FrontEnd(lead, LATENCY_MS[subject] - FILTER_DELAY_MS - half_sample_ms, shapes)
    for frame in range(FIRST_WHOLE_FRAME + 1, lead.n_frames):
        front_end.take_frame(frame)
    end_ms = STEP_MS * (lead.n_steps - 1)
    ticks = [(time_ms, TICK, 0) for time_ms in range(0, end_ms + 1, TICK_MS)]
    rows = sorted(front_end.testimony.rows + ticks, key=lambda row: row[0])
    return np.array([(t % 2**32, kind, value) for t, kind, value in rows if t <= end_ms], INPUT)
