"""What each channel of a file measures, as its name, unit and rate show."""

import re
from collections.abc import Sequence
from dataclasses import replace

from bradywatch.recordings.channels import (
    ECG,
    HEART_RATE,
    PLETH,
    PRESSURE,
    PULSE_RATE,
    RESP_RATE,
    RESPIRATION,
    SPO2,
    Channel,
)
from bradywatch.recordings.ecg.leads import is_ecg_name, is_fast_enough
from bradywatch.recordings.numerics import (
    FASTEST_NUMERIC_HZ,
    NUMERIC_UNITS,
    VITAL_ROLES,
    without_dropouts,
)
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.roles import QUALIFIED, find_name, given_roles, meaning_of
from bradywatch_codegen.errors import InputError


def _any_word(alternatives: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])({alternatives})(?![a-z])")


# The first role whose words are in the name wins, so that nasal pressure is respiration.
_WAVEFORM_WORDS = {
    RESPIRATION: _any_word(
        r"resp|respiration|respiratory|rsp|breath|breathing|impedance|(air)?flow|nasal|cannula"
        r"|therm(istor)?|thor|thorax|thoracic|chest|rib ?cage|rcg?|abd|abdo|abdomen|abdominal"
        r"|belt|rip|effort"
    ),
    PLETH: _any_word(r"pleth[a-z]*|photopleth[a-z]*|ppg|bvp|pulse( ?wave)?"),
    PRESSURE: _any_word(r"abp|art|arterial|ibp|bp|uap|blood pressure"),
}
# A value that was derived from a waveform, or a sensor of something else that is worn there.
_NO_WAVEFORM_WORDS = _any_word(
    r"rate|sys[a-z]*|dia[a-z]*|mean|status|quality|index|acc[a-z]*|gyro[a-z]*|temp[a-z]*|emg|ecg"
)
_PULSE_WORDS = re.compile(r"puls|pleth|ppg|spo2|(?<![a-z])pr(?![a-z])")
_PER_MINUTE = re.compile(r"(?i)pm$|min")


def numeric_meaning(channel: Channel) -> tuple[str, int] | None:
    """Which of a monitor's numerics this is, and the rank of its name; the lower is the better.

    `Resp` and `Pulse` also name waveforms, which their unit or their pace gives away.
    """
    meaning = meaning_of(channel.name) or meaning_of(f"{channel.name} ({channel.unit})")
    if meaning is None:
        return None
    says_rate = bool(_PER_MINUTE.search(channel.unit)) or "rate" in channel.name.lower()
    if meaning.role == HEART_RATE:
        is_slow = channel.rate_hz <= FASTEST_NUMERIC_HZ
        is_plain_hr = meaning.rank % QUALIFIED == 0 and channel.mv_per_unit is None
        return (HEART_RATE, meaning.rank) if says_rate or is_slow or is_plain_hr else None
    if meaning.role in (RESP_RATE, "rr") and says_rate:
        return RESP_RATE, meaning.rank
    if meaning.role == SPO2:
        return SPO2, meaning.rank
    return None


def role_by_name(channel: Channel) -> str | None:
    """The role of a channel that the user has not named and no detector follows."""
    name = channel.name.casefold()
    if meaning := numeric_meaning(channel):
        role, _ = meaning
        return PULSE_RATE if role == HEART_RATE and _PULSE_WORDS.search(name) else role
    if is_ecg_name(channel.name) and is_fast_enough(channel):
        return ECG
    if channel.rate_hz <= FASTEST_NUMERIC_HZ or _NO_WAVEFORM_WORDS.search(name):
        return None
    return next((role for role, words in _WAVEFORM_WORDS.items() if words.search(name)), None)


def role_of_channel(channel: Channel) -> str | None:
    """The role that the channel has been given, or else the one that its name shows."""
    return channel.role or role_by_name(channel)


def not_followed(channel: Channel) -> Channel:
    """The channel with the role that its name gives it, as one that no detector follows."""
    role = role_of_channel(channel)
    if role in NUMERIC_UNITS:
        channel = without_dropouts(channel, role)
    return replace(channel, role=role, is_spare=True)


def choose_numerics(
    channels: Sequence[Channel], options: ReadOptions, source: str, joined: Sequence[Channel] = ()
) -> dict[str, Channel]:
    """For each of `hr`, `resp_rate` and `spo2`: the channel that the user named, or the best.

    A channel that is `joined` from another record is taken only if it is named.
    """
    candidates = [
        (meaning, channel)
        for channel in channels
        if not channel.why_unreadable and (meaning := numeric_meaning(channel))
    ]
    chosen: dict[str, Channel] = {}
    for (role, _), channel in sorted(candidates, key=lambda candidate: candidate[0]):
        chosen.setdefault(role, channel)
    nameable = [*channels, *joined]
    names = [channel.name for channel in nameable]
    for role, (name, _) in given_roles(options).items():
        if role not in VITAL_ROLES:
            continue
        chosen.pop(role, None)  # an empty name says that no channel is the heart rate
        if name:
            chosen[role] = nameable[find_name(names, name, source, f"the role {role} in `columns`")]
            if reason := chosen[role].why_unreadable:
                raise InputError(f"{source}: {reason}")
    return chosen
