"""Scored events in XML, as the National Sleep Research Resource and Profusion write them."""

from pathlib import Path

from bradywatch.recordings.format import labels_only_format
from bradywatch.recordings.labels.events import Annotation, AnnotationFile
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.safe_xml import XmlReader, parse_xml
from bradywatch.recordings.storage import Stored
from bradywatch.recordings.tables.cells import CellError, number
from bradywatch_codegen.errors import InputError


class _ScoredEvents(XmlReader):
    """Collects each ScoredEvent's fields as the parser meets them."""

    def __init__(self) -> None:
        self._fields: dict[str, str] = {}
        self.found: list[Annotation] = []
        self.has_list = False

    def open(self, tag: str, attributes: dict[str, str]) -> None:
        if tag.endswith("ScoredEvents"):
            self.has_list = True
        elif tag.endswith("ScoredEvent"):
            self._fields = {}

    def close(self, tag: str, text: str) -> None:
        if tag.endswith("ScoredEvent"):
            self._add_event(self._fields)
        else:
            self._fields[tag] = text

    def _add_event(self, fields: dict[str, str]) -> None:
        concept = fields.get("EventConcept") or fields.get("Name", "")
        text = concept.partition("|")[0]  # the scorer's own wording follows the standard one
        if text == "Recording Start Time" and "Start" not in fields:
            return
        try:
            start_s, duration_s = (
                number(fields.get("Start", "")),
                number(fields.get("Duration") or "0"),
            )
        except CellError as error:
            raise CellError(f"in an event's Start or Duration, {error}") from None
        self.found.append(Annotation(start_s, duration_s, text))


def open_xml(path: Path, options: ReadOptions) -> AnnotationFile:
    """Times count from the recording's start."""
    events = _ScoredEvents()
    with Stored(path).open() as file:
        parse_xml(file, path, events)
    if not events.has_list and not events.found:
        raise InputError(f"{path} holds no ScoredEvents, as NSRR's XML does")
    return AnnotationFile(path, events.found, options)


NSRR_XML = labels_only_format("NSRR XML", (".xml",), open_xml)
