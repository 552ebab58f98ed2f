"""A recording from a file's channels, by the same rules for every format that has channels.

Every channel is kept. The rules only decide which ones the detectors follow: annotated beats come
first, then the beats that are found in an ECG, then a monitor's heart rate, then a pulse wave.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bradywatch.recordings.account import Account, ColumnUse
from bradywatch.recordings.alignment import SignalGrid
from bradywatch.recordings.channel_roles import choose_numerics, not_followed
from bradywatch.recordings.channels import ECG, HEART_RATE, Channel, NoSignalError, by_name
from bradywatch.recordings.ecg.beats import early_end, find_events, searched_duration_s
from bradywatch.recordings.ecg.leads import LIMB_LEADS, choose_lead, find_lead
from bradywatch.recordings.ecg.waveform import as_lead
from bradywatch.recordings.limits import LONGEST_PERIOD_S, refuse_long
from bradywatch.recordings.numerics import (
    count_impossible,
    highest_reading,
    readings_of,
    without_dropouts,
)
from bradywatch.recordings.options import ReadOptions, naming_column
from bradywatch.recordings.pulses import as_pulse_wave, find_pulses
from bradywatch.recordings.recording import Recording
from bradywatch.recordings.roles import find_signal
from bradywatch.recordings.series import BEATS, DeferredEvents, EventSeries
from bradywatch.recordings.witnesses import best_pulse_wave, is_pulse_wave, with_witnesses
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError

# Numerics and chosen signals up to this length are kept in memory, as their file stores them.
# Training goes through them many times, and each pass would read the whole file again.
MOST_SAMPLES_KEPT = 2**21

PULSE_WAVE = "pulse wave"  # the use of a channel whose pulses stand for the beats

Followed = Mapping[str, Channel]  # for each role, the channel that the detectors follow
BeatReader = Callable[[Account], Floats | None]


def _no_annotated_beats(account: Account) -> None:
    return None


@dataclass(frozen=True)
class ChannelSet:
    """A file's channels, and what the user has said about them."""

    source: str  # the file, for messages
    channels: Sequence[Channel]
    options: ReadOptions
    is_wfdb: bool = False
    joined: Sequence[Channel] = ()  # those of other records that belong with this one
    read_annotated_beats: BeatReader = _no_annotated_beats
    stated_duration_s: float = 0.0  # of a record that may have annotations and no signals

    def check(self) -> None:
        """Raise NoSignalError if there is nothing to follow. No sample is looked at."""
        if not self.options.signals and self._annotated_beats(Account(is_quiet=True)) is None:
            self._lead_to_search(Account(is_quiet=True))

    def read(self, name: str, account: Account) -> Recording:
        """The recording with all its channels."""
        self._describe({}, account)
        if self.options.signals:
            return self._with_chosen_signals(name, account)
        if (beats_s := self._annotated_beats(account)) is not None:
            return self._with_annotated_beats(name, beats_s, account)
        if lead := self._lead_to_search(account):
            read = self._with_found_pulses if is_pulse_wave(lead) else self._with_found_beats
            return read(name, lead, account)
        return self._with_heart_rate(name, account)

    @property
    def _all(self) -> list[Channel]:
        return [*self.channels, *self.joined]

    @property
    def _wants_heart_rate(self) -> bool:
        """Whether the user has named the heart rate's channel, which then comes before beats."""
        return bool(self.options.columns.get(HEART_RATE)) and not self.options.from_ecg

    def _annotated_beats(self, account: Account) -> Floats | None:
        if self.options.from_ecg or self._wants_heart_rate:
            return None
        return self.read_annotated_beats(account)

    def _choose_lead(self) -> tuple[Channel, str | None]:
        candidates = self.channels if self.options.lead is None else self._all
        return choose_lead(candidates, self.options.lead, self.source, is_wfdb=self.is_wfdb)

    def _choose_numerics(self) -> dict[str, Channel]:
        return choose_numerics(self.channels, self.options, self.source, self.joined)

    def _lead_to_search(self, account: Account) -> Channel | None:
        """Where to look for beats that are not annotated; None if the heart rate must do."""
        if self._wants_heart_rate and self.options.lead is None:
            return None
        if self.options.lead is not None:
            named = find_lead(self._all, self.options.lead, self.source)
            if is_pulse_wave(named):
                return named
        try:
            lead, remark = self._choose_lead()
        except NoSignalError as error:
            if self.options.from_ecg or self.options.lead is not None:
                raise
            if HEART_RATE in self._choose_numerics():
                return None
            if wave := best_pulse_wave(self.channels):
                account.warn(
                    f"{self.source} has no ECG, so {wave.name!r} is taken for a pulse wave"
                )
                return wave
            others = "beat annotations or heart rate" if self.is_wfdb else "heart rate"
            has_choice = any(not channel.why_unreadable for channel in self.channels)
            advice = f"; {naming_column('hr')} names one" if has_choice else ""
            raise NoSignalError(f"{error}. It has no {others} either{advice}") from None
        if remark:
            account.warn(remark)
        return lead

    def _with_annotated_beats(self, name: str, beats_s: Floats, account: Account) -> Recording:
        lengths_s = [channel.duration_s for channel in self.channels]
        duration_s = max(self.stated_duration_s or max(lengths_s, default=0), float(beats_s[-1]))
        self._refuse_long(duration_s)
        followed = self._choose_numerics()
        prepared = self._read_numerics(followed, account)
        # The beats are enough, so an ECG that cannot be read is no error unless it was asked for.
        with suppress(NoSignalError if self.options.lead else InputError):
            lead, _ = self._choose_lead()
            prepared[ECG] = as_lead(lead)
            followed[ECG] = lead
        self._describe(followed, account)
        channels = self._with_roles(followed, prepared)
        return Recording(name, duration_s, channels=channels, events={BEATS: EventSeries(beats_s)})

    def _with_found_beats(self, name: str, lead: Channel, account: Account) -> Recording:
        if lead.cut_short:
            account.warn(lead.cut_short)
        self._refuse_long(lead.duration_s)
        numerics = self._choose_numerics()
        prepared = self._read_numerics(numerics, account)
        if remark := early_end(lead, numerics.get(HEART_RATE)):
            advice = f"to follow that, give {naming_column('hr', numerics[HEART_RATE].name)}"
            account.warn(f"{self.source}: {remark}; {advice}")
        followed = {**numerics, ECG: lead}
        self._describe(followed, account)
        channels = self._with_roles(followed, {**prepared, ECG: as_lead(lead)})
        lead = next(each for each in channels.values() if each.role == ECG and not each.is_spare)
        events: Mapping[str, EventSeries] = find_events(lead, self.options.subject, name)
        if self.options.lead is None:
            events = with_witnesses(events, channels.values(), self.options.subject)
        return Recording(name, searched_duration_s(lead), channels=channels, events=events)

    def _with_found_pulses(self, name: str, wave: Channel, account: Account) -> Recording:
        if wave.cut_short:
            account.warn(wave.cut_short)
        self._refuse_long(wave.duration_s)
        numerics = self._choose_numerics()
        prepared = self._read_numerics(numerics, account)
        followed = {**numerics, PULSE_WAVE: wave}
        self._describe(followed, account)
        wave = prepared[PULSE_WAVE] = as_pulse_wave(wave)
        channels = self._with_roles(followed, prepared)
        events = find_pulses(wave, name)
        return Recording(name, searched_duration_s(wave), channels=channels, events=events)

    def _with_heart_rate(self, name: str, account: Account) -> Recording:
        followed = self._choose_numerics()
        if cut_short := followed[HEART_RATE].cut_short:
            account.warn(cut_short)
        self._refuse_long(followed[HEART_RATE].duration_s)
        prepared = self._read_numerics(followed, account)
        time_s, bpm = readings_of(prepared[HEART_RATE])
        if np.isnan(bpm).all():
            raise InputError(f"{self.source} has no heart rate: every value is a dropout")
        return Recording(name, float(time_s[-1]), channels=self._with_roles(followed, prepared))

    def _with_chosen_signals(self, name: str, account: Account) -> Recording:
        """The heart is not needed now, so nothing about it is read, and no fault in it counts."""
        names = [channel.name for channel in self._all]
        chosen = {
            wanted: self._all[find_signal(names, wanted, self.source)]
            for wanted in self.options.signals
        }
        self._describe({f"signal {wanted}": each for wanted, each in chosen.items()}, account)
        for channel in chosen.values():
            if channel.why_unreadable:
                raise InputError(f"{self.source}: {channel.why_unreadable}")
            if channel.cut_short:
                account.warn(channel.cut_short)
        duration_s = SignalGrid.of(chosen).duration_s
        refuse_long(duration_s, self.source)

        followed: dict[str, Channel] = {}
        with suppress(InputError):
            followed |= self._choose_numerics()
        prepared = {role: without_dropouts(channel, role) for role, channel in followed.items()}
        with suppress(InputError):
            followed[ECG], _ = self._choose_lead()
            prepared[ECG] = replace(followed[ECG], role=ECG)
        return Recording(
            name,
            duration_s,
            channels=self._with_roles(followed, prepared),
            events=DeferredEvents(partial(self._events_beside_signals, name)),
            chosen_signals={wanted: _kept_if_short(each) for wanted, each in chosen.items()},
        )

    def _events_beside_signals(self, name: str) -> Mapping[str, EventSeries]:
        """The events that the record has when no signals are chosen."""
        as_heart = replace(self, options=replace(self.options, signals=()))
        return as_heart.read(name, Account(is_quiet=True)).events

    def _refuse_long(self, duration_s: float) -> None:
        refuse_long(max([duration_s, *(each.duration_s for each in self.channels)]), self.source)

    def _read_numerics(self, numerics: Followed, account: Account) -> dict[str, Channel]:
        """The numerics without their dropouts. Values that no patient can have draw a warning."""
        self._describe(numerics, account)
        if HEART_RATE in numerics:
            period_s = 1 / numerics[HEART_RATE].rate_hz
            if round(period_s, 3) > LONGEST_PERIOD_S:
                raise InputError(
                    f"{self.source} has one heart rate every {period_s:g} s; "
                    f"the slowest that can be used is one every {LONGEST_PERIOD_S} s"
                )
        prepared = {}
        for role, channel in numerics.items():
            kept = _kept_if_short(channel)
            if n_impossible := count_impossible(kept, role):
                account.warn(
                    f"{self.source}: {n_impossible} values of {channel.name} are outside "
                    f"0 to {highest_reading(role)}: dropouts"
                )
            prepared[role] = without_dropouts(kept, role)
        return prepared

    def _with_roles(self, followed: Followed, prepared: Followed) -> dict[str, Channel]:
        """Every channel in the file's order. Those that are followed are taken from `prepared`."""
        channels = []
        for channel in self._all:
            roles = [role for role, each in followed.items() if each is channel]
            channels += [prepared[role] for role in roles] or [self._not_followed(channel)]
        return by_name(channels)

    def _not_followed(self, channel: Channel) -> Channel:
        if self.is_wfdb and channel.name in LIMB_LEADS:
            channel = replace(channel, role=ECG)
        return not_followed(channel)

    def _describe(self, used: Mapping[str, Channel], account: Account) -> None:
        uses = {channel: use for use, channel in used.items()}
        account.rate_hz = used[ECG].rate_hz if ECG in used else None
        account.columns = [
            ColumnUse(channel.name, uses.get(channel), channel.unit or None, channel.rate_hz)
            for channel in self._all
        ]


def _kept_if_short(channel: Channel) -> Channel:
    if channel.n_samples > MOST_SAMPLES_KEPT:
        return channel
    blocks = [block.copy() for block in channel.blocks()]  # a view would keep its whole buffer
    return replace(channel, blocks=partial(iter, blocks))
