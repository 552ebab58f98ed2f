"""The firmware's own ECG front end on the desktop, through cffi."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from bradywatch_codegen._firmware import ffi, lib
from bradywatch_codegen.arrays import runs_of_samples
from bradywatch_codegen.ecg import SUBJECTS, check_settings
from bradywatch_codegen.stream import INPUT, Inputs

MOST_INPUTS_A_SECOND = 30  # ten ticks, and four for each of at most five beats


class FrontEnd:
    """A running front end. Its inputs do not depend on how the samples are split among pushes.

    Without `shapes` it gives no R amplitude or QRS width.
    """

    def __init__(self, rate_hz: int, subject: str, shapes: bool = True) -> None:
        check_settings(rate_hz, subject)
        self._rate_hz = int(rate_hz)
        self._ecg = ffi.new("bw_ecg *")
        start = lib.bw_ecg_init if shapes else lib.bw_ecg_init_beats
        start(self._ecg, self._rate_hz, SUBJECTS.index(subject))

    @property
    def quality(self) -> int:
        """From 100, while no beat can have gone unseen, to 0."""
        return int(lib.bw_ecg_quality(self._ecg))

    def push(self, samples: NDArray[np.int16]) -> Inputs:
        """The beats, side inputs, gaps and ticks that fall due during these samples.
        Those that a masked array masks are lost."""
        runs = runs_of_samples(samples)
        parts = [self.lose(len(run)) if is_lost else self._take(run) for run, is_lost in runs]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def _take(self, samples: NDArray[np.int16]) -> Inputs:
        block = ffi.from_buffer("int16_t[]", samples)
        return self._inputs(len(samples) // self._rate_hz, lib.push_samples, block, len(samples))

    def lose(self, count: int) -> Inputs:
        """The inputs that fall due while `count` samples are lost."""
        return self._inputs(count // self._rate_hz, lib.push_samples, ffi.NULL, count)

    def wait(self, elapsed_ms: int) -> Inputs:
        """The inputs that fall due while no sample comes."""
        return self._inputs(elapsed_ms // 1000, lib.wait_ms, elapsed_ms)

    def _inputs(self, seconds: int, function: Callable[..., int], *arguments: object) -> Inputs:
        inputs = np.empty(MOST_INPUTS_A_SECOND * (seconds + 2), INPUT)
        return inputs[: function(self._ecg, *arguments, ffi.from_buffer("bw_input[]", inputs))]
