"""The window detector's integer tables, and the range analysis that makes them safe."""

import math

import numpy as np
from numpy.typing import NDArray

from bradywatch_codegen.errors import InputError
from bradywatch_codegen.logmath import LOG_ZERO, Q8, to_q8
from bradywatch_codegen.window.parameters import Competitor, WindowDetector

# With centred values within +-2047, these keep every sum of the scorer within int32_t
# (docs/fixed-point.md). The firmware checks the same bounds before it runs a model.
MAX_WEIGHT = 1 << 17
MAX_OFFSET = 1 << 29
MAX_PEAK = 1 << 13
MAX_SHIFT = 24


def encode(detector: WindowDetector) -> list[int]:
    front = detector.front_end
    words = [front.samples, front.baseline, front.delay, front.hop]
    words += [int(detector.algorithm == "max-plus"), len(detector.models), front.step_ms]
    words += [len(front.edges_ms), *front.edges_ms, *front.levels_ms]
    for model, threshold in zip(detector.models, (0.0, *detector.thresholds), strict=True):
        if abs(threshold) * Q8 > -LOG_ZERO:
            raise InputError(f"threshold {threshold:g} is beyond +-{-LOG_ZERO // Q8} nats")
        words += [model.n_states, to_q8(threshold), *_tables(model, front.samples)]
    return words


def _tables(model: Competitor, samples: int) -> list[int]:
    durations = np.pad(model.durations, ((0, 0), (0, samples)))
    survival = np.cumsum(durations[:, ::-1], axis=1)[:, ::-1]
    words = _logs(model.start) + _logs(model.transitions.T)
    for state, (mean, covariance) in enumerate(zip(model.means, model.covariances, strict=True)):
        words += _emission(mean, covariance, f"state {state} of {model.name!r}")
    return words + _logs(durations[:, :samples]) + _logs(survival[:, :samples])


def _logs(probabilities: NDArray[np.float64]) -> list[int]:
    return [to_q8(math.log(min(p, 1))) if p > 0 else LOG_ZERO for p in probabilities.ravel()]


def _emission(mean: NDArray[np.float64], covariance: NDArray[np.float64], name: str) -> list[int]:
    """The density's peak and a whitening transform, with as many fractional bits as fit."""
    n = len(mean)
    root = np.linalg.cholesky(covariance)
    peak = to_q8(-0.5 * n * math.log(2 * math.pi) - float(np.log(root.diagonal()).sum()))
    whitening = np.zeros((2, 2))
    whitening[:n, :n] = np.linalg.inv(root)
    for shift in range(MAX_SHIFT, 0, -1):
        weights = np.floor(whitening * Q8 * 2**shift + 0.5)
        offsets = np.floor(weights[:, :n] @ mean + 0.5)
        if abs(weights).max() <= MAX_WEIGHT and abs(offsets).max() <= MAX_OFFSET:
            if abs(peak) > MAX_PEAK:
                break
            row = [weights[0, 0], offsets[0], weights[1, 0], weights[1, 1], offsets[1]]
            return [peak, shift, *map(int, row)]
    raise InputError(
        f"{name} could overflow 32 bits: its mean is {mean.tolist()} ms "
        f"and its standard deviations are {root.diagonal().tolist()} ms"
    )
