"""What is measured on the wave under a peak, and on a beat."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from bradywatch_codegen.ecg.reference.lead import HUM_PERIOD_STEPS, Lead
from bradywatch_codegen.ecg.reference.settings import FRAME_MS, OCTAVE, SMOOTHING_GAIN, log

SMOOTHING_DELAY_STEPS = 3
STEP_FRAMES, SLOPE_FRAMES = 10, 4
UPRIGHT = 32
CLEAR = 128
SPIKE_STEEPNESS, BODY_GAIN = 15, 16


@dataclass
class Wave:
    """All but `since_ms` and `uprightness` are logarithms."""

    since_ms: int
    height: int
    prominence: int
    span: int
    step: int
    size: int
    uprightness: int
    is_clear: bool


class RawSteps(NamedTuple):
    """Some steps with the hum taken out."""

    span: int
    body: int
    is_restless: bool

    @property
    def holds_spike(self) -> bool:
        return 8 * self.body < 3 * self.span and not self.is_restless

    @property
    def size_of_body(self) -> int:
        return log(BODY_GAIN * self.body)


def _read(levels: list[int]) -> RawSteps:
    """The first two levels come before the steps."""
    threes = [levels[i : i + 3] for i in range(len(levels) - 2)]
    span = max(levels[2:]) - min(levels[2:])
    travel = sum(abs(later - earlier) for earlier, later in pairwise(levels[1:]))
    return RawSteps(span, max(max(map(min, threes)) - min(map(max, threes)), 0), travel > 3 * span)


def raw_steps(lead: Lead, first_frame: int, n_frames: int) -> RawSteps:
    first = 2 * first_frame - SMOOTHING_DELAY_STEPS
    numbers = range(first - 1, first + 2 * n_frames + 1)
    steps = _read([lead.without_hum(n) for n in numbers])
    as_they_came = _read([lead.step(n) for n in numbers])
    is_lone_spike = not as_they_came.is_restless and 8 * as_they_came.body <= as_they_came.span
    return steps._replace(is_restless=steps.is_restless and not is_lone_spike)


class Outline:
    """The frames of the wave whose peak is judged in frame `now`."""

    def __init__(self, lead: Lead, now: int) -> None:
        settings, self._lead, self._now = lead.settings, lead, now
        self.first = now - settings.hold - settings.centre - settings.reach
        self.last = self.first + 2 * settings.reach
        self.levels = [lead.smooth(frame) for frame in range(self.first, self.last + 1)]
        self.span = max(self.levels) - min(self.levels)

    def wave(self, since_ms: int, is_trusted: bool) -> Wave:
        settings, peak = self._lead.settings, self._lead.peaks[self._now]
        prominence = log(peak.height) - log(peak.valley + 4 * settings.window)
        size, uprightness = self._shape()
        return Wave(
            since_ms,
            height=log(peak.height),
            prominence=prominence,
            span=log(self.span),
            step=log(self._jump(is_trusted)) - log(self.span) + OCTAVE,
            size=log(size) + settings.size_bias,
            uprightness=uprightness,
            is_clear=prominence >= settings.even_prominence + CLEAR,
        )

    def holds_spike(self) -> bool:
        first, n_frames = 2 * self.first - SMOOTHING_DELAY_STEPS, self.last - self.first
        steps = [self._lead.step(first + i) for i in range(2 * n_frames + 1)]
        steepest = max(abs(later - earlier) for earlier, later in pairwise(steps))
        is_steep = SPIKE_STEEPNESS * steepest >= self.span
        return is_steep and raw_steps(self._lead, self.first, n_frames).holds_spike

    def _jump(self, is_trusted: bool) -> int:
        y, left, right = self._lead.smooth, self.levels[0], self.levels[-1]
        jumps = [right - left]
        if is_trusted:
            jumps += [right - y(self.first - STEP_FRAMES), left - y(self.last + STEP_FRAMES)]
        return min(map(abs, jumps))

    def _shape(self) -> tuple[int, int]:
        y, start = self._lead.smooth, self.first - 1
        scale = self.last - self.first + 2 * SLOPE_FRAMES
        rise = y(self.last + SLOPE_FRAMES) - y(self.first - SLOPE_FRAMES)
        levels = [scale * (y(start + i) - y(start)) - i * rise for i in range(len(self.levels) + 2)]
        size = (max(levels) - min(levels)) // UPRIGHT
        return size, (2 * max(levels) - levels[-1]) // (2 * size + 2)

    def r_peak(self, last_polarity: int) -> tuple[int, int]:
        """The frame of the R peak, and its polarity. The last beat's side counts double."""
        inner, ends = self.levels[1:-1], self.levels[0] + self.levels[-1]
        up, down = 2 * max(inner) - ends, ends - 2 * min(inner)
        if last_polarity > 0:
            up *= 2
        elif last_polarity < 0:
            down *= 2
        polarity, extreme = (1, max(inner)) if up >= down else (-1, min(inner))
        return self.first + 1 + inner.index(extreme), polarity


def top_ms(lead: Lead, r: int, polarity: int) -> int:
    rise, fall = (max(polarity * (lead.smooth(r) - lead.smooth(r + i)), 0) for i in (-1, 1))
    return FRAME_MS * r + FRAME_MS * rise // (rise + fall + 1)


def amplitude_and_width(lead: Lead, r: int, polarity: int) -> tuple[int, int]:
    y, settings = lead.smooth, lead.settings
    frames = range(r + 1 - settings.reach, r + settings.reach - 1)
    quiet = max(abs(y(frame + 1) - y(frame)) for frame in frames) // 8
    before_ms = _extent_ms(lead, r, -1, quiet, settings.widest)
    after_ms = _extent_ms(lead, r, 1, quiet, settings.widest + 2)
    baseline = y(r - 2 - before_ms // FRAME_MS)

    def height(n: int) -> int:
        later = n + HUM_PERIOD_STEPS
        smooth_later = y((later + SMOOTHING_DELAY_STEPS) // 2)
        return polarity * (smooth_later - baseline - SMOOTHING_GAIN * lead.without_hum(later))

    highest = min(max(0, *map(height, range(2 * r - 4, 2 * r))), 1310620)
    return (highest + 10) // 4 * 3277 >> 14, max(before_ms + after_ms + settings.width_bias_ms, 1)


def _extent_ms(lead: Lead, r: int, way: int, quiet: int, widest: int) -> int:
    activity: list[int] = []
    last = 0
    while len(activity) <= min(last + 3, widest):
        a, b, c = (lead.smooth(r + way * (len(activity) + i)) for i in range(3))
        activity.append(abs(b - a) + 2 * abs(a - 2 * b + c) - quiet)
        if activity[-1] > 0:
            last = len(activity) - 1
    above, below = max(activity[last], 0), [*activity, 0][last + 1]
    return FRAME_MS * last + FRAME_MS * above // (above - below + 1)
