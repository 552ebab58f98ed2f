"""One heart from a lead and its witnesses, by the firmware's fusion."""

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
from bradywatch_codegen.fusion import PULSE_CHANNEL
from bradywatch_codegen.fusion.native import Fusion
from bradywatch_codegen.stream import BEAT, GAP, TICK, UNKNOWN, merge_with_ticks

CHUNK_MS = 3_600_000
_NEWS = np.dtype([("time_ms", "i8"), ("kind", "u2"), ("value", "u2"), ("channel", "u1")])


@dataclass(frozen=True)
class FusedHeart:
    """What the monitor is told of the heart, and which channel is followed from when on."""

    events: Mapping[str, EventSeries]  # beats and notices, at the times when they are told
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


def _news_of(events: Mapping[str, EventSeries], channel: int) -> NDArray[np.void]:
    """A front end's inputs without the ticks. A notice goes before a beat of its time."""
    beats, notices = events[BEATS], events.get(NOTICES)
    news = np.zeros(len(beats), _NEWS)
    news["time_ms"] = np.rint(1000 * beats.time_s) + beats.latency_ms
    news["kind"], news["value"] = BEAT, beats.columns.get(EVIDENCE, UNKNOWN)
    if notices is not None:
        told = np.zeros(len(notices), _NEWS)
        told["time_ms"] = np.rint(1000 * notices.time_s)
        told["kind"], told["value"] = notices.columns[KIND], notices.columns[VALUE]
        news = np.concatenate([told, news])
    news["channel"] = channel
    return news


def _fused(news: NDArray[np.void], end_ms: int) -> NDArray[np.void]:
    """The fusion's output, an hour at a time. Of its ticks, only those are kept that start the
    recording or another channel's turn."""
    fusion, parts = Fusion(), []
    for start_ms in range(0, end_ms + 1, CHUNK_MS):
        last_ms = min(start_ms + CHUNK_MS - 1, end_ms)
        due = news[slice(*np.searchsorted(news["time_ms"], [start_ms, last_ms + 1]))]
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


def fuse(
    events: Mapping[str, EventSeries], witnesses: Witnesses, duration_s: float, record: str
) -> FusedHeart:
    """`events` are those of the first lead. Each witness is read once."""
    by_channel = {0: events}
    for number, lead in enumerate(witnesses.leads, 1):
        by_channel[number] = lead_events(lead, witnesses.subject, record)
    if witnesses.pulse_wave is not None:
        by_channel[PULSE_CHANNEL] = pulse_events(as_pulse_wave(witnesses.pulse_wave), record)
    news = np.concatenate([_news_of(each, number) for number, each in by_channel.items()])
    fused = _fused(news[np.argsort(news["time_ms"], kind="stable")], round(1000 * duration_s))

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
