"""A whole lead as steps and smoothed frames, and the peaks of its envelope."""

from collections.abc import Iterable
from typing import NamedTuple

from bradywatch_codegen.ecg.reference.settings import MID_LEVEL, QrsSettings

STEP_HZ = 250
TAPS = (1, 2, 3, 4, 4, 3, 2, 1)
FIRST_WHOLE_FRAME = 3  # it has all its steps, and stands for the frames before it
HUM_PERIOD_STEPS = 25
SETTLING_FRAMES = 6


class EnvelopePeak(NamedTuple):
    height: int
    valley: int  # the higher of the two beside it


class ToppedPeak(NamedTuple):
    """A peak that was a wave of its own, but that a higher one followed within the hold."""

    frame: int
    height: int


def _resample(samples: Iterable[int | None], rate_hz: int) -> tuple[list[int], list[bool]]:
    """Steps of 4 ms, and whether a lost sample completed each. In units of 1 / (250 rate) s, a
    sample lasts 250 and a step `rate`."""
    levels, lost, level = [], [], MID_LEVEL
    for sample in samples:
        level = level if sample is None else int(sample) + MID_LEVEL
        levels.append(level)
        lost.append(sample is None)
    if rate_hz == STEP_HZ:
        return levels, lost
    steps, ends = [], range(rate_hz, STEP_HZ * len(levels) + 1, rate_hz)
    for end in ends:
        start = end - rate_hz
        area = sum(
            levels[i] * (min(end, STEP_HZ * (i + 1)) - max(start, STEP_HZ * i))
            for i in range(start // STEP_HZ, (end + STEP_HZ - 1) // STEP_HZ)
        )
        steps.append(area * (65536 // rate_hz) >> 16)
    return steps, [lost[(end - 1) // STEP_HZ] for end in ends]


class Lead:
    """`peaks` and `topped` are keyed by the frame in which the front end learns of each."""

    def __init__(self, samples: Iterable[int | None], rate_hz: int, settings: QrsSettings) -> None:
        self.settings = settings
        self._steps, lost = _resample(samples, rate_hz)
        self.n_steps, self.n_frames = len(self._steps), len(self._steps) // 2
        self._frames = [
            sum(tap * step for tap, step in zip(TAPS, self._steps[n - 8 : n], strict=True))
            for n in range(len(TAPS), self.n_steps + 1, 2)
        ]
        self.curvature = [self._curvature(frame) for frame in range(self.n_frames)]
        self.blind = self._blind_frames(lost)
        self.peaks: dict[int, EnvelopePeak] = {}
        self.topped: dict[int, ToppedPeak] = {}
        self._find_peaks()

    def smooth(self, frame: int) -> int:
        return self._frames[max(frame - FIRST_WHOLE_FRAME, 0)]

    def step(self, n: int) -> int:
        """The last step of the first whole frame stands for those before it."""
        return self._steps[max(n, 2 * FIRST_WHOLE_FRAME + 1)]

    def without_hum(self, n: int) -> int:
        return self.step(n) - self.step(n - HUM_PERIOD_STEPS)

    def _curvature(self, frame: int) -> int:
        if frame <= FIRST_WHOLE_FRAME:
            return 0
        y, lag = self.smooth, self.settings.lag
        return abs(y(frame) - y(frame - 2) - y(frame - lag) + y(frame - lag - 2))

    def _blind_frames(self, lost: list[bool]) -> set[int]:
        """The frames in which, or soon after which, a third step in a row is lost."""
        long_lost = (n for n in range(2, len(lost)) if lost[n] and lost[n - 1] and lost[n - 2])
        n_blind = SETTLING_FRAMES + self.settings.lag + self.settings.window
        firsts = {max(n // 2, FIRST_WHOLE_FRAME + 1) for n in long_lost}
        return {first + i for first in firsts for i in range(n_blind)}

    def _find_peaks(self) -> None:
        window, hold = self.settings.window, self.settings.hold
        envelope = [
            sum(self.curvature[max(frame + 1 - window, 0) : frame + 1])
            for frame in range(self.n_frames)
        ]
        held: int | None = None
        previous = 0
        for frame in range(1, self.n_frames):
            to_top = max(envelope[frame - 1], 0 if held is None else envelope[held])
            if envelope[frame] > to_top and frame not in self.blind:
                if held is not None and frame >= held + window:
                    self.topped[frame] = ToppedPeak(held, envelope[held])
                held = frame
            elif held is not None and frame == held + hold:
                before, after = min(envelope[previous:held]), min(envelope[held : frame + 1])
                self.peaks[frame] = EnvelopePeak(envelope[held], max(before, after))
                previous, held = held, None
