"""Which of a file's signals is the ECG."""

import re
from collections.abc import Sequence

from bradywatch.recordings.channels import Channel, NoSignalError, listed
from bradywatch.recordings.limits import HIGHEST_ECG_RATE_HZ, LOWEST_ECG_RATE_HZ
from bradywatch.recordings.options import naming_column
from bradywatch.recordings.roles import matching
from bradywatch_codegen.errors import InputError

_ECG = re.compile(
    r"(?<![a-z])(ecg|ekg|electrocardiogram)(?![a-z]{4})"
    r"|^(mod|lead)? ?((ml ?)?i{1,3}|av[rlf]|m?v[1-9]?r?|v[xyz]|mcl\d?|c[cms]\d)( [mu]?v)?$"
    r"|^lead( ?\w)?$"
)
LIMB_LEADS = ("D1", "D2", "D3")  # in a WFDB record; in an EDF file they are EEG electrodes
_OTHER = re.compile(
    r"(?<![a-z])(eeg|eog|emg|resp[a-z]*|pleth[a-z]*|ppg|abp|art|bp|cvp|pap|icp|co2|s[ap]o2|pulse"
    r"|rib ?cage|cannula|thermistor|effort"
    r"|[a-z]*flow|nasal|thor[a-z]*|abd[a-z]*|temp[a-z]*|snor[a-z]*|acc[a-z]*|eda|gsr|status|hr|rr"
    r"|rsp|bvp|pressure|breath[a-z]*|thorax|ir|red|spiro[a-z]*|photopl[a-z]*|trigger"
    r"|nibp|nbp|ibi|intervals?|rate|heartrate|peaks?|quality|marker|event"
    r"|batt[a-z]*|vbatt?|vsense[a-z]*|supply|gyro?[a-z]*|mag|magnet[a-z]*"
    r"|fp[12z]|[cfop][z34]|o[12])(?![a-z])"
)
_COUNTS = {"", "adu", "adc", "au", "a.u.", "count", "counts", "lsb", "raw"}


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", name).casefold()))


def is_ecg_name(name: str) -> bool:
    return bool(_ECG.search(_words(name)) and not is_other_name(name))


def is_other_name(name: str) -> bool:
    """Whether the name is that of a measurement which is no ECG."""
    return bool(_OTHER.search(_words(name)))


def is_fast_enough(channel: Channel) -> bool:
    return LOWEST_ECG_RATE_HZ <= channel.rate_hz <= HIGHEST_ECG_RATE_HZ


def _may_be_ecg(channel: Channel) -> bool:
    has_its_unit = channel.mv_per_unit is not None or channel.unit.lower() in _COUNTS
    return has_its_unit and not is_other_name(channel.name)


def find_lead(channels: Sequence[Channel], lead: str, source: str) -> Channel:
    """The channel that `lead` names. II also finds `ECG lead II`."""
    matches = [channels[index] for index in matching([c.name for c in channels], lead.strip())]
    if not matches and lead.isdecimal():
        matches = list(channels[int(lead[:9]) :][:1])
    if len(matches) != 1:
        raise InputError(
            f"{source} has {'more than one' if matches else 'no'} lead {lead!r}; "
            f"`lead` takes a number or a name from: {listed(channels, channels) or 'none'}"
        )
    return matches[0]


def _guess_lead(
    channels: Sequence[Channel], source: str, *, is_wfdb: bool
) -> tuple[Channel, str | None]:
    if not channels:
        raise NoSignalError(f"{source} has no signals")
    aliases = LIMB_LEADS if is_wfdb else ()
    named = [each for each in channels if is_ecg_name(each.name) or each.name in aliases]
    candidates = named or [each for each in channels if _may_be_ecg(each) and is_fast_enough(each)]
    is_ambiguous = not named and len(candidates) > 1 and not is_wfdb
    if not candidates or is_ambiguous:
        raise NoSignalError(
            f"{source} has no signal named as an ECG; if one is, "
            f"choose it with `lead`: {listed(channels, channels)} (or with {naming_column('ecg')})"
        )
    usable = [each for each in candidates if not each.why_unreadable and is_fast_enough(each)]
    first = (usable or candidates)[0]
    taken = listed([first], channels)
    if len(usable) > 1:
        choice = listed(usable, channels)
        return first, f"{source}: lead {taken} is the main one; `lead` picks one of {choice}"
    if not named:
        return first, f"{source}: signal {taken} is taken to be the ECG"
    return first, None


def choose_lead(
    channels: Sequence[Channel], lead: str | None, source: str, *, is_wfdb: bool
) -> tuple[Channel, str | None]:
    """The ECG and, if it was not the only choice, a remark for the user.

    Of several leads, the first is the main one.
    """
    if lead is None:
        channel, remark = _guess_lead(channels, source, is_wfdb=is_wfdb)
    else:
        channel, remark = find_lead(channels, lead, source), None
    if channel.why_unreadable:
        raise NoSignalError(f"{source}: {channel.why_unreadable}")
    if not is_fast_enough(channel):
        raise NoSignalError(
            f"{source}: {channel.name!r} is sampled at {channel.rate_hz:g} Hz, and an ECG "
            f"needs {LOWEST_ECG_RATE_HZ} to {HIGHEST_ECG_RATE_HZ} Hz"
        )
    return channel, remark
