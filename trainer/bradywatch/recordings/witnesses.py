"""The other channels that show the heart: further leads, and a pulse wave."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from bradywatch.recordings.channel_roles import role_of_channel
from bradywatch.recordings.channels import ECG, PLETH, PRESSURE, Channel
from bradywatch.recordings.series import BEATS, EventSeries, Witnesses
from bradywatch_codegen import pulse
from bradywatch_codegen.fusion import MOST_LEADS

PULSE_ROLES = (PRESSURE, PLETH)  # the better first: movement disturbs a line less than a probe
# The word `pulse` alone may name a trigger, whose steady rhythm would overrule a standstill.
_MAY_BE_TRIGGER = re.compile(r"(?i)^(?!.*(pleth|ppg|bvp|wave|abp|arterial)).*pulse")


def is_pulse_wave(channel: Channel) -> bool:
    role = role_of_channel(channel)
    return role in PULSE_ROLES and channel.rate_hz >= pulse.MIN_HZ and not channel.why_unreadable


def best_pulse_wave(channels: Iterable[Channel]) -> Channel | None:
    def rank(wave: Channel) -> int:
        return PULSE_ROLES.index(role_of_channel(wave))

    waves = (
        each for each in filter(is_pulse_wave, channels) if not _MAY_BE_TRIGGER.match(each.name)
    )
    return min(waves, key=rank, default=None)


def with_witnesses(
    events: Mapping[str, EventSeries], channels: Iterable[Channel], subject: str
) -> Mapping[str, EventSeries]:
    """The followed lead's events, which now name the spare channels that can stand in for it."""
    spare = [
        each for each in channels if each.is_spare and each.n_samples and not each.why_unreadable
    ]
    leads = tuple(channel for channel in spare if channel.role == ECG)[: MOST_LEADS - 1]
    pulse_wave = best_pulse_wave(spare)
    if not leads and pulse_wave is None:
        return events
    witnesses = Witnesses(leads, pulse_wave, subject)
    return {**events, BEATS: replace(events[BEATS], witnesses=witnesses)}
