"""From samples to the slope of each frame, and the measures of an upstroke."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from bradywatch_codegen.ecg.reference.settings import MID_LEVEL, clamp, log, mix

FRAME_MS = 16
SAMPLE_LENGTH = 125  # in units of which a frame lasts twice the rate
LARGEST_GAIN = 16
BOX_FRAMES = 4
BLIND_FRAMES = 9
HOLD_FRAMES = 12
FILTER_DELAY_MS = 72
SHAPE_BEFORE, SHAPE_LENGTH, SHAPE_SCALE = 6, 16, 64


@dataclass(frozen=True)
class Upstroke:
    time_ms: int = 0
    height: int = 0
    shape: tuple[int, ...] = (0,) * SHAPE_LENGTH
    interval_ms: int = 0  # since the one before it


class PulseWave:
    """A whole recording, filtered. Frames count from 1, and frame `m` ends at `16 m` ms."""

    def __init__(self, samples: Iterable[int | None], rate_hz: int) -> None:
        self.blind: set[int] = set()
        self._steps: list[int] = []
        frame_length = 2 * rate_hz
        shift = 0
        while frame_length >> shift >= LARGEST_GAIN:
            shift += 1

        level, area, position = MID_LEVEL, 0, 0
        for sample in samples:
            if sample is None:
                frame = len(self._steps) + 1
                self.blind.update(range(frame, frame + BLIND_FRAMES))
            else:
                level = int(sample) + MID_LEVEL
            sample_end = position + SAMPLE_LENGTH
            while (frame_end := frame_length * (len(self._steps) + 1)) <= sample_end:
                self._steps.append((area + level * (frame_end - position)) >> shift)
                area, position = 0, frame_end
            area += level * (sample_end - position)
            position = sample_end
        self.n_frames = len(self._steps)
        self._slopes = [
            self._box(frame) - self._box(frame - BOX_FRAMES) for frame in range(self.n_frames + 1)
        ]

    def _box(self, last: int) -> int:
        """Steps before the first equal the first."""
        frames = range(last - BOX_FRAMES + 1, last + 1)
        return sum(self._steps[max(frame, 1) - 1] for frame in frames) if self._steps else 0

    def slope(self, frame: int) -> int:
        return self._slopes[max(frame, 0)]

    def upstroke(self, frame: int, polarity: int) -> Upstroke:
        """Measures the upstroke that is steepest at `frame`."""
        peak = polarity * self.slope(frame)
        rise = max(peak - polarity * self.slope(frame - 1), 0)
        fall = max(peak - polarity * self.slope(frame + 1), 0)
        within_ms = FRAME_MS * rise // (rise + fall + 1)
        first, sixteenths = divmod(
            FRAME_MS * (frame - SHAPE_BEFORE) + within_ms - FRAME_MS // 2, FRAME_MS
        )
        raised = [
            peak + clamp(polarity * self.slope(first + index), -peak, peak)
            for index in range(SHAPE_LENGTH + 1)
        ]

        shift = peak.bit_length() - 8
        per_peak = 256 * SHAPE_SCALE // (peak >> shift)
        shape = tuple(
            (mix(earlier, later, sixteenths) >> shift) * per_peak // 256 - SHAPE_SCALE
            for earlier, later in pairwise(raised)
        )
        return Upstroke(FRAME_MS * frame - FILTER_DELAY_MS + within_ms, log(peak), shape)
