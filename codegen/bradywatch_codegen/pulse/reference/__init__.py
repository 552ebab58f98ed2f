"""The pulse front end on Python's integers, as docs/spec/pulse.md has it. Slow and plain."""

from collections.abc import Iterable

import numpy as np

from bradywatch_codegen.ecg.reference.settings import log
from bradywatch_codegen.pulse import LATENCY_MS, check_rate
from bradywatch_codegen.pulse.reference.judge import PulseJudge, PulseVerdict
from bradywatch_codegen.pulse.reference.wave import FRAME_MS, HOLD_FRAMES, PulseWave
from bradywatch_codegen.stream import (
    BEAT,
    GAP,
    INPUT,
    QUIET,
    TICK,
    TICK_MS,
    UNKNOWN,
    VERIFIED,
    Inputs,
)

LEAST_SLOPE = 256
VOTE_FRAMES, MOST_VOTES = 128, 6
STILL_FRAMES, DRAINING_MS = 4, 900
OVERDUE_EIGHTHS = 9
VOUCHED_MS, LONGEST_INTERVAL_MS = 1200, 2400


def _is_much_steeper(one: int, other: int) -> bool:
    return 4 * one > 5 * other


class _FrontEnd:
    def __init__(self, wave: PulseWave) -> None:
        self.rows: list[tuple[int, int, int]] = []
        self._wave, self._judge = wave, PulseJudge()
        self._polarity, self._votes = 1, 0
        self._held: int | None = None  # the steepest frame of the upstroke that is under way
        self._now_ms = self._beat_ms = 0
        self._is_void, self._is_vouching = True, False

    def take_frame(self, frame: int) -> None:
        self._now_ms = FRAME_MS * frame
        if frame % VOTE_FRAMES == 0:
            self._vote_on_polarity(frame)
        self._follow_upstrokes(frame)
        self._follow_falls(frame)
        self._follow_stillness(frame)
        if self._beat_ms <= self._now_ms:
            self._follow_open_interval()

    def _slope(self, frame: int) -> int:
        return self._polarity * self._wave.slope(frame)

    def _vote_on_polarity(self, frame: int) -> None:
        slopes = [0, *(self._slope(frame - ago) for ago in range(VOTE_FRAMES))]
        rise, fall = max(slopes), -min(slopes)
        if _is_much_steeper(rise, fall):
            self._votes = min(self._votes + 1, MOST_VOTES)
        elif _is_much_steeper(fall, rise) and self._votes > 0:
            self._votes -= 1
        elif _is_much_steeper(fall, rise):
            self._polarity, self._held = -self._polarity, None
            self._judge.start_over()

    def _follow_upstrokes(self, frame: int) -> None:
        slope = self._slope(frame)
        is_steepest = self._held is None or slope > self._slope(self._held)
        if frame in self._wave.blind:
            self._held = None
            self._judge.is_suspect = True
        elif is_steepest and slope > self._slope(frame - 1) and slope >= LEAST_SLOPE:
            self._held = frame
        elif self._held == frame - HOLD_FRAMES:
            self._held = None
            self._examine(frame - HOLD_FRAMES)

    def _follow_falls(self, frame: int) -> None:
        fall = -self._slope(frame)
        is_steepening = fall > -self._slope(frame - 1)
        if fall > 0:
            self._judge.has_fallen = True
        if is_steepening and fall >= LEAST_SLOPE and log(fall) > self._judge.level:
            self._judge.is_suspect = True

    def _follow_stillness(self, frame: int) -> None:
        is_still = all(self._slope(frame - ago) == 0 for ago in range(STILL_FRAMES))
        if is_still and self._now_ms - self._judge.last.time_ms < DRAINING_MS:
            self._judge.is_suspect = True

    def _examine(self, frame: int) -> None:
        upstroke = self._wave.upstroke(frame, self._polarity)
        stamp_ms = upstroke.time_ms + LATENCY_MS
        is_late = self._is_overdue(stamp_ms)
        verdict = self._judge.rule_on(upstroke)
        if verdict is PulseVerdict.SUSPECT:
            self._judge.is_suspect = True
        elif verdict is not PulseVerdict.HARMLESS:
            self._report(stamp_ms, is_late, verdict is PulseVerdict.DOUBTFUL_PULSE)

    def _report(self, stamp_ms: int, is_late: bool, is_doubtful: bool) -> None:
        is_sound = not self._judge.is_suspect and not is_doubtful
        if not is_sound and is_late:
            self._void_interval()
        is_verified = is_sound and not self._is_void
        self.rows.append((stamp_ms, BEAT, VERIFIED if is_verified else UNKNOWN))
        self._beat_ms, self._is_void, self._is_vouching = stamp_ms, False, is_verified
        self._judge.is_suspect = is_doubtful

    def _is_overdue(self, time_ms: int) -> bool:
        return time_ms - self._beat_ms > self._judge.usual_ms * OVERDUE_EIGHTHS // 8

    def _void_interval(self) -> None:
        if not self._is_void:
            self.rows.append((self._now_ms, GAP, 0))
        self._is_void, self._is_vouching = True, False

    def _follow_open_interval(self) -> None:
        open_ms = self._now_ms - self._beat_ms
        may_hide_pulse = self._judge.is_suspect and self._is_overdue(self._now_ms)
        if open_ms > LONGEST_INTERVAL_MS or may_hide_pulse:
            self._void_interval()
        elif self._is_vouching and open_ms > VOUCHED_MS:
            self._is_vouching = False
            self.rows.append((self._now_ms, QUIET, 0))


def run(samples: Iterable[int | None], rate_hz: int) -> Inputs:
    """The inputs that a front end, just started, gives for these samples. None is a lost one."""
    check_rate(rate_hz)
    wave = PulseWave(samples, rate_hz)
    front_end = _FrontEnd(wave)
    for frame in range(1, wave.n_frames + 1):
        front_end.take_frame(frame)
    end_ms = FRAME_MS * wave.n_frames
    ticks = [(time_ms, TICK, 0) for time_ms in range(0, end_ms, TICK_MS)]
    rows = sorted(front_end.rows + ticks, key=lambda row: row[0])
    return np.array([(t % 2**32, kind, value) for t, kind, value in rows if t <= end_ms], INPUT)
