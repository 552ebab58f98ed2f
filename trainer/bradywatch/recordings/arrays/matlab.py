"""MATLAB's .mat files, with the exports of LabChart and BIOPAC."""

import io
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bradywatch.recordings.arrays.hdf5 import hdf5_contents
from bradywatch.recordings.arrays.matlab_sizes import refuse_oversized
from bradywatch.recordings.arrays.stored_arrays import Hdf5File, Variable, in_memory, is_hdf5
from bradywatch.recordings.arrays.variables import Variables
from bradywatch.recordings.clock import DAY_S
from bradywatch.recordings.limits import refuse_large
from bradywatch.recordings.roles import role_of
from bradywatch.recordings.storage import Stored
from bradywatch.recordings.tables.array_sheet import Array
from bradywatch_codegen.errors import InputError

DEEPEST_STRUCT = 4
UNIX_DAY, CENTURY_DAYS = 719_529, 36_525  # 1 January 1970 as a serial date


def _leaves(name: str, value: object, depth: int = 0) -> Iterator[tuple[str, Array]]:
    """The plain arrays in a variable. A struct's are named `struct.field`."""
    if not isinstance(value, np.ndarray) or depth > DEEPEST_STRUCT:
        return
    if value.dtype.names:
        for field in value.dtype.names if value.size == 1 else ():
            yield from _leaves(f"{name}.{field}", value[field].item(), depth + 1)
    elif not value.dtype.hasobject:
        yield name, value
    elif value.size == 1:
        yield from _leaves(name, value.item(), depth + 1)
    elif all(isinstance(c, np.ndarray) and c.dtype.kind == "U" for c in value.flat):
        yield name, np.array(["".join(cell.flat) for cell in value.flat])


def _of_labchart(variables: dict[str, Array], path: Path) -> dict[str, Array]:
    """LabChart lays its channels end to end in `data`, and says where each begins."""
    starts, ends, rates = (variables[name] for name in ("datastart", "dataend", "samplerate"))
    data, rate_hz = variables["data"].ravel(), rates.max()
    days = variables.get("blocktimes", np.zeros(starts.shape[1])).ravel()
    firsts = np.rint((days - days[0]) * DAY_S * rate_hz).astype(np.int64)
    channels = {}
    for title, *spans, own_hz in zip(variables["titles"], starts, ends, rates, strict=True):
        if (own_hz == rate_hz).all():
            blocks = [data[int(a) - 1 : int(b)] for a, b in zip(*spans, strict=True)]
            channels[title.strip()] = _placed(blocks, firsts.tolist(), path)
    return channels | {"fs": np.array(rate_hz)}


def _placed(blocks: list[Array], firsts: list[int], path: Path) -> Array:
    """The blocks from these samples on, with gaps between them."""
    parts, n_samples = [], 0
    for block, first in zip(blocks, firsts, strict=True):
        n_absent = max(0, first - n_samples)
        n_samples += n_absent + len(block)
        refuse_large(f"{path}, with its gaps filled,", np.float64().nbytes * n_samples)
        parts += [np.full(n_absent, np.nan), block]
    return np.concatenate(parts)


def _with_dates(name: str, variable: Variable) -> Variable:
    """MATLAB's serial dates count days."""
    if role_of(name) != "time" or variable.dtype.kind != "f" or variable.size < 2:
        return variable
    days = in_memory(variable) - UNIX_DAY
    if not (0 < days.min() < CENTURY_DAYS and np.ptp(days) < days.size / 100):
        return variable
    return np.asarray(np.rint(days * DAY_S * 1000), np.int64).view("datetime64[ms]")


def _up_to_version_7(content: bytes, path: Path) -> dict[str, Variable]:
    from scipy.io import loadmat

    refuse_oversized(content, path)
    with warnings.catch_warnings(action="ignore"):  # of variables that it cannot read
        loaded = loadmat(io.BytesIO(content))
    return {
        key: array
        for name, value in loaded.items()
        if not name.startswith("__")
        for key, array in _leaves(name, value)
    }


def _load(stored: Stored) -> dict[str, Variable]:
    if is_hdf5(stored):  # as version 7.3 is
        found = hdf5_contents(Hdf5File(stored)).variables
        found = {name.replace("/", "."): variable for name, variable in found.items()}
    else:
        found = _up_to_version_7(stored.whole(), stored.path)
    variables = {name: _with_dates(name, variable) for name, variable in found.items()}
    if {"datastart", "dataend"} <= variables.keys():
        arrays = {name: in_memory(variable) for name, variable in variables.items()}
        return {**_of_labchart(arrays, stored.path)}
    period, unit = variables.get("isi"), variables.get("isi_units")  # as BIOPAC calls them
    if period is not None and unit is not None and in_memory(unit).tolist() == ["ms"]:
        variables["fs"] = np.array(1000 / in_memory(period).item())
    return variables


def matlab_contents(path: Path) -> Variables:
    try:
        return Variables(_load(Stored(path)), {})
    except InputError:
        raise
    except Exception as error:  # SciPy passes on whatever a damaged field makes numpy raise
        raise InputError(f"{path} is no readable MATLAB file: {error}") from None
