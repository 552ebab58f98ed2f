"""What oximeters and microcontrollers print on a serial line.

A capture may begin in the middle of a row, and a terminal may add a title and its own times.
"""

import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import takewhile

from bradywatch.recordings.roles import HEART_ROLES, role_of
from bradywatch.recordings.tables.cells import is_missing
from bradywatch.recordings.tables.layout import ROWS_TO_JUDGE, Layout, Opening, Preamble
from bradywatch.recordings.tables.preamble import read_preamble
from bradywatch.recordings.tables.rules import Verdict
from bradywatch.recordings.tables.sheet import Line

KEYED_ROWS = 3  # with the same keys, which no preamble has
NELLCOR_NAMES = ("TIME", "%SPO2", "BPM", "PA", "Status")

_CLOCK = r"\d\d?:\d\d:\d\d"
_STAMP = rf"(?P<time>\d{{1,4}}[/.-]\w{{1,3}}[/.-]\d{{1,4}}[\s,;]+{_CLOCK})"
_MASIMO_ROW = re.compile(rf"(?<![\d/.-]){_STAMP}[\s,;]+(?P<fields>SN=.*SPO2=.*ALARM=.*)")
_MASIMO_FIELD = re.compile(r"([A-Z][A-Z\d]*)= *([^\s%,;]*)")
_NELLCOR_VALUE = r"\s+(\d{1,3}|-+) ?\*?"
_NELLCOR_ROW = re.compile(
    rf"(?<![\d/.-]){_STAMP}{_NELLCOR_VALUE * 3}(?P<status>(?:\s+[A-Z]{{2}})*)\s*$"
)
_NELLCOR_HEADER = re.compile(r"(?i)\bTIME\s+%\s?SPO2\s+(BPM|PR( ?\(bpm\))?)\s+PA\b")
_NELLCOR_DATE = re.compile(r"\d\d-[A-Za-z]{3}-\d\d ")
# The lines that a Nellcor oximeter repeats every page, and those that close a printout.
_NELLCOR_TITLE = re.compile(r"(?i)\bVERSION\b.*Limit:|SAT-S|RESP MODE|Output Complete")
_PAIR = re.compile(
    r"([A-Za-z][\w ()]{0,30}?) ?[:=]\s*([-+]?[\d.]+(?: ?(?:ms|bpm|%))?|--+)\*?[\s,;|]*"
)
_LEADING_STAMP = re.compile(rf"\[?((?:\d[\w/.-]+[ T])?{_CLOCK}(?:\.\d+)?)\]?(?: ->|[,;:])?\s+")


def is_page_title(line: Line) -> bool:
    """Whether an instrument prints the line among its rows as a matter of course."""
    return bool(_NELLCOR_HEADER.search(line.text) or _NELLCOR_TITLE.search(line.text))


def _log_layout(
    lines: Sequence[Line],
    names: Sequence[str],
    parse: Callable[[Line], list[str] | None],
    preamble: Preamble,
) -> Layout:
    """`lines` begin with the first row."""
    head = [cells for cells in map(parse, lines[:ROWS_TO_JUDGE]) if cells]
    return Layout(lines[0].number, "\t", names, head, preamble, parse=parse, is_serial_log=True)


def _masimo_fields(line: Line) -> dict[str, str]:
    """A value that the oximeter does not have is dashes, as in `--.-` or `+--`."""
    row = _MASIMO_ROW.search(line.text)
    if row is None:
        return {}
    fields = {"time": " ".join(re.split(r"[\s,;]+", row["time"]))}
    for key, value in _MASIMO_FIELD.findall(row["fields"]):
        if key in fields:  # two rows ran into one
            return {}
        fields[key] = value if value.strip("+-.") else ""
    return fields


def _masimo_cells(names: Sequence[str], line: Line) -> list[str] | None:
    fields = _masimo_fields(line)
    return [fields.get(name, "") for name in names] if "BPM" in fields else None


def masimo_serial_log(opening: Opening) -> Verdict[Layout] | None:
    lines = opening.lines
    for place, line in enumerate(lines):
        names = list(_masimo_fields(line))
        if "BPM" in names:
            first_field = re.findall(r"\d+", _masimo_fields(line)["time"])[0]
            preamble = Preamble("Masimo", date_order="mdy" if int(first_field) <= 12 else None)
            layout = _log_layout(lines[place:], names, partial(_masimo_cells, names), preamble)
            return Verdict(
                layout, f"line {line.number} has a Masimo oximeter's SN=, SPO2= and BPM="
            )
    return None


def _nellcor_cells(line: Line) -> list[str] | None:
    """The star after a value that is beyond an alarm limit is dropped."""
    row = _NELLCOR_ROW.search(line.text)
    return [" ".join(cell.split()) for cell in row.groups()] if row else None


def _names_heart_columns(line: Line) -> bool:
    return len([word for word in line.text.split() if role_of(word) in HEART_ROLES]) > 1


def nellcor_serial_log(opening: Opening) -> Verdict[Layout] | None:
    """A capture that begins below the header is known by its dates, as in 14-Mar-24."""
    lines = opening.lines
    place = next((place for place, line in enumerate(lines) if _nellcor_cells(line)), None)
    if place is None:
        return None
    if any(_NELLCOR_HEADER.search(line.text) for line in lines):
        reason = "the header TIME %SPO2 BPM PA is a Nellcor oximeter's"
    elif _NELLCOR_DATE.match(lines[place].text) and not any(
        map(_names_heart_columns, lines[:place])
    ):
        reason = "the rows have a Nellcor oximeter's date and three values"
    else:
        return None
    preamble = Preamble("Nellcor")
    return Verdict(_log_layout(lines[place:], NELLCOR_NAMES, _nellcor_cells, preamble), reason)


def _keyed_values(line: Line) -> dict[str, str]:
    """The values of a line such as `ECG:512,BPM:146`, and any time that a terminal adds."""
    stamp = _LEADING_STAMP.match(line.text)
    text = line.text[stamp.end() :] if stamp else line.text
    if _PAIR.sub("", text).strip():
        return {}
    values = dict(_PAIR.findall(text))
    return {"time": stamp[1], **values} if stamp else values


def _keyed_cells(names: Sequence[str], line: Line) -> list[str] | None:
    values = _keyed_values(line)
    return [values.get(name, "") for name in names] if values.keys() & names else None


def values_follow_their_names(opening: Opening) -> Verdict[Layout] | None:
    """Rows such as `ECG:512`, which an Arduino's plotter takes, or `SPO2=096 HR=150` of Nonin."""
    lines = opening.lines
    rows = [_keyed_values(line) for line in lines]
    for place in range(len(rows) - KEYED_ROWS + 1):
        names = list(rows[place])
        is_steady = all(list(row) == names for row in rows[place : place + KEYED_ROWS])
        if is_steady and opening.is_known([name for name in names if name != "time"]):
            head = [list(row.values()) for row in rows[place:] if list(row) == names]
            lead_off_marks = takewhile(lambda line: is_missing(line.text), reversed(lines[:place]))
            first_line = min(line.number for line in (lines[place], *lead_off_marks))
            preamble = read_preamble(lines[:place], opening.options.date_order)
            parse = partial(_keyed_cells, names)
            layout = Layout(first_line, ",", names, head[:ROWS_TO_JUDGE], preamble, parse=parse)
            return Verdict(layout, f"from line {lines[place].number}, each value follows its name")
    return None


RULES = (masimo_serial_log, nellcor_serial_log, values_follow_their_names)
