"""The fusion in plain Python, as docs/spec/fusion.md specifies it."""

from collections.abc import Iterable
from dataclasses import dataclass

from bradywatch_codegen.fusion import PULSE_CHANNEL
from bradywatch_codegen.stream import BEAT, GAP, QUIET, TICK, UNKNOWN, VERIFIED

LONGEST_MS = 65_535
MOST_CREDIT, CLEAN, CLEARLY_CLEANER = 240, 192, 96
VERIFIED_CREDIT, UNKNOWN_CREDIT, VOID_SHARE = 16, 4, 4
SAME_BEAT_MS, STALE_MS, SLOWEST_RHYTHM_MS = 120, 3000, 1900
STEADY_INTERVALS, PULSES_IN_FLIGHT = 6, 1

Input = tuple[int, int, int]  # its time, kind and value


def _later(age_ms: int, elapsed_ms: int) -> int:
    return min(age_ms + elapsed_ms, LONGEST_MS)


@dataclass
class _Witness:
    """What one channel has shown."""

    credit: int = 0
    n_steady: int = 0
    n_unseen: int = 0
    is_void: bool = True
    is_quiet: bool = False
    since_beat_ms: int = LONGEST_MS
    since_news_ms: int = 0
    quiet_ms: int = 0
    interval_ms: int = 0

    def wait(self, elapsed_ms: int) -> None:
        self.since_beat_ms = _later(self.since_beat_ms, elapsed_ms)
        self.since_news_ms = _later(self.since_news_ms, elapsed_ms)
        self.quiet_ms = _later(self.quiet_ms, elapsed_ms)

    def note(self, kind: int, value: int) -> None:
        self.since_news_ms = 0
        if kind == BEAT:
            self._note_beat(is_verified=value == VERIFIED)
        elif kind == GAP:
            self.credit -= self.credit // VOID_SHARE
            self.is_void, self.is_quiet, self.n_steady = True, False, 0
        else:
            self.is_quiet, self.quiet_ms = True, value

    def _note_beat(self, is_verified: bool) -> None:
        if not self.is_void:
            gain = VERIFIED_CREDIT if is_verified else UNKNOWN_CREDIT
            self.credit = min(self.credit + gain, MOST_CREDIT)
        shorter_ms, longer_ms = sorted((self.since_beat_ms, self.interval_ms))
        keeps_rhythm = not self.is_void and 4 * longer_ms <= 5 * shorter_ms
        self.n_steady = min(self.n_steady + 1, STEADY_INTERVALS) if keeps_rhythm else 0
        self.n_unseen += 1
        self.interval_ms, self.since_beat_ms, self.quiet_ms = self.since_beat_ms, 0, 0
        self.is_void, self.is_quiet = False, is_verified

    @property
    def shows_beats(self) -> bool:
        return not self.is_void and self.since_beat_ms < STALE_MS

    @property
    def is_readable(self) -> bool:
        return self.shows_beats or (self.is_quiet and self.since_news_ms < STALE_MS)

    @property
    def is_steady(self) -> bool:
        return self.n_steady == STEADY_INTERVALS


class _Fusion:
    def __init__(self) -> None:
        self.followed = 0
        self._witnesses = [_Witness() for _ in range(PULSE_CHANNEL + 1)]
        self._time_ms: int | None = None
        self._since_beat_ms, self._is_void = LONGEST_MS, False
        self._told: list[tuple[int, int]] = []

    def push(self, channel: int, time_ms: int, kind: int, value: int) -> list[tuple[int, int]]:
        """The kind and value of each input that the monitor gets now."""
        self._told = []
        self._wait(time_ms)
        is_news = kind != TICK
        if is_news:
            self._witnesses[channel].note(kind, value)
        if kind == BEAT and channel == self.followed:
            self._tell(BEAT, value)
            self._start_counting()
            return self._told
        if (chosen := self._choose()) != self.followed:
            self._change_to(chosen)
            if kind == BEAT and channel == chosen and self._told:
                self._tell(BEAT, UNKNOWN)
        elif is_news and channel == self.followed:
            self._tell(kind, value)
        if kind == TICK:
            self._tell(TICK, 0)
        return self._told

    def _wait(self, time_ms: int) -> None:
        elapsed_ms = 0 if self._time_ms is None else (time_ms - self._time_ms) % 2**32
        self._time_ms = time_ms
        self._since_beat_ms = _later(self._since_beat_ms, elapsed_ms)
        for witness in self._witnesses:
            witness.wait(elapsed_ms)

    def _tell(self, kind: int, value: int) -> None:
        self._told.append((kind, value))
        if kind == GAP:
            self._is_void = True
        elif kind == BEAT:
            self._is_void, self._since_beat_ms = False, 0

    def _start_counting(self) -> None:
        for witness in self._witnesses:
            witness.n_unseen = 0

    def _choose(self) -> int:
        others = (channel for channel in range(len(self._witnesses)) if channel != self.followed)
        better = filter(self._is_better, others)
        return max(better, key=lambda each: self._witnesses[each].credit, default=self.followed)

    def _is_better(self, channel: int) -> bool:
        followed, other = self._witnesses[self.followed], self._witnesses[channel]
        if not other.is_readable:
            return False
        if not followed.is_readable:
            return other.credit >= followed.credit // 2
        if self._has_seen_more(channel):
            return True
        if other.credit >= followed.credit + CLEARLY_CLEANER:
            return other.since_beat_ms <= followed.since_beat_ms or not followed.is_steady
        is_sooner = other.since_beat_ms < followed.since_beat_ms
        is_clean = other.credit >= CLEAN and other.is_steady
        return self.followed == PULSE_CHANNEL and is_clean and is_sooner

    def _has_seen_more(self, channel: int) -> bool:
        other, silent_ms = self._witnesses[channel], self._witnesses[self.followed].since_beat_ms
        overdue_ms = other.interval_ms + other.interval_ms // 4
        is_clean = other.shows_beats and other.is_steady and other.credit >= CLEAN
        if not is_clean or other.since_beat_ms > overdue_ms:
            return False
        may_be_slow = self._witnesses[self.followed].is_quiet and silent_ms < SLOWEST_RHYTHM_MS
        if channel == PULSE_CHANNEL and may_be_slow:
            return False
        if PULSE_CHANNEL in (channel, self.followed):
            return other.n_unseen > PULSES_IN_FLIGHT and silent_ms > overdue_ms
        return SAME_BEAT_MS <= other.since_beat_ms < silent_ms - SAME_BEAT_MS

    def _change_to(self, channel: int) -> None:
        witness = self._witnesses[channel]
        is_same_beat = abs(witness.since_beat_ms - self._since_beat_ms) <= SAME_BEAT_MS
        if witness.is_void or not is_same_beat or not witness.is_quiet:
            self._tell(GAP, 0)
        if witness.is_quiet and channel != PULSE_CHANNEL and self._is_void:
            self._tell(QUIET, min(witness.quiet_ms, self._since_beat_ms))
        self.followed = channel
        self._start_counting()


def run(channels: Iterable[int], inputs: Iterable[Input]) -> list[tuple[Input, int]]:
    """Each input that the monitor gets, with the channel that is then followed."""
    fusion, fused = _Fusion(), []
    for channel, (time_ms, kind, value) in zip(channels, inputs, strict=True):
        if channel <= PULSE_CHANNEL and kind in (TICK, BEAT, GAP, QUIET):
            told = fusion.push(channel, time_ms, kind, value)
            fused += [((time_ms, *each), fusion.followed) for each in told]
    return fused
