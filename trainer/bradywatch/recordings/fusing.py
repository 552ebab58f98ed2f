"""One heart from a lead and its witnesses, by the firmware's fusion."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bradywatch.recordings.ecg.beats import lead_events
from bradywatch.recordings.pulses import as_pulse_wave, pulse_events
from bradywatch.recordings.series import (
    BEATS,
    EVIDENCE,
    KIND,
    NOTICES,
    VALUE,
    EventSeries,
    Witnesses,
)
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.fusion import PULSE_CHANNEL
from bradywatch_codegen.fusion.native import Fusion
from bradywatch_codegen.stream import BEAT, GAP, TICK, UNKNOWN, merge_with_ticks

CHUNK_MS = 3_600_000
_NEWS = np.dtype([("time_ms", "i8"), ("kind", "u2"), ("value", "u2"), ("channel", "u1")])

Events = Mapping[str, EventSeries]

logger = logging.getLogger("bradywatch")


@dataclass(frozen=True)
class FusedHeart:
    """What the monitor is told of the heart, and which channel is followed from when on."""

    events: Events  # beats and notices, at the times when they are told
    changes_s: Floats  # the first is 0
    followed: tuple[str, ...]  # for each change, the name of the channel

    def rates(self) -> tuple[Floats, Floats]:
        """The time and the rate in bpm of each interval that is not void."""
        beats_s, notices = self.events[BEATS].time_s, self.events[NOTICES]
        gaps_s = notices.time_s[notices.columns[KIND] == GAP]
        intervals_s = np.diff(beats_s)
        is_whole = (np.diff(np.searchsorted(gaps_s, beats_s, side="right")) == 0) & (
            intervals_s > 0
        )
        return beats_s[1:][is_whole], 60 / intervals_s[is_whole]

    def describe(self, duration_s: float) -> str:
        """For how long each channel is followed."""
        seconds = dict.fromkeys(self.followed, 0.0)
        lengths_s = np.diff(self.changes_s, append=duration_s).tolist()
        for name, length_s in zip(self.followed, lengths_s, strict=True):
            seconds[name] += length_s
        spans = ", ".join(f"{name} for {total_s:,.0f} s" for name, total_s in seconds.items())
        return f"The alarms follow {spans}."


def _told_between(series: EventSeries, start_ms: int, last_ms: int) -> EventSeries:
    edges_s = (np.array([start_ms - 0.5, last_ms + 0.5]) - series.latency_ms) / 1000
    return series[slice(*np.searchsorted(series.time_s, edges_s))]


def _news_of(events: Events, channel: int, start_ms: int, last_ms: int) -> NDArray[np.void]:
    """A front end's beats and notices in a span. A notice goes before a beat of its time."""
    beats = _told_between(events[BEATS], start_ms, last_ms)
    news = np.zeros(len(beats), _NEWS)
    news["time_ms"] = np.rint(1000 * beats.time_s) + beats.latency_ms
    news["kind"], news["value"] = BEAT, beats.columns.get(EVIDENCE, UNKNOWN)
    if NOTICES in events:
        notices = _told_between(events[NOTICES], start_ms, last_ms)
        told = np.zeros(len(notices), _NEWS)
        told["time_ms"] = np.rint(1000 * notices.time_s)
        told["kind"], told["value"] = notices.columns[KIND], notices.columns[VALUE]
        news = np.concatenate([told, news])
    news["channel"] = channel
    return news


def _fused(by_channel: Mapping[int, Events], end_ms: int) -> NDArray[np.void]:
    """The fusion's output, an hour at a time. Of its ticks, only those are kept that start an hour
    or another channel's turn."""
    fusion, parts = Fusion(), []
    for start_ms in range(0, end_ms + 1, CHUNK_MS):
        last_ms = min(start_ms + CHUNK_MS - 1, end_ms)
        news = [_news_of(each, number, start_ms, last_ms) for number, each in by_channel.items()]
        due = np.concatenate(news)
        due = due[np.argsort(due["time_ms"], kind="stable")]
        inputs = merge_with_ticks(due["time_ms"], due["kind"], due["value"], last_ms, start_ms)
        channels = np.zeros(len(inputs), np.uint8)
        channels[inputs["kind"] != TICK] = due["channel"]
        fused, followed = fusion.push(channels, inputs)
        part = np.zeros(len(fused), _NEWS)
        since_start_ms = fused["time_ms"] - np.uint32(start_ms % 2**32)
        part["time_ms"] = start_ms + since_start_ms.astype(np.int64)
        part["kind"], part["value"], part["channel"] = fused["kind"], fused["value"], followed
        parts.append(part[(fused["kind"] != TICK) | _starts_a_turn(followed)])
    return np.concatenate(parts)


def _starts_a_turn(channels: NDArray[np.uint8]) -> NDArray[np.bool_]:
    return np.concatenate([[True], channels[1:] != channels[:-1]])


def _events_of_witnesses(witnesses: Witnesses, record: str) -> dict[int, Events]:
    """By the number of the channel. The first lead is enough, so a witness may fail to be read."""
    channels = dict(enumerate(witnesses.leads, 1))
    if witnesses.pulse_wave is not None:
        channels[PULSE_CHANNEL] = witnesses.pulse_wave
    found: dict[int, Events] = {}
    for number, channel in channels.items():
        try:
            if number == PULSE_CHANNEL:
                found[number] = pulse_events(as_pulse_wave(channel), record)
            else:
                found[number] = lead_events(channel, witnesses.subject, record)
        except (InputError, OSError) as error:
            logger.warning("%s: the alarms do without %s: %s", record, channel.name, error)
    return found


def fuse(events: Events, witnesses: Witnesses, duration_s: float, record: str) -> FusedHeart:
    """`events` are those of the first lead."""
    by_channel = {0: events, **_events_of_witnesses(witnesses, record)}
    fused = _fused(by_channel, round(1000 * duration_s))
    beats = fused[fused["kind"] == BEAT]
    notices = fused[~np.isin(fused["kind"], (BEAT, TICK))]
    turns = fused[_starts_a_turn(fused["channel"])]
    notice_columns = {KIND: notices["kind"], VALUE: notices["value"]}
    return FusedHeart(
        {
            BEATS: EventSeries(beats["time_ms"] / 1000, {EVIDENCE: beats["value"]}),
            NOTICES: EventSeries(notices["time_ms"] / 1000, notice_columns),
        },
        turns["time_ms"] / 1000,
        tuple(str(by_channel[number][BEATS].channel) for number in turns["channel"].tolist()),
    )
