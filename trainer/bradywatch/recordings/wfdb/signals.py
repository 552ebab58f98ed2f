"""The signals of a WFDB record, a block at a time.

wfdb-python imports pandas, which takes longer than finding an hour's beats. The tests hold this
module to it.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bradywatch.recordings.channels import (
    BLOCK_SAMPLES,
    Block,
    Channel,
    absent,
    of_length,
    skipping,
)
from bradywatch.recordings.storage import opened
from bradywatch.recordings.wfdb.header import NOTHING, Header, Signal, read_header
from bradywatch.recordings.wfdb.packing import DIFFERENCES, FLAC_BITS, FORMATS
from bradywatch_codegen.errors import InputError

_Piece = tuple[int, Channel | None]  # a segment's frames, and the signal if it has it


@contextmanager
def _flac(path: Path) -> Iterator[Any]:
    import soundfile

    try:
        with soundfile.SoundFile(path) as file:
            yield file
    except soundfile.SoundFileError as error:
        raise InputError(f"{path} is damaged or is no FLAC file: {error}") from error


@dataclass(frozen=True)
class _Stored:
    """One of the signals whose frames are interleaved in a file."""

    path: Path
    group: Sequence[Signal]
    index: int

    @property
    def signal(self) -> Signal:
        return self.group[self.index]

    @property
    def bits(self) -> int:
        return FLAC_BITS.get(self.signal.format) or FORMATS[self.signal.format].bits

    def count_frames(self) -> int:
        offset = self.group[0].offset
        if self.signal.format in FLAC_BITS:
            with _flac(self.path) as file:
                if file.channels != len(self.group):
                    raise InputError(f"{self.path} has other signals than its header lists")
                return max(0, int(file.frames) - offset) // self.signal.per_frame
        n_samples = FORMATS[self.signal.format].samples_in(self.path.stat().st_size - offset)
        return max(0, n_samples) // sum(each.per_frame for each in self.group)

    def _unpacked(self) -> Iterator[Block]:
        packing = FORMATS[self.signal.format]
        frame_samples = sum(each.per_frame for each in self.group)
        first = sum(each.per_frame for each in self.group[: self.index])
        # A read must end where both a frame and a group of packed samples end.
        group_samples, group_bytes = len(packing.ends), packing.ends[-1]
        n_groups = max(1, BLOCK_SAMPLES // frame_samples // group_samples) * frame_samples
        with opened(self.path) as file:
            file.seek(self.group[0].offset)
            while data := file.read(n_groups * group_bytes):
                samples = packing.decode(data)
                n_frames = len(samples) // frame_samples
                frames = samples[: n_frames * frame_samples].reshape(n_frames, frame_samples)
                yield frames[:, first : first + self.signal.per_frame].ravel()

    def _values(self) -> Iterator[Block]:
        if self.signal.format in FLAC_BITS:
            unused_bits = 32 - self.bits  # libsndfile scales every sample up to 32 bits
            with _flac(self.path) as file:
                file.seek(self.group[0].offset)
                while len(block := file.read(BLOCK_SAMPLES, "int32", always_2d=True)):
                    yield block[:, self.index] >> unused_bits
        elif self.signal.format == DIFFERENCES:
            last = self.signal.first_value
            for differences in filter(len, self._unpacked()):
                block = last + np.cumsum(differences, dtype=np.int64)
                last = block[-1]
                yield block
        else:
            yield from self._unpacked()

    def blocks(self) -> Iterator[Block]:
        """The samples after the skew. The format's lowest number marks an invalid one."""
        invalid = -(2 ** (self.bits - 1))
        for block in skipping(self.signal.skew * self.signal.per_frame, self._values()):
            has_invalid = block.min() == invalid
            yield np.where(block == invalid, np.nan, block) if has_invalid else block


def _described(header: Header, signal: Signal, n_frames: int) -> Channel:
    """The channel as the header has it, without samples."""
    rate_hz, n_samples = header.rate_hz * signal.per_frame, n_frames * signal.per_frame
    blocks = partial(absent, n_samples)
    return Channel(
        signal.name, signal.unit, rate_hz, n_samples, blocks, signal.gain, signal.baseline
    )


def _channel(header: Header, index: int) -> Channel:
    signal = header.signals[index]
    path, channel = header.beside(signal.file), _described(header, signal, header.n_frames)
    if signal.file == NOTHING or signal.format == 0:
        return replace(
            channel, why_unreadable=f"signal {signal.name!r} is only described, not stored"
        )
    if signal.format not in FORMATS | FLAC_BITS:
        return replace(channel, why_unreadable=f"{signal.format} is no WFDB signal format")
    if not path.is_file():
        return replace(channel, why_unreadable=f"its signal file {signal.file} is missing")
    group = [each for each in header.signals if each.file == signal.file]
    earlier = [each for each in header.signals[:index] if each.file == signal.file]
    stored = _Stored(path, group, len(earlier))
    if not (n_frames := stored.count_frames()):
        return replace(channel, why_unreadable=f"its signal file {signal.file} is empty")
    cut_short = None
    if n_frames < header.n_frames:
        cut_short = (
            f"{path} is cut short: it holds {n_frames / header.rate_hz:.1f} s "
            f"of the {header.n_frames / header.rate_hz:.1f} s in its header"
        )
    n_samples = min(n_frames, header.n_frames or n_frames) * signal.per_frame
    return replace(
        channel,
        n_samples=n_samples,
        blocks=partial(of_length, n_samples, stored.blocks),
        is_16_bit=stored.bits <= 16,
        cut_short=cut_short,
    )


def _joined_blocks(
    pieces: Sequence[_Piece], per_frame: int, gain: float, baseline: float
) -> Iterator[Block]:
    for n_frames, channel in pieces:
        if channel is None:
            yield from absent(n_frames * per_frame)
            continue
        has_other_scale = (channel.gain, channel.baseline) != (gain, baseline)
        for block in of_length(n_frames * per_frame, channel.blocks):
            if has_other_scale:
                block = (block - channel.baseline) * (gain / channel.gain) + baseline
            yield block


def _joined(header: Header, signal: Signal, pieces: Sequence[_Piece]) -> Channel:
    """One signal through every segment, on the scale of the first that has it."""
    whole = _described(header, signal, sum(n_frames for n_frames, _ in pieces))
    present = [channel for _, channel in pieces if channel]
    reason = next((each.why_unreadable for each in present if each.why_unreadable), None)
    if len({(each.rate_hz, each.unit) for each in present}) > 1:
        reason = f"signal {signal.name!r} changes its rate or unit between segments"
    if reason or not present:
        return replace(whole, why_unreadable=reason or f"no segment holds signal {signal.name!r}")
    first = present[0]
    per_frame = max(1, round(first.rate_hz / header.rate_hz))
    scales = {(each.gain, each.baseline) for each in present}
    return replace(
        first,
        n_samples=per_frame * sum(n_frames for n_frames, _ in pieces),
        blocks=partial(_joined_blocks, pieces, per_frame, first.gain, first.baseline),
        is_16_bit=len(scales) == 1 and all(each.is_16_bit for each in present),
        cut_short=next((each.cut_short for each in present if each.cut_short), None),
    )


def segment_headers(header: Header) -> dict[str, Path]:
    return {name: header.beside(f"{name}.hea") for name, _ in header.segments if name != NOTHING}


def read_channels(header: Header) -> list[Channel]:
    """The record's signals. No sample is read yet."""
    if not header.segments:
        return [_channel(header, index) for index in range(len(header.signals))]
    paths = segment_headers(header)
    parts = {name: read_header(path) for name, path in paths.items() if path.is_file()}
    if not parts:
        return []
    channels = {name: read_channels(replace(part, segments=())) for name, part in parts.items()}
    # A first segment without frames lays out signals that come and go, and are found by name.
    has_layout = header.segments[0][1] == 0
    segments = header.segments[1:] if has_layout else header.segments

    def in_segment(name: str, n_frames: int, index: int, signal: Signal) -> Channel | None:
        if name in paths and name not in parts:
            reason = f"its segment {paths[name].name} is missing"
            return replace(_described(header, signal, n_frames), why_unreadable=reason)
        own = channels.get(name, [])
        if has_layout:
            return next((each for each in own if each.name == signal.name), None)
        return own[index] if index < len(own) else None

    joined = []
    for index, signal in enumerate(next(iter(parts.values())).signals):
        pieces = [(frames, in_segment(name, frames, index, signal)) for name, frames in segments]
        joined.append(_joined(header, signal, pieces))
    return joined
