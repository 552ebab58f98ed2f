"""The two layouts in which the University of Virginia keeps what its NICU's monitors recorded.

Its HDF5 files have a group for each signal under `VitalSigns` and `Waveforms`, with `data` and
`time`. A waveform has one time for each block of samples. Its MATLAB files have the numerics in a
matrix `vdata`, with their names in `vname` and their times in `vt`.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from bradywatch.recordings.arrays.stored_arrays import in_memory
from bradywatch.recordings.arrays.variables import Attributes, Variables, columns_of
from bradywatch.recordings.channels import Block, Channel, pace_of_stamps_hz
from bradywatch.recordings.clock import UNIX_S, as_datetime
from bradywatch.recordings.limits import refuse_long
from bradywatch.recordings.roles import SECONDS_PER, role_of
from bradywatch.recordings.tables.array_sheet import Sliceable, blocks_of
from bradywatch.recordings.tables.grid import with_gaps
from bradywatch.recordings.tables.packets import Loss, least_ahead
from bradywatch.recordings.tables.timeline import unit_by_size
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError

VIRGINIA = "the University of Virginia"
GLOBAL_TIMES = "Events/Global_Times"
MISSING_VALUE = -32768
FIRST_LAYOUT_WITH_EXPONENTS = 4  # in earlier ones, `Scale` is the factor itself
LARGEST_EXPONENT = 9
# GE's monitors give these waveforms the names of the numerics that they derive from them.
WAVEFORM_NAMES = {"SPO2": "Pleth", "RR": "Impedance"}
_DATA = re.compile(r"(?P<section>VitalSigns|Waveforms)/(?P<name>[^/]+)/data")

Channels = tuple[list[Channel], datetime | None]  # and the clock's time at 0 s


def _numeric(name: str, unit: str, values: Sliceable, stamps_s: Floats) -> Channel:
    name = re.sub(r"[-_](pct|perc)$", "-%", name.rpartition("/")[2])
    if role_of(name) in ("resp_rate", "rr"):
        unit = "/min"  # which tells it from the waveform of that name
    rate_hz, blocks = pace_of_stamps_hz(stamps_s), partial(blocks_of, values)
    channel = Channel(name, unit, rate_hz, len(values), blocks, stamps_s=stamps_s)
    if len(values) != len(stamps_s):
        return replace(channel, why_unreadable=f"{name} has not one time for each value")
    return channel


def _refuse_disorder(time_s: Floats, name: str, path: Path, slack_s: float = 0.0) -> None:
    is_backwards = ~(np.diff(time_s) >= -slack_s)
    if is_backwards.any() or not np.isfinite(time_s).all():
        row = int(is_backwards.argmax()) + 2 if is_backwards.any() else 1
        raise InputError(f"{path}: the times of {name} are missing or run backwards, at row {row}")


def _start(first_s: float) -> datetime | None:
    return as_datetime(first_s) if first_s > UNIX_S else None


def has_vitals_matrix(contents: Variables) -> bool:
    return {"vdata", "vname", "vt"} <= contents.variables.keys()


def vitals_matrix_channels(contents: Variables, path: Path, unit: str | None) -> Channels:
    """`vt` counts from the infant's birth or from 1970, and the recording from its first row."""
    variables = contents.variables
    times = in_memory(variables["vt"]).astype(np.float64).ravel()
    names = [name.strip() for name in in_memory(variables["vname"]).astype(str).ravel()]
    columns = columns_of(variables["vdata"])
    if len(names) != len(columns) or len(times) != len(columns[0]):
        raise InputError(f"{path}: vdata has not a column for each vname and a row for each vt")
    time_s = times * SECONDS_PER[unit or unit_by_size(times[0])]
    _refuse_disorder(time_s, "vdata", path)
    stamps_s = (time_s - time_s[0]).round(3)
    channels = [_numeric(n, "", values, stamps_s) for n, values in zip(names, columns, strict=True)]
    return channels, _start(time_s[0])


@dataclass(frozen=True)
class _Signal:
    name: str
    is_waveform: bool
    values: Sliceable
    time_s: Floats
    attributes: Attributes

    def number(self, key: str, default: float) -> float:
        value = self.attributes.get(key)
        return value if isinstance(value, float) and np.isfinite(value) else default

    @property
    def unit(self) -> str:
        unit = str(self.attributes.get("Unit of Measure", ""))
        return "" if unit.lower() == "uncalib" else unit

    @property
    def gain(self) -> float:
        scale = self.number("Scale", 0)
        version = re.match(r"\d+", str(self.attributes.get("Layout Version", "")))
        is_factor = int(version[0]) < FIRST_LAYOUT_WITH_EXPONENTS if version else False
        return max(scale, 1.0) if is_factor or abs(scale) > LARGEST_EXPONENT else 10.0**scale


def _without_marker(values: Sliceable, marker: float) -> Iterator[Block]:
    for block in blocks_of(values):
        is_missing = block == marker
        yield np.where(is_missing, np.nan, block) if is_missing.any() else block


def _gaps(time_s: Floats, period_s: float, n_readings: int) -> list[Loss]:
    """The time before the first block, and each pause after which all blocks are later.

    The stamps jitter, and can even repeat, but a monitor's blocks follow each other without a seam.
    """
    delays_s = least_ahead(time_s - period_s * np.arange(len(time_s)))
    delays_s = np.maximum.accumulate(delays_s.clip(0))
    rate_hz, gaps, granted = n_readings / period_s, [], 0
    for block in np.flatnonzero(np.diff(delays_s, prepend=-1) > 0).tolist():
        n_absent = round(delays_s[block] * rate_hz) - granted
        if block == 0 or n_absent > n_readings / 2:
            gaps.append(Loss(block * n_readings, n_absent))
            granted += n_absent
    return gaps


def _waveform_blocks(signal: _Signal, gaps: Sequence[Loss]) -> Iterator[Block]:
    marker = signal.number("Missing Value Marker", MISSING_VALUE)
    return with_gaps(_without_marker(signal.values, marker), gaps)


def _waveform(signal: _Signal, path: Path) -> Channel:
    n_blocks, name = len(signal.time_s), WAVEFORM_NAMES.get(signal.name, signal.name)
    n_readings = round(signal.number("Readings Per Sample", len(signal.values) // n_blocks))
    period_s = signal.number("Sample Period (ms)", 1000 / pace_of_stamps_hz(signal.time_s)) / 1000
    if period_s <= 0 or n_readings * n_blocks != len(signal.values):
        cause = f"{signal.name} has not one time for each {n_readings} of its samples"
        return Channel(name, signal.unit, 1.0, 0, partial(iter, ()), why_unreadable=cause)
    _refuse_disorder(signal.time_s, signal.name, path, slack_s=period_s)
    gaps = _gaps(signal.time_s, period_s, n_readings)
    n_samples = len(signal.values) + sum(gap.n_samples for gap in gaps)
    blocks = partial(_waveform_blocks, signal, gaps)
    is_16_bit = signal.values.dtype == np.int16
    rate_hz = round(n_readings / period_s, 6)
    return Channel(name, signal.unit, rate_hz, n_samples, blocks, signal.gain, is_16_bit=is_16_bit)


def _vital_sign(signal: _Signal, path: Path) -> Channel:
    _refuse_disorder(signal.time_s, signal.name, path)
    channel = _numeric(signal.name, signal.unit, signal.values, signal.time_s)
    marker = signal.number("Missing Value Marker", MISSING_VALUE)
    return replace(
        channel, blocks=partial(_without_marker, signal.values, marker), gain=signal.gain
    )


def _time_s(contents: Variables, name: str, path: Path) -> Floats:
    times = in_memory(contents.variables[name]).ravel()
    attributes = contents.attributes[name]
    if attributes.get("Time Source") == "indexed" or "index" in str(attributes.get("Columns")):
        every = in_memory(contents.variables.get(GLOBAL_TIMES, np.empty(0))).ravel()
        if times.dtype.kind not in "iu" or not 0 <= times.min() <= times.max() < len(every):
            raise InputError(f"{path}: {name} points outside {GLOBAL_TIMES}")
        times = every[times]
    return times.astype(np.float64) / 1000


def has_signal_groups(contents: Variables) -> bool:
    names = contents.variables
    return any(
        _DATA.fullmatch(name) and name.removesuffix("data") + "time" in names for name in names
    )


def _signals(contents: Variables, path: Path) -> Iterator[_Signal]:
    """A second column of `data` holds a quality, and is not read."""
    for key, variable in contents.variables.items():
        group, time = _DATA.fullmatch(key), key.removesuffix("data") + "time"
        if not group or time not in contents.variables or variable.dtype.kind not in "iuf":
            continue
        if columns := columns_of(variable):
            attributes = contents.attributes[key]
            name = str(attributes.get("Data Label", group["name"]))
            is_waveform = group["section"] == "Waveforms"
            yield _Signal(name, is_waveform, columns[0], _time_s(contents, time, path), attributes)


def signal_group_channels(contents: Variables, path: Path) -> Channels:
    """The recording begins with the earliest signal."""
    signals = [each for each in _signals(contents, path) if len(each.time_s)]
    first_s = min((float(each.time_s[0]) for each in signals), default=0.0)
    channels = []
    for each in signals:
        refuse_long(float(np.nanmax(each.time_s)) - first_s, path)
        signal = replace(each, time_s=(each.time_s - first_s).round(3))
        channels.append(
            _waveform(signal, path) if signal.is_waveform else _vital_sign(signal, path)
        )
    return channels, _start(first_s)
