"""The arguments that `Recording` had before it had channels, turned into channels and events.

Released programs pass them to the constructor and to `dataclasses.replace`. In the second case
they come on top of the recording's own channels and events, and replace their part of those.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bradywatch.recordings.array_checks import rising_times
from bradywatch.recordings.channels import ECG, Block, Channel, Ecg, by_name, sampled_channel
from bradywatch.recordings.numerics import VITAL_ROLES, monitor_channels
from bradywatch.recordings.series import (
    BEATS,
    KIND,
    NOTICES,
    QRS_MS,
    R_AMPLITUDE,
    EventSeries,
    gap_notices,
)
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.stream import GAP

NOT_GIVEN: Any = object()  # None would say that the recording has none


@dataclass(frozen=True, eq=False)
class BeatShapes:
    """What the QRS detector measured at each beat. The amplitude is in the ECG's units."""

    r_amplitude: NDArray[np.uint16]
    qrs_ms: NDArray[np.uint16]


@dataclass(frozen=True, eq=False)
class Signals:
    """Evenly sampled channels in one array. `values` is [sample, channel], and NaN is a gap."""

    names: tuple[str, ...]
    rate_hz: float
    values: Floats


def merged_channels(
    channels: Mapping[str, Channel], chosen_signals: Mapping[str, Channel], given: Mapping[str, Any]
) -> tuple[Mapping[str, Channel], Mapping[str, Channel]]:
    """The channels and the chosen signals, after the arguments `vitals`, `ecg` and `signals`."""
    if not given.keys() & {"vitals", "ecg", "signals"}:
        return channels, chosen_signals
    kept = list(channels.values())
    if "vitals" in given:
        kept = [each for each in kept if each.is_spare or each.role not in VITAL_ROLES]
        if vitals := given["vitals"]:
            kept += monitor_channels(vitals.time_s, vitals.channels)
    if "ecg" in given:
        kept = [each for each in kept if each.is_spare or each.role != ECG]
        if ecg := given["ecg"]:
            kept.append(lead_channel(ecg))
    if "signals" in given:
        kept = [each for each in kept if each.role or each not in chosen_signals.values()]
        chosen_signals = _signal_channels(given["signals"]) if given["signals"] else {}
        kept += chosen_signals.values()
    return by_name(kept), chosen_signals


def merged_events(
    events: Mapping[str, EventSeries], given: Mapping[str, Any]
) -> Mapping[str, EventSeries]:
    """The events after the arguments `beats_s`, `shapes`, `latency_ms` and `voids_s`."""
    if not given.keys() & {"beats_s", "shapes", "latency_ms", "voids_s"}:
        return events
    merged: dict[str, EventSeries | None] = dict(events)
    merged[BEATS] = _merged_beats(events.get(BEATS), given)
    if "voids_s" in given:
        voids_s = given["voids_s"]
        merged[NOTICES] = None if voids_s is None else gap_notices(np.asarray(voids_s))
    return {name: series for name, series in merged.items() if series is not None}


def _merged_beats(beats: EventSeries | None, given: Mapping[str, Any]) -> EventSeries | None:
    if "beats_s" in given:
        beats = _with_times(beats, given["beats_s"])
    if beats is None:
        return None
    columns = dict(beats.columns)
    if "shapes" in given:
        for name in (R_AMPLITUDE, QRS_MS):
            columns.pop(name, None)
        if shapes := given["shapes"]:
            columns |= {R_AMPLITUDE: shapes.r_amplitude, QRS_MS: shapes.qrs_ms}
    return replace(beats, columns=columns, latency_ms=given.get("latency_ms", beats.latency_ms))


def _with_times(beats: EventSeries | None, beats_s: Any) -> EventSeries | None:
    """What was known of each beat stays only if the beats are as many as before."""
    if beats_s is None:
        return None
    time_s = rising_times("beats_s", beats_s)
    if beats is None:
        return EventSeries(time_s)
    columns = beats.columns if len(time_s) == len(beats) else {}
    return replace(beats, time_s=time_s, columns=columns, witnesses=None)


def _signal_channels(signals: Signals) -> dict[str, Channel]:
    columns = zip(signals.names, np.asarray(signals.values).T, strict=True)
    return {name: sampled_channel(name, values, signals.rate_hz) for name, values in columns}


def lead_channel(ecg: Ecg) -> Channel:
    """The channel of a lead that is in the QRS detector's form already."""
    unit, gain = ("mV", 1 / ecg.mv_per_unit) if ecg.mv_per_unit else ("", 1.0)
    blocks = partial(_unmasked_blocks, ecg)
    return Channel(
        "ECG", unit, ecg.rate_hz, ecg.n_samples, blocks, gain, role=ECG, for_detector=ecg
    )


def _unmasked_blocks(ecg: Ecg) -> Iterator[Block]:
    for chunk in ecg.chunks():
        yield np.ma.filled(chunk.astype(np.float64), np.nan)


def shapes_of(beats: EventSeries | None) -> BeatShapes | None:
    if beats is None or R_AMPLITUDE not in beats.columns:
        return None
    return BeatShapes(beats.columns[R_AMPLITUDE], beats.columns[QRS_MS])


def voids_of(notices: EventSeries | None) -> Floats | None:
    if notices is None:
        return None
    is_gap: NDArray[np.bool_] = notices.columns[KIND] == GAP
    return notices.time_s[is_gap]
