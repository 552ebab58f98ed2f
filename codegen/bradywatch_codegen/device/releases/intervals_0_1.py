"""How release 0.1.0 followed the heart: the latest input leads, and the floor is the only rule."""

from bradywatch_codegen.device.releases.monitor import LONGEST_INTERVAL_MS, MINUTE_MS, Step
from bradywatch_codegen.model import AlarmSettings
from bradywatch_codegen.stream import BEAT, RATE, TICK

_LOSS_MS = 4000


class FollowerOfFirstRelease:
    def __init__(self, settings: AlarmSettings) -> None:
        self._floor_ms = MINUTE_MS // settings.floor_bpm
        self.now_ms = self._data_ms = 0
        self.no_signal = False
        self._source: int | None = None

    def _since_beat_ms(self) -> int:
        return self.now_ms - self._data_ms if self._source == BEAT else 0

    def step(self, elapsed_ms: int, kind: int, value: int) -> Step:
        self.now_ms += elapsed_ms
        is_silent = self.now_ms - self._data_ms >= _LOSS_MS
        lost_now = is_silent and (self._source is not None or not self.no_signal)
        if lost_now:
            self._source, self.no_signal = None, True
        interval_ms = min(value, LONGEST_INTERVAL_MS) if kind == RATE else self._since_beat_ms()
        if kind != TICK:
            self._source, self._data_ms = kind, self.now_ms
            self.no_signal = self.no_signal and interval_ms == 0
        return Step(
            self.now_ms,
            kind,
            interval_ms,
            self.no_signal,
            lost_now=lost_now,
            under_floor=interval_ms > self._floor_ms,
            overdue=self._since_beat_ms() > self._floor_ms,
        )
