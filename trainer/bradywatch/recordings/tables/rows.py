"""Telling a table's rows from the comments, status lines and footer among them."""

import re
from collections.abc import Iterable, Iterator

from bradywatch.recordings.account import Account
from bradywatch.recordings.roles import HEART_ROLES, role_of
from bradywatch.recordings.tables.cells import is_missing, is_value
from bradywatch.recordings.tables.header import is_comment
from bradywatch.recordings.tables.layout import Layout
from bradywatch.recordings.tables.serial_logs import is_page_title
from bradywatch.recordings.tables.sheet import Line, line_error

Row = tuple[int, list[str]]  # line number and cells
TOTALS = {"total", "totals", "grand total", "average"}
_STATUS = re.compile(
    r"(?i)\W*(end|eof|stop(ped)?|halted|done|finished|paused?|resumed?|(re)?start(ed)?|ready"
    r"|(dis|re)?connected|summary|mean|median|min|max)\W*"
    r"|[^\w]*[^\W\d]{2}.*[\s:=].*|[*=_~]{3,}"
)


def is_status(cell: str) -> bool:
    """Whether the text is a message, such as `Collection halted`, and no damaged number."""
    return bool(_STATUS.fullmatch(cell)) and not is_value(cell.partition(": ")[0])


class RowFilter:
    """Gives the rows of the lines that it is shown, each with a cell for every column.

    A line that is neither a row nor plainly a message is refused, unless no row follows it.
    With `is_strict`, as for labels, every line that holds a value is a row. With
    `follows_headers`, a later header may put the columns in another order.
    """

    def __init__(
        self,
        layout: Layout,
        source: object,
        account: Account,
        *,
        is_strict: bool = False,
        follows_headers: bool = False,
    ) -> None:
        self._layout, self._source, self._account = layout, source, account
        self._header, self._is_strict = list(layout.names), is_strict
        firsts = (cells[0].strip("'") for cells in layout.head)
        self._leads_with_value = any(map(is_value, firsts))
        self._n_filled = len([name for name in self._header if name])
        self._takes_more = role_of(self._header[-1]) == "rr"  # several intervals, unquoted
        self._doubtful: Line | None = None
        self._first_passed: Line | None = None
        self._n_passed = self._n_repeats = 0
        self._message = Line(0, "")
        self._follows_headers = follows_headers
        self._latest_header = self._header

    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        if self._layout.is_serial_log:
            return self._logged_rows(lines)
        return self._table_rows(lines)

    def _logged_rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        """A serial line garbles a row now and then. Every row has its time, so none is shifted."""
        assert self._layout.parse
        for line in lines:
            if cells := self._layout.parse(line):
                yield line.number, cells
            elif not is_page_title(line):
                self._note_passed(line)

    def _table_rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        width = len(self._header)
        for line in lines:
            cells = self._layout.cells(line)
            first = cells[0]
            is_plain = first[:1].isdecimal() and first[-1].isdecimal()
            if not (is_plain and (len(cells) > 1 or width == 1)) and self._passes(line, cells):
                yield from self._in_place_of_values(line)
                continue
            self.row_follows()
            if self._latest_header is not self._header:
                named = dict(zip(self._latest_header, cells, strict=False))
                cells = [named.get(name, "") for name in self._header]
            elif len(cells) != width:
                cells = self._fitted(line, cells)
            yield line.number, cells

    def _in_place_of_values(self, line: Line) -> Iterator[Row]:
        """A message that comes on line after line, such as `Check leads`, takes a sample's time."""
        is_repeat = line.text == self._message.text and line.number - self._message.number == 1
        self._n_repeats = self._n_repeats + 1 if is_repeat else 0
        if is_repeat and not (self._is_strict or self._doubtful or is_comment(line)):
            for each in [self._message, line] if self._n_repeats == 1 else [line]:
                yield each.number, [""] * len(self._header)
        self._message = line

    def all_rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        yield from self.rows(lines)
        self.finish()

    def row_follows(self) -> None:
        if line := self._doubtful:
            first = line.cells(self._layout.separator)[0]
            cause = f"{first[:40]!r} is not a number or a time, and more rows follow it"
            raise line_error(self._source, line.number, cause)

    def finish(self) -> None:
        if line := self._first_passed:
            more = f", as are {self._n_passed - 1} more" if self._n_passed > 1 else ""
            cause = f"{line.text.strip(' ,;')[:50]!r} is no row and is passed over{more}"
            self._account.warn(line_error(self._source, line.number, cause))

    def _passes(self, line: Line, cells: list[str]) -> bool:
        first = cells[0]
        if cells == self._header:
            self._latest_header = self._header
            return True
        if self._follows_headers and self._is_reordering(cells):
            self._latest_header = cells
            return True
        if is_comment(line) or first.lower().rstrip(":") in TOTALS:
            return True
        if not self._is_message(line, cells):
            return False
        self._note_passed(line)
        return True

    def _note_passed(self, line: Line) -> None:
        self._first_passed = self._first_passed or line
        self._n_passed += 1

    def _is_message(self, line: Line, cells: list[str]) -> bool:
        """Whether the line is no row. One that may be a damaged row is noted as doubtful."""
        first = cells[0]
        if self._is_strict:
            is_alone = self._n_filled > 1 and not any(cells[1:])
            return is_alone and is_status(first) and not is_value(first)
        if self._is_lone_text(cells):
            return True
        if not self._leads_with_value or is_missing(first):
            return False
        if is_status(first):
            return True
        is_phrase = bool(re.search(r"\d\s+[^\W\d]{4}", first)) and ":" not in first
        if is_value(first) or (self._n_filled == 1 and not is_phrase):
            return False
        if any(map(is_value, cells[1:])) or re.search(r"\d", first) or _is_another_header(cells):
            self._doubtful = self._doubtful or line
        return True

    def _is_lone_text(self, cells: list[str]) -> bool:
        """Whether a wide table's line is only a message, which may have a time, or is cut short."""
        first = cells[0]
        if self._n_filled == 1 or any(cells[1:]) or is_missing(first) or not self._layout.head:
            return False
        is_unlike = first[0].isalpha() and self._layout.head[0][0][:1].isdecimal()
        is_message = re.search(r"[^\W\d]{3}\W*$", first) or re.fullmatch(r"[\d:]+:\d?", first)
        return (is_unlike and is_status(first.rpartition(" ")[0])) or (
            len(cells) == 1 and bool(is_message)
        )

    def _is_reordering(self, cells: list[str]) -> bool:
        """Whether this is a header with the same time column, and no heart rate by a new name."""
        known = {cell for cell in cells if role_of(cell) in ("hr", "rr")}
        is_alike = bool(known & set(self._header)) or not known
        return cells[0] == self._header[0] and _is_another_header(cells) and is_alike

    def _fitted(self, line: Line, cells: list[str]) -> list[str]:
        width = len(self._header)
        more = [cell for cell in cells[width:] if cell]
        if more and not (self._layout.has_free_text or more[0].startswith("#")):
            if not self._takes_more:
                cause = f"{len(cells)} cells under a header of {width}"
                raise line_error(self._source, line.number, cause)
            return [*cells[: width - 1], ";".join([cells[width - 1], *more])]
        return cells[:width] + [""] * (width - len(cells))


def _is_another_header(cells: list[str]) -> bool:
    return len([cell for cell in cells if role_of(cell) in HEART_ROLES]) > 1
