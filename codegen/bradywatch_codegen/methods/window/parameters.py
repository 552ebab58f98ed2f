"""The window detector as the model file holds it: floating point, in ms and nats."""

from dataclasses import asdict, dataclass, fields, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bradywatch_codegen.checks import require_array, require_distributions, require_integer
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.stream import QRS_WIDTH, R_AMPLITUDE

MAX_SAMPLES = 200
MAX_STATES = 32
MAX_MODELS = 8
MAX_EDGES = 1023
MAX_CENTRED_MS = 2047
ALGORITHMS = ("forward", "max-plus")
SHAPE_INPUTS = {"amplitude": R_AMPLITUDE, "qrs": QRS_WIDTH}
FEATURES = ("rr", *SHAPE_INPUTS)


def require_features(features: tuple[str, ...]) -> None:
    if "rr" not in features or not set(features) <= set(FEATURES):
        raise InputError(
            "the features must be rr, with or without amplitude and qrs, "
            f"not {','.join(map(str, features))!r}; name any other signals with `signals`"
        )


def require_algorithm(algorithm: str) -> None:
    if algorithm not in ALGORITHMS:
        raise InputError(f"algorithm must be forward or max-plus, not {algorithm!r}")


@dataclass(frozen=True)
class Preprocessing:
    """How beats, sampled at 10 Hz, become a window of observations. Lengths are in samples.

    With `edges_ms`, RR becomes the level between the edges around it; without, the nearest
    multiple of `step_ms`. A `delay` above 0 adds its delayed copy as a second feature. R amplitude,
    in percent, and QRS duration, in ms, come after those if `features` names them.
    """

    samples: int = 70
    baseline: int = 50
    delay: int = 0
    hop: int = 5
    step_ms: int = 1
    edges_ms: tuple[int, ...] = ()
    levels_ms: tuple[int, ...] = ()
    features: tuple[str, ...] = ("rr",)

    def __post_init__(self) -> None:
        require_features(self.features)
        require_integer("samples", self.samples, 2, MAX_SAMPLES)
        for name in ("baseline", "hop"):
            require_integer(name, getattr(self, name), 1, MAX_SAMPLES)
        require_integer("delay", self.delay, 0, MAX_SAMPLES)
        require_integer("step_ms", self.step_ms, 1, MAX_CENTRED_MS)
        require_integer("the number of quantizer edges", len(self.edges_ms), 0, MAX_EDGES)
        for value in (*self.edges_ms, *self.levels_ms):
            require_integer("a quantizer edge or level", value, -MAX_CENTRED_MS, MAX_CENTRED_MS)
        if any(a >= b for a, b in pairwise(self.edges_ms)):
            raise InputError("the quantizer's edges must rise")
        if len(self.levels_ms) != (len(self.edges_ms) + 1 if self.edges_ms else 0):
            raise InputError("the quantizer needs one level more than it has edges")

    @property
    def side_inputs(self) -> tuple[int, ...]:
        return tuple(kind for name, kind in SHAPE_INPUTS.items() if name in self.features)

    @property
    def n_rr_features(self) -> int:
        return 2 if self.delay else 1

    @property
    def n_features(self) -> int:
        return self.n_rr_features + len(self.side_inputs)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        values: dict[str, Any] = {field.name: data[field.name] for field in fields(cls)}
        values |= {key: tuple(data[key]) for key in ("edges_ms", "levels_ms", "features")}
        return cls(**values)


@dataclass(frozen=True, eq=False)
class Competitor:
    """One Gaussian HSMM. `durations[j, d - 1]` is the chance that state j lasts d samples."""

    name: str
    start: NDArray[np.float64]
    transitions: NDArray[np.float64]
    means: NDArray[np.float64]
    covariances: NDArray[np.float64]
    durations: NDArray[np.float64]

    @property
    def n_states(self) -> int:
        return len(self.start)

    def check(self, n_features: int) -> None:
        n = self.n_states
        require_integer(f"the number of states of {self.name!r}", n, 2, MAX_STATES)
        require_distributions("start", self.start, (n,))
        require_distributions("transitions", self.transitions, (n, n))
        require_distributions("durations", self.durations, (n, self.durations.shape[-1]))
        require_array("means", self.means, (n, n_features))
        require_array("covariances", self.covariances, (n, n_features, n_features))
        if self.transitions.diagonal().any():
            raise InputError("a semi-Markov state cannot pass to itself")
        symmetric = np.allclose(self.covariances, self.covariances.transpose(0, 2, 1))
        if not symmetric or (np.linalg.eigvalsh(self.covariances) <= 0).any():
            raise InputError("covariances must be symmetric and positive definite")

    def to_json(self) -> dict[str, Any]:
        return {"name": self.name} | {key: getattr(self, key).tolist() for key in _ARRAYS}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        return cls(str(data["name"]), *(np.array(data[key], float) for key in _ARRAYS))


_ARRAYS = [field.name for field in fields(Competitor) if field.name != "name"]


@dataclass(frozen=True, eq=False)
class WindowDetector:
    """`models[0]` is the event's. To alarm, it has to beat each rival by that one's threshold.

    A window that lacks a side input is scored on RR alone, against `thresholds_rr_alone`.
    With `screening`, a window that does not vote gets no exact score, which saves most of the work.
    """

    front_end: Preprocessing
    models: tuple[Competitor, ...]
    thresholds: tuple[float, ...]
    algorithm: str = "forward"
    screening: bool = True
    thresholds_rr_alone: tuple[float, ...] = ()

    on_device = True

    def __post_init__(self) -> None:
        require_integer("the number of competing models", len(self.models), 2, MAX_MODELS)
        require_array("thresholds", np.array(self.thresholds, float), (len(self.models) - 1,))
        spare = len(self.thresholds) if self.side_inputs else 0
        require_array("thresholds_rr_alone", np.array(self.thresholds_rr_alone, float), (spare,))
        if not isinstance(self.screening, bool):
            raise InputError(f"screening must be true or false, not {self.screening!r}")
        require_algorithm(self.algorithm)
        for model in self.models:
            model.check(self.front_end.n_features)

    @property
    def side_inputs(self) -> tuple[int, ...]:
        return self.front_end.side_inputs

    def shifted(self, nats: float) -> Self:
        return replace(
            self,
            thresholds=tuple(value + nats for value in self.thresholds),
            thresholds_rr_alone=tuple(value + nats for value in self.thresholds_rr_alone),
        )

    def unscreened(self) -> Self:
        """The same alarms, with a score for every window."""
        return replace(self, screening=False)

    def to_json(self) -> dict[str, Any]:
        return {
            "front_end": asdict(self.front_end),
            "algorithm": self.algorithm,
            "screening": self.screening,
            "thresholds": list(self.thresholds),
            "thresholds_rr_alone": list(self.thresholds_rr_alone),
            "models": [model.to_json() for model in self.models],
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        front = Preprocessing.from_json(data["front_end"])
        models = tuple(map(Competitor.from_json, data["models"]))
        usual, spare = (
            tuple(map(float, data[key])) for key in ("thresholds", "thresholds_rr_alone")
        )
        return cls(front, models, usual, data["algorithm"], data["screening"], spare)
