"""Numbers as people, spreadsheets and instruments write them."""

import math
import re
from collections.abc import Iterable

LARGEST = 1e100  # beyond it, sums and squares may overflow
MISSING = {"", "na", "n/a", "nan", "null", "none", "?", "-?-", ".", "nat", "[]", "()"}
SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)")
# What an instrument prints in place of a value. The exclamation mark is an Arduino sketch's.
LEAD_OFF = re.compile(
    r"(?i)!+|\W*(lo[+-]?|(leads?|probe|sensor|electrodes?|finger)[ _-]?(is |are )?(off|out)"
    r"|no (signal|data|finger|pulse)|inop|invalid|out of range)( detected)?\W*"
)

_GROUPED = r"[+-]?[1-9]\d{{0,2}}(?:{0}\d{{3}})+(?:{1}\d*)?"
_COMMA_GROUPS = re.compile(_GROUPED.format(",", r"\."))
_POINT_GROUPS = re.compile(_GROUPED.format(r"\.", ","))
_TIME_OR_DATE = re.compile(r".{0,32}\d:\d\d.{0,32}|\d{1,4}([/.-])\w{1,3}\1\d{2,4}")
# The name of a column may give a time zone, as `time (01:00)` and `Time UTC+01:00` do.
_NAME_WITH_ZONE = re.compile(r"(?i)[^\W\d]\D*([(\[][^\d)\]]*|(utc|gmt) ?[+-])\d\d?:\d\d[)\]]?")
_WITH_UNIT = re.compile(r"(?i)(?<=\d)\s*(m?s|[mu\u03bc]?v|%|bpm|/min)$")
ALARM_MARK = "*"  # an oximeter puts it after a value that is beyond its alarm limits
_LIST_MARK = re.compile(r"\s*[;|]\s*|,?\s+")


class CellError(ValueError):
    """A cell cannot be read. The caller knows the file and the line."""


def is_missing(cell: str) -> bool:
    if cell[:1].isdecimal():
        return False
    if not cell.strip("-\u2013\u2014") or cell.lower() in MISSING:
        return True
    return bool(SPREADSHEET_ERROR.match(cell) or LEAD_OFF.fullmatch(cell))


def may_be_thousands(cell: str) -> bool:
    """Whether the cell is like 1,221, which `number` takes for a little over one."""
    return bool(re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell))


def split_unit(cell: str) -> tuple[str, str | None]:
    """`400 ms` as its number and unit."""
    match = cell[-1:].lower() == "s" and re.fullmatch(r"(.*\d)\s*(m?s)", cell.lower())
    return (match[1], match[2]) if match else (cell, None)


def number(cell: str) -> float:
    """A finite number. A lone comma or point is the decimal mark."""
    try:
        value = float(cell)
    except ValueError:
        text = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3})|^'", "", cell).replace("\u2212", "-")
        if accounting := re.fullmatch(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-", text):
            text = f"-{accounting[1] or accounting[2]}"
        if _COMMA_GROUPS.fullmatch(text) and ("." in text or text.count(",") > 1):
            text = text.replace(",", "")
        elif _POINT_GROUPS.fullmatch(text) and ("," in text or text.count(".") > 1):
            text = text.replace(".", "")
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = math.nan
    if not abs(value) < LARGEST:
        raise CellError(f"{cell[:40]!r} is not a number")
    return value


def has_thousands(column: Iterable[str]) -> bool:
    """Whether a column's 1,221 is over a thousand: all else is whole, and some in the hundreds."""
    cells = [cell.lstrip("+-\u2212") for cell in column if not is_missing(cell)]
    others = [cell for cell in cells if not may_be_thousands(cell)]
    is_whole = all(cell.isdecimal() and len(cell) <= 3 for cell in others)
    return is_whole and len(others) < len(cells) and any(len(cell) == 3 for cell in others)


def value_of(cell: str, thousands: bool = False) -> float:
    """A measurement: NaN if it is missing."""
    if is_missing(cell):
        return math.nan
    if not cell[-1].isdecimal():
        cell = _bare(cell)
    return number(re.sub("[.,]", "", cell) if thousands else cell)


def _bare(cell: str) -> str:
    """A measurement without its unit or alarm mark."""
    return _WITH_UNIT.sub("", cell.removesuffix(ALARM_MARK).rstrip())


def is_number(cell: str) -> bool:
    if ":" in cell:
        return False
    try:
        number(cell)
    except CellError:
        return False
    return True


def listed_numbers(cell: str, has_commas: bool = False) -> list[str]:
    """The numbers of a cell such as `400;399` or `[400, 399]`. Any other cell stays whole.

    A single comma with no space after it separates them only if `has_commas`.
    """
    if cell.isdecimal() or re.fullmatch(r"\d{1,2} \d{3}([.,]\d+)?", cell):  # 1 221 is one
        return [cell]
    is_tuple = cell[:1] == "(" and (", " in cell or cell.endswith(",)"))
    inner = cell.strip("()[]{} ;|" if is_tuple else "[]{} ;|")
    parts = _LIST_MARK.split(inner)
    commas_separate = has_commas or is_tuple or cell[:1] in "[{" or not is_number(inner)
    if len(parts) == 1 and commas_separate:
        parts = inner.rstrip(",").split(",")
    return parts if all(map(is_number, parts)) else [cell]


def is_value(cell: str) -> bool:
    """Whether the cell holds data: one or more numbers, a time or a date."""
    if not re.search(r"\d", cell) or cell == "1/min" or _NAME_WITH_ZONE.fullmatch(cell):
        return False
    first_number = listed_numbers(_bare(cell))[0]
    return is_number(first_number) or bool(_TIME_OR_DATE.fullmatch(cell))
