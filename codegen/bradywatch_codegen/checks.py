"""Checks on values that come from a model file or an option."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bradywatch_codegen.errors import InputError


def require_integer(name: str, value: object, lowest: int, highest: int) -> None:
    if type(value) is not int or not lowest <= value <= highest:
        raise InputError(f"{name} must be a whole number from {lowest} to {highest}, not {value!r}")


def require_array(name: str, value: NDArray[Any], shape: tuple[int, ...]) -> None:
    if value.shape != shape:
        raise InputError(f"{name} has shape {value.shape}, not {shape}")
    if not np.isfinite(value).all():
        raise InputError(f"{name} holds a value that is not a finite number")


def require_distributions(name: str, value: NDArray[Any], shape: tuple[int, ...]) -> None:
    """Each row along the last axis is a probability distribution."""
    require_array(name, value, shape)
    if (value < 0).any() or not np.allclose(value.sum(axis=-1), 1, atol=1e-5):
        raise InputError(f"{name} must hold probabilities that sum to 1")
