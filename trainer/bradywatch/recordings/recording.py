"""The one type that every reader gives."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bradywatch.recordings import from_arrays
from bradywatch.recordings.alignment import SignalGrid
from bradywatch.recordings.channels import ECG, HEART_RATE, Channel, Ecg, by_name
from bradywatch.recordings.ecg.waveform import as_ecg
from bradywatch.recordings.episode import Episode, Sounded
from bradywatch.recordings.fusing import FusedHeart, fuse
from bradywatch.recordings.numerics import VITAL_ROLES, Readings, Vitals, readings_of, rows_of
from bradywatch.recordings.released import (
    NOT_GIVEN,
    BeatShapes,
    Signals,
    merged_channels,
    merged_events,
    shapes_of,
    voids_of,
)
from bradywatch.recordings.series import BEATS, NOTICES, DeferredEvents, EventSeries
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError

__all__ = ["Episode", "Recording", "fused_heart", "has_beats"]


@dataclass(frozen=True, eq=False, repr=False, init=False, match_args=False)
class Recording:
    """One subject's channels, each at its own rate, with series of events and any labels.

    `read_recordings` makes one from a file, and the `from_` methods make one from arrays, lists or
    DataFrame columns. All times are seconds from the record's start.

    Each `from_` method takes `name` and `episodes`. An episode is an `Episode`, a mark in seconds,
    `(start_s, end_s)` or `(start_s, end_s, label)`; a DataFrame with those columns also serves.
    `episodes=None` says that the recording is unlabelled, and `[]` that none occurred.

    Attributes
    ----------
    channels : dict of Channel
        Every signal by its name, in the file's order. `channel` finds one by its role.
    events : dict of EventSeries
        Among them are the "beats", if the file lists any or has an ECG.
    episodes : tuple of Episode, or None
    start : datetime or None
        The clock's time at 0 s, where the file gives it.

    Examples
    --------
    >>> Recording.from_rr([400] * 150, name="cot 3", episodes=[30.0])
    <Recording 'cot 3': 60 s, 151 beats, 1 episode>
    """

    name: str
    duration_s: float
    channels: Mapping[str, Channel]
    events: Mapping[str, EventSeries]
    # What a model of signals reads: channels as they are stored, under the names that the user
    # asked for them by.
    chosen_signals: Mapping[str, Channel]
    episodes: tuple[Episode, ...] | None  # None: there are no labels; (): none occurred
    unreviewed_s: tuple[tuple[float, float], ...]  # spans that are neither episode nor rest
    apnea_minutes: NDArray[np.bool_] | None  # a night's labels
    sounded: tuple[Sounded, ...] | None  # of a board's log; None for any other recording
    start: datetime | None
    folder: Path | None  # where it was read from

    __match_args__ = (
        *("name", "duration_s", "beats_s", "vitals", "episodes", "ecg", "shapes", "latency_ms"),
        *("apnea_minutes", "signals", "start", "unreviewed_s", "voids_s", "sounded"),
    )

    # Released programs fix the order of the arguments. Those that default to NOT_GIVEN are the
    # older way to give channels and events.
    def __init__(
        self,
        name: str,
        duration_s: float,
        beats_s: Floats | None = NOT_GIVEN,
        vitals: Vitals | None = NOT_GIVEN,
        episodes: tuple[Episode, ...] | None = None,
        ecg: Ecg | None = NOT_GIVEN,
        shapes: BeatShapes | None = NOT_GIVEN,
        latency_ms: int = NOT_GIVEN,
        apnea_minutes: NDArray[np.bool_] | None = None,
        signals: Signals | None = NOT_GIVEN,
        start: datetime | None = None,
        unreviewed_s: tuple[tuple[float, float], ...] = (),
        voids_s: Floats | None = NOT_GIVEN,
        sounded: tuple[Sounded, ...] | None = None,
        *,
        folder: Path | None = None,
        channels: Mapping[str, Channel] | Iterable[Channel] = (),
        events: Mapping[str, EventSeries] | None = None,
        chosen_signals: Mapping[str, Channel] | None = None,
    ) -> None:
        if not isinstance(duration_s, Real) or not 0 <= float(duration_s) < np.inf:
            raise InputError(f"duration_s must be 0 or more seconds, not {duration_s!r}")
        older = {
            "beats_s": beats_s,
            "vitals": vitals,
            "ecg": ecg,
            "shapes": shapes,
            "latency_ms": latency_ms,
            "signals": signals,
            "voids_s": voids_s,
        }
        given = {key: value for key, value in older.items() if value is not NOT_GIVEN}
        channels, chosen_signals = merged_channels(by_name(channels), chosen_signals or {}, given)
        vars(self).update(
            name=name,
            duration_s=duration_s,
            channels=channels,
            events=merged_events({} if events is None else events, given),
            chosen_signals=chosen_signals,
            episodes=episodes,
            unreviewed_s=unreviewed_s,
            apnea_minutes=apnea_minutes,
            sounded=sounded,
            start=start,
            folder=folder,
        )
        # Each older argument reads back as the very object that was given.
        vars(self).update({key: value for key, value in given.items() if key != "beats_s"})

    def channel(self, role: str) -> Channel | None:
        """The best channel of a role, such as "ecg", "respiration" or "spo2"."""
        return next(iter(self.channels_of(role)), None)

    def followed(self, role: str) -> Channel | None:
        """The channel of a role that the detectors read, if they read any."""
        channel = self.channel(role)
        return None if channel is None or channel.is_spare else channel

    def channels_of(self, role: str) -> list[Channel]:
        """Every readable channel of a role. The one that is followed comes first."""
        found = [
            channel
            for channel in self.channels.values()
            if channel.role == role and not channel.why_unreadable
        ]
        return sorted(found, key=lambda channel: channel.is_spare)

    @property
    def beats(self) -> EventSeries | None:
        return self.events.get(BEATS)

    @property
    def beats_s(self) -> Floats | None:
        """The time of each beat."""
        return None if self.beats is None else self.beats.time_s

    @property
    def is_for_signals(self) -> bool:
        """Whether only the chosen signals were asked for. Any heart beside them waits unread."""
        if not self.chosen_signals:
            return False
        if isinstance(self.events, DeferredEvents):
            return True
        return self.beats is None and not any(map(self.followed, VITAL_ROLES))

    @cached_property
    def _fused(self) -> FusedHeart | None:
        if self.beats is None or self.beats.witnesses is None:
            return None
        return fuse(self.events, self.beats.witnesses, self.duration_s, self.name)

    @cached_property
    def heart_rate(self) -> Readings | None:
        """The times and values of a monitor's heart rate, in beats a minute."""
        channel = self.followed(HEART_RATE)
        return readings_of(channel) if channel else None

    @cached_property
    def vitals(self) -> Vitals | None:
        """The monitor's `hr`, `resp_rate` and `spo2` as rows, at the heart rate's times."""
        numerics = {role: channel for role in VITAL_ROLES if (channel := self.followed(role))}
        return rows_of(numerics) if numerics else None

    @cached_property
    def ecg(self) -> Ecg | None:
        """The lead that is followed, as the QRS detector takes it."""
        lead = self.followed(ECG)
        return as_ecg(lead) if lead else None

    @cached_property
    def signals(self) -> Signals | None:
        """The chosen signals in one array, held whole at the rate of the fastest."""
        if not self.chosen_signals:
            return None
        grid = SignalGrid.of(self.chosen_signals)
        return Signals(grid.names, grid.rate_hz, grid.whole(self.name))

    @cached_property
    def shapes(self) -> BeatShapes | None:
        """The columns `r_amplitude` and `qrs_ms` of the beats."""
        return shapes_of(self.beats)

    @cached_property
    def latency_ms(self) -> int:
        """The time from each beat to when the QRS detector reported it."""
        return 0 if self.beats is None else self.beats.latency_ms

    @cached_property
    def voids_s(self) -> Floats | None:
        """The times at which the QRS detector voided the open interval."""
        return voids_of(self.events.get(NOTICES))

    def __repr__(self) -> str:
        length_s = self.duration_s
        parts = [f"{length_s:.0f} s" if length_s < 3600 else f"{length_s / 3600:.1f} h"]
        if not self.is_for_signals:
            parts += self._describe_heart()
        if self.chosen_signals:
            grid = SignalGrid.of(self.chosen_signals)
            parts.append(f"signals ({', '.join(grid.names)}) at {grid.rate_hz:g} Hz")
        if self.episodes is not None:
            noun = "episode" if len(self.episodes) == 1 else "episodes"
            parts.append(f"{len(self.episodes)} {noun}")
        if self.apnea_minutes is not None:
            parts.append(f"{len(self.apnea_minutes)} labelled minutes")
        return f"<Recording {self.name!r}: {', '.join(parts)}>"

    def _describe_heart(self) -> list[str]:
        parts = [] if self.beats is None else [f"{len(self.beats):,} beats"]
        n_others = len(self.channels) - len(self.chosen_signals)
        if lead := self.followed(ECG):
            parts.append(f"ECG at {lead.rate_hz:g} Hz")
            n_others -= 1
        if roles := [role for role in VITAL_ROLES if self.followed(role)]:
            parts.append(f"monitor ({', '.join(roles)})")
            n_others -= len(roles)
        if n_others > 0:
            parts.append("1 other channel" if n_others == 1 else f"{n_others} other channels")
        return parts

    @staticmethod
    def from_rr(
        rr_ms: ArrayLike,
        *,
        name: str = "recording",
        episodes: Any = None,
        verified_beats: bool = False,
    ) -> "Recording":
        """A recording of beats, from the intervals between them. The first beat is at 0 s.

        Parameters
        ----------
        rr_ms : array-like
            Every interval in order, in milliseconds.
        verified_beats : bool
            A person has corrected the beats, so no long interval is a missed beat.

        Examples
        --------
        >>> Recording.from_rr([400, 410, 390]).beats_s.tolist()
        [0.0, 0.4, 0.81, 1.2]
        """
        return _labelled(name, from_arrays.of_intervals(rr_ms, verified_beats), episodes)

    @staticmethod
    def from_beats(
        times_s: ArrayLike,
        *,
        name: str = "recording",
        episodes: Any = None,
        verified_beats: bool = False,
    ) -> "Recording":
        """A recording of beats, from their times.

        Parameters
        ----------
        times_s : array-like
            Rising seconds from the record's start, or timestamps. Divide sample numbers by the
            sampling rate first.
        verified_beats : bool
            A person has corrected the beats, so no long interval is a missed beat.

        Examples
        --------
        >>> Recording.from_beats([0.2, 0.6, 1.0])
        <Recording 'recording': 1 s, 3 beats>
        """
        return _labelled(name, from_arrays.of_beats(times_s, verified_beats), episodes)

    @staticmethod
    def from_ecg(
        samples: ArrayLike,
        rate_hz: float,
        *,
        subject: str = "preterm",
        name: str = "recording",
        episodes: Any = None,
    ) -> "Recording":
        """A recording of one ECG lead, with the beats that the firmware's QRS detector finds.

        Parameters
        ----------
        samples : array-like
            The lead in any unit and polarity. NaN is a gap.
        rate_hz : float
            The sampling rate.
        subject : {"preterm", "adult"}
            Whose beats to look for.

        Examples
        --------
        >>> import numpy as np
        >>> phase_s = np.arange(2500) / 250 % 0.4
        >>> lead = np.exp(-(((phase_s - 0.2) / 0.01) ** 2))
        >>> float(np.median(np.diff(Recording.from_ecg(lead, 250).beats_s)).round(2))
        0.4
        """
        return _labelled(name, from_arrays.of_ecg(samples, rate_hz, subject, name), episodes)

    @staticmethod
    def from_channels(
        channels: Mapping[str, tuple[Any, ...]],
        *,
        subject: str = "preterm",
        name: str = "recording",
        episodes: Any = None,
    ) -> "Recording":
        """A recording of several channels, each at its own rate. All of them start at 0 s.

        Their names give their roles, as they do in a file. The beats are found in the first ECG,
        and the alarms also draw on two more leads and a pulse wave.

        Parameters
        ----------
        channels : dict
            For each name, `(values, rate_hz)` or `(values, rate_hz, unit)`. NaN is a gap.
        subject : {"preterm", "adult"}
            Whose beats to look for.

        Examples
        --------
        >>> cot = Recording.from_channels({"HR": ([150] * 60, 1), "Resp": ([0.0] * 3000, 50)})
        >>> cot.channel("respiration")
        <Channel 'Resp': respiration, 50 Hz, 3,000 samples>
        """
        return _labelled(name, from_arrays.of_channels(channels, subject, name), episodes)

    @staticmethod
    def from_monitor(
        time_s: ArrayLike,
        hr: ArrayLike,
        resp_rate: ArrayLike | None = None,
        spo2: ArrayLike | None = None,
        *,
        name: str = "recording",
        episodes: Any = None,
    ) -> "Recording":
        """A recording of a bedside monitor's numerics. NaN is a missing value.

        Parameters
        ----------
        time_s : array-like
            Rising seconds from the record's start, or timestamps.
        hr, resp_rate, spo2 : array-like
            Beats a minute, breaths a minute and percent, one for each time.

        Examples
        --------
        >>> Recording.from_monitor([0, 2, 4], [150, 148, 151], spo2=[96, 96, 95])
        <Recording 'recording': 4 s, monitor (hr, spo2)>
        """
        channels = {"hr": hr, "resp_rate": resp_rate, "spo2": spo2}
        return _labelled(name, from_arrays.of_monitor(time_s, channels), episodes)

    @staticmethod
    def from_signals(
        values: Any,
        rate_hz: float,
        names: Sequence[str] | None = None,
        *,
        name: str = "recording",
        episodes: Any = None,
    ) -> "Recording":
        """A recording of any evenly sampled signals. NaN is a gap.

        Parameters
        ----------
        values : DataFrame, dict of array-like, or array-like of shape (samples, channels)
        rate_hz : float
            The sampling rate.
        names : sequence of str, optional
            The names of an array's channels, or the columns to take from a DataFrame or dict.

        Examples
        --------
        >>> Recording.from_signals({"ax": [0.1] * 100, "ay": [0.2] * 100}, 50)
        <Recording 'recording': 2 s, signals (ax, ay) at 50 Hz>
        """
        return _labelled(name, from_arrays.of_signals(values, rate_hz, names), episodes)


def _labelled(name: str, contents: from_arrays.Contents, episodes: Any) -> Recording:
    if not isinstance(name, str) or not name:
        raise InputError(f"name must be some text, not {name!r}")
    return Recording(
        name,
        contents.duration_s,
        channels=contents.channels,
        events=contents.events,
        chosen_signals=contents.chosen_signals,
        start=contents.start,
        episodes=from_arrays.episodes_within(contents.duration_s, episodes),
    )


def fused_heart(recording: Recording) -> FusedHeart | None:
    """The heart that the lead and its witnesses show together; None if it has no witnesses."""
    return recording._fused


def has_beats(recording: Recording) -> bool:
    """Whether a detector is given this recording's beats, and not its monitor's heart rate."""
    if recording.beats is None:
        return False
    return len(recording.beats) > 0 or recording.followed(HEART_RATE) is None
