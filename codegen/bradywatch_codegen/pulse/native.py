"""The firmware's own pulse front end on the desktop, through cffi."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bradywatch_codegen._firmware import ffi, lib
from bradywatch_codegen.arrays import runs_of_samples
from bradywatch_codegen.pulse import check_rate
from bradywatch_codegen.stream import INPUT, Inputs

MOST_INPUTS_A_SECOND = 30  # ten ticks, and a beat and two notices for each of at most six pulses


class PulseFrontEnd:
    """A running front end. Its inputs do not depend on how the samples are split among pushes."""

    def __init__(self, rate_hz: int) -> None:
        check_rate(rate_hz)
        self._rate_hz, self._pulse = int(rate_hz), ffi.new("bw_pulse *")
        lib.bw_pulse_init(self._pulse, self._rate_hz)

    def push(self, samples: NDArray[np.int16]) -> Inputs:
        """The inputs that fall due during these samples. Those that are masked are lost."""
        parts = [
            self._inputs(ffi.NULL if is_lost else ffi.from_buffer("int16_t[]", run), len(run))
            for run, is_lost in runs_of_samples(samples)
        ]
        return np.concatenate(parts)

    def _inputs(self, samples: Any, count: int) -> Inputs:
        inputs = np.empty(MOST_INPUTS_A_SECOND * (count // self._rate_hz + 2), INPUT)
        room = ffi.from_buffer("bw_input[]", inputs)
        return inputs[: lib.push_pulse(self._pulse, samples, count, room)]
