"""EDF, EDF+ and BDF files: a header, then data records that each hold a stretch of every signal.

edfio maps the whole file and joins a discontinuous one's records without their gaps. The tests
hold this module to it otherwise.
"""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bradywatch.recordings.channels import BLOCK_SAMPLES, Block, Channel, absent, signed_24
from bradywatch.recordings.clock import stated_time
from bradywatch.recordings.labels.events import Annotation
from bradywatch.recordings.storage import Stored
from bradywatch.recordings.tables.cells import CellError, number
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError

HEADER_BYTES = 256  # for the file, and again for each signal
SHORTEST_RECORD_S = 1e-6
READ_BYTES = 2**21
# The times of data records are rounded, so they may seem to overlap or to part by this much.
MOST_OVERLAP_S = 0.01
SHORTEST_GAP_S = 0.001
# Name, transducer, unit, physical and digital range, filters, samples a record, reserved.
_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*[^\0\x14][^\0]*)\0")
_RECORD_TIME = re.compile(rb"([+-]\d+\.?\d*)\x14")


@dataclass(frozen=True)
class _Signal:
    name: str
    unit: str
    ranges: tuple[str, ...]  # parsed late: those of a signal that is not used may be nonsense
    per_record: int
    span: slice  # its bytes in a data record

    @property
    def holds_annotations(self) -> bool:
        return self.name in ("EDF Annotations", "BDF Annotations")

    def scale(self) -> tuple[float, float] | None:
        """The gain and the baseline, unless the ranges are empty."""
        with suppress(CellError, ZeroDivisionError):
            low, high, digital_low, digital_high = map(number, self.ranges)
            gain = (digital_high - digital_low) / (high - low)
            if 1e-30 < abs(gain) < 1e30:
                return gain, digital_low - low * gain
        return None


def _text(field: bytes) -> str:
    try:
        return field.decode().strip(" \0")
    except UnicodeDecodeError:
        return field.decode("latin-1").strip(" \0")


def _signals(block: bytes, sample_bytes: int) -> list[_Signal]:
    count, start, fields = len(block) // HEADER_BYTES, 0, []
    for width in _FIELD_WIDTHS:
        fields.append([_text(block[start + i * width :][:width]) for i in range(count)])
        start += count * width
    signals, start = [], 0
    for name, _, unit, *ranges, _, samples, _ in zip(*fields, strict=True):
        if (per_record := int(samples)) < 0:
            raise ValueError
        end = start + per_record * sample_bytes
        signals.append(_Signal(name, unit, tuple(ranges), per_record, slice(start, end)))
        start = end
    return signals


def _start(head: bytes) -> datetime | None:
    """Anonymous files have 1 January 1985 for a date, and perhaps midnight for a time."""
    with suppress(ValueError):
        day, month, year, *time = (int(head[i : i + 2]) for i in (168, 171, 174, 176, 179, 182))
        clock = "{}:{:02}:{:02}".format(*time)
        if (day, month, year) != (1, 1, 85):
            return stated_time(f"{1985 + (year - 85) % 100}-{month}-{day} {clock}")
        return stated_time(clock) if any(time) else None
    return None


class EdfFile:
    """Opening reads the header only. Times count from the first data record."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._stored = Stored(path)
        with self._stored.open() as file:
            head = file.read(HEADER_BYTES)
            self._sample_bytes = 3 if head.startswith(b"\xffBIOSEMI") else 2
            try:
                count, self._stated_records = int(_text(head[252:])), int(_text(head[236:244]))
                self._record_s = number(_text(head[244:252]))
                block = file.read(HEADER_BYTES * max(count, 0))
                self._signals = _signals(block, self._sample_bytes)
                self._record_bytes = max(each.span.stop for each in self._signals)
                if len(self._signals) < count or not self._record_bytes or self._record_s < 0:
                    raise ValueError
            except ValueError:
                cause = "its header is damaged or cut short"
                raise InputError(f"{path} is no readable EDF or BDF file: {cause}") from None
        self._start = HEADER_BYTES * (1 + count)
        self._n_records = (self._stored.size - self._start) // self._record_bytes
        if 0 < self._stated_records < self._n_records:  # -1 or 0: its writer never finished
            self._n_records = self._stated_records
        self._notes = [each for each in self._signals if each.holds_annotations]
        self._is_discontinuous = head[192:197] in (b"EDF+D", b"BDF+D") and bool(self._notes)
        self._stated_start = _start(head)

    @property
    def has_only_annotations(self) -> bool:
        return len(self._notes) == len(self._signals)

    @property
    def cut_short(self) -> str | None:
        if self._n_records >= self._stated_records:
            return None
        return (
            f"{self.path} is cut short: it holds {self._n_records} "
            f"of the {self._stated_records} data records in its header"
        )

    @property
    def has_instants(self) -> bool:
        """Whether each data record lasts 0 s, and so is one sample of each signal at its time."""
        return self._record_s < SHORTEST_RECORD_S and not self.has_only_annotations

    def start(self) -> datetime | None:
        """The clock's time at 0 s."""
        with suppress(OverflowError):
            return self._stated_start and self._stated_start + timedelta(seconds=self._first_s())
        return None

    def _bytes_of(self, signal: _Signal, records: range) -> Iterator[NDArray[np.uint8]]:
        """The signal's part of these data records, a row each."""
        most_by_bytes = READ_BYTES // self._record_bytes
        most_by_samples = BLOCK_SAMPLES // max(signal.per_record, 1)
        step = max(1, min(most_by_bytes, most_by_samples))
        with self._stored.open() as file:
            file.seek(self._start + records.start * self._record_bytes)
            for first in records[::step]:
                n_bytes = min(step, records.stop - first) * self._record_bytes
                if len(data := file.read(n_bytes)) < n_bytes:
                    raise InputError(f"{self.path} shrank while it was read")
                rows = np.frombuffer(data, np.uint8).reshape(-1, self._record_bytes)
                yield np.ascontiguousarray(rows[:, signal.span])

    def _record_times_s(self, n_records: int) -> Iterator[float | None]:
        for rows in self._bytes_of(self._notes[0], range(n_records)):
            for row in rows:
                stamp = _RECORD_TIME.match(row.tobytes())
                yield float(stamp[1]) if stamp else None

    def _first_s(self) -> float:
        if self.has_only_annotations or self.has_instants or not self._notes:
            return 0.0
        return next(self._record_times_s(min(1, self._n_records)), None) or 0.0

    def _runs(self) -> list[tuple[float, range]]:
        """The start and the data records of each stretch without a gap."""
        if not self._is_discontinuous:
            return [(0.0, range(self._n_records))]
        starts, first_s = [(0.0, 0)], self._first_s()
        for index, time_s in enumerate(self._record_times_s(self._n_records)):
            if time_s is None or not math.isfinite(time_s):
                raise InputError(f"{self.path}: data record {index + 1} has no time")
            start_s, first = starts[-1]
            late_s = time_s - first_s - start_s - (index - first) * self._record_s
            if late_s < -MOST_OVERLAP_S:
                raise InputError(f"{self.path}: time runs backwards at data record {index + 1}")
            if late_s > SHORTEST_GAP_S:
                starts.append((time_s - first_s, index))
        ends = [first for _, first in starts[1:]] + [self._n_records]
        return [(s, range(first, end)) for (s, first), end in zip(starts, ends, strict=True)]

    def _blocks(self, signal: _Signal, runs: list[tuple[int, range]]) -> Iterator[Block]:
        for gap, records in runs:
            yield from absent(gap)
            for rows in self._bytes_of(signal, records):
                yield signed_24(rows) if self._sample_bytes == 3 else rows.view("<i2").ravel()

    def _channel(self, signal: _Signal, runs: list[tuple[float, range]]) -> Channel:
        rate_hz = signal.per_record / self._record_s
        n_samples, placed = 0, []
        for start_s, records in runs:
            gap = max(0, round(start_s * rate_hz) - n_samples)
            placed.append((gap, records))
            n_samples += gap + len(records) * signal.per_record
        reason = None
        if not (scale := signal.scale()):
            reason = f"signal {signal.name!r} is a dummy: its minimum equals its maximum"
        if not n_samples:
            reason = f"signal {signal.name!r} has no samples"
        return Channel(
            signal.name,
            signal.unit,
            rate_hz or 1.0,
            n_samples,
            partial(self._blocks, signal, placed),
            *(scale or (1.0, 0.0)),
            is_16_bit=self._sample_bytes == 2,
            why_unreadable=reason,
            cut_short=self.cut_short,
        )

    def channels(self) -> list[Channel]:
        """The signals other than annotations. No sample is read yet."""
        if self.has_only_annotations:
            return []
        runs = self._runs()
        return [self._channel(each, runs) for each in self._signals if not each.holds_annotations]

    def instants(self) -> dict[str, Floats]:
        """The columns of a file that `has_instants`: `time_s`, and each signal in its unit."""
        signals = [each for each in self._signals if not each.holds_annotations and each.scale()]
        if not self._notes or any(each.per_record > 1 for each in signals):
            raise InputError(
                f"{self.path} has data records that last 0 s, which needs EDF+ "
                "and one sample of each signal in a record"
            )
        columns = {"time_s": np.array(list(self._record_times_s(self._n_records)), np.float64)}
        for signal in (each for each in signals if each.per_record and self._n_records):
            stored = np.concatenate(list(self._blocks(signal, [(0, range(self._n_records))])))
            gain, baseline = signal.scale() or (1, 0)
            name = f"{signal.name} ({signal.unit})" if signal.unit else signal.name
            # Its steps seldom fall on 0 or 100 exactly, so no finer digit is kept than they have.
            decimals = max(0, min(9, math.floor(math.log10(abs(gain)) + 0.01)))
            columns[name] = np.round((stored - baseline) / gain, decimals)
        return columns

    def annotations(self) -> list[Annotation]:
        found, first_s = [], self._first_s()
        for signal in self._notes:
            for rows in self._bytes_of(signal, range(self._n_records)):
                terminated = np.pad(rows, ((0, 0), (0, 1))).tobytes()
                for onset, duration, texts in _ANNOTATION.findall(terminated):
                    span_s = float(onset) - first_s, float(duration or 0)
                    found += [Annotation(*span_s, _text(t)) for t in texts.split(b"\x14") if t]
        return sorted(found)
