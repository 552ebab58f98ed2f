"""Named arrays of one length as a sheet."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from bradywatch.progress import track
from bradywatch.recordings.channels import BLOCK_SAMPLES
from bradywatch.recordings.limits import refuse_large
from bradywatch.recordings.tables.cells import LARGEST
from bradywatch.recordings.tables.sheet import RUN_ROWS, Line, LineRun, Sheet
from bradywatch_codegen.arrays import Floats

Array = NDArray[Any]
_CELLS_AT_ONCE = 256


class Sliceable(Protocol):
    """A vector in memory, or one that is read from its file a slice at a time."""

    @property
    def dtype(self) -> np.dtype[Any]: ...

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> Array: ...


def blocks_of(values: Sliceable) -> Iterator[Array]:
    for start in range(0, len(values), BLOCK_SAMPLES):
        yield values[start : start + BLOCK_SAMPLES]


def _text(value: object) -> str:
    if isinstance(value, list | np.ndarray):
        return " ".join(map(_text, value))
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    return "" if value is None else re.sub(r'[\s"\0]+', " ", str(value)).strip()


def _cells(column: Array) -> list[str]:
    if column.dtype.kind in "OSU":
        return list(map(_text, column))
    if column.dtype.kind == "f":
        return [np.format_float_positional(value, trim="-") for value in column]
    return list(column.astype(str))


@dataclass(frozen=True)
class _ArrayRun(LineRun):
    first: int
    titles: Sequence[Line]
    columns: Sequence[Array]

    def _rows(self, start: int, stop: int) -> Iterator[Line]:
        rows = zip(*(_cells(column[start:stop]) for column in self.columns), strict=True)
        return (Line(n, "\t".join(row) + "\t") for n, row in enumerate(rows, self.first + start))

    def lines(self) -> Iterator[Line]:
        yield from self.titles
        for start in range(0, len(self.columns[0]), _CELLS_AT_ONCE):
            yield from self._rows(start, start + _CELLS_AT_ONCE)

    def starting_at(self, line: int) -> LineRun:
        n_skipped = max(0, line - self.first)
        titles = [title for title in self.titles if title.number >= line]
        columns = [column[n_skipped:] for column in self.columns]
        return replace(self, first=self.first + n_skipped, titles=titles, columns=columns)

    def ends(self) -> tuple[Line, Line]:
        n_rows = len(self.columns[0])
        return next(self._rows(0, 1)), next(self._rows(n_rows - 1, n_rows))

    def numbers(
        self, separator: str, width: int, indices: Sequence[int], clock: int | None
    ) -> list[Floats] | None:
        found = []
        for index in indices:
            column = self.columns[index]
            if column.dtype.kind == "M" and index == clock:
                column = (column - column[:1]) / np.timedelta64(1, "s")
            if column.dtype.kind not in "iuf" or self.titles or not len(column):
                return None
            found.append(column.astype(np.float64))
        return None if any((np.abs(each) >= LARGEST).any() for each in found) else found


class ArraySheet(Sheet):
    """Row n of the arrays, from 1, is line n. A name may be empty only if all are."""

    def __init__(
        self,
        path: Path,
        columns: Mapping[str, Sliceable] | Sequence[Sliceable],
        titles: Sequence[str] = (),
    ) -> None:
        self.path = path
        is_named = isinstance(columns, Mapping)
        named = columns.items() if isinstance(columns, Mapping) else (("", c) for c in columns)
        names: list[str] = []
        self._columns: list[Sliceable] = []
        for name, column in named:
            is_duration = column.dtype.kind == "m"
            names.append(_text(f"{name} (s)" if is_duration else name))
            self._columns.append(column[:] / np.timedelta64(1, "s") if is_duration else column)
        self.n_rows = len(self._columns[0])
        texts = [*titles, "\t".join(names) + "\t"] if is_named else titles
        self._titles = [Line(number, text) for number, text in enumerate(texts, 1 - len(texts))]

    def refuse_large(self) -> None:
        n_bytes = sum(len(column) * column.dtype.itemsize for column in self._columns)
        refuse_large(f"{self.path}, unpacked,", n_bytes)

    def runs(self) -> Iterator[LineRun]:
        starts = range(0, len(self._columns[0]) or 1, RUN_ROWS)
        for start in track(starts, f"reading {self.path.name}", len(starts)):
            columns = [column[start : start + RUN_ROWS] for column in self._columns]
            yield _ArrayRun(1 + start, [] if start else self._titles, columns)
