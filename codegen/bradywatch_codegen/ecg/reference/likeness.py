"""Whether a wave can be one of this heart's complexes."""

from enum import Enum, auto

from bradywatch_codegen.ecg.reference.settings import LONGEST_GAP_MS, QrsSettings, clamp, log
from bradywatch_codegen.ecg.reference.waves import Wave

SPECK, CONFIRMED = 1024, 6
LEEWAY, UPRIGHTNESS_COST, MAY_FIT, NO_FIT = 36, 6, -32, -64
MOST_FIT, OUT_OF_RHYTHM, IN_RHYTHM = 32, -12, 80
LEAST_PROOF, DISPROVEN, PROVEN, MOST_PROOF = -512, -96, 96, 192
SIZE_RISES, SIZE_FALLS, SIZE_LAGS, SHARPNESS_MOVES = 16, 40, 64, 6


class Likeness(Enum):
    UNLIKE = auto()
    UNPROVEN = auto()
    PLAUSIBLE = auto()
    LARGE = auto()
    ALIKE = auto()


class KnownComplexes:
    def __init__(self, settings: QrsSettings) -> None:
        self._settings = settings
        self.size = self.sharpness = self._uprightness = 0
        self._proof = self._n_fitting = self._fitting_size = self._interval = self._wave_ms = 0

    def is_small(self, size: int) -> bool:
        return size < self.size - self._settings.small

    def compare(self, wave: Wave, now_ms: int) -> Likeness:
        settings, sharpness = self._settings, wave.height - wave.size
        known_fit = self._fit(wave)
        if not self.is_small(wave.size):
            is_alike = self._n_fitting == CONFIRMED and known_fit >= 0
            is_alike &= wave.size < self.size + settings.small
            return Likeness.ALIKE if is_alike else Likeness.LARGE

        fit = max(known_fit, sharpness - settings.sharper_than_p)
        is_very_small = wave.size < self.size - settings.very_small
        if fit < NO_FIT or (is_very_small and not wave.is_clear):
            return Likeness.UNLIKE
        gain = min(fit, MOST_FIT if self._keeps_rhythm(now_ms) else OUT_OF_RHYTHM)
        self._proof = clamp(self._proof + gain, LEAST_PROOF, MOST_PROOF)
        if self._proof <= DISPROVEN:
            return Likeness.UNLIKE
        if self._proof >= PROVEN:
            return Likeness.ALIKE if fit >= 0 else Likeness.PLAUSIBLE
        if fit >= 0 and not is_very_small:
            return Likeness.PLAUSIBLE
        if wave.size < self.size - SPECK:
            return Likeness.UNPROVEN if self._proof > MOST_FIT else Likeness.UNLIKE
        return Likeness.UNPROVEN if gain >= 0 or known_fit >= MAY_FIT else Likeness.UNLIKE

    def remember(self, wave: Wave, now_ms: int, is_trusted: bool) -> None:
        if not self.is_small(wave.size):
            self._keeps_rhythm(now_ms)
            if is_trusted:
                self._proof = max(self._proof - self._proof // 8, 0)
        if not is_trusted or (self.size == 0 and not wave.is_clear):
            return
        sharpness = wave.height - wave.size
        if self.size == 0:
            self.size, self.sharpness, self._uprightness = wave.size, sharpness, wave.uprightness
        if self._n_fitting < CONFIRMED:
            self._n_fitting = self._n_fitting + 1 if self._fit(wave) >= 0 else 0
        has_the_shape = wave.is_clear and self._n_fitting == CONFIRMED and self._fit(wave) >= 0
        self.size += clamp(wave.size - self.size, -SIZE_FALLS, SIZE_RISES if wave.is_clear else 0)
        self._follow_growth(wave.size if has_the_shape else 0)
        self.sharpness += clamp(sharpness - self.sharpness, -SHARPNESS_MOVES, SHARPNESS_MOVES)
        self._uprightness += clamp(wave.uprightness - self._uprightness, -1, 1)

    def _follow_growth(self, fitting_size: int) -> None:
        self.size = max(self.size, min(fitting_size, self._fitting_size) - SIZE_LAGS)
        self._fitting_size = fitting_size

    def _fit(self, wave: Wave) -> int:
        tilt = max(abs(wave.uprightness - self._uprightness) - 2, 0)
        return LEEWAY - abs(wave.height - wave.size - self.sharpness) - UPRIGHTNESS_COST * tilt

    def _keeps_rhythm(self, now_ms: int) -> bool:
        since_ms, last_interval = now_ms - self._wave_ms, self._interval
        self._wave_ms, self._interval = now_ms, log(min(since_ms, LONGEST_GAP_MS))
        return since_ms < LONGEST_GAP_MS and abs(self._interval - last_interval) < IN_RHYTHM
