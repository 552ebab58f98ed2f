"""Which upstrokes are pulses. A pulse repeats the shape of the last, where movement does not."""

from dataclasses import replace
from enum import Enum, auto
from itertools import pairwise

from bradywatch_codegen.ecg.reference.settings import OCTAVE, clamp, mix
from bradywatch_codegen.pulse.reference.wave import Upstroke

FIRST_INTERVAL_MS, LONGEST_MS, LOST_MS = 800, 65535, 3000
DICROTIC_MS, DICROTIC_BELOW, NEARLY_DUE_EIGHTHS = 480, 160, 6
SMALL, NEGLIGIBLE, SMALLER_IN_A_ROW = 400, 700, 5
LEVEL_WEIGHT = USUAL_WEIGHT = 4
ALIKE, UNLIKE, SAME_HEIGHT = 150, 300, 256
MOST_TRAVEL = 400
REPEATS, RESEMBLES, DIFFERS = 2, 1, -3
LEAST_TRUST, SURE_TRUST, MOST_TRUST = -5, 5, 6


class PulseVerdict(Enum):
    HARMLESS = auto()
    SUSPECT = auto()
    PULSE = auto()
    DOUBTFUL_PULSE = auto()


def _following(upstroke: Upstroke, before: Upstroke) -> Upstroke:
    """The upstroke, with its interval from `before` on a clock that wraps."""
    interval_ms = (upstroke.time_ms - before.time_ms) % 2**32
    return replace(upstroke, interval_ms=min(interval_ms, LONGEST_MS))


def _difference(one: Upstroke, other: Upstroke) -> int:
    return sum(abs(a - b) for a, b in zip(one.shape, other.shape, strict=True))


def _is_one_hump(upstroke: Upstroke) -> bool:
    return sum(abs(later - earlier) for earlier, later in pairwise(upstroke.shape)) <= MOST_TRAVEL


def _is_as_high(upstroke: Upstroke, before: Upstroke) -> bool:
    return abs(upstroke.height - before.height) <= SAME_HEIGHT


def _is_nearly_due(upstroke: Upstroke, expected_ms: int) -> bool:
    return 8 * upstroke.interval_ms >= NEARLY_DUE_EIGHTHS * expected_ms


def _is_alike(upstroke: Upstroke, before: Upstroke) -> bool:
    return _is_as_high(upstroke, before) and _difference(upstroke, before) <= ALIKE


def _is_in_rhythm(upstroke: Upstroke, before: Upstroke) -> bool:
    return 5 * abs(upstroke.interval_ms - before.interval_ms) <= before.interval_ms


def _is_dicrotic(upstroke: Upstroke, before: Upstroke) -> bool:
    return upstroke.interval_ms < DICROTIC_MS and upstroke.height < before.height - DICROTIC_BELOW


class PulseJudge:
    def __init__(self) -> None:
        self.usual_ms = FIRST_INTERVAL_MS
        self.is_suspect = False  # the open interval may hide a pulse
        self.has_fallen = False  # since the last upstroke that was weighed
        self.level = self._trust = self._n_smaller = 0
        self.last = self._smaller = Upstroke()

    def start_over(self) -> None:
        self.level = self._trust = 0
        self.is_suspect = True

    def rule_on(self, upstroke: Upstroke) -> PulseVerdict:
        upstroke = _following(upstroke, self.last)
        has_pulses_shape = _difference(upstroke, self.last) <= ALIKE
        below = self.level - upstroke.height
        if _is_dicrotic(upstroke, self.last):
            is_like_pulse = has_pulses_shape or _is_nearly_due(upstroke, self.last.interval_ms)
            may_be_pulse = is_like_pulse and _is_nearly_due(upstroke, self.usual_ms)
            return PulseVerdict.SUSPECT if may_be_pulse else PulseVerdict.HARMLESS
        if below > SMALL:
            is_lost = self._trust <= 0 and upstroke.interval_ms >= LOST_MS
            if not self._is_proven_smaller(upstroke) and not is_lost:
                may_be_pulse = below < NEGLIGIBLE or has_pulses_shape
                return PulseVerdict.SUSPECT if may_be_pulse else PulseVerdict.HARMLESS
            self.level = 0
            self.is_suspect = True
        return self._weigh(upstroke)

    def _is_proven_smaller(self, upstroke: Upstroke) -> bool:
        upstroke = _following(upstroke, self._smaller)
        if self._n_smaller > 0 and _is_dicrotic(upstroke, self._smaller):
            return False
        goes_on = _is_alike(upstroke, self._smaller) and _is_in_rhythm(upstroke, self._smaller)
        self._n_smaller = self._n_smaller + 1 if goes_on else 1
        self._smaller = upstroke
        return self._n_smaller >= SMALLER_IN_A_ROW

    def _weigh(self, upstroke: Upstroke) -> PulseVerdict:
        is_plausible = self.has_fallen and _is_one_hump(upstroke)
        is_unlike = not is_plausible or _difference(upstroke, self.last) > UNLIKE
        is_familiar = not is_unlike and _is_as_high(upstroke, self.last)
        if is_unlike:
            gain = DIFFERS
        elif _is_alike(upstroke, self.last):
            gain = REPEATS if _is_in_rhythm(upstroke, self.last) else RESEMBLES
        else:
            gain = -RESEMBLES
        self._trust = clamp(self._trust + gain, LEAST_TRUST, MOST_TRUST)
        if self.level > 0:
            self.level = mix(self.level, min(upstroke.height, self.level + OCTAVE), LEVEL_WEIGHT)
        else:
            self.level = upstroke.height
        may_hide_pulse = self.is_suspect and upstroke.interval_ms > 3 * self.usual_ms // 2
        if upstroke.interval_ms < LOST_MS and not may_hide_pulse:
            self.usual_ms = mix(self.usual_ms, upstroke.interval_ms, USUAL_WEIGHT)
        self._n_smaller, self.has_fallen = 0, False
        self.last = upstroke
        if self._trust <= 0:
            return PulseVerdict.SUSPECT
        is_sure = is_familiar and self._trust >= SURE_TRUST
        return PulseVerdict.PULSE if is_sure else PulseVerdict.DOUBTFUL_PULSE
