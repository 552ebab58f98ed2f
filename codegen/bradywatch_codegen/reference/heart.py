"""What a monitor's inputs show of the heart, and the fixed rules that read it."""

from collections import deque
from dataclasses import dataclass

from bradywatch_codegen.model import AlarmSettings
from bradywatch_codegen.stream import (
    BEAT,
    GAP,
    QUIET,
    RATE,
    SHORTEST_INTERVAL_MS,
    UNKNOWN,
    VERIFIED,
    VOID,
)

MINUTE_MS = 60_000
LONG_AGO_MS = -MINUTE_MS  # the time of what has not happened yet

PAUSE_MS_TIMES_LIMIT = 2000 * 100
FLOOR_RUN_MS = 8000
GOOD_INTERVALS = 3
RACING_INTERVALS, MEAN_INTERVALS, KEPT_INTERVALS = 8, 12, 24
SUSTAINED_SLOW, SUSTAINED_MEANS, MOST_SLOW_MEANS = 20, 36, 48


def is_under(bpm: int, interval_ms: int, source: int = BEAT) -> bool:
    """A monitor's rate was rounded to whole ms, so half a ms comes off it."""
    half_ms = 2 * interval_ms - 1 if source == RATE else 2 * interval_ms
    return half_ms * bpm > 2 * MINUTE_MS


class BeatHistory:
    """The intervals since the beats last stopped, the latest first, and the rules on them."""

    def __init__(self, limit_bpm: int, floor_bpm: int) -> None:
        self._limit_bpm, self._floor_bpm = limit_bpm, floor_bpm
        self._slow_means = 0
        self.intervals_ms = deque([0] * KEPT_INTERVALS, KEPT_INTERVALS)
        self.has_beat = False
        self.latest_is_slow = self.mean_is_slow = self.are_racing = self.rule_holds = False
        self.n_healthy = self.n_verified_slow = 0

    def add(self, interval_ms: int, evidence: int) -> None:
        self.intervals_ms.appendleft(interval_ms)
        kept_ms = list(self.intervals_ms)
        slow = [is_under(self._limit_bpm, each) for each in kept_ms]
        self.latest_is_slow = slow[0]
        self.n_verified_slow = self.n_verified_slow + 1 if slow[0] and evidence == VERIFIED else 0
        self.n_healthy = sum(each >= SHORTEST_INTERVAL_MS for each in kept_ms) - sum(slow)
        latest_ms = kept_ms[:RACING_INTERVALS]
        self.are_racing = all(latest_ms) and sum(latest_ms) < len(latest_ms) * SHORTEST_INTERVAL_MS

        total_ms = sum(kept_ms[:MEAN_INTERVALS])
        self.mean_is_slow = total_ms * self._limit_bpm > MEAN_INTERVALS * MINUTE_MS
        self._slow_means += 1 if self.mean_is_slow else -1
        self._slow_means = min(max(self._slow_means, 0), MOST_SLOW_MEANS)
        mean_is_low = total_ms * self._floor_bpm > MEAN_INTERVALS * MINUTE_MS
        mean_rule = mean_is_low and sum(slow[:MEAN_INTERVALS]) >= 2
        sustained_rule = sum(slow) >= SUSTAINED_SLOW or self._slow_means >= SUSTAINED_MEANS
        self.rule_holds = mean_rule or sustained_rule


class LowRun:
    """A run of intervals under the floor, among which a few others may lie."""

    def __init__(self) -> None:
        self.began_ms: int | None = None
        self.n_low = self._n_good = 0
        self._is_dropped_beat = False

    def add_low(self, began_ms: int, may_be_dropped_beat: bool) -> None:
        self._is_dropped_beat = may_be_dropped_beat and self._n_good > 0
        if self.began_ms is None:
            self.began_ms = began_ms
        self.n_low, self._n_good = self.n_low + 1, 0

    def add_good(self) -> None:
        self._n_good += 1
        if self._n_good >= GOOD_INTERVALS:
            self.began_ms, self.n_low = None, 0

    def rule_holds(self, now_ms: int) -> bool:
        if self.began_ms is None or self.n_low < 2 or self._n_good or self._is_dropped_beat:
            return False
        return now_ms - self.began_ms >= FLOOR_RUN_MS


@dataclass(slots=True)
class News:
    """What one input has shown."""

    follows_void: bool
    pause_ms: int = 0  # the verified time without a complex
    interval_ms: int = 0  # that it closed, if the detector is to follow it
    evidence: int = UNKNOWN


class Heart:
    """Makes intervals of beats and rates. Its clock never wraps."""

    def __init__(self, settings: AlarmSettings) -> None:
        self._settings, self._limit_bpm = settings, settings.limit_bpm
        self.now_ms = self.data_ms = self._n_slow_rates = 0
        self.beat_ms = self.rate_ms = LONG_AGO_MS
        self._quiet_since_ms: int | None = None
        self._is_void = self._follows_void = self.had_gap = False
        self.forget()

    def forget(self) -> None:
        self.source: int | None = None
        self._knows_rate = False
        self._low_run = LowRun()
        self._forget_beats()
        self._forget_rates()

    def _forget_beats(self) -> None:
        self.beats = BeatHistory(self._limit_bpm, self._settings.floor_bpm)

    def _forget_rates(self) -> None:
        self._n_slow_rates = min(self._n_slow_rates, 1)

    def wait(self, elapsed_ms: int) -> None:
        self.now_ms += elapsed_ms
        too_old_ms = self.now_ms - self._settings.loss_ms
        if self.beats.has_beat and self.beat_ms <= too_old_ms:
            self._forget_beats()
        if self.rate_ms <= too_old_ms:
            self._forget_rates()

    def take(self, kind: int, value: int) -> News:
        if kind == GAP:
            self._is_void, self.had_gap, self._quiet_since_ms = True, True, None
        elif kind == QUIET:
            self._quiet_since_ms = self.now_ms - value
        news = News(self._follows_void)
        if self._quiet_since_ms is not None:
            news.pause_ms = self.now_ms - self._quiet_since_ms
        if kind == BEAT:
            self._take_beat(value == VERIFIED, news)
        elif kind == RATE and value >= SHORTEST_INTERVAL_MS:
            self._take_rate(value, news)
        if news.interval_ms:
            self._knows_rate = True
            self._follow_floor(kind, news.interval_ms)
        return news

    def _take_beat(self, is_verified: bool, news: News) -> None:
        if self._is_void:
            self.beats.n_verified_slow = 0
        elif self.beats.has_beat and self.now_ms > self.beat_ms:
            news.interval_ms = self.now_ms - self.beat_ms
            if is_verified:
                news.evidence, news.pause_ms = VERIFIED, max(news.pause_ms, news.interval_ms)
            self.beats.add(news.interval_ms, news.evidence)
        if news.interval_ms or not self.beats.has_beat:
            self.data_ms = self.now_ms
        self.source, self.beat_ms, self.beats.has_beat = BEAT, self.now_ms, True
        self._quiet_since_ms = self.now_ms if is_verified else None
        self._follows_void, self._is_void = self._is_void, False

    def _take_rate(self, interval_ms: int, news: News) -> None:
        is_slow = is_under(self._limit_bpm, interval_ms, RATE)
        self.rate_ms, self._n_slow_rates = self.now_ms, self._n_slow_rates + 1 if is_slow else 0
        if not self.beats.has_beat:
            self.source, self.data_ms, news.interval_ms = RATE, self.now_ms, interval_ms

    def _follow_floor(self, source: int, interval_ms: int) -> None:
        if not is_under(self._settings.floor_bpm, interval_ms, source):
            self._low_run.add_good()
        elif source == RATE:
            self._low_run.add_low(self.now_ms, may_be_dropped_beat=False)
        else:
            self._low_run.add_low(self.now_ms - interval_ms, not self.beats.mean_is_slow)

    @property
    def open_ms(self) -> int:
        """The time since the last beat, or 0 if no beats are followed."""
        return self.now_ms - self.beat_ms if self.source == BEAT and self.beats.has_beat else 0

    @property
    def open_evidence(self) -> int:
        if self._is_void:
            return VOID
        is_vouched_for = self._quiet_since_ms is not None and self._quiet_since_ms <= self.beat_ms
        return VERIFIED if is_vouched_for else UNKNOWN

    def is_pause(self, pause_ms: int) -> bool:
        return pause_ms * self._limit_bpm >= PAUSE_MS_TIMES_LIMIT

    def breaks_a_rule(self, pause_ms: int) -> bool:
        n_verified_slow = self.beats.n_verified_slow
        if self.open_evidence == VERIFIED and is_under(self._limit_bpm, self.open_ms):
            n_verified_slow += 1
        last_two_ms = 0 if self._is_void else self.beats.intervals_ms[0] + self.open_ms
        return (
            self._n_slow_rates >= 2
            or self.is_pause(pause_ms)
            or n_verified_slow >= 2
            or self._low_run.rule_holds(self.now_ms)
            or last_two_ms >= FLOOR_RUN_MS
            or self.beats.rule_holds
        )

    @property
    def is_recovering(self) -> bool:
        beats = self.beats
        if beats.n_verified_slow >= 2 or (beats.rule_holds and beats.latest_is_slow):
            return False
        return self._knows_rate and self._low_run.n_low < 2 and self._n_slow_rates < 2

    @property
    def is_clear(self) -> bool:
        is_overdue = is_under(self._settings.floor_bpm, self.open_ms)
        return not (is_overdue or self.beats.mean_is_slow or self._low_run.n_low)
