"""A caller's arrays as channels, events and episodes, for the `from_` methods of `Recording`."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from bradywatch.recordings.array_checks import numbers, times_and_start
from bradywatch.recordings.channel_roles import choose_numerics, not_followed
from bradywatch.recordings.channels import HEART_RATE, Channel, of_length, sampled_channel
from bradywatch.recordings.ecg.beats import early_end, find_events, searched_duration_s
from bradywatch.recordings.ecg.leads import choose_lead, is_ecg_name
from bradywatch.recordings.ecg.waveform import as_lead
from bradywatch.recordings.episode import Episode
from bradywatch.recordings.limits import (
    HIGHEST_ECG_RATE_HZ,
    LONGEST_PERIOD_S,
    LOWEST_ECG_RATE_HZ,
    MAX_DURATION_S,
    refuse_long,
)
from bradywatch.recordings.numerics import monitor_channels, without_dropouts
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.pulses import as_pulse_wave, find_pulses
from bradywatch.recordings.series import BEATS, EventSeries
from bradywatch.recordings.witnesses import best_pulse_wave, with_witnesses
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.ecg import SUBJECTS
from bradywatch_codegen.errors import InputError

HEART_RR_MS = (150, 4000)  # the range of any heart's median interval
MEDIAN_RANGES = {
    "hr": (15, 400, "beats a minute"),
    "resp_rate": (0, 200, "breaths a minute"),
    "spo2": (20, 100, "percent"),
}
_EPISODE_COLUMNS = ("mark_s", "start_s", "end_s", "label", "patient")


@dataclass(frozen=True)
class Contents:
    """What a recording holds, apart from its name and its labels."""

    duration_s: float
    channels: Sequence[Channel] = ()
    events: Mapping[str, EventSeries] = field(default_factory=dict)
    chosen_signals: Mapping[str, Channel] = field(default_factory=dict)
    start: datetime | None = None


def _listed_beats(beats_s: Floats, are_verified: bool) -> dict[str, EventSeries]:
    if not isinstance(are_verified, bool):
        raise InputError(f"verified_beats must be True or False, not {are_verified!r}")
    beats = EventSeries(beats_s)
    return {BEATS: beats.verified() if are_verified else beats}


def of_intervals(rr_ms: Any, are_verified: bool) -> Contents:
    intervals_ms = _some("rr_ms", numbers("rr_ms", rr_ms))
    if intervals_ms.min() <= 0:
        at = int(intervals_ms.argmin())
        raise InputError(f"rr_ms[{at}] is {intervals_ms[at]:g}, but an interval must be over 0")
    median_ms = np.median(intervals_ms)
    if not HEART_RR_MS[0] <= median_ms <= HEART_RR_MS[1]:
        advice = (
            "multiply seconds by 1000"
            if median_ms < HEART_RR_MS[0]
            else "for the times of beats, use Recording.from_beats"
        )
        raise InputError(
            f"the median of rr_ms is {median_ms:g}, which is no heart's interval in milliseconds: "
            f"{advice}"
        )
    beats_s = np.r_[0, np.cumsum(intervals_ms)] / 1000
    return Contents(_duration_s("rr_ms", beats_s), events=_listed_beats(beats_s, are_verified))


def of_beats(times_s: Any, are_verified: bool) -> Contents:
    beats_s, start = times_and_start("times_s", times_s)
    require_heart_like("times_s", _some("times_s", beats_s))
    return Contents(
        _duration_s("times_s", beats_s), events=_listed_beats(beats_s, are_verified), start=start
    )


def require_heart_like(
    name: str, beats_s: Floats, longest_s: float = HEART_RR_MS[1] / 1000
) -> None:
    """Refuse times of beats that are in another unit than seconds."""
    if len(beats_s) < 2:
        return
    median_s = np.median(np.diff(beats_s))
    if not HEART_RR_MS[0] / 1000 <= median_s <= longest_s:
        raise InputError(
            f"{name} has a beat every {median_s:g} s, which no heart does: the times must be "
            "seconds, so divide sample numbers by the sampling rate, or milliseconds by 1000"
        )


def of_ecg(samples: Any, rate_hz: float, subject: str, record: str) -> Contents:
    values = _some("samples", numbers("samples", samples, gaps=True))
    if not isinstance(rate_hz, Real) or not LOWEST_ECG_RATE_HZ <= rate_hz <= HIGHEST_ECG_RATE_HZ:
        raise InputError(
            f"rate_hz must be {LOWEST_ECG_RATE_HZ} to {HIGHEST_ECG_RATE_HZ}, not {rate_hz!r}"
        )
    _require_subject(subject)
    lead = as_lead(sampled_channel("ECG", values.copy(), float(rate_hz)))
    return Contents(searched_duration_s(lead), [lead], find_events(lead, subject, record))


def _require_subject(subject: str) -> None:
    if subject not in SUBJECTS:
        raise InputError(f"subject must be {' or '.join(SUBJECTS)}, not {subject!r}")


def _positive_rate_hz(name: str, rate_hz: Any) -> float:
    if not isinstance(rate_hz, Real) or not 0 < float(rate_hz) < np.inf:
        raise InputError(f"{name} must be a number over 0, not {rate_hz!r}")
    return float(rate_hz)


def of_channels(given: Any, subject: str, record: str) -> Contents:
    """The first lead and the best of each numeric are followed, as they are in a WFDB record."""
    if not isinstance(given, Mapping) or not given:
        raise InputError("channels must be a dict such as {'II': (samples, 250)}")
    _require_subject(subject)
    channels = [_given_channel(str(name), described) for name, described in given.items()]
    duration_s = max(channel.duration_s for channel in channels)
    refuse_long(duration_s, record)
    prepared = {channel: not_followed(channel) for channel in channels}
    numerics = choose_numerics(channels, ReadOptions(), record)
    for role, channel in numerics.items():
        prepared[channel] = without_dropouts(channel, role)
    events: Mapping[str, EventSeries] = {}
    if leads := [channel for channel in channels if is_ecg_name(channel.name)]:
        lead, _ = choose_lead(leads, None, record, is_wfdb=True)
        prepared[lead] = as_lead(lead)
        events = find_events(_lasting(prepared[lead], duration_s), subject, record)
        if remark := early_end(lead, numerics.get(HEART_RATE)):
            logging.getLogger("bradywatch").warning("%s: %s", record, remark)
        events = with_witnesses(events, prepared.values(), subject)
    elif HEART_RATE not in numerics and (wave := best_pulse_wave(channels)):
        prepared[wave] = as_pulse_wave(wave)
        events = find_pulses(prepared[wave], record)
    return Contents(duration_s, list(prepared.values()), events)


def _lasting(lead: Channel, duration_s: float) -> Channel:
    """A lead that ends before the other channels is lost from then on, and shows no pause."""
    n_samples = round(duration_s * lead.rate_hz)
    if n_samples <= lead.n_samples:
        return lead
    blocks = partial(of_length, n_samples, lead.blocks)
    return as_lead(replace(lead, n_samples=n_samples, blocks=blocks, for_detector=None))


def _given_channel(name: str, described: Any) -> Channel:
    if not isinstance(described, tuple) or len(described) not in (2, 3):
        raise InputError(f"channel {name!r} must be (values, rate_hz) or (values, rate_hz, unit)")
    values = _some(name, numbers(name, described[0], gaps=True))
    rate_hz = _positive_rate_hz(f"the rate of {name}", described[1])
    unit = str(described[2]) if len(described) == 3 else ""
    return sampled_channel(name, values.copy(), rate_hz, unit=unit)


def of_monitor(time_s: Any, given: Mapping[str, Any]) -> Contents:
    times_s, start = times_and_start("time_s", time_s)
    duration_s = _duration_s("time_s", _some("time_s", times_s))
    if len(times_s) > 1 and (period_s := np.median(np.diff(times_s))) > LONGEST_PERIOD_S:
        raise InputError(
            f"time_s steps by {period_s:g}, but must be seconds, with a row at least every "
            f"{LONGEST_PERIOD_S}"
        )
    channels = {
        key: _monitor_channel(key, values, len(times_s))
        for key, values in given.items()
        if values is not None or key == "hr"
    }
    return Contents(duration_s, monitor_channels(times_s, channels), start=start)


def _monitor_channel(name: str, given: Any, n_rows: int) -> Floats:
    values = numbers(name, given, gaps=True)
    if len(values) != n_rows:
        raise InputError(f"{name} has {len(values)} values, and time_s has {n_rows}")
    lowest, highest, unit = MEDIAN_RANGES[name]
    known = values[values > 0]
    if len(known) and not lowest <= (median := np.median(known)) <= highest:
        raise InputError(f"the median of {name} is {median:g}, which cannot be {unit}")
    return np.where(values < 0, np.nan, values)


def of_signals(values: Any, rate_hz: float, names: Sequence[str] | None) -> Contents:
    rate_hz = _positive_rate_hz("rate_hz", rate_hz)
    named = _named_columns(values, [names] if isinstance(names, str) else names)
    columns = [_some(key, numbers(key, column, gaps=True)) for key, column in named.items()]
    if len(lengths := sorted({len(column) for column in columns})) != 1:
        raise InputError(f"the signals must be of one length, not {lengths}")
    signals = {
        name: sampled_channel(name, column.copy(), rate_hz)
        for name, column in zip(named, columns, strict=True)
    }
    return Contents(lengths[0] / rate_hz, list(signals.values()), chosen_signals=signals)


def _named_columns(values: Any, names: Sequence[str] | None) -> dict[str, Any]:
    if (table := _as_columns(values)) is not None:
        if absent := [key for key in names or () if key not in table]:
            raise InputError(f"there is no signal {absent[0]!r}, only {', '.join(table)}")
        return {key: table[key] for key in names or table}
    try:
        columns = np.atleast_2d(np.asarray(values).T)
    except ValueError:
        raise InputError("every sample must have the same number of channels") from None
    if names is None:
        if columns.shape[0] > columns.shape[1]:
            raise InputError(f"values must be [sample, channel], not of shape {columns.T.shape}")
        names = [f"x{index}" for index in range(len(columns))]
    if len(set(names)) != len(columns):
        raise InputError(
            f"values is [sample, channel] with {len(columns)} channels, but there are "
            f"{len(set(names))} different names"
        )
    return dict(zip(names, columns, strict=True))


def _as_columns(table: Any) -> dict[str, Any] | None:
    """The columns of a dict or of any library's DataFrame, by name."""
    keys = table if isinstance(table, Mapping) else getattr(table, "columns", None)
    return None if keys is None else {str(key): table[key] for key in keys}


def episodes_within(duration_s: float, episodes: Any) -> tuple[Episode, ...] | None:
    """The episodes in order, from any of the forms that `Recording` documents."""
    if episodes is None:
        return None
    if (table := _as_columns(episodes)) is not None:
        known = {key: table[key] for key in _EPISODE_COLUMNS if key in table}
        if not known.keys() & {"mark_s", "start_s"}:
            raise InputError(
                f"episodes needs a column mark_s or start_s, and has {', '.join(table)}"
            )
        episodes = [dict(zip(known, row, strict=True)) for row in zip(*known.values(), strict=True)]
    if isinstance(episodes, str) or not np.iterable(episodes):
        raise InputError(f"episodes must be a list or a DataFrame, not {episodes!r}")
    found = sorted((_episode(each) for each in episodes), key=lambda each: each.mark_s)
    if outside := [each for each in found if not 0 <= each.mark_s <= duration_s]:
        raise InputError(
            f"an episode at {outside[0].mark_s:g} s lies outside the recording, which lasts "
            f"{duration_s:g} s"
        )
    return tuple(found)


def _episode(given: Any) -> Episode:
    if isinstance(given, Episode):
        fields = vars(given)
    elif isinstance(given, dict):
        fields = given
    elif isinstance(given, Real):
        fields = {"mark_s": given}
    elif isinstance(given, tuple | list | np.ndarray) and len(given) in (2, 3):
        fields = dict(zip(("start_s", "end_s", "label"), given, strict=False))
    else:
        raise InputError(f"an episode is a mark, (start_s, end_s) or an Episode, not {given!r}")
    times_s = numbers(
        "an episode's times", [fields.get(key) for key in _EPISODE_COLUMNS[:3]], gaps=True
    )
    mark_s, start_s, end_s = (None if np.isnan(each) else each for each in times_s.tolist())
    mark_s = start_s if mark_s is None else mark_s
    in_order = [each for each in (start_s, mark_s, end_s) if each is not None]
    if mark_s is None or in_order != sorted(in_order):
        raise InputError(f"an episode needs a start or a mark, before its end, unlike {given!r}")
    label, patient = (_text(fields.get(key)) for key in _EPISODE_COLUMNS[3:])
    return Episode(mark_s, start_s, end_s, label, patient)


def _text(cell: Any) -> str | None:
    return None if cell is None or (isinstance(cell, float) and np.isnan(cell)) else str(cell)


def _some(name: str, values: Floats) -> Floats:
    if not len(values):
        raise InputError(f"{name} is empty")
    return values


def _duration_s(name: str, times_s: Floats) -> float:
    if times_s[-1] > MAX_DURATION_S:
        raise InputError(
            f"{name} reaches {times_s[-1]:g} s, over the limit of {MAX_DURATION_S // 86_400} days: "
            "count from the record's start"
        )
    return float(times_s[-1])
