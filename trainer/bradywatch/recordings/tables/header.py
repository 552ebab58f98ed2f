"""Which of the lines above a run of rows is their header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from bradywatch.recordings.account import Account, Reason
from bradywatch.recordings.roles import role_of
from bradywatch.recordings.tables.cells import SPREADSHEET_ERROR, is_missing, is_value
from bradywatch.recordings.tables.layout import IsKnown, Layout, padded_rows, unnamed
from bradywatch.recordings.tables.rules import Question, Verdict
from bradywatch.recordings.tables.separators import SEPARATOR, FirstRows, is_one_name
from bradywatch.recordings.tables.sheet import SPACES, Line
from bradywatch.recordings.tables.units import as_units, is_unit

SURE_ROWS = 10  # so many like rows are the table, and no summary above it
MOST_LINES_ABOVE_ROWS = 4  # the header, and lines of units and status below it
_KEY = re.compile(r"(?i)[^(\[]*[:=]\s*")
_DATE = re.compile(r"\d{1,4}([/.-])\w{1,3}\1\d{2,4}")


class Shape(NamedTuple):
    """What the rows of one table share."""

    first_value: int  # the place of the first cell that is no text
    width: int  # 0 for rows that begin with a value, as those may differ in width


LEADS_WITH_A_VALUE = Shape(0, 0)


def is_comment(line: Line) -> bool:
    return line.text.startswith("#") and not SPREADSHEET_ERROR.match(line.text)


def shape_of(line: Line) -> Shape | None:
    """None for a line that is no row."""
    cells = [cell.strip("'") for cell in line.cells(line.separator())]
    if is_comment(line) or _KEY.fullmatch(cells[0]):
        return None
    if not (any(map(is_value, cells)) or all(map(is_missing, cells))):
        return None
    first = next(index for index, cell in enumerate(cells) if is_missing(cell) or is_value(cell))
    return Shape(first, len(cells)) if first else LEADS_WITH_A_VALUE


def names_on(line: Line, separator: str, width: int) -> list[str]:
    """Where spaces set the columns, a name keeps its unit and, if there is room, its own spaces."""
    text = line.text.lstrip("#% ")
    if separator != SPACES:
        return [name.strip("'") for name in Line(line.number, text).cells(separator)]
    widely_spaced = re.split(r"\s{2,}|\t", text.strip())
    if len(widely_spaced) >= width:
        return widely_spaced
    words = re.findall(r'"[^"]*"|\S+(?: [(\[#]\S*)?', text)
    return [word.strip("\"'") for word in words]


def _width(cells: Sequence[str]) -> int:
    """Without empty cells and a comment at the end."""
    filled = (i for i, cell in enumerate(cells) if cell and (is_missing(cell) or cell[0] != "#"))
    return max(filled, default=0) + 1


def _is_a_title(names: Sequence[str], width: int) -> bool:
    """Whether a line is a title or a setting, such as `Gain: 200`, and no header."""
    first = names[0]
    if _KEY.fullmatch(first):
        return True
    if len(names) == 1:
        is_setting = _KEY.match(first) or re.search(r"[:=] *\d[\d.]*$", first)
        return bool(is_setting) or (width > 1 and not is_one_name(first))
    return len(names) == 2 and first.lower() in ("lead", "unit")


def _with_date_name(names: list[str], first_row: Sequence[str]) -> list[str]:
    """Where spaces set the columns, the one name `Time` may stand over a date and a time."""
    is_date_and_time = len(first_row) > 1 and _DATE.fullmatch(first_row[0]) and ":" in first_row[1]
    has_one_name = role_of(names[0]) in ("time", "date") and "time" not in map(role_of, names[1:])
    if is_date_and_time and has_one_name:
        return ["date", "time", *names[1:]]
    return names


class HeaderChoice(NamedTuple):
    """One way to read the rows."""

    layout: Layout
    header: Line | None
    reasons: Sequence[Reason]  # for its separator


@dataclass(frozen=True)
class RunOfRows:
    above: Sequence[Line]
    rows: Sequence[Line]
    is_known: IsKnown
    has_rate: bool

    @cached_property
    def candidates(self) -> list[HeaderChoice]:
        """A layout for each line that could be the header, the nearest first."""
        reach = min(len(self.above), MOST_LINES_ABOVE_ROWS)
        found = (self._under(self.above[-count:]) for count in range(1, reach + 1))
        return [each for each in found if each]

    def _under(self, above: Sequence[Line]) -> HeaderChoice | None:
        """The layout if the first of these lines is the header. The others may give units."""
        header, *between = above
        trial = Account(is_quiet=True)
        separator = SEPARATOR.answer(FirstRows(header, self.rows, self.has_rate), trial)
        first_row = [cell.strip("'") for cell in self.rows[0].cells(separator)]
        width = _width(first_row)
        names = names_on(header, separator, width)
        if not names or any(map(is_value, names)) or _is_a_title(names, width):
            return None
        if not shape_of(Line(0, "\t".join(first_row) or "-")):
            return None
        if separator == SPACES:
            names = _with_date_name(names, first_row)
        first_line, units = header.number + 1, []
        for line in between:
            if found := as_units(names_on(line, separator, width)):
                first_line, units = line.number + 1, found
                break
        head = padded_rows(self.rows, separator, len(names))
        layout = Layout(first_line, separator, names, head, units=units)
        return HeaderChoice(layout, header, list(trial.reasons.values()))


def _line_of(candidate: HeaderChoice) -> str:
    return f"line {candidate.header.number}" if candidate.header else "no line"


def _names_every_column(layout: Layout) -> bool:
    return len(layout.names) >= _width(layout.head[0])


def known_names_stand_above(run: RunOfRows) -> Verdict[HeaderChoice] | None:
    """`ms`, `bpm` and `mV` are known names too, but do not count here, as they may be units."""
    for candidate in run.candidates:
        layout = candidate.layout
        pairs = zip(layout.names, layout.headings, strict=True)
        if run.is_known([heading for name, heading in pairs if not is_unit(name)]):
            return Verdict(candidate, f"{_line_of(candidate)} has known names")
    return None


def names_stand_above_their_units(run: RunOfRows) -> Verdict[HeaderChoice] | None:
    for candidate in run.candidates:
        layout = candidate.layout
        is_a_pair = len(layout.units) == len(layout.names) or candidate.header == run.above[-2:][0]
        if layout.units and is_a_pair and _names_every_column(layout):
            return Verdict(candidate, f"{_line_of(candidate)} has a row of units below it")
    return None


def only_units_stand_above(run: RunOfRows) -> Verdict[HeaderChoice] | None:
    for candidate in run.candidates:
        if run.is_known(candidate.layout.headings):
            return Verdict(candidate, f"{_line_of(candidate)} has units, and no names are above it")
    return None


def unknown_names_stand_directly_above(run: RunOfRows) -> Verdict[HeaderChoice] | None:
    for candidate in run.candidates:
        if candidate.header == run.above[-1] and _names_every_column(candidate.layout):
            return Verdict(candidate, f"{_line_of(candidate)} has a name for every column")
    return None


def no_line_names_the_columns(run: RunOfRows) -> Verdict[HeaderChoice]:
    trial = Account(is_quiet=True)
    separator = SEPARATOR.answer(FirstRows(None, run.rows, run.has_rate), trial)
    width = max(_width(row.cells(separator)) for row in run.rows[:SURE_ROWS])
    head = padded_rows(run.rows, separator, width)
    layout = Layout(run.rows[0].number, separator, unnamed(width), head, has_header=False)
    candidate = HeaderChoice(layout, None, list(trial.reasons.values()))
    return Verdict(candidate, "no line above the rows names their columns")


HEADER: Question[RunOfRows, HeaderChoice] = Question(
    "header",
    (
        known_names_stand_above,
        names_stand_above_their_units,
        only_units_stand_above,
        unknown_names_stand_directly_above,
        no_line_names_the_columns,
    ),
)
