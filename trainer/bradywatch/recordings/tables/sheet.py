"""Rows and columns, whether they come from text or from arrays."""

import csv
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from bradywatch.recordings.tables.cells import is_missing
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError

SEPARATORS = "\t;|,"  # the comma last, because it may be a decimal comma
SPACES = " "
RUN_ROWS = 2**15


def line_error(source: object, number: int, cause: object) -> InputError:
    return InputError(f"{source}, line {number}: {cause}")


class Line(NamedTuple):
    """A line of text. Which separator splits it is settled by the table's layout."""

    number: int
    text: str

    def separator(self) -> str:
        unquoted = re.sub(r'"[^"]*"', "", self.text)
        return next((each for each in SEPARATORS if each in unquoted), SPACES)

    def cells(self, separator: str) -> list[str]:
        if '"' in self.text:
            text = self.text.strip() if separator == SPACES else self.text
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        elif separator != SPACES:
            cells = self.text.split(separator)
        elif self.text[:1].isalpha() and is_missing(self.text.strip()):  # such as Leads off
            cells = [self.text]
        else:
            cells = re.findall(r"\[[^\]]*\]|\S+", self.text)
        return [cell.strip() for cell in cells]


class LineRun(ABC):
    """Some thousands of consecutive lines."""

    @abstractmethod
    def lines(self) -> Iterator[Line]:
        """Those that hold something."""

    @abstractmethod
    def starting_at(self, line: int) -> "LineRun":
        """The same without the lines before this one."""

    def ends(self) -> tuple[Line, Line]:
        """The first line and the last."""
        lines = list(self.lines())
        return lines[0], lines[-1]

    def numbers(
        self, separator: str, width: int, indices: Sequence[int], clock: int | None
    ) -> list[Floats] | None:
        """These columns all at once, if every line is a row of plain numbers.

        The column `clock` holds clock times, and gives seconds from any origin.
        """
        return None


class Sheet(ABC):
    """A table that can be gone through again and again, and be sent to another process."""

    path: Path
    n_rows: int | None = None  # if it is known without reading them

    @abstractmethod
    def runs(self) -> Iterator[LineRun]: ...

    def lines(self) -> Iterator[Line]:
        for run in self.runs():
            yield from run.lines()

    def refuse_large(self) -> None:  # noqa: B027
        """For callers that keep every row."""


@dataclass(frozen=True)
class _ListedRun(LineRun):
    listed: Sequence[Line]

    def lines(self) -> Iterator[Line]:
        return iter(self.listed)

    def starting_at(self, line: int) -> LineRun:
        return _ListedRun([each for each in self.listed if each.number >= line])


class ListedSheet(Sheet):
    """Lines that were made from another sheet's, and keep their numbers."""

    def __init__(self, path: Path, lines: Sequence[Line]) -> None:
        self.path, self._lines = path, lines

    def runs(self) -> Iterator[LineRun]:
        for first in range(0, len(self._lines), RUN_ROWS):
            yield _ListedRun(self._lines[first : first + RUN_ROWS])
