"""What `inspect` says of each channel."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from bradywatch.recordings.channels import Channel
from bradywatch.recordings.recording import Recording
from bradywatch_codegen.errors import InputError


@dataclass(frozen=True)
class ChannelSummary:
    """Gaps are counted only in a channel that has a role or is used: it takes a pass over each."""

    name: str
    role: str | None
    unit: str | None
    rate_hz: float
    duration_s: float
    is_used: bool
    n_gaps: int | None = None
    missing_s: float | None = None
    error: str | None = None  # why it cannot be read


def summarize_channels(recording: Recording) -> list[ChannelSummary]:
    if recording.is_for_signals:
        used = {channel.name for channel in recording.chosen_signals.values()}
    else:
        used = {name for name, channel in recording.channels.items() if not channel.is_spare}
    return [_summary(channel, name in used) for name, channel in recording.channels.items()]


def _summary(channel: Channel, is_used: bool) -> ChannelSummary:
    summary = ChannelSummary(
        channel.name,
        channel.role,
        channel.unit or None,
        channel.rate_hz,
        channel.duration_s,
        is_used,
        error=channel.why_unreadable,
    )
    if channel.why_unreadable or not (channel.role or is_used):
        return summary
    try:
        gaps_s = channel.gaps_s()
    except InputError as error:
        return replace(summary, error=str(error))
    missing_s = sum(end_s - start_s for start_s, end_s in gaps_s)
    return replace(summary, n_gaps=len(gaps_s), missing_s=round(missing_s, 3))


def channel_lines(channels: Sequence[ChannelSummary]) -> list[str]:
    width = max((len(repr(channel.name)) for channel in channels), default=0)
    return [f"{channel.name!r:<{width}}  {', '.join(_facts(channel))}" for channel in channels]


def _facts(channel: ChannelSummary) -> list[str]:
    facts = [fact for fact in (channel.role, channel.unit) if fact]
    facts.append(f"{channel.rate_hz:g} Hz")
    if channel.n_gaps:
        noun = "gap" if channel.n_gaps == 1 else "gaps"
        facts.append(f"{channel.missing_s:g} s missing in {channel.n_gaps:,} {noun}")
    if channel.error:
        facts.append(f"unreadable: {channel.error}")
    elif not channel.is_used:
        facts.append("not used")
    return facts
