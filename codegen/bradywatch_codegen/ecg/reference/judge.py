"""Whether a wave is the next beat. Its numbers stand as they do in the specification."""

from enum import Flag, auto

from bradywatch_codegen.ecg.reference.likeness import KnownComplexes, Likeness
from bradywatch_codegen.ecg.reference.settings import OCTAVE, QrsSettings, clamp, log, mix, part
from bradywatch_codegen.ecg.reference.waves import Wave

LEAST_TRUST, DOUBT, FRESH_TRUST, MOST_TRUST = -1152, -704, -48, 704
GRACE = 2


class Ruling(Flag):
    NOTHING = 0
    FAINT = auto()
    SUSPECT = auto()
    COMPLEX = auto()
    BEAT = auto()
    TRUSTED = auto()


class _Candidate:
    """A wave beside what the beats so far have taught."""

    def __init__(self, wave: Wave, likeness: Likeness, judge: "QrsJudge") -> None:
        settings = judge.settings
        self.wave, self.interval = wave, log(wave.since_ms)
        self.sharpness = max(wave.height - wave.span, 0)
        self.below, self.blunter = judge.level - wave.height, judge.sharpness - self.sharpness
        self.is_lost = wave.since_ms > settings.lost_ms
        self.is_admitted = likeness not in (Likeness.UNLIKE, Likeness.UNPROVEN)
        self.is_known = likeness is Likeness.ALIKE and wave.is_clear
        is_wide = self.sharpness < settings.sharp - 96
        self.is_past_t_wave = wave.since_ms >= (settings.t_wave_ms + 60 if is_wide else 240)
        self.is_twin = self.is_past_t_wave and wave.is_clear and self.blunter < 40


class QrsJudge:
    def __init__(self, settings: QrsSettings, known: KnownComplexes) -> None:
        self.settings, self._known = settings, known
        self.level = self.sharpness = self.trust = self._noise = self._interval = 0
        self._last_height = self._last_interval = 0
        self._grace, self._was_trusted = GRACE, False

    def rule_on(self, wave: Wave, likeness: Likeness) -> Ruling:
        candidate = _Candidate(wave, likeness, self)
        if not (candidate.is_admitted and self._is_complex(candidate)):
            self._noise = mix(self._noise, wave.height, 5)
            if self._is_suspect(candidate):
                return Ruling.SUSPECT
            has_the_shape = likeness not in (Likeness.UNLIKE, Likeness.LARGE)
            return Ruling.FAINT if has_the_shape and self._is_due(candidate) else Ruling.NOTHING
        if not self._is_from_a_heart(candidate):
            return Ruling.COMPLEX | Ruling.SUSPECT
        beat = Ruling.COMPLEX | Ruling.BEAT
        if wave.prominence < self.settings.even_prominence:
            return beat | Ruling.SUSPECT
        if self.trust == MOST_TRUST:
            beat |= Ruling.TRUSTED
        valley, known = wave.height - wave.prominence, self._known
        if known.size and known.size + known.sharpness - valley < self.settings.even_prominence:
            beat |= Ruling.SUSPECT
        return beat

    @property
    def _t_wave_ms(self) -> int:
        return self.settings.t_wave_ms + part(self._interval - 8 * OCTAVE, 6)

    def _is_complex(self, candidate: _Candidate) -> bool:
        settings, wave = self.settings, candidate.wave
        if candidate.is_lost:
            return True
        is_early = wave.since_ms < settings.t_wave_ms
        if is_early and candidate.blunter > 176 and wave.height < self._last_height:
            return False
        if candidate.is_known and candidate.is_past_t_wave:
            return True
        if candidate.is_twin and candidate.below < 448 and self.trust > 0:
            return True
        early = self._interval - candidate.interval
        needed = max(self.level - 832, mix(self._noise, self.level, settings.noise_weight))
        needed += part(early, settings.lateness_weight) - part(-early, settings.lateness_weight)
        needed = min(needed, self.level - 96)
        if wave.since_ms < self._t_wave_ms:
            needed = max(needed, self._last_height - settings.below_last)
        return wave.height - part(candidate.blunter, settings.blunting_weight) >= needed

    def _is_on_time(self, candidate: _Candidate) -> bool:
        early = self._last_interval - candidate.interval
        return abs(early) < 32 or abs(early - OCTAVE) < 32

    def _is_due(self, candidate: _Candidate) -> bool:
        return (
            candidate.wave.since_ms >= self._t_wave_ms
            or candidate.interval >= self._interval - 64
            or self._is_on_time(candidate)
        )

    def _is_suspect(self, candidate: _Candidate) -> bool:
        known, wave, below = self._known, candidate.wave, candidate.below
        if known.size:
            below = min(below, known.size + known.sharpness - wave.height)
        is_near = candidate.is_past_t_wave and below + 2 * max(candidate.blunter, 0) < 320
        is_expected = candidate.below < 576 or self._is_on_time(candidate)
        is_large = known.size > 0 and wave.span >= known.size - self.settings.small // 2
        return (
            is_near
            or (candidate.is_admitted and candidate.is_twin and is_expected)
            or (is_large and wave.since_ms >= self._t_wave_ms + 100)
        )

    def _is_from_a_heart(self, candidate: _Candidate) -> bool:
        settings, wave = self.settings, candidate.wave
        evidence = late = 0
        if not candidate.is_lost:
            evidence = max(352 - 5 * abs(candidate.interval - self._last_interval), 0)
            late = candidate.interval - self._interval
        is_first = not self._was_trusted and self.level > 0 and candidate.below < -4 * OCTAVE
        if is_first:
            self._grace = GRACE
        if is_first or candidate.is_known or self._is_like_the_last(candidate):
            evidence += 64
        else:
            evidence -= part(wave.step, 40) + part(settings.sharp - candidate.sharpness, 20)
        self._learn(candidate)

        if self._grace:
            self._grace -= 1
            self.trust = max(self.trust, FRESH_TRUST)
        is_doubted = self.trust < DOUBT and not candidate.is_known
        evidence += min(wave.prominence - settings.even_prominence, 112 if is_doubted else 608)
        if wave.step >= 224:
            evidence = min(evidence, -settings.veto)
        self.trust = clamp(self.trust + evidence, LEAST_TRUST, MOST_TRUST)
        self._was_trusted |= self.trust == MOST_TRUST
        is_prominent = wave.prominence > settings.least_prominence + part(late, 8)
        return self.trust > 0 and evidence > -settings.veto and is_prominent

    def _is_like_the_last(self, candidate: _Candidate) -> bool:
        is_as_high = abs(candidate.wave.height - self._last_height) < 24
        is_in_time = not candidate.is_lost and candidate.interval > 2100
        return is_in_time and is_as_high and abs(candidate.blunter) < 32

    def _learn(self, candidate: _Candidate) -> None:
        height, is_young = candidate.wave.height, self.trust <= 0 or self._grace > 0
        if candidate.is_lost or (is_young and candidate.below < -OCTAVE):
            self.level, self._noise = height, max(height - 3 * OCTAVE, 0)
            self.sharpness, self._interval = candidate.sharpness, 9 * OCTAVE
            self.trust = min(self.trust, FRESH_TRUST)
        else:
            weight = 6 if candidate.below < 0 else 10
            self.level = mix(self.level, min(height, self.level + OCTAVE), weight)
            self.sharpness = mix(self.sharpness, candidate.sharpness, 2)
            self._interval = mix(self._interval, candidate.interval, 4)
        self._last_height, self._last_interval = height, candidate.interval
