"""The window detector of docs/fixed-point.md in Python. It shares no code with the C.

Windows are scored side by side in arrays of 64-bit integers, so that hours can be checked, and so
that a 32-bit overflow in the C would show as a difference.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from bradywatch_codegen.logmath import LOG_ADD_TABLE, LOG_ZERO
from bradywatch_codegen.stream import BEAT, TICK

Integers = NDArray[np.int64]
_BONUS = np.array([*LOG_ADD_TABLE, 0])
_BATCH = 2048


def _log_add(a: Integers, b: Integers) -> Integers:
    result: Integers = np.maximum(a, b) + _BONUS.take(abs(a - b) >> 3, mode="clip")
    return result


def _clamp(value: int) -> int:
    return max(-2047, min(2047, value))


class _Hsmm:
    def __init__(self, words: Iterator[int], samples: int) -> None:
        def table(*shape: int) -> Integers:
            return np.array(list(islice(words, int(np.prod(shape)))), np.int64).reshape(shape)

        n, self.threshold = islice(words, 2)
        self.start, self.transition, self.emission = table(n), table(n, n), table(n, 7)
        self.duration, self.survival = table(n, samples), table(n, samples)

    def emissions(self, x: Integers, y: Integers) -> Integers:
        """Log-densities as [state, window]. Without a delayed copy, y's weights are 0."""
        peak, shift, a, b, c, d, e = self.emission.T[:, :, None]
        squares = sum(
            np.minimum((abs(whitened) + 2 ** (shift - 1)) >> shift, 16383) ** 2
            for whitened in (a * x - b, c * x + d * y - e)
        )
        result: Integers = peak - (squares + 256) // 512
        return result

    def likelihoods(self, windows: Integers, delay: int, max_plus: bool) -> Integers:
        join = np.maximum if max_plus else _log_add
        n, samples = self.duration.shape
        zero = np.full(len(windows), LOG_ZERO)
        # running[s]: the paths whose present state began at sample s, with its emissions so far
        running = np.zeros((samples, n, len(windows)), np.int64)
        running[0] = self.start[:, None]
        for t in range(samples):
            running[: t + 1] += self.emissions(windows[:, delay + t], windows[:, t])
            length = self.survival if t == samples - 1 else self.duration
            terms = (running[t - d] + length[:, d, None] for d in range(t + 1))
            ended = np.maximum(reduce(join, terms), LOG_ZERO)
            for j in range(n if t < samples - 1 else 0):
                arrivals = (ended[i] + self.transition[j, i] for i in range(n) if i != j)
                running[t + 1, j] = reduce(join, arrivals, zero)
        total: Integers = reduce(join, ended)
        return total


class Reference:
    """Turns steps into windows one by one; `scores` then takes them all."""

    def __init__(self, tables: Sequence[int]) -> None:
        words = iter(tables)
        self.samples, self.baseline, self.delay, self.hop = islice(words, 4)
        self.max_plus, n_models, self.step_ms, n_edges = islice(words, 4)
        self.edges = list(islice(words, n_edges))
        self.levels = list(islice(words, n_edges + 1 if n_edges else 0))
        self.models = [_Hsmm(words, self.samples) for _ in range(n_models)]
        self.reset()

    def reset(self) -> None:
        self.held_ms = self.suspects = 0
        self.history: list[int] = []
        self.n_windows = 0

    def step(self, kind: int, interval_ms: int) -> list[int] | None:
        """The window that is due to be scored, if any, led by the delayed copy's samples."""
        if kind != TICK:
            self._hold(kind, interval_ms)
            return None
        if not self.held_ms:
            return None
        span = self.samples + max(self.baseline, self.delay)
        self.history = [*self.history, self.held_ms][-span:]
        if len(self.history) < span:
            return None
        self.n_windows += 1
        if (self.n_windows - 1) % self.hop:
            return None
        before = self.history[: -self.samples][-self.baseline :]
        mean = (sum(before) + self.baseline // 2) // self.baseline
        recent = self.history[-self.samples - self.delay :]
        return [self._quantize(_clamp(rr_ms - mean)) for rr_ms in recent]

    def _hold(self, kind: int, interval_ms: int) -> None:
        too_long = 2 * interval_ms > 3 * self.held_ms and self.suspects < 1
        too_short = 8 * interval_ms < 7 * self.held_ms and self.suspects < 2
        if kind == BEAT and self.held_ms and (too_long or too_short):
            self.suspects += 1
        else:
            self.held_ms, self.suspects = interval_ms, 0

    def _quantize(self, value: int) -> int:
        if self.edges:
            return self.levels[bisect_right(self.edges, value)]
        magnitude = (abs(value) + self.step_ms // 2) // self.step_ms * self.step_ms
        return _clamp(magnitude if value >= 0 else -magnitude)

    def scores(self, windows: Iterable[Sequence[int]]) -> Iterator[int]:
        windows = iter(windows)
        while batch := list(islice(windows, _BATCH)):
            array = np.array(batch, np.int64)
            event, *rivals = (
                model.likelihoods(array, self.delay, bool(self.max_plus))
                + model.threshold * (k > 0)
                for k, model in enumerate(self.models)
            )
            yield from (event - np.max(rivals, axis=0)).tolist()
