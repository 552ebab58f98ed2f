"""Where a table's rows begin, what its columns are called, and what its preamble states."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import chain, islice, repeat

from bradywatch.recordings.account import Account
from bradywatch.recordings.channels import NoSignalError
from bradywatch.recordings.limits import MAX_TITLE_ROWS
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.tables.cells import is_number, number
from bradywatch.recordings.tables.sheet import Line

ROWS_TO_JUDGE = 50
ONE_COLUMN = ";"  # as a separator, it leaves decimal commas and spaces in their cell


class UnknownTableError(NoSignalError):
    """No row names a column that can be used."""


@dataclass(frozen=True)
class Preamble:
    """What the lines above the rows state."""

    instrument: str | None = None
    rate_hz: float | None = None
    start: datetime | None = None
    names: Sequence[str] = ()  # of the last columns
    units: Sequence[str] = ()
    mentions_ecg: bool = False
    is_even: bool = False  # the rows keep to the rate, however coarsely their times are written
    is_elapsed: bool = False  # times such as 0:01.250 count from the record's start
    starts_at_first_row: bool = False  # plain numbers count from midnight, or from a trigger
    date_order: str | None = None  # the instrument's usual one, for dates that do not show theirs


@dataclass(frozen=True)
class Layout:
    first_line: int
    separator: str
    names: Sequence[str]  # `column 1` and so on, if the file names none
    head: Sequence[list[str]]  # the first rows, each with a cell for every name
    preamble: Preamble = Preamble()
    units: Sequence[str] = ()  # from a row below the names, or from the preamble
    has_header: bool = True
    has_free_text: bool = False  # after a row's last cell
    # For rows that no separator splits: a line's cells, or None if it is not such a row.
    parse: Callable[[Line], list[str] | None] | None = None
    is_serial_log: bool = False  # every row has its time, and what `parse` rejects is no row

    @property
    def headings(self) -> list[str]:
        """The names with their units."""
        pairs = zip(self.names, chain(self.units, repeat("")), strict=False)
        return [f"{name} ({unit})" if name and unit else name for name, unit in pairs]

    def cells(self, line: Line) -> list[str]:
        parsed = self.parse(line) if self.parse else None
        return parsed or line.cells(self.separator)

    def first_cells(self, index: int) -> list[str]:
        return [cells[index] for cells in self.head]

    def first_numbers(self, index: int) -> list[float]:
        return [number(cells[index]) for cells in self.head if is_number(cells[index])]


def unnamed(width: int) -> list[str]:
    return [f"column {index + 1}" for index in range(width)]


def padded_rows(lines: Sequence[Line], separator: str, width: int) -> list[list[str]]:
    rows = (line.cells(separator) for line in lines[:ROWS_TO_JUDGE])
    return [cells + [""] * (width - len(cells)) for cells in rows]


class Lookahead:
    """Lines that are read only when they are asked for, as a live stream needs."""

    def __init__(self, lines: Iterator[Line]) -> None:
        self._lines = lines
        self._seen: list[Line] = []

    def first(self, count: int) -> list[Line]:
        self._seen += islice(self._lines, max(0, count - len(self._seen)))
        return self._seen[:count]

    def starting_at(self, number: int) -> Iterator[Line]:
        return chain([line for line in self._seen if line.number >= number], self._lines)


IsKnown = Callable[[Sequence[str]], bool]  # whether names head the kind of table that is wanted


@dataclass(frozen=True)
class Opening:
    """A table's first lines, from which its layout is found."""

    source: object
    ahead: Lookahead
    is_known: IsKnown
    options: ReadOptions
    account: Account
    n_lines: int = MAX_TITLE_ROWS + ROWS_TO_JUDGE  # of a live stream, only those that have come
    is_live: bool = False

    @property
    def lines(self) -> list[Line]:
        return self.ahead.first(self.n_lines)

    @property
    def first_line(self) -> Line:
        return self.ahead.first(1)[0]
