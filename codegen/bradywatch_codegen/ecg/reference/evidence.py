"""What is known of the time between beats: their evidence, the gaps and the quiet times."""

from bradywatch_codegen.ecg.reference.lead import Lead
from bradywatch_codegen.ecg.reference.likeness import KnownComplexes
from bradywatch_codegen.ecg.reference.settings import (
    FRAME_MS,
    SMOOTHING_GAIN,
    STEP_MS,
    clamp,
    frame_end_ms,
    log,
    mix,
)
from bradywatch_codegen.stream import BEAT, GAP, QUIET, UNKNOWN, VERIFIED

LONGEST_INTERVAL_MS, FAIR_UNSEEN_MS, MOST_UNSEEN_MS = 2040, 1280, 2560
AFTER_BEAT_MS = 24
QUIET_EVERY_MS, RECOVERY_MS, LONGEST_QUIET_MS = 1000, 2000, 60_000
RESTING_FRAMES, DEAD_FRAMES, USUAL_RESTS, MOST_RESTS = 2, 64, 2, 4
SETTLED_FRAMES, SECOND_LOOK_FRAMES, SWING_STEPS, SWAMPING = 48, 8, 6, 816


class Testimony:
    """Gathers the beats and notices in `rows`, as time, kind and value. Each frame is begun with
    `begin_frame` and ended with `end_frame`."""

    def __init__(self, lead: Lead, known: KnownComplexes) -> None:
        self.rows: list[tuple[int, int, int]] = []
        self._lead, self._known = lead, known
        self._usual_ms, self._unseen_ms = lead.settings.first_interval_ms, 0
        self._now_ms = self._quiet_since_ms = self._baseline = self._n_flat = self._n_rests = 0
        self._quiet_due_ms = STEP_MS + QUIET_EVERY_MS
        self._beat_ms: int | None = None
        self._gap_ms: int | None = None
        self._beat_waits = self._is_suspect = self._is_poor = False
        self._vouches = self._has_rested = False

    def begin_frame(self, frame: int) -> None:
        self._now_ms = FRAME_MS * frame + STEP_MS
        self._n_flat = self._n_flat + 1 if self._lead.curvature[frame] == 0 else 0
        if self._n_flat == RESTING_FRAMES:
            self._has_rested = True
        elif self._n_flat >= DEAD_FRAMES and (self._is_suspect or self._n_rests < USUAL_RESTS):
            self.suspect()

    def end_frame(self) -> None:
        if self._beat_waits and self._beat_ms is not None and self._beat_ms <= self._now_ms:
            self._beat_waits = False
            if self._is_poor:
                self._gap_ms = frame_end_ms(self._beat_ms + AFTER_BEAT_MS)
            elif self._is_suspect:
                self._gap_ms = self._overdue_ms(self._beat_ms)
        self._give_gap()
        if self._quiet_due_ms == self._now_ms:
            self._give_quiet_time()
            self._give_gap()

    def suspect(self) -> None:
        self._doubt()
        self._quiet_since_ms = self._now_ms

    def suspect_faintly(self) -> None:
        is_long_quiet = self._now_ms - self._quiet_since_ms >= 5 * self._usual_ms // 2
        if not (self._vouches and is_long_quiet):
            self._doubt()

    def add_beat(self, stamp_ms: int, baseline: int, is_suspect: bool) -> None:
        is_verified = not (self._is_suspect or self._is_poor) and self._known.size > 0
        self.rows.append((stamp_ms, BEAT, VERIFIED if is_verified else UNKNOWN))
        if self._beat_ms is not None:
            self._close_interval(self._beat_ms, stamp_ms)
            baseline = mix(self._baseline, baseline, 8)
        self._n_rests = clamp(self._n_rests + (1 if self._has_rested else -1), 0, MOST_RESTS)
        self._baseline, self._is_suspect = baseline, is_suspect
        self._beat_waits, self._vouches, self._has_rested = True, False, False
        self._beat_ms = self._quiet_since_ms = stamp_ms
        self._quiet_due_ms = frame_end_ms(stamp_ms + QUIET_EVERY_MS)

    def _overdue_ms(self, beat_ms: int) -> int:
        return frame_end_ms(beat_ms + 9 * self._usual_ms // 8)

    def _doubt(self) -> None:
        if self._vouches:
            self._gap_ms = self._now_ms
        elif self._beat_ms is not None and not (
            self._is_suspect or self._is_poor or self._beat_waits
        ):
            self._gap_ms = max(self._now_ms, self._overdue_ms(self._beat_ms))
        self._is_suspect, self._vouches = True, False
        wait_ms = max(3 * self._usual_ms // 2, QUIET_EVERY_MS)
        self._quiet_due_ms = frame_end_ms(self._now_ms + wait_ms)

    def _close_interval(self, opened_ms: int, closed_ms: int) -> None:
        interval_ms = min(closed_ms - opened_ms, LONGEST_INTERVAL_MS)
        is_void = self._is_suspect and closed_ms > self._overdue_ms(opened_ms)
        if self._gap_ms is not None:
            self._gap_ms = self._now_ms if is_void else None
        if not is_void or 2 * interval_ms < 3 * self._usual_ms:
            self._usual_ms = mix(self._usual_ms, interval_ms, 4)
        change_ms = interval_ms if is_void else -(interval_ms // 2)
        self._unseen_ms = clamp(self._unseen_ms + change_ms, 0, MOST_UNSEEN_MS)
        self._is_poor = self._unseen_ms >= (FAIR_UNSEEN_MS if self._is_poor else MOST_UNSEEN_MS)

    def _give_gap(self) -> None:
        if self._gap_ms == self._now_ms:
            self.rows.append((self._now_ms, GAP, 0))
            self._gap_ms = None

    def _give_quiet_time(self) -> None:
        self._quiet_due_ms = self._now_ms + QUIET_EVERY_MS
        if self._known.size == 0 or self._gap_ms is not None:
            return
        if self._looks_overloaded(0) and self._looks_overloaded(SECOND_LOOK_FRAMES):
            self._doubt()
            self._quiet_since_ms = self._now_ms + RECOVERY_MS
        else:
            level = self._lead.smooth(self._now_ms // FRAME_MS - SETTLED_FRAMES)
            self._baseline = mix(self._baseline, level, 8)
        if self._now_ms > self._quiet_since_ms:
            quiet_ms = min(self._now_ms - self._quiet_since_ms, LONGEST_QUIET_MS)
            self.rows.append((self._now_ms, QUIET, quiet_ms))
            self._vouches = True

    def _looks_overloaded(self, frames_ago: int) -> bool:
        lead, size, frame = self._lead, self._known.size, self._now_ms // FRAME_MS - frames_ago
        offset = abs(lead.smooth(frame - SETTLED_FRAMES) - self._baseline)
        steps = [lead.step(2 * frame + 1 - i) for i in range(SWING_STEPS)]
        swing = SMOOTHING_GAIN * (max(steps) - min(steps))
        return log(offset) > size or log(swing) > size + SWAMPING
