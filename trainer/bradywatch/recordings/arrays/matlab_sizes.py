"""What a MATLAB file up to version 7 declares, checked before SciPy sets memory aside for it."""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

from bradywatch.recordings import limits
from bradywatch.recordings.storage import PIECE_BYTES
from bradywatch_codegen.errors import InputError

HEADER_BYTES, TAG_BYTES = 128, 8
MATRIX, COMPRESSED = 14, 15  # types of element
CELL, STRUCT, OBJECT, SPARSE, FUNCTION, OPAQUE = 1, 2, 3, 5, 16, 17  # classes of matrix
DEEPEST_MATRIX = 32


class _Checker:
    def __init__(self, path: Path, order: str) -> None:
        self._path, self._order = path, order
        self._n_bytes = self._n_cells = 0

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        """The type and the content of each. One of up to four bytes lies inside its tag."""
        at = 0
        while at + TAG_BYTES <= len(data):
            kind, n_bytes = struct.unpack_from(f"{self._order}2I", data, at)
            at += TAG_BYTES
            if n_inside := kind >> 16:
                yield kind & 0xFFFF, data[at - 4 : at][:n_inside]
                continue
            yield kind, data[at : at + n_bytes]
            at += n_bytes if kind == COMPRESSED else TAG_BYTES * math.ceil(n_bytes / TAG_BYTES)

    def _integers(self, data: memoryview) -> tuple[int, ...]:
        return struct.unpack_from(f"{self._order}{min(len(data) // 4, 64)}i", data)

    def _count(self, n_bytes: int) -> None:
        self._n_bytes += n_bytes
        limits.refuse_large(f"{self._path}, unpacked,", self._n_bytes)

    def _unpacked(self, packed: memoryview) -> memoryview:
        unpacker, unpacked = zlib.decompressobj(), bytearray()
        for first in range(0, len(packed), PIECE_BYTES):
            piece = bytes(packed[first : first + PIECE_BYTES])
            while piece and not unpacker.eof:
                more = unpacker.decompress(piece, PIECE_BYTES)
                self._count(len(more))
                unpacked += more
                piece = unpacker.unconsumed_tail
        return memoryview(unpacked)

    def check_file(self, content: memoryview) -> None:
        for kind, data in self._elements(content):
            if kind == COMPRESSED:
                self._check_matrices(self._elements(self._unpacked(data)), depth=0)
            else:
                self._count(len(data))
                self._check_matrices(iter([(kind, data)]), depth=0)

    def _check_matrices(self, elements: Iterator[tuple[int, memoryview]], depth: int) -> None:
        if depth > DEEPEST_MATRIX:
            raise InputError(f"{self._path} nests deeper than the limit of {DEEPEST_MATRIX}")
        for count, (kind, data) in enumerate(elements):
            if count > limits.MAX_CELLS:
                raise self._too_many_cells()
            if kind == MATRIX and len(data):
                self._check_matrix(self._elements(data), depth)

    def _check_matrix(self, parts: Iterator[tuple[int, memoryview]], depth: int) -> None:
        """Its parts are the flags, the dimensions, the name and then the values."""
        kind = self._integers(next(parts)[1])[0] & 0xFF
        if kind in (FUNCTION, OPAQUE):
            self._check_matrices(parts, depth + 1)
            return
        size = abs(math.prod(self._integers(next(parts)[1])))
        if kind not in (CELL, STRUCT, OBJECT):
            if kind != SPARSE:
                limits.refuse_large(f"{self._path}, with the size that it declares,", size)
            return
        self._n_cells += size * self._n_fields(kind, parts)
        if self._n_cells > limits.MAX_CELLS:
            raise self._too_many_cells()
        self._check_matrices(parts, depth + 1)

    def _n_fields(self, kind: int, parts: Iterator[tuple[int, memoryview]]) -> int:
        next(parts)  # the name
        if kind == CELL:
            return 1
        if kind == OBJECT:
            next(parts)  # the name of its class
        name_bytes = self._integers(next(parts)[1])[0]
        return max(1, len(next(parts)[1]) // max(1, name_bytes))

    def _too_many_cells(self) -> InputError:
        return InputError(
            f"{self._path} declares more cells than the limit of {limits.MAX_CELLS:,}"
        )


def refuse_oversized(content: bytes, path: Path) -> None:
    order = {b"IM": "<", b"MI": ">"}.get(content[HEADER_BYTES - 2 : HEADER_BYTES])
    if order is None:  # version 4 has only plain arrays, which SciPy checks against the file's size
        return
    try:
        _Checker(path, order).check_file(memoryview(content)[HEADER_BYTES:])
    except (StopIteration, IndexError, zlib.error):
        raise InputError(f"{path} is no readable MATLAB file: it is damaged or cut short") from None
