"""ELAN's annotations: its own XML, and the tables that it exports with or without a header."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from bradywatch.recordings.format import labels_only_format
from bradywatch.recordings.labels.events import Annotation, AnnotationFile
from bradywatch.recordings.labels.wording import wording_of
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.safe_xml import XmlReader, parse_xml
from bradywatch.recordings.storage import Stored
from bradywatch.recordings.tables.cells import CellError, number
from bradywatch.recordings.tables.qualifiers import NO
from bradywatch.recordings.tables.sheet import Line
from bradywatch_codegen.errors import InputError

ELAN = "ELAN"
# ELAN writes each time in any number of these forms. Frames are left out, as their rate is unknown.
UNIT_OF_FORM = {"ss.msec": "s", "hh:mm:ss.ms": None, "msec": "ms"}
TIME_HEADING = re.compile(r"(?i)(?P<role>begin time|end time|duration) - (?P<form>.+)")
NO_TIERS = ("file", "file path", "participant")
_FORMS = {
    "ss.msec": re.compile(r"\d+\.\d+"),
    "hh:mm:ss.ms": re.compile(r"\d+:\d\d:\d\d\.\d+"),
    "msec": re.compile(r"\d+"),
    "frames": re.compile(r"\d+:\d\d:\d\d[:;]\d\d"),
}
ROUNDING_S = 0.0025


def text_of(tier: str, annotation: str) -> str:
    """A tier may be named after the event, and its annotations be empty or only grade it."""
    if not annotation:
        return tier
    if wording_of(tier).events and annotation.lower() in NO:
        return f"{tier}: no"
    own = wording_of(annotation)
    if wording_of(tier).events and not (own.events or own.is_other):
        return f"{tier} {annotation}"
    return annotation


def file_in(cells: Sequence[str]) -> str:
    """An export of several files says in each row which one it is from."""
    paths = (cell for cell in cells if cell.lower().endswith(".eaf"))
    return re.split(r"[/\\]", next(paths, ""))[-1]


def _form_of(cell: str) -> str | None:
    return next((form for form, pattern in _FORMS.items() if pattern.fullmatch(cell)), None)


def _seconds(cell: str) -> float:
    if _form_of(cell) == "msec":
        return number(cell) / 1000
    return sum(number(part) * 60.0**place for place, part in enumerate(cell.split(":")[::-1]))


class ExportColumns(NamedTuple):
    """The places in a row of an export without a header, whose first cell is the tier."""

    begin: int
    end: int
    annotation: int
    unit: str | None


def export_columns(line: Line) -> ExportColumns | None:
    """None unless the line has ELAN's column for the participant, or its duration, or both."""
    cells: Sequence[str] = line.cells(line.separator())
    forms = [_form_of(cell) for cell in cells]
    if len(cells) < 5 or not cells[0] or forms[0]:
        return None
    has_participant = forms[1] is None
    begin = 2 if has_participant else 1
    form = forms[begin]
    if form not in UNIT_OF_FORM or form not in forms[begin + 1 :]:
        return None
    end = forms.index(form, begin + 1)
    n_forms, length_s = end - begin, _seconds(cells[end]) - _seconds(cells[begin])
    duration = end + n_forms
    has_duration = (
        duration < len(cells)
        and forms[duration] == form
        and abs(_seconds(cells[duration]) - length_s) < ROUNDING_S
    )
    is_tabbed = line.separator() == "\t"
    is_its_own = (has_participant and (is_tabbed or not cells[1])) or (
        is_tabbed and has_duration and form != "msec"
    )
    if not is_its_own or length_s < 0 or None in forms[begin:end]:
        return None
    annotation = duration + n_forms if has_duration else duration
    return ExportColumns(begin, end, annotation, UNIT_OF_FORM[form])


class _Tiers(XmlReader):
    """Collects the annotations that have times of their own."""

    def __init__(self) -> None:
        self._slots_s: dict[str, float] = {}
        self._tier = ""
        self._span_s: tuple[float, float] | None = None
        self.found: list[Annotation] = []
        self.is_elan = False
        self.media_origins_s: list[float] = []

    def open(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "ANNOTATION_DOCUMENT":
            self.is_elan = True
        elif tag == "TIME_SLOT" and "TIME_VALUE" in attributes:
            slot = attributes.get("TIME_SLOT_ID", "")
            self._slots_s[slot] = number(attributes["TIME_VALUE"]) / 1000
        elif tag.endswith("_DESCRIPTOR") and attributes.get("TIME_ORIGIN"):
            self.media_origins_s.append(number(attributes["TIME_ORIGIN"]) / 1000)
        elif tag == "TIER":
            self._tier = attributes.get("TIER_ID", "")
        elif tag == "ALIGNABLE_ANNOTATION":
            first, last = (self._slots_s.get(attributes.get(f"TIME_SLOT_REF{k}", "")) for k in "12")
            self._span_s = None if first is None or last is None else (first, last)
        elif tag == "REF_ANNOTATION":
            self._span_s = None

    def close(self, tag: str, text: str) -> None:
        if tag == "ANNOTATION_VALUE" and self._span_s:
            start_s, end_s = self._span_s
            if end_s < start_s:
                raise CellError("an annotation ends before it begins")
            self.found.append(Annotation(start_s, end_s - start_s, text_of(self._tier, text)))


def open_eaf(path: Path, options: ReadOptions) -> AnnotationFile:
    tiers = _Tiers()
    with Stored(path).open() as file:
        parse_xml(file, path, tiers)
    if not tiers.is_elan:
        raise InputError(f"{path} holds no ANNOTATION_DOCUMENT, as a file of ELAN does")
    # The file does not say which of its linked files, if any, began with the recording.
    for origin_s in sorted(set(tiers.media_origins_s) - {0}):
        logging.getLogger("bradywatch").warning(
            f"{path}: its times count from {origin_s:g} s into a linked file (TIME_ORIGIN), and "
            "are read as they stand; if the recording starts with that file, export the labels "
            "with this offset added, and give them with `episodes`"
        )
    return AnnotationFile(path, tiers.found, options)


ELAN_XML = labels_only_format("ELAN file", (".eaf",), open_eaf)
