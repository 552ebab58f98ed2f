"""How release 0.2.0 followed the heart: beats lead rates, gaps void intervals, and the mean,
sustained and monitor rules read the limit."""

from collections import deque

from bradywatch_codegen.device.releases.monitor import FLOOR_RUN_MS, MINUTE_MS, Step
from bradywatch_codegen.model import AlarmSettings
from bradywatch_codegen.stream import BEAT, GAP, RATE, TICK

_MEAN_INTERVALS = 12
_SUSTAINED_INTERVALS, _SUSTAINED_SLOW = 24, 20
_SUSTAINED_MEANS, _MOST_SLOW_MEANS = 36, 48


def _is_under(bpm: int, interval_ms: int, kind: int) -> bool:
    """A monitor's rate was rounded to whole ms, so half a ms comes off it."""
    half_ms = 2 * interval_ms - 1 if kind == RATE else 2 * interval_ms
    return half_ms * bpm > 2 * MINUTE_MS


class _Beats:
    """The intervals since beats last stopped, the latest first, and the rules on them."""

    def __init__(self, settings: AlarmSettings) -> None:
        self._limit_bpm, self._floor_bpm = settings.limit_bpm, settings.floor_bpm
        self.intervals_ms = deque([0] * _SUSTAINED_INTERVALS, _SUSTAINED_INTERVALS)
        self.seen = self.lead = self.slow = self.slow_mean = self.rule_holds = False
        self._slow_means = 0

    def add(self, interval_ms: int) -> None:
        self.intervals_ms.appendleft(interval_ms)
        slow = [_is_under(self._limit_bpm, each, BEAT) for each in self.intervals_ms]
        total_ms = sum(list(self.intervals_ms)[:_MEAN_INTERVALS])
        self.slow = slow[0]
        self.slow_mean = total_ms * self._limit_bpm > _MEAN_INTERVALS * MINUTE_MS
        self._slow_means += 1 if self.slow_mean else -1
        self._slow_means = min(max(self._slow_means, 0), _MOST_SLOW_MEANS)
        low_mean = total_ms * self._floor_bpm > _MEAN_INTERVALS * MINUTE_MS
        sustained = slow.count(True) >= _SUSTAINED_SLOW or self._slow_means >= _SUSTAINED_MEANS
        self.rule_holds = sustained or (low_mean and slow[:_MEAN_INTERVALS].count(True) >= 2)


class FollowerOfSecondRelease:
    def __init__(self, settings: AlarmSettings) -> None:
        self._settings, self._beats = settings, _Beats(settings)
        self.now_ms = self._data_ms = self._beat_ms = self._rate_ms = self._slow_rates = 0
        self.no_signal = self._void = self._had_gap = self._beats_stopped = False
        self._source: int | None = None

    def step(self, elapsed_ms: int, kind: int, value: int) -> Step:
        lost_now, interval_ms = self._wait(elapsed_ms), 0
        if kind == GAP:
            self._void = self._had_gap = True
        elif kind == BEAT:
            interval_ms = self._take_beat()
        elif kind == RATE:
            interval_ms = self._take_rate(value)
        if interval_ms and not self._loss_stays(kind):
            self.no_signal = self._had_gap = self._beats_stopped = False
        beats, floor_bpm = self._beats, self._settings.floor_bpm
        since_beat_ms = self.now_ms - self._beat_ms if self._source == BEAT and beats.seen else 0
        long_pause = not self._void and beats.intervals_ms[0] + since_beat_ms >= FLOOR_RUN_MS
        monitor_rule = self._slow_rates >= 2
        return Step(
            self.now_ms,
            kind,
            since_beat_ms if kind == TICK and not self._void else interval_ms,
            self.no_signal,
            lost_now=lost_now,
            under_floor=_is_under(floor_bpm, interval_ms, kind),
            overdue=_is_under(floor_bpm, since_beat_ms, BEAT),
            may_be_dropped_beat=kind == BEAT and not beats.slow_mean,
            rule_holds=long_pause or monitor_rule or beats.rule_holds,
            still_slow=monitor_rule or (beats.rule_holds and beats.slow),
            slow_mean=beats.slow_mean,
        )

    def _loss_stays(self, kind: int) -> bool:
        if kind == BEAT:
            return self._had_gap and self._beats.slow and not self._beats.rule_holds
        return self._beats_stopped and self.now_ms - self._beat_ms < MINUTE_MS

    def _wait(self, elapsed_ms: int) -> bool:
        """Move the clock on. Returns whether that loses the signal."""
        self.now_ms += elapsed_ms
        too_old_ms = self.now_ms - self._settings.loss_ms
        lost_now = self._data_ms <= too_old_ms and (self._source is not None or not self.no_signal)
        if lost_now:
            self._source, self.no_signal = None, True
            self._beats_stopped = self._beats_stopped or self._beats.lead
        if self._beats.seen and (lost_now or self._beat_ms <= too_old_ms):
            self._beats = _Beats(self._settings)
        if lost_now or self._rate_ms <= too_old_ms:
            self._slow_rates = min(self._slow_rates, 1)
        return lost_now

    def _take_beat(self) -> int:
        beats = self._beats
        interval_ms = self.now_ms - self._beat_ms if beats.seen and not self._void else 0
        if interval_ms or self.no_signal or not beats.seen:
            self._data_ms = self.now_ms
        if interval_ms:
            beats.lead = beats.lead or self._source == RATE
            beats.add(interval_ms)
        self._source, self._beat_ms = BEAT, self.now_ms
        self._void, beats.seen = False, True
        return interval_ms

    def _take_rate(self, interval_ms: int) -> int:
        is_slow = _is_under(self._settings.limit_bpm, interval_ms, RATE)
        self._slow_rates = self._slow_rates + 1 if is_slow else 0
        self._rate_ms = self.now_ms
        if self._beats.lead:
            return 0
        self._source, self._data_ms = RATE, self.now_ms
        return interval_ms
