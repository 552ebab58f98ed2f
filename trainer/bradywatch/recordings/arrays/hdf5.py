"""The variables of an HDF5 file, as h5py, pandas and MATLAB 7.3 write them.

Nothing is unpickled, and no link or dataset that leads to another file is followed.
"""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bradywatch.recordings.arrays.stored_arrays import (
    CfPacking,
    Hdf5File,
    StoredArray,
    Variable,
    in_memory,
)
from bradywatch.recordings.arrays.variables import Attributes, Variables
from bradywatch.recordings.limits import MAX_CELLS, MAX_DATASETS, MAX_FILE_BYTES, refuse_large
from bradywatch.recordings.storage import Stored
from bradywatch.recordings.tables.array_sheet import Array
from bradywatch_codegen.errors import InputError

SMALL_BYTES = 2**12  # names, units and rates are read at once
BEST_PACKING = 2000  # gzip packs at most 1032 bytes into one
DEEPEST_GROUP = 16
MATLAB_CLASS = "MATLAB_class"
# What MATLAB writes for an object, an empty array and a sparse one, none of which is read.
_MATLAB_SPECIALS = ("MATLAB_object_decode", "MATLAB_empty", "MATLAB_sparse")
_PANDAS_BLOCK = re.compile(r"(block\d+)_values")


def _plain(value: object) -> str | float | list[str] | None:
    array = np.asarray(value)
    if array.dtype.kind in "iuf":
        return float(array.flat[0]) if array.size == 1 else None
    if not all(isinstance(each, str | bytes) for each in array.flat):
        return None
    texts = [t.decode(errors="replace") if isinstance(t, bytes) else str(t) for t in array.flat]
    return texts[0] if len(texts) == 1 else texts


def _attributes(node: Any) -> Attributes:
    """Those that are a number, a text or a list of texts."""
    values = {name: _plain(node.attrs[name]) for name in node.attrs}
    return {name: value for name, value in values.items() if value is not None}


def _packing(dataset: Any) -> CfPacking | None:
    """None if the stored numbers are the values themselves."""
    if dataset.dtype.kind not in "iuf":
        return None
    stated = {
        name: value for name, value in _attributes(dataset).items() if isinstance(value, float)
    }
    markers = (stated[name] for name in ("_FillValue", "missing_value") if name in stated)
    packing = CfPacking(
        stated.get("scale_factor", 1.0),
        stated.get("add_offset", 0.0),
        tuple(marker for marker in markers if not math.isnan(marker)),
    )
    return None if packing == CfPacking(1.0, 0.0, ()) else packing


def _refuse_hollow(dataset: Any, file: Hdf5File) -> None:
    """A dataset may declare any size without holding a single value."""
    if dataset.is_virtual or dataset.external:
        raise InputError(f"{file.path} keeps {dataset.name} in other files, which are not opened")
    n_bytes = math.prod(dataset.shape) * dataset.dtype.itemsize
    if n_bytes > max(MAX_FILE_BYTES, BEST_PACKING * dataset.id.get_storage_size()):
        refuse_large(f"{file.path}, with the size that it declares for {dataset.name},", n_bytes)
    if dataset.chunks:
        refuse_large(f"{file.path}, unpacked,", math.prod(dataset.chunks) * dataset.dtype.itemsize)


def _matlab_texts(dataset: Any) -> Array:
    """The rows of a matrix of characters."""
    codes = np.atleast_2d(np.asarray(dataset[()], "<u2")).T
    return np.array([row.tobytes().decode("utf-16-le", "replace") for row in codes])


def _is_matlab_text(node: Any) -> bool:
    return bool(_attributes(node).get(MATLAB_CLASS) == "char")


def _has_unnamed_blocks(frame: Any) -> bool:
    return any(field.startswith("values_block_") for field in frame["table"].dtype.names or ())


class _Walker:
    def __init__(self, file: Hdf5File, opened: Any) -> None:
        self._file, self._opened = file, opened
        self._seen: set[object] = set()
        self.contents = Variables({}, {})

    def walk(self, name: str, node: Any, inherited: Attributes, depth: int = 0) -> None:
        """A dataset inherits the attributes of the groups that it lies in."""
        import h5py

        if node.id in self._seen or depth > DEEPEST_GROUP:
            return
        self._seen.add(node.id)
        if len(self._seen) > MAX_DATASETS:
            raise InputError(f"{self._file.path} is over the limit of {MAX_DATASETS:,} datasets")
        own = _attributes(node)
        # The nearest come last, also where they replace one of the same name.
        attributes = {**{key: value for key, value in inherited.items() if key not in own}, **own}
        if any(special in own for special in _MATLAB_SPECIALS):
            return
        if isinstance(node, h5py.Dataset) and node.shape is not None:
            _refuse_hollow(node, self._file)
            self._add_dataset(name, node, attributes, depth)
        elif own.get("pandas_type") in ("frame", "series"):
            self._add_frame(name, node)
        elif own.get("pandas_type") == "frame_table" and _has_unnamed_blocks(node):
            raise InputError(
                f"{self._file.path} has a frame in pandas's table format, whose names are pickled; "
                "save it with format='fixed' or data_columns=True"
            )
        elif isinstance(node, h5py.Group):
            for key, child in self._children(node):
                self.walk(f"{name}/{key}" if name else key, child, attributes, depth + 1)

    def _children(self, group: Any) -> Iterator[tuple[str, Any]]:
        import h5py

        for key in group:
            is_bookkeeping = key in ("#refs#", "#subsystem#", "_i_table")  # of MATLAB and pandas
            if not is_bookkeeping and isinstance(group.get(key, getlink=True), h5py.HardLink):
                yield key, group[key]

    def _add(self, name: str, variable: Variable, attributes: Attributes) -> None:
        is_small = variable.size * variable.dtype.itemsize <= SMALL_BYTES
        variable = in_memory(variable) if is_small else variable
        if isinstance(variable, np.ndarray) and variable.dtype.kind == "O":
            texts = _plain(variable)
            if texts is None:
                return
            variable = np.array(texts).reshape(variable.shape)
        self.contents.variables[name] = variable
        self.contents.attributes[name] = attributes

    def _stored(self, dataset: Any, is_transposed: bool = False) -> StoredArray:
        packing = _packing(dataset)
        dtype = np.dtype(np.float64) if packing else dataset.dtype
        return StoredArray(
            self._file, dataset.name, dataset.shape, dtype, is_transposed, packing=packing
        )

    def _add_dataset(self, name: str, dataset: Any, attributes: Attributes, depth: int) -> None:
        import h5py

        if h5py.check_ref_dtype(dataset.dtype):
            self._add_cells(name, dataset, attributes, depth)
        elif _is_matlab_text(dataset):
            refuse_large(f"{self._file.path}, unpacked,", 2 * dataset.size)
            self._add(name, _matlab_texts(dataset), attributes)
        elif dataset.dtype.kind != "O" or h5py.check_string_dtype(dataset.dtype):
            self._add(name, self._stored(dataset, MATLAB_CLASS in attributes), attributes)

    def _add_cells(self, name: str, dataset: Any, attributes: Attributes, depth: int) -> None:
        """A MATLAB cell array is read if it holds one array, or only texts."""
        if dataset.size > MAX_CELLS:
            raise InputError(f"{self._file.path} is over the limit of {MAX_CELLS:,} cells")
        references = np.ravel(dataset[()])
        if len(references) == 1 and references[0]:
            self.walk(name, self._opened[references[0]], attributes, depth + 1)
            return
        texts = []
        for reference in references:
            cell = self._opened[reference] if reference else None
            if cell is None or not _is_matlab_text(cell) or cell.size > SMALL_BYTES:
                return
            texts.append("" if "MATLAB_empty" in cell.attrs else "".join(_matlab_texts(cell)))
        self._add(name, np.array(texts), attributes)

    def _add_frame(self, name: str, group: Any) -> None:
        """The columns of numbers in a DataFrame or Series of pandas, and an index of times."""
        parts = {key: child for key, child in self._children(group) if hasattr(child, "dtype")}
        for part in parts.values():
            _refuse_hollow(part, self._file)
        columns = dict(self._frame_columns(name, parts))
        index = parts.get("axis1", parts.get("index"))
        if index is not None and "time" not in columns:
            times = _as_times(self._stored(index).whole(), str(_attributes(index).get("kind")))
            if times.dtype.kind in "mMf":
                columns["time"] = times
        for key, values in columns.items():
            self._add(f"{name}/{key}", values, {})

    def _frame_columns(self, name: str, parts: dict[str, Any]) -> Iterator[tuple[str, Array]]:
        for key, part in parts.items():
            if part.dtype.kind not in "iuf":
                continue
            if key == "values":
                yield name.rpartition("/")[2], self._stored(part).whole()
            elif block := _PANDAS_BLOCK.fullmatch(key):
                names = self._stored(parts[f"{block[1]}_items"]).whole().astype(str)
                kind = str(_attributes(part).get("value_type"))
                values = _as_times(self._stored(part).whole(), kind).reshape(-1, len(names))
                yield from zip(names.tolist(), values.T, strict=True)


def _as_times(values: Array, kind: str) -> Array:
    """pandas stores times as integers, and names their type beside them."""
    times = re.match(r"(datetime64|timedelta64)(?:\[(\w+))?", kind)
    return values.view(f"{times[1]}[{times[2] or 'ns'}]") if times else values


def hdf5_contents(file: Hdf5File) -> Variables:
    with file.open() as opened:
        walker = _Walker(file, opened)
        walker.walk("", opened, {})
        return walker.contents


def open_hdf5(path: Path) -> Variables:
    return hdf5_contents(Hdf5File(Stored(path)))
