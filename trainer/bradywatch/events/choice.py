"""Which kinds of alarm a user has asked for."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from bradywatch.events.alarms import Alarm
from bradywatch.recordings import Recording
from bradywatch.recordings.channels import ECG
from bradywatch.recordings.series import EVIDENCE
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.alarms import AlarmKind
from bradywatch_codegen.model import Model

ALL = "all"

KindsLike = str | Sequence[str] | None


@dataclass(frozen=True)
class AlarmChoice:
    named: tuple[AlarmKind, ...]  # those that were asked for by name, and so must be possible
    left_out: frozenset[str]

    @classmethod
    def of(cls, model: Model, kinds: KindsLike = None) -> Self:
        """`kinds` is None for the model's default kinds, "all", or names."""
        offered = {kind.name: kind for kind in model.kernel.alarms}
        if kinds is None:
            return cls((), frozenset(name for name in offered if not offered[name].is_default))
        names = _names(kinds)
        if names == [ALL]:
            return cls((), frozenset())
        if not any(kind.is_choosable for kind in offered.values()):
            raise InputError("`alarms` is for models of the heart: this one finds its own labels")
        if unknown := [name for name in names if name not in offered]:
            raise InputError(
                f"`alarms` names {unknown[0]!r}, but a {model.method} model has only "
                f"{', '.join(offered)}; or give {ALL} alone"
            )
        return cls(tuple(offered[name] for name in names), frozenset(offered.keys() - names))

    @property
    def needs_evidence(self) -> bool:
        return any(kind.needs_evidence for kind in self.named)

    def require_possible_in(self, recording: Recording) -> None:
        """An alarm that cannot sound must not seem to have stayed silent."""
        if not self.needs_evidence:
            return
        if recording.beats is None or EVIDENCE not in recording.beats.columns:
            raise InputError(
                f"{recording.name} cannot show an asystole, as missed beats would look the same: "
                "that takes an ECG (`from_ecg`), or beats that were corrected (`verified_beats`)"
            )
        if recording.beats.channel is not None and recording.followed(ECG) is None:
            raise InputError(
                f"{recording.name} cannot show an asystole, as a probe that is off would look "
                "the same in a pulse wave: that takes an ECG"
            )

    def among(self, alarms: Iterable[Alarm]) -> Iterator[Alarm]:
        return (alarm for alarm in alarms if alarm.kind not in self.left_out)


def _names(kinds: object) -> list[str]:
    listed = kinds.split(",") if isinstance(kinds, str) else kinds
    if not isinstance(listed, Sequence) or not listed or not all(type(n) is str for n in listed):
        raise InputError(f"`alarms` must be {ALL} or the names of kinds of alarm, not {kinds!r}")
    return [name.strip().lower() for name in listed]
