"""A channel: one signal of a recording, read on demand and at its own rate."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError

# The roles of waveforms.
ECG = "ecg"
PLETH = "pleth"  # a photoplethysmogram
PRESSURE = "pressure"  # arterial pressure
RESPIRATION = "respiration"  # chest impedance, a belt or airflow
# The roles of a monitor's numerics.
HEART_RATE = "hr"
PULSE_RATE = "pulse_rate"  # from an oximeter or a pressure line, beside the heart rate
RESP_RATE = "resp_rate"
SPO2 = "spo2"

BLOCK_SAMPLES = 2**17
MV_PER = {"v": 1000.0, "mv": 1.0, "uv": 0.001, "nv": 1e-6}
MOST_CHANNELS_LISTED = 16
GAP_PERIODS = 1.5  # time stamps that are further apart than this have a gap between them
ROUNDING_SAMPLES = 1e-6  # a time this close before a sample is taken for that sample's time

Block = NDArray[Any]  # integers, or floats in which NaN is an invalid or absent sample


class NoSignalError(InputError):
    """The file is sound, but nothing in it says when the heart beat."""


class LabelsOnlyError(NoSignalError):
    """The file holds labels for another recording."""


@dataclass(frozen=True, eq=False)
class Ecg:
    """A lead as the QRS detector takes it: 16-bit samples at a whole rate.

    Each call of `chunks` goes through the lead from its start. A chunk with missing samples is a
    masked array, in which they repeat the sample before.
    """

    rate_hz: int
    n_samples: int
    chunks: Callable[[], Iterator[NDArray[np.int16]]]
    mv_per_unit: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Channel:
    """One signal of a recording. Its samples stay in the file until they are asked for.

    Sample `i` lies at `i / rate_hz` seconds, unless the channel has time stamps, as a monitor's
    rows do. NaN is a missing sample.

    Attributes
    ----------
    name : str
    role : str or None
        What it measures: "ecg", "pleth", "pressure", "respiration", "hr", "pulse_rate",
        "resp_rate" or "spo2". It is None if the file does not show that.
    unit : str
        It is empty if the file does not say.
    rate_hz : float
        For a channel with time stamps, this is their usual pace.
    n_samples : int
    """

    name: str
    unit: str
    rate_hz: float
    n_samples: int
    # Each call goes through the samples as they are stored, from the first. A stored number means
    # `(number - baseline) / gain` in `unit`. It must be picklable, so that workers can be sent it.
    blocks: Callable[[], Iterator[Block]]
    gain: float = 1.0
    baseline: float = 0.0
    is_16_bit: bool = False  # every valid stored number is an integer that fits
    why_unreadable: str | None = None
    cut_short: str | None = None  # a warning that its file ends early
    role: str | None = None
    is_spare: bool = False  # the detectors follow another channel of its role, or none
    stamps_s: Floats | None = None  # the time of each sample, if they do not come evenly
    for_detector: Ecg | None = None  # of a lead that has been scaled for the QRS detector already

    def __repr__(self) -> str:
        facts = [self.role, self.unit, f"{self.rate_hz:g} Hz", f"{self.n_samples:,} samples"]
        return f"<Channel {self.name!r}: {', '.join(fact for fact in facts if fact)}>"

    @property
    def duration_s(self) -> float:
        if self.stamps_s is None:
            return self.n_samples / self.rate_hz
        return float(self.stamps_s[-1]) if len(self.stamps_s) else 0.0

    @property
    def mv_per_unit(self) -> float | None:
        """The size of a stored step, if the unit is a voltage."""
        unit = self.unit.casefold().replace("\u03bc", "u").removesuffix("s").replace("olt", "")
        return MV_PER[unit] / abs(self.gain) if unit in MV_PER else None

    def chunks(self) -> Iterator[Floats]:
        """All values in `unit`, a part at a time, so that any length fits in memory."""
        return map(self._in_unit, self._readable_blocks())

    def values(self, start_s: float = 0.0, end_s: float = math.inf) -> Floats:
        """The values in `unit`, from `start_s` up to but not including `end_s`."""
        first, end = self._samples_between(start_s, end_s)
        values = np.full(end - first, np.nan)
        block_start = 0
        for block in self._readable_blocks():
            wanted = block[max(first - block_start, 0) : end - block_start]
            place = max(block_start - first, 0)
            values[place : place + len(wanted)] = self._in_unit(wanted)
            block_start += len(block)
            if block_start >= end:
                break
        return values

    def times_s(self, start_s: float = 0.0, end_s: float = math.inf) -> Floats:
        """The time of each value that `values` gives for the same arguments."""
        first, end = self._samples_between(start_s, end_s)
        if self.stamps_s is None:
            return np.arange(first, end) / self.rate_hz
        return self.stamps_s[first:end]

    def gaps_s(self) -> list[tuple[float, float]]:
        """The start and end of each stretch without values, up to the channel's last sample.

        A gap starts when the first missing value was due, and ends at the next value.
        """
        if self.stamps_s is not None:
            return _gaps_between_stamps(self.stamps_s, self.values(), 1 / self.rate_hz)
        missing = (np.isnan(block) for block in self._readable_blocks())
        return [(first / self.rate_hz, end / self.rate_hz) for first, end in true_runs(missing)]

    def _readable_blocks(self) -> Iterator[Block]:
        if self.why_unreadable:
            raise InputError(f"channel {self.name!r} cannot be read: {self.why_unreadable}")
        return self.blocks()

    def _in_unit(self, block: Block) -> Floats:
        return (block.astype(np.float64) - self.baseline) / self.gain

    def _samples_between(self, start_s: float, end_s: float) -> tuple[int, int]:
        if not start_s <= end_s:
            raise InputError(f"start_s must not be after end_s, as {start_s} is after {end_s}")
        if self.stamps_s is not None:
            first, end = np.searchsorted(self.stamps_s, [start_s, end_s])
        else:
            places = np.array([start_s, end_s]) * self.rate_hz - ROUNDING_SAMPLES
            first, end = np.ceil(places).clip(0, self.n_samples)
        return int(first), int(end)


def true_runs(blocks: Iterable[NDArray[np.bool_]]) -> Iterator[tuple[int, int]]:
    """The first index and the end of each run of True, in a series that comes in blocks."""
    run_start = None
    block_start = 0
    for block in blocks:
        changes = np.flatnonzero(np.diff(block, prepend=run_start is not None))
        for change in (block_start + changes).tolist():
            if run_start is None:
                run_start = change
            else:
                yield run_start, change
                run_start = None
        block_start += len(block)
    if run_start is not None:
        yield run_start, block_start


def _gaps_between_stamps(
    stamps_s: Floats, values: Floats, period_s: float
) -> list[tuple[float, float]]:
    if not len(stamps_s):
        return []
    # One value is imagined a period before the record's start, and one after the last stamp.
    known_s = np.r_[-period_s, stamps_s[~np.isnan(values)], stamps_s[-1] + period_s]
    before_gaps = np.flatnonzero(np.diff(known_s) > GAP_PERIODS * period_s)
    starts_s = known_s[before_gaps] + period_s
    return list(zip(starts_s.tolist(), known_s[before_gaps + 1].tolist(), strict=True))


def in_blocks(values: Block) -> Iterator[Block]:
    for start in range(0, len(values), BLOCK_SAMPLES):
        yield values[start : start + BLOCK_SAMPLES]


def absent(n_samples: int) -> Iterator[Block]:
    """The blocks of a gap."""
    for start in range(0, n_samples, BLOCK_SAMPLES):
        yield np.full(min(BLOCK_SAMPLES, n_samples - start), np.nan)


def skipping(n_samples: int, blocks: Iterable[Block]) -> Iterator[Block]:
    """The blocks without this many samples at their start. None of them is empty."""
    n_to_skip = n_samples
    for block in blocks:
        if n_to_skip < len(block):
            yield block[n_to_skip:]
        n_to_skip = max(0, n_to_skip - len(block))


def of_length(n_samples: int, blocks: Callable[[], Iterator[Block]]) -> Iterator[Block]:
    """The blocks, cut off at this many samples or filled up to them with a gap."""
    n_left = n_samples
    for block in blocks() if n_samples else ():
        yield block[:n_left]
        n_left -= len(block)
        if n_left <= 0:
            return
    yield from absent(n_left)


def sampled_channel(
    name: str, values: Floats, rate_hz: float, *, unit: str = "", role: str | None = None
) -> Channel:
    """A channel of evenly spaced values that are in memory."""
    return Channel(name, unit, rate_hz, len(values), partial(in_blocks, values), role=role)


def stamped_channel(
    name: str, values: Floats, stamps_s: Floats, *, unit: str = "", role: str | None = None
) -> Channel:
    """A channel of values that are in memory, each with its own time."""
    channel = sampled_channel(name, values, pace_of_stamps_hz(stamps_s), unit=unit, role=role)
    return replace(channel, stamps_s=stamps_s)


def pace_of_stamps_hz(stamps_s: Floats) -> float:
    """The usual number of stamps a second. It is 1 if they are too few to tell."""
    steps_s = np.diff(stamps_s)
    steps_s = steps_s[steps_s > 0]
    return float(f"{1 / np.median(steps_s):.6g}") if len(steps_s) else 1.0


def by_name(channels: Mapping[str, Channel] | Iterable[Channel]) -> dict[str, Channel]:
    """The channels in order. A name that is repeated gets a number, as in `ECG #2`."""
    if isinstance(channels, Mapping):
        return dict(channels)
    named: dict[str, Channel] = {}
    for place, channel in enumerate(channels):
        name = plain_name = channel.name or f"signal {place}"
        count = 1
        while name in named:
            count += 1
            name = f"{plain_name} #{count}"
        named[name] = channel if name == channel.name else replace(channel, name=name)
    return named


def listed(channels: Sequence[Channel], among: Sequence[Channel]) -> str:
    """Numbers and names for a message, as `lead` takes them."""
    shown = channels[:MOST_CHANNELS_LISTED]
    text = ", ".join(f"{among.index(channel)} {channel.name!r}" for channel in shown)
    n_more = len(channels) - len(shown)
    return f"{text} and {n_more} more" if n_more else text


def signed_24(triples: NDArray[np.uint8]) -> NDArray[np.int32]:
    """Little-endian 24-bit integers."""
    words = np.zeros((triples.size // 3, 4), np.uint8)
    words[:, 1:] = triples.reshape(-1, 3)
    values: NDArray[np.int32] = words.view("<i4").ravel() >> 8
    return values
