"""Channels of different rates on one clock. A slower channel holds each of its values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bradywatch.recordings.channels import BLOCK_SAMPLES, ROUNDING_SAMPLES, Channel, true_runs
from bradywatch.recordings.limits import refuse_large
from bradywatch_codegen.arrays import Floats

BYTES_PER_VALUE = 8


class ChannelCursor:
    """Goes through a channel once, and gives its latest value at times that never go back."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._chunks = channel.chunks()
        self._chunk: Floats = np.empty(0)
        self._chunk_start = 0

    def values_at(self, time_s: Floats) -> Floats:
        """The value is NaN before the channel's first sample and after its last."""
        wanted = self._latest_samples(time_s)
        values = np.full(len(wanted), np.nan)
        while len(wanted):
            chunk_end = self._chunk_start + len(self._chunk)
            first, end = np.searchsorted(wanted, [self._chunk_start, chunk_end])
            values[first:end] = self._chunk[wanted[first:end] - self._chunk_start]
            if end == len(wanted) or (following := next(self._chunks, None)) is None:
                break
            self._chunk, self._chunk_start = following, chunk_end
        return values

    def _latest_samples(self, time_s: Floats) -> NDArray[np.int64]:
        if self._channel.stamps_s is not None:
            return np.searchsorted(self._channel.stamps_s, time_s, "right") - 1
        return np.floor(time_s * self._channel.rate_hz + ROUNDING_SAMPLES).astype(np.int64)


@dataclass(frozen=True, eq=False)
class SignalGrid:
    """Evenly sampled channels side by side, at one rate. NaN is a gap."""

    channels: Mapping[str, Channel]
    rate_hz: float
    n_samples: int

    @staticmethod
    def of(channels: Mapping[str, Channel]) -> "SignalGrid":
        """The grid that has the rate and the length of the fastest channel."""
        fastest = max(channels.values(), key=lambda channel: channel.rate_hz)
        return SignalGrid(channels, fastest.rate_hz, fastest.n_samples)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.channels)

    @property
    def duration_s(self) -> float:
        return self.n_samples / self.rate_hz

    def only(self, names: Sequence[str]) -> "SignalGrid":
        """The same grid with these channels, in this order."""
        return replace(self, channels={name: self.channels[name] for name in names})

    def chunks(self) -> Iterator[Floats]:
        """The values as [sample, channel], a part at a time."""
        cursors = [ChannelCursor(channel) for channel in self.channels.values()]
        for first in range(0, self.n_samples, BLOCK_SAMPLES):
            time_s = np.arange(first, min(first + BLOCK_SAMPLES, self.n_samples)) / self.rate_hz
            yield np.column_stack([cursor.values_at(time_s) for cursor in cursors])

    def whole(self, source: str) -> Floats:
        """All values as [sample, channel]. They are refused if they would fill the memory."""
        n_bytes = BYTES_PER_VALUE * self.n_samples * len(self.channels)
        refuse_large(f"{source}, as signals {', '.join(self.names)},", n_bytes)
        values = np.empty((self.n_samples, len(self.channels)))
        first = 0
        for chunk in self.chunks():
            values[first : first + len(chunk)] = chunk
            first += len(chunk)
        return values

    def empty_runs(self) -> Iterator[tuple[int, int]]:
        """The first sample and the end of each stretch in which every channel is missing."""
        return true_runs(np.isfinite(chunk).sum(axis=1) == 0 for chunk in self.chunks())
