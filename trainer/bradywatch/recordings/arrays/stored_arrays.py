"""The datasets of an HDF5 file, as arrays that stay in the file until they are read."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from bradywatch.recordings.limits import refuse_large
from bradywatch.recordings.storage import GZIP_MAGIC, Stored, opened
from bradywatch.recordings.tables.array_sheet import Array
from bradywatch_codegen.errors import InputError

SIGNATURE = b"\x89HDF\r\n\x1a\n"
SIGNATURE_PLACES = (0, 512)  # MATLAB puts a header of its own before it


def is_hdf5(stored: Stored) -> bool:
    head = stored.head(SIGNATURE_PLACES[-1] + len(SIGNATURE))
    return any(head.startswith(SIGNATURE, place) for place in SIGNATURE_PLACES)


class Hdf5File:
    """It is opened anew for each use, so that it can be sent to another process."""

    def __init__(self, stored: Stored) -> None:
        self.path: Path = stored.path
        self._content = None if _is_plain_file(self.path) else stored.whole()

    @contextmanager
    def open(self) -> Iterator[Any]:
        import h5py

        try:
            source = self.path if self._content is None else io.BytesIO(self._content)
            with h5py.File(source, "r", locking=False) as file:
                yield file
        except InputError:
            raise
        except (OSError, RuntimeError, KeyError, ValueError, TypeError, OverflowError) as error:
            raise InputError(f"{self.path} is no readable HDF5 file: {error}") from None


def _is_plain_file(path: Path) -> bool:
    """A pipe or a packed file cannot be read in any order."""
    if not path.is_file():
        return False
    with opened(path) as file:
        return file.read(len(GZIP_MAGIC)) != GZIP_MAGIC


@dataclass(frozen=True)
class CfPacking:
    """What a dataset's stored numbers mean, by the CF conventions of netCDF and xarray."""

    scale_factor: float
    add_offset: float
    missing_values: tuple[float, ...]

    def unpacked(self, stored: Array) -> Array:
        values = stored.astype(np.float64) * self.scale_factor + self.add_offset
        return np.where(np.isin(stored, self.missing_values), np.nan, values)


@dataclass(frozen=True)
class StoredColumn:
    """One series in a dataset. A slice of it is read from the file."""

    file: Hdf5File
    dataset: str
    n_values: int
    dtype: np.dtype[Any]
    place: tuple[
        int | None, ...
    ]  # its index on each axis, and None on the axis along which it runs
    field: str | None = None
    packing: CfPacking | None = None

    def __len__(self) -> int:
        return self.n_values

    def __getitem__(self, span: slice) -> Array:
        index = tuple(span if each is None else each for each in self.place)
        with self.file.open() as file:
            dataset = file[self.dataset]
            values: Array = (dataset.fields(self.field) if self.field else dataset)[index]
        return self.packing.unpacked(values) if self.packing else values


@dataclass(frozen=True)
class StoredArray:
    file: Hdf5File
    dataset: str
    stored_shape: tuple[int, ...]
    dtype: np.dtype[Any]
    is_transposed: bool = False  # MATLAB stores its arrays so
    field: str | None = None
    packing: CfPacking | None = None  # with one, `dtype` is that of the unpacked values

    @property
    def shape(self) -> tuple[int, ...]:
        return self.stored_shape[::-1] if self.is_transposed else self.stored_shape

    @property
    def size(self) -> int:
        return math.prod(self.stored_shape)

    def __getitem__(self, field: str) -> "StoredArray":
        return replace(self, dtype=self.dtype[field], field=field)

    def whole(self) -> Array:
        refuse_large(f"{self.file.path}, unpacked,", self.size * self.dtype.itemsize)
        with self.file.open() as file:
            dataset = file[self.dataset]
            values = np.asarray((dataset.fields(self.field) if self.field else dataset)[()])
        if self.packing:
            values = self.packing.unpacked(values)
        return values.T if self.is_transposed else values

    def columns(self) -> list[StoredColumn]:
        """The series that run along the longest axis. At most one other is longer than 1."""
        shape = self.stored_shape
        along = shape.index(max(shape))
        places: list[list[int | None]] = [
            list(index) for index in np.ndindex(*shape[:along], 1, *shape[along + 1 :])
        ]
        for place in places:
            place[along] = None
        return [
            StoredColumn(
                self.file,
                self.dataset,
                max(shape),
                self.dtype,
                tuple(place),
                self.field,
                self.packing,
            )
            for place in places
        ]


Variable = Array | StoredArray


def in_memory(variable: Variable) -> Array:
    return variable.whole() if isinstance(variable, StoredArray) else variable
