"""What the integer layer asks of a method for signals, beyond any other."""

from abc import ABC, abstractmethod
from typing import Any, Self, TypeVar

import numpy as np

from bradywatch_codegen.arrays import Integers
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.inputs import SAMPLES, ModelInputs
from bradywatch_codegen.methods.kernel import ExcerptRule, Kernel
from bradywatch_codegen.methods.sections import Section, scalars
from bradywatch_codegen.methods.signals import records, reference
from bradywatch_codegen.methods.signals.scaling import SignalScaling
from bradywatch_codegen.stream import Inputs

# Signals come at any rate, so an excerpt is of so many values: 20 s of work for QEMU.
EXCERPT_VALUES = 30_000
LEAST_LAGS_IN_EXCERPT = 4


class SignalParameters(ABC):
    """The parameters of a model of signals."""

    scaling: SignalScaling
    rate_hz: float | None  # None: any

    on_device = True
    side_inputs: tuple[int, ...] = ()

    @property
    @abstractmethod
    def score_names(self) -> tuple[str, ...]:
        """Its labels, classes or states."""

    @property
    @abstractmethod
    def lag_samples(self) -> int:
        """An output tells of the moment that lies this far before the latest sample's end."""

    @property
    @abstractmethod
    def test_stretch(self) -> int:
        """The samples in a sixteenth of a test vector that is long enough to exercise it."""

    def hardest_samples(self) -> Integers:
        """[sample, channel], for any work that the test vector is too short to cause."""
        return np.zeros((0, len(self.scaling.names)), np.int64)

    def shifted(self, nats: float) -> Self:
        raise InputError("this model has no threshold")

    @abstractmethod
    def to_json(self) -> dict[str, Any]: ...

    @classmethod
    @abstractmethod
    def from_json(cls, fields: dict[str, Any], /) -> Self: ...


Parameters = TypeVar("Parameters", bound=SignalParameters)


class SignalKernel(Kernel[Parameters], ABC):
    """It takes samples where the others take beats, so it has a reference of another kind."""

    intake = SAMPLES
    sequence_reference: type[reference.SignalReference]

    def inputs(self, detector: Parameters) -> ModelInputs:
        return ModelInputs(self.intake, signals=detector.scaling.names)

    @abstractmethod
    def own_sections(self, detector: Parameters) -> list[Section]:
        """The tables after the common header."""

    def encode(self, detector: Parameters) -> list[Section]:
        header = {
            "channels": len(detector.scaling.names),
            "scores": len(detector.score_names),
            "a sixteenth of the test vector, samples": detector.test_stretch,
        }
        return [scalars("Signals", header), *self.own_sections(detector)]

    def latency_s(self, detector: Parameters) -> float:
        return detector.lag_samples / detector.rate_hz if detector.rate_hz else 0

    def interface(self, detector: Parameters) -> dict[str, Any]:
        return {
            "signals": detector.scaling.to_json(),
            "scores": list(detector.score_names),
            "rate_hz": detector.rate_hz,
            "lag_samples": detector.lag_samples,
        }

    def interface_lines(self, detector: Parameters) -> list[tuple[str, str]]:
        lines = [
            ("signals", ", ".join(detector.scaling.names)),
            ("scores", ", ".join(detector.score_names)),
        ]
        if detector.rate_hz:
            samples = f"{detector.lag_samples:,} samples at {detector.rate_hz:g} Hz"
            lines.append(("lag", f"{samples}, or {self.latency_s(detector):.4g} s"))
        return lines

    def excerpt(self, detector: Parameters, duration_s: float, n_inputs: int) -> ExcerptRule:
        length_s = duration_s * EXCERPT_VALUES / n_inputs
        length_s = max(length_s, LEAST_LAGS_IN_EXCERPT * self.latency_s(detector))
        return ExcerptRule(length_s, length_s, starts_on_a_second=False)

    def hardest_inputs(self, detector: Parameters) -> Inputs:
        """The test vector, and then what costs most in a long record."""
        samples = detector.hardest_samples()
        long_record = records.of_samples(samples, np.zeros(len(samples), np.int64))
        vector = records.known_vector(
            len(detector.scaling.names), len(detector.score_names), detector.test_stretch
        )
        return np.concatenate([vector, long_record])
