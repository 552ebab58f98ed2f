"""A monitor's numerics: their dropouts, their readings, and their rows on one clock."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bradywatch.recordings.alignment import ChannelCursor
from bradywatch.recordings.channels import (
    BLOCK_SAMPLES,
    HEART_RATE,
    PULSE_RATE,
    RESP_RATE,
    SPO2,
    Channel,
    stamped_channel,
)
from bradywatch.recordings.limits import HIGHEST_NUMERIC
from bradywatch_codegen.arrays import Floats

FASTEST_NUMERIC_HZ = 5  # a faster channel only repeats its readings
FASTEST_HEART_HZ = 10  # a higher rate is in beats a minute, whatever its unit says
VITAL_ROLES = (HEART_RATE, RESP_RATE, SPO2)  # the numerics that detectors read
NUMERIC_UNITS = {HEART_RATE: "bpm", PULSE_RATE: "bpm", RESP_RATE: "/min", SPO2: "%"}


class Readings(NamedTuple):
    """One numeric as the monitor showed it. NaN is a dropout."""

    time_s: Floats
    values: Floats


@dataclass(frozen=True, eq=False)
class Vitals:
    """A monitor's rows: any of `hr`, `resp_rate` and `spo2` at the same times. NaN is missing."""

    time_s: Floats
    channels: Mapping[str, Floats]


def highest_reading(role: str) -> int:
    return HIGHEST_NUMERIC[HEART_RATE if role == PULSE_RATE else role]


def _slack(channel: Channel) -> float:
    """How far a value may miss 0 or 100, on which an EDF file's steps seldom fall exactly."""
    return min(0.5, 1 / abs(channel.gain))


def _is_impossible(values: Floats, role: str, slack: float) -> NDArray[np.bool_]:
    return (values <= -slack) | (values >= highest_reading(role) + slack)


def _is_heart_rate_in_hz(channel: Channel, role: str) -> bool:
    return role in (HEART_RATE, PULSE_RATE) and channel.unit.strip().lower() == "hz"


def _chunks_without_dropouts(channel: Channel, role: str) -> Iterator[Floats]:
    slack = _slack(channel)
    # No breaths is an apnea, but a heart rate or an SpO2 of 0 is a dropout.
    meaning_of_zero = 0 if role == RESP_RATE else np.nan
    for chunk in channel.chunks():
        values = chunk.round(2)
        if _is_heart_rate_in_hz(channel, role):
            values = np.where(chunk < FASTEST_HEART_HZ, chunk * 60, chunk).round(2)
        values[_is_impossible(values, role, slack)] = np.nan
        values[np.abs(values) < slack] = meaning_of_zero
        yield values.clip(max=highest_reading(role))


def without_dropouts(channel: Channel, role: str) -> Channel:
    """The channel as a numeric of this role, in which a monitor's codes for "none" are NaN."""
    blocks = partial(_chunks_without_dropouts, channel, role)
    keeps_its_unit = channel.unit and not _is_heart_rate_in_hz(channel, role)
    unit = channel.unit if keeps_its_unit else NUMERIC_UNITS[role]
    return replace(
        channel, role=role, unit=unit, blocks=blocks, gain=1.0, baseline=0.0, is_16_bit=False
    )


def count_impossible(channel: Channel, role: str) -> int:
    """How many readings of a channel that still has its dropouts lie outside the role's range."""
    cursor, stride = ChannelCursor(channel), _samples_per_reading(channel)
    count = 0
    for first in range(0, channel.n_samples, BLOCK_SAMPLES * stride):
        samples = np.arange(first, min(first + BLOCK_SAMPLES * stride, channel.n_samples), stride)
        values = cursor.values_at(samples / channel.rate_hz).round(2)
        count += int(_is_impossible(values, role, _slack(channel)).sum())
    return count


def _samples_per_reading(channel: Channel) -> int:
    return round(channel.rate_hz) if channel.rate_hz > FASTEST_NUMERIC_HZ else 1


def _reading_times_s(channel: Channel) -> Floats:
    return np.arange(0, channel.n_samples, _samples_per_reading(channel)) / channel.rate_hz


def readings_of(channel: Channel) -> Readings:
    """A numeric's values. A channel that is sampled like a waveform gives about one a second."""
    if channel.stamps_s is not None:
        return Readings(channel.stamps_s, channel.values())
    time_s = _reading_times_s(channel)
    return Readings(time_s.round(3), ChannelCursor(channel).values_at(time_s))


def rows_of(numerics: Mapping[str, Channel]) -> Vitals:
    """The numerics, by role, at the times of the first one's readings."""
    pace = next(iter(numerics.values()))
    time_s = _reading_times_s(pace) if pace.stamps_s is None else pace.stamps_s
    columns = {}
    for role, channel in numerics.items():
        if channel.stamps_s is not None and np.array_equal(channel.stamps_s, time_s):
            columns[role] = channel.values()  # several rows may bear one stamp
        else:
            columns[role] = ChannelCursor(channel).values_at(time_s)
    return Vitals(time_s.round(3) if pace.stamps_s is None else time_s, columns)


def monitor_channels(time_s: Floats, numerics: Mapping[str, Floats]) -> list[Channel]:
    """A channel for each column of a monitor's rows. The columns are named by their roles."""
    return [
        stamped_channel(
            name,
            np.asarray(values),
            np.asarray(time_s),
            unit=NUMERIC_UNITS.get(name, ""),
            role=name if name in NUMERIC_UNITS else None,
        )
        for name, values in numerics.items()
    ]
