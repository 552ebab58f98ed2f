"""Records that belong together, as PICS's `infant1_ecg` and `infant1_resp` do.

The record of the ECG is the recording, and its companions add their channels to it.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

from bradywatch.recordings.account import Account
from bradywatch.recordings.channels import Block, Channel, absent, skipping
from bradywatch.recordings.clock import seconds_between
from bradywatch.recordings.limits import refuse_long
from bradywatch_codegen.errors import InputError

COMPANION_WORDS = ("resp", "pleth", "ppg", "abp", "spo2")
_ECG_RECORD = re.compile(r"(?i)(?P<subject>.+[-_])ecg(?P<endings>(\.\w+){1,2})")

# Opens a record's header, and gives its channels and the clock's time at their start.
ChannelOpener = Callable[[Path], tuple[Sequence[Channel], datetime | None]]


def companions_of(path: Path) -> list[Path]:
    """The files beside `NAME_ecg` that have another signal's word in the place of `ecg`."""
    match = _ECG_RECORD.fullmatch(path.name)
    if match is None:
        return []
    companions = []
    for word in COMPANION_WORDS:
        spellings = (word, word.upper(), word.title(), word.replace("spo", "SpO"))
        paths = (path.with_name(match["subject"] + each + match["endings"]) for each in spellings)
        if companion := next(filter(Path.is_file, paths), None):
            companions.append(companion)
    return companions


def joined_channels(
    path: Path,
    start: datetime | None,
    duration_s: float,
    open_channels: ChannelOpener,
    account: Account,
) -> list[Channel]:
    """The channels of the companions of `path`, on its clock.

    The ECG can do without them, so one that cannot be joined only draws a warning.
    """
    joined = []
    for companion in companions_of(path):
        try:
            channels, own_start = open_channels(companion)
            delay_s = seconds_between(start, own_start) if start and own_start else 0.0
            _require_overlap(channels, delay_s, duration_s)
        except InputError as error:
            account.warn(f"{companion.name} is not joined to {path.name}: {error}")
            continue
        account.remarks.append(f"the channels of {companion} are joined to it")
        joined += [_delayed(channel, delay_s) for channel in channels]
    return joined


def _require_overlap(channels: Sequence[Channel], delay_s: float, duration_s: float) -> None:
    length_s = max((channel.duration_s for channel in channels), default=0.0)
    refuse_long(length_s, "it")
    if delay_s > duration_s or delay_s + length_s < 0:
        raise InputError("by their clocks, the two were recorded at different times")


def _delayed(channel: Channel, delay_s: float) -> Channel:
    """The channel as if it began `delay_s` later. What then lies before 0 s is left out."""
    shift = round(delay_s * channel.rate_hz)
    if shift == 0:
        return channel
    n_samples = max(0, channel.n_samples + shift)
    return replace(channel, n_samples=n_samples, blocks=partial(_shifted_blocks, channel, shift))


def _shifted_blocks(channel: Channel, shift: int) -> Iterator[Block]:
    yield from absent(max(shift, 0))
    yield from skipping(max(-shift, 0), channel.blocks())
