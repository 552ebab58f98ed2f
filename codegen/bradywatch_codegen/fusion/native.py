"""The firmware's own fusion on the desktop, through cffi."""

import numpy as np
from numpy.typing import NDArray

from bradywatch_codegen._firmware import ffi, lib
from bradywatch_codegen.stream import INPUT, Inputs

MOST_FUSED_INPUTS = 3  # for each that goes in


class Fusion:
    """A running fusion. What it gives does not depend on how the inputs are split among pushes."""

    def __init__(self) -> None:
        self._fusion = ffi.new("bw_fusion *")
        lib.bw_fusion_init(self._fusion)

    def push(self, channels: NDArray[np.uint8], inputs: Inputs) -> tuple[Inputs, NDArray[np.uint8]]:
        """The monitor's inputs, and the channel that is followed at each."""
        fused = np.empty(MOST_FUSED_INPUTS * len(inputs), INPUT)
        followed = np.empty(len(fused), np.uint8)
        count = lib.push_fusion(
            self._fusion,
            ffi.from_buffer("uint8_t[]", np.ascontiguousarray(channels, np.uint8)),
            ffi.from_buffer("bw_input[]", np.ascontiguousarray(inputs, INPUT)),
            len(inputs),
            ffi.from_buffer("bw_input[]", fused),
            ffi.from_buffer("uint8_t[]", followed),
        )
        return fused[:count], followed[:count]
