"""What the integer layer asks of a method. It mirrors `struct bw_detector` in the C."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, Generic, NamedTuple, Protocol, Self, TypeVar

from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.alarms import (
    ASYSTOLE_ALARM,
    BRADYCARDIA_ALARM,
    SIGNAL_LOSS_ALARM,
    AlarmKind,
)
from bradywatch_codegen.methods.inputs import HEART, ModelInputs
from bradywatch_codegen.methods.sections import Section
from bradywatch_codegen.stream import UNKNOWN, Inputs

Scored = tuple[int, int] | None  # a new score and state, if any


class Unreadable(NamedTuple):
    """A `Scored` from a rhythm that the detector cannot read."""

    score: int
    state: int


class DetectorInput(NamedTuple):
    """What a detector is given at one step, as `bw_detector_input` in the C describes it."""

    kind: int
    value: int  # an interval, scaled so that the limit looks like 100 bpm, or a side input's own
    interval_ms: int = 0  # not scaled
    limit_bpm: int = 0
    evidence: int = UNKNOWN
    follows_void: bool = False


class Detector(Protocol):
    """The parameters that a method has learned."""

    @property
    def on_device(self) -> bool:
        """Whether the firmware can run it."""

    @property
    def side_inputs(self) -> tuple[int, ...]:
        """The kinds of input that it reads beside ticks, beats and rates."""

    def shifted(self, nats: float) -> Self: ...

    def to_json(self) -> dict[str, Any]: ...

    @classmethod
    def from_json(cls, fields: dict[str, Any], /) -> Self: ...


def take(words: Iterator[int], count: int) -> list[int]:
    """The next `count` words of a model's tables."""
    return list(islice(words, count))


class Reference(ABC):
    """A detector in plain Python integers, on tables that the firmware has accepted."""

    side_inputs: tuple[int, ...] = ()

    @abstractmethod
    def reset(self) -> None:
        """Forget all input."""

    @abstractmethod
    def step(self, kind: int, value: int) -> Any:
        """Take one input. The result is a `Scored`, or what `finish` turns into one."""

    def observe(self, given: DetectorInput) -> Any:
        """As `step`. Override it to read more of an input than its kind and value."""
        return self.step(given.kind, given.value)

    def finish(self, stepped: Iterator[Any]) -> Iterator[Scored]:
        """One result for each of `step`'s. Override it to compute the scores in batches."""
        return stepped


@dataclass(frozen=True)
class Stimuli:
    """How the simulated inputs of self-tests and worst cases have to suit a method."""

    # The board's own self-test; firmware/app/bw_self_test.c makes the same input.
    self_test_ms: int = 16_000
    self_test_has_rates: bool = True
    # The intervals of an export's test vector, if a bradycardia would not exercise the method.
    vector_rr_ms: Sequence[int] = ()
    # How many beats of rest fill all that the detector remembers.
    memory_beats: int = 60
    # The longest record that `verify` takes whole: two to three minutes' work for QEMU.
    longest_whole_s: int = 12 * 3600


class ExcerptRule(NamedTuple):
    """A record that is longer than `longest_whole_s` is cut to `length_s`."""

    longest_whole_s: float
    length_s: float
    starts_on_a_second: bool


class LaterLayout(NamedTuple):
    """A form of a method's tables that its first firmware could not read."""

    first_version: int  # of the words that may hold it
    description: str


Parameters = TypeVar("Parameters", bound=Detector)


class Kernel(Generic[Parameters]):
    """One method's integer side. The defaults suit a bradycardia method with no firmware."""

    name: str
    parameters: type[Parameters]
    number = 0  # BW_METHOD_ in the C, and the method's word in a packed model
    intake = HEART
    # Its score raises the first, and the monitor around it raises the others.
    alarms: tuple[AlarmKind, ...] = (BRADYCARDIA_ALARM, SIGNAL_LOSS_ALARM, ASYSTOLE_ALARM)
    subject = "preterm"  # whose beats to look for in an ECG
    stimuli = Stimuli()
    c_template = "c/library_detector.c.j2"  # gives model.c its detector
    takes_shapes = False  # whether its C may read R amplitude and QRS width

    def from_json(self, fields: dict[str, Any]) -> Parameters:
        """The detector that a model file holds."""
        return self.parameters.from_json(fields)

    def inputs(self, detector: Parameters) -> ModelInputs:
        return ModelInputs(self.intake, detector.side_inputs)

    @property
    def alarm(self) -> int:
        """The flag that its score raises."""
        return self.alarms[0].flag

    @property
    def has_limits(self) -> bool:
        """Whether the ward's limits apply to its models."""
        return any(kind.has_limits for kind in self.alarms)

    def encode(self, detector: Parameters) -> list[Section]:
        """The tables that the firmware reads. Refuses a detector that could overflow."""
        raise InputError(f"the firmware has no {self.name} detector")

    def reference(self, tables: list[int]) -> Reference:
        raise InputError(f"the firmware has no {self.name} detector")

    def later_layout(self, detector: Parameters) -> LaterLayout | None:
        """None if every firmware that has this method can read the detector's tables."""
        return None

    def latency_s(self, detector: Parameters) -> float:
        """How long before an output the moment lies that it tells of."""
        return 0

    def interface(self, detector: Parameters) -> dict[str, Any]:
        """What a program needs to know of its inputs and outputs, for an export's manifest."""
        return {}

    def interface_lines(self, detector: Parameters) -> list[tuple[str, str]]:
        """The same for a person, as labelled lines."""
        return []

    def excerpt(self, detector: Parameters, duration_s: float, n_inputs: int) -> ExcerptRule:
        """How much of a record `verify` takes, if it is not told."""
        return ExcerptRule(self.stimuli.longest_whole_s, length_s=3600, starts_on_a_second=True)

    def hardest_inputs(self, detector: Parameters) -> Inputs | None:
        """Input that gives the longest steps, if the method knows better than the usual one."""
        return None

    def costliest(self, detector: Parameters) -> Parameters:
        """A detector of the same shape that takes none of this one's short cuts."""
        return detector

    def micropython(self, detector: Parameters) -> dict[str, Any] | None:
        """The detector's `template` and the values that fill it, or None if there is no port."""
        return None
