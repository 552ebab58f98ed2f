"""Any ECG channel as the QRS detector takes it: 16 bits, a whole rate, and gaps masked."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bradywatch.progress import track
from bradywatch.recordings.channels import BLOCK_SAMPLES, ECG, Block, Channel, Ecg
from bradywatch.recordings.ecg.missing import MissingSamples, filled_forward
from bradywatch.recordings.ecg.resampling import resample, resampled_length

DETECTOR_RATES_HZ = (100, 1000)
LARGEST = 32_767
OVERSHOOT = 1.6  # bounds the sum of the resampler's absolute weights
MOST_DECIMALS = 9
SAMPLES_RANKED = 2000  # of each block, to find its usual range
STRAY = 100  # times the usual range


@dataclass
class Extent:
    """The range of a signal's valid values, and the decimal places that they use."""

    low: float = math.inf
    high: float = -math.inf
    usual_low: float = math.inf  # without the outermost percent
    usual_high: float = -math.inf
    decimals: int = 0

    def include(self, block: Block) -> None:
        if block.dtype.kind == "f":
            invalid = np.isnan(block)
            block = block[~invalid] if invalid.any() else block
            while self.decimals <= MOST_DECIMALS and not _is_whole(block * 10.0**self.decimals):
                self.decimals += 1
        if len(block):
            self.low = min(self.low, float(block.min()))
            self.high = max(self.high, float(block.max()))
            some = np.sort(block[:: 1 + len(block) // SAMPLES_RANKED])
            one_percent = len(some) // 100
            self.usual_low = min(self.usual_low, float(some[one_percent]))
            self.usual_high = max(self.usual_high, float(some[-1 - one_percent]))

    def _range(self) -> tuple[float, float]:
        """The range, short of a stray value such as 9999999, which would leave the ECG no bits."""
        reach = STRAY * (self.usual_high - self.usual_low) or math.inf
        return max(self.low, self.usual_low - reach), min(self.high, self.usual_high + reach)

    def scale(self, margin: float) -> tuple[float, float]:
        """The centre and step that fit it into 16 bits, with no loss if that is possible."""
        if not self.high > self.low:
            return (self.low if self.high == self.low else 0.0), 1.0
        low, high = self._range()
        finest = margin * (high - low) / (2 * LARGEST - 2)
        decade = 10.0 ** math.floor(math.log10(finest))
        # Round steps make the same samples of a signal in volts, millivolts or microvolts.
        step = next(decade * each for each in (1, 2, 5, 10, 20) if decade * each >= finest)
        if self.decimals <= MOST_DECIMALS:
            step = max(step, 10.0**-self.decimals)
        fits = margin * max(-low, high) / step <= LARGEST
        return (0.0 if fits else round((low + high) / 2 / step) * step), step


def _is_whole(values: NDArray[np.float64]) -> bool:
    inexact = values[values != np.rint(values)]
    errors = np.abs(inexact - np.rint(inexact))
    return bool((errors <= 1e-7 * np.abs(inexact).clip(max=1e4)).all())


def _held(blocks: Iterable[Block], missing: MissingSamples) -> Iterator[Block]:
    """The blocks with each invalid sample replaced by the last valid one, or else the first."""
    last, waiting = None, 0
    for block in filter(len, blocks):
        missing.note(block)
        invalid = np.isnan(block) if block.dtype.kind == "f" else np.False_
        if last is None:
            if invalid.all():
                waiting += len(block)
                continue
            last = block[np.argmin(invalid)]
            yield from _flat(last, waiting)
        if invalid.any():
            block = filled_forward(block, last)
        yield block
        last = block[-1]
    if last is None:
        yield from _flat(0.0, waiting)


def _flat(value: float, n_samples: int) -> Iterator[Block]:
    for start in range(0, n_samples, BLOCK_SAMPLES):
        yield np.full(min(BLOCK_SAMPLES, n_samples - start), value)


@dataclass(frozen=True)
class _Chunks:
    """A class and no closure, so that a recording can be sent to another process."""

    channel: Channel
    stride: float  # samples of the channel in one of the result
    centre: float
    step: float

    def __call__(self) -> Iterator[NDArray[np.int16]]:
        missing = MissingSamples(self.channel.rate_hz, self.stride)
        blocks = _held(self.channel.blocks(), missing)
        if self.stride != 1:
            blocks = resample(blocks, self.channel.n_samples, self.stride)
        for block in blocks:
            if (self.centre, self.step) != (0, 1):
                block = (block - self.centre) / self.step
            if block.dtype.kind == "f":
                block = np.rint(block).clip(-LARGEST - 1, LARGEST)
            yield missing.masked(np.ascontiguousarray(block, np.int16))


def detector_rate(
    rate_hz: float, rates_hz: tuple[int, int] = DETECTOR_RATES_HZ
) -> tuple[int, float]:
    """The nearest rate that the QRS detector takes, and the lead's samples in one at that rate."""
    usable_hz = min(max(round(rate_hz), rates_hz[0]), rates_hz[1])
    stride = rate_hz / usable_hz
    return usable_hz, 1 if abs(stride - 1) < 1e-9 else stride  # as 100 / 0.4 is, after rounding


def as_ecg(
    channel: Channel, extent: Extent | None = None, rates_hz: tuple[int, int] = DETECTOR_RATES_HZ
) -> Ecg:
    """The channel as the QRS detector takes it, or a front end with another range of rates.

    Samples of 16 bits at a usable rate stay as they are stored. Others are first read through
    once to find their extent, unless that is given.
    """
    if channel.for_detector:
        return channel.for_detector
    rate_hz, stride = detector_rate(channel.rate_hz, rates_hz)
    centre, step = 0.0, 1.0
    if stride != 1 or not channel.is_16_bit:
        if extent is None:
            extent = Extent()
            for block in track(channel.blocks(), f"scaling {channel.name}", channel.n_samples, len):
                extent.include(block)
        centre, step = extent.scale(1 if stride == 1 else OVERSHOOT)
    mv_per_unit = channel.mv_per_unit and channel.mv_per_unit * step
    chunks = _Chunks(channel, stride, centre, math.copysign(step, channel.gain))
    return Ecg(rate_hz, resampled_length(channel.n_samples, stride), chunks, mv_per_unit)


def as_lead(channel: Channel, extent: Extent | None = None) -> Channel:
    """The channel as the ECG that is followed, with its scale for the QRS detector worked out."""
    return replace(channel, role=ECG, for_detector=as_ecg(channel, extent))
