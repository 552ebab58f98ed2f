"""What separates a table's cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from bradywatch.recordings.roles import QUALIFIED, meaning_of
from bradywatch.recordings.tables.cells import is_missing, is_number, is_value, number
from bradywatch.recordings.tables.layout import ONE_COLUMN
from bradywatch.recordings.tables.rules import Question, Verdict
from bradywatch.recordings.tables.sheet import SPACES, Line

FEWEST_COUNTED_ROWS = 4  # so many rising whole numbers count the rows
LARGEST_WHOLE_PART = 9  # of an ECG in millivolts; a larger number before a comma is a sample
_SPACED_NUMBERS = re.compile(r'\s*("?[+-]?\d+(,\d+)?"?(\s+|$)){2,}')
_VALUE_WITH_A_SPACE = re.compile(r"[^:]*\d:\d\d[\d:.]*( ?[APap][Mm])?|\S+ \D+")


@dataclass(frozen=True)
class FirstRows:
    header: Line | None
    rows: Sequence[Line]
    has_rate: bool  # the user gave a sampling rate

    @property
    def separator(self) -> str:
        """That of the first row which has any."""
        separators = (row.separator() for row in self.rows)
        return next((each for each in separators if each != SPACES), SPACES)


def is_one_name(text: str) -> bool:
    """Whether the whole text is a known name, though it may have spaces, as `RR interval` has."""
    meaning = meaning_of(re.sub(r"[(\[].*?[)\]]", "", text))
    return meaning is not None and meaning.rank < QUALIFIED


def header_and_rows_share_a_separator(first: FirstRows) -> Verdict[str] | None:
    header = first.header
    if header is None:
        return None
    separator = header.separator()
    if separator == SPACES or not any(separator in row.text for row in first.rows):
        return None
    reads_as_a_sentence = separator == "," and not re.search(r"\S,\S", header.text)
    if reads_as_a_sentence and not any(map(meaning_of, header.cells(separator))):
        return None
    return Verdict(separator, f"the header and the rows both hold {separator!r}")


def spaces_part_numbers_with_decimal_commas(first: FirstRows) -> Verdict[str] | None:
    if first.separator == "," and all(_SPACED_NUMBERS.fullmatch(row.text) for row in first.rows):
        return Verdict(SPACES, "spaces part the numbers, so their commas are decimal marks")
    return None


def each_row_is_one_number_with_a_comma(first: FirstRows) -> Verdict[str] | None:
    if first.separator == "," and _has_decimal_commas(first):
        return Verdict(ONE_COLUMN, "each row is one value, whose comma is a decimal mark")
    return None


def _has_decimal_commas(first: FirstRows) -> bool:
    """With no header to count columns by, 0,145 is one number, and a count and a value are two."""
    texts = [row.text.strip(' "') for row in first.rows]
    if not all(is_missing(text) or (text.count(",") < 2 and is_value(text)) for text in texts):
        return False
    pairs = [text.split(",") for text in texts]
    if not all(len(pair) == 2 and is_number(pair[0]) for pair in pairs):
        times_have_a_point = all(re.search(r":\d\d\.\d+,", text) for text in texts)
        return not times_have_a_point
    if not all(re.fullmatch(r"[+-]?\d+,\d+( ?m?s)?", text) for text in texts):
        return False
    before_commas = [number(before) for before, _ in pairs]
    is_rising = all(a < b for a, b in pairwise(before_commas))
    if is_rising and len(before_commas) >= FEWEST_COUNTED_ROWS:
        return False
    may_be_samples = first.has_rate and first.header is None
    return not (may_be_samples and max(map(abs, before_commas)) > LARGEST_WHOLE_PART)


def rows_hold_a_separator(first: FirstRows) -> Verdict[str] | None:
    if first.separator != SPACES:
        return Verdict(first.separator, f"the rows hold {first.separator!r}")
    return None


def spaces_part_most_rows(first: FirstRows) -> Verdict[str] | None:
    if first.header and is_one_name(first.header.text):
        return None
    text = first.rows[0].text
    if _VALUE_WITH_A_SPACE.fullmatch(text.strip()) and is_value(text):  # such as `400 ms`
        return None
    parted = [row for row in first.rows if len(row.cells(SPACES)) > 1]
    if len(parted) > len(first.rows) / 2:
        return Verdict(SPACES, "spaces part most rows")
    return None


def nothing_parts_the_rows(_: FirstRows) -> Verdict[str]:
    return Verdict(ONE_COLUMN, "there is none, so the table has one column")


SEPARATOR: Question[FirstRows, str] = Question(
    "separator",
    (
        header_and_rows_share_a_separator,
        spaces_part_numbers_with_decimal_commas,
        each_row_is_one_number_with_a_comma,
        rows_hold_a_separator,
        spaces_part_most_rows,
        nothing_parts_the_rows,
    ),
)
