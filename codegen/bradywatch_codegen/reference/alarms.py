"""The heart's three alarms, each as its table in docs/spec/alarms.md has it."""

from dataclasses import dataclass
from enum import Enum, auto

from bradywatch_codegen.model import AlarmSettings
from bradywatch_codegen.reference.heart import MINUTE_MS, Heart, News
from bradywatch_codegen.stream import BEAT, RATE, SHORTEST_INTERVAL_MS

RETURNED_INTERVALS = 3
HELD_RATE_MS = MINUTE_MS


@dataclass(frozen=True, slots=True)
class Facts:
    """All that the bradycardia alarm needs to know of one input, but the detector's vote."""

    now_ms: int
    was_lost: bool  # the rhythm was forgotten just before this input
    rule_holds: bool
    may_be_calm: bool
    is_clear: bool


class SignalLoss:
    def __init__(self, heart: Heart, loss_ms: int) -> None:
        self._heart, self._loss_ms = heart, loss_ms
        self.sounds = False

    def wait(self, elapsed_ms: int) -> bool:
        """Whether the signal is lost just now, and the rhythm forgotten."""
        heart = self._heart
        heart.wait(elapsed_ms)
        is_already_lost = self.sounds and heart.source is None
        if is_already_lost or heart.now_ms - heart.data_ms < self._loss_ms:
            return False
        self.sounds = True
        heart.forget()
        return True

    def take(self, kind: int, news: News) -> None:
        heart = self._heart
        if kind == BEAT and self.sounds:
            heart.data_ms = heart.now_ms
        if news.interval_ms and heart.beats.are_racing:
            self.sounds = True
        elif news.interval_ms and self._is_restored_by(kind, news.interval_ms):
            self.sounds = heart.had_gap = False

    def _is_restored_by(self, kind: int, interval_ms: int) -> bool:
        heart, beats = self._heart, self._heart.beats
        if kind == RATE:
            return heart.now_ms - heart.beat_ms >= HELD_RATE_MS
        if interval_ms < SHORTEST_INTERVAL_MS:
            return False
        if beats.rule_holds or beats.n_verified_slow >= 2:
            return True
        if heart.now_ms - heart.rate_ms < HELD_RATE_MS:
            return beats.n_healthy >= RETURNED_INTERVALS
        return not (heart.had_gap and beats.latest_is_slow)


class Asystole:
    def __init__(self, asystole_ms: int) -> None:
        self._asystole_ms, self._n_returned = asystole_ms, 0
        self.sounds = False

    def take(self, kind: int, news: News, was_lost: bool) -> None:
        if was_lost:
            self._n_returned = 0
        if news.pause_ms >= self._asystole_ms:
            self.sounds, self._n_returned = True, 0
        elif kind == BEAT and news.interval_ms >= SHORTEST_INTERVAL_MS:
            self._n_returned += 1
            self.sounds &= self._n_returned < RETURNED_INTERVALS


class _State(Enum):
    SILENT = auto()
    VOTED = auto()
    SOUNDING = auto()
    CALMING = auto()


class Bradycardia:
    def __init__(self, settings: AlarmSettings) -> None:
        self._settings, self._state, self._entered_ms = settings, _State.SILENT, 0

    @property
    def sounds(self) -> bool:
        return self._state in (_State.SOUNDING, _State.CALMING)

    def take(self, facts: Facts, vote: bool) -> None:
        def enter(state: _State) -> int:
            """How long the alarm has now been in `state`."""
            if state != self._state:
                self._state, self._entered_ms = state, facts.now_ms
            return facts.now_ms - self._entered_ms

        if facts.was_lost:
            enter(_State.SOUNDING if self.sounds else _State.SILENT)
        if not self.sounds:
            voted_ms = enter(_State.VOTED if vote else _State.SILENT)
            if facts.rule_holds or (vote and voted_ms >= self._settings.confirm_ms):
                enter(_State.SOUNDING)
        elif vote or not facts.may_be_calm:
            enter(_State.SOUNDING)
        else:
            has_been_calm = enter(_State.CALMING) >= self._settings.release_ms
            if has_been_calm and facts.is_clear and not facts.rule_holds:
                enter(_State.SILENT)
