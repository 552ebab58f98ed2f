"""What a line among a table's rows is, if it does not begin with a plain number."""

import re
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from bradywatch.recordings.roles import HEART_ROLES, role_of
from bradywatch.recordings.tables.cells import is_missing, is_value
from bradywatch.recordings.tables.header import is_comment
from bradywatch.recordings.tables.layout import Layout
from bradywatch.recordings.tables.rules import Question, Verdict
from bradywatch.recordings.tables.sheet import Line

TOTALS = {"total", "totals", "grand total", "average"}
_STATUS = re.compile(
    r"(?i)\W*(end|eof|stop(ped)?|halted|done|finished|paused?|resumed?|(re)?start(ed)?|ready"
    r"|(dis|re)?connected|summary|mean|median|min|max)\W*"
    r"|[^\w]*[^\W\d]{2}.*[\s:=].*|[*=_~]{3,}"
)
_ENDS_IN_A_WORD = re.compile(r"[^\W\d]{3}\W*$")
_CUT_CLOCK = re.compile(r"[\d:]+:\d?")
_NUMBER_AND_WORD = re.compile(r"\d\s+[^\W\d]{4}")


class LineKind(Enum):
    ROW = auto()
    HEADER = auto()  # the same again, or one that puts the columns in another order
    REMARK = auto()  # it is passed over without a word
    MESSAGE = auto()  # it is passed over with a warning
    DOUBTFUL = auto()  # it may be a damaged row, and is refused if any row follows


@dataclass(frozen=True)
class Surroundings:
    layout: Layout
    is_strict: bool  # as for labels, every line that holds a value is a row
    follows_headers: bool

    @cached_property
    def header(self) -> list[str]:
        return list(self.layout.names)

    @cached_property
    def has_one_name(self) -> bool:
        return len([name for name in self.header if name]) == 1

    @cached_property
    def rows_lead_with_a_value(self) -> bool:
        return any(is_value(cell.strip("'")) for cell in self.layout.first_cells(0))


class OddLine(NamedTuple):
    line: Line
    cells: list[str]
    around: Surroundings

    @property
    def first(self) -> str:
        return self.cells[0]

    @property
    def has_only_its_first_cell(self) -> bool:
        return not self.around.has_one_name and not any(self.cells[1:])


def is_status(cell: str) -> bool:
    """Whether the text is a message, such as `Collection halted`, and no damaged number."""
    return bool(_STATUS.fullmatch(cell)) and not is_value(cell.partition(": ")[0])


def _is_another_header(cells: list[str]) -> bool:
    return len([cell for cell in cells if role_of(cell) in HEART_ROLES]) > 1


def repeats_the_header(odd: OddLine) -> Verdict[LineKind] | None:
    if odd.cells == odd.around.header:
        return Verdict(LineKind.HEADER, "it repeats the header")
    return None


def reorders_the_columns(odd: OddLine) -> Verdict[LineKind] | None:
    """It must have the same time column, and no heart rate by a new name."""
    header = odd.around.header
    if not (
        odd.around.follows_headers and odd.first == header[0] and _is_another_header(odd.cells)
    ):
        return None
    hearts = {cell for cell in odd.cells if role_of(cell) in ("hr", "rr")}
    if hearts and not hearts & set(header):
        return None
    return Verdict(LineKind.HEADER, "it is a header that puts the columns in another order")


def is_a_comment_or_a_total(odd: OddLine) -> Verdict[LineKind] | None:
    if is_comment(odd.line) or odd.first.lower().rstrip(":") in TOTALS:
        return Verdict(LineKind.REMARK, "it is a comment or a total")
    return None


def every_value_makes_a_row(odd: OddLine) -> Verdict[LineKind] | None:
    if not odd.around.is_strict:
        return None
    if odd.has_only_its_first_cell and is_status(odd.first) and not is_value(odd.first):
        return Verdict(LineKind.MESSAGE, "it is only a message")
    return Verdict(LineKind.ROW, "it holds a value")


def is_a_lone_text_in_a_wide_table(odd: OddLine) -> Verdict[LineKind] | None:
    """A message may have a time before or after it, and a last row may be cut short."""
    first, head = odd.first, odd.around.layout.head
    if not (odd.has_only_its_first_cell and head) or is_missing(first):
        return None
    is_unlike_the_rows = first[0].isalpha() and head[0][0][:1].isdecimal()
    has_a_time_after = is_unlike_the_rows and is_status(first.rpartition(" ")[0])
    is_text_or_cut = _ENDS_IN_A_WORD.search(first) or _CUT_CLOCK.fullmatch(first)
    if has_a_time_after or (len(odd.cells) == 1 and is_text_or_cut):
        return Verdict(LineKind.MESSAGE, "it has no cell but its first, which is no value")
    return None


def begins_as_the_rows_may(odd: OddLine) -> Verdict[LineKind] | None:
    if not odd.around.rows_lead_with_a_value or is_missing(odd.first):
        return Verdict(LineKind.ROW, "rows may begin with a text or a dropout")
    return None


def begins_with_a_message(odd: OddLine) -> Verdict[LineKind] | None:
    if is_status(odd.first):
        return Verdict(LineKind.MESSAGE, "it begins with a message")
    return None


def begins_with_a_value(odd: OddLine) -> Verdict[LineKind] | None:
    """In a table of one column, a damaged number is a row too, so that it is refused."""
    is_a_phrase = _NUMBER_AND_WORD.search(odd.first) and ":" not in odd.first
    if is_value(odd.first) or (odd.around.has_one_name and not is_a_phrase):
        return Verdict(LineKind.ROW, "it begins with a value")
    return None


def may_be_a_damaged_row(odd: OddLine) -> Verdict[LineKind] | None:
    holds_data = any(map(is_value, odd.cells[1:])) or re.search(r"\d", odd.first)
    if holds_data or _is_another_header(odd.cells):
        return Verdict(LineKind.DOUBTFUL, "it may be a damaged row, or the start of a footer")
    return None


def holds_only_text(_: OddLine) -> Verdict[LineKind]:
    return Verdict(LineKind.MESSAGE, "it holds only text")


LINE_KIND: Question[OddLine, LineKind] = Question(
    "odd line",
    (
        repeats_the_header,
        reorders_the_columns,
        is_a_comment_or_a_total,
        every_value_makes_a_row,
        is_a_lone_text_in_a_wide_table,
        begins_as_the_rows_may,
        begins_with_a_message,
        begins_with_a_value,
        may_be_a_damaged_row,
        holds_only_text,
    ),
)
