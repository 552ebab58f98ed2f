"""Telling a table's rows from the comments, status lines and footer among them."""

from collections.abc import Iterable, Iterator

from bradywatch.recordings.account import Account
from bradywatch.recordings.roles import role_of
from bradywatch.recordings.tables.header import is_comment
from bradywatch.recordings.tables.layout import Layout
from bradywatch.recordings.tables.line_kinds import LINE_KIND, LineKind, OddLine, Surroundings
from bradywatch.recordings.tables.serial_logs import is_page_title
from bradywatch.recordings.tables.sheet import Line, line_error

Row = tuple[int, list[str]]  # line number and cells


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
        self._header = list(layout.names)
        self._around = Surroundings(layout, is_strict, follows_headers)
        self._trial = Account()  # it is told of every odd line, and the account of the first
        self._has_explained = False
        self._takes_more = role_of(self._header[-1]) == "rr"  # several intervals, unquoted
        self._doubtful: Line | None = None
        self._first_passed: Line | None = None
        self._n_passed = self._n_repeats = 0
        self._message = Line(0, "")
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
        if is_repeat and not (self._around.is_strict or self._doubtful or is_comment(line)):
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
        """Whether the line is no row."""
        kind = LINE_KIND.answer(OddLine(line, cells, self._around), self._trial)
        if kind is LineKind.ROW:
            return False
        if not self._has_explained:
            reason = self._trial.reasons[LINE_KIND.topic]
            self._account.explain(
                reason._replace(text=f"line {line.number} is no row: {reason.text}")
            )
            self._has_explained = True
        if kind is LineKind.HEADER:
            self._latest_header = self._header if cells == self._header else cells
        elif kind is not LineKind.REMARK:
            self._note_passed(line)
        if kind is LineKind.DOUBTFUL:
            self._doubtful = self._doubtful or line
        return True

    def _note_passed(self, line: Line) -> None:
        self._first_passed = self._first_passed or line
        self._n_passed += 1

    def _fitted(self, line: Line, cells: list[str]) -> list[str]:
        width = len(self._header)
        more = [cell for cell in cells[width:] if cell]
        if more and not (self._layout.has_free_text or more[0].startswith("#")):
            if not self._takes_more:
                cause = f"{len(cells)} cells under a header of {width}"
                raise line_error(self._source, line.number, cause)
            return [*cells[: width - 1], ";".join([cells[width - 1], *more])]
        return cells[:width] + [""] * (width - len(cells))
