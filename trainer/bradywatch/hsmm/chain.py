"""The hidden process, and the calls into the C core."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bradywatch.hsmm._core import ffi, lib

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Chain:
    """Probabilities. With durations of one sample and self-transitions it is a plain HMM's."""

    start: Floats
    transitions: Floats
    durations: Floats

    def forward(self, emissions: Floats, lengths: Integers) -> Floats:
        return self._score(emissions, lengths, ffi.NULL)

    def viterbi(self, emissions: Floats, lengths: Integers) -> tuple[Floats, Integers]:
        path = np.empty(len(emissions), np.int64)
        return self._score(emissions, lengths, ffi.from_buffer("int64_t[]", path)), path

    def _score(self, emissions: Floats, lengths: Integers, path: object) -> Floats:
        def buffer(array: Floats) -> object:
            return ffi.from_buffer("double[]", np.ascontiguousarray(array, np.float64))

        survival = np.cumsum(self.durations[:, ::-1], axis=1)[:, ::-1]
        with np.errstate(divide="ignore"):
            logs = [
                buffer(np.log(p)) for p in (self.start, self.transitions, self.durations, survival)
            ]
        model = ffi.new("hsmm *", [*self.durations.shape, *logs])
        scores = np.empty(len(lengths))
        sizes = ffi.from_buffer("int64_t[]", lengths)
        if lib.hsmm_score(model, buffer(emissions), sizes, len(lengths), buffer(scores), path):
            raise MemoryError("no memory for the semi-Markov recursion")
        return scores
