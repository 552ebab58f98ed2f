"""The columns and rows of a table of labels, whichever program wrote it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple, NoReturn

from bradywatch.recordings.account import Account
from bradywatch.recordings.clock import stated_time
from bradywatch.recordings.labels import elan
from bradywatch.recordings.labels.selection import BORIS, naming_events
from bradywatch.recordings.labels.wording import wording_of
from bradywatch.recordings.options import ReadOptions, naming_column
from bradywatch.recordings.roles import LABEL_ROLES, given_roles, listed_names
from bradywatch.recordings.tables.cells import is_missing, may_be_thousands
from bradywatch.recordings.tables.columns import (
    Column,
    assign_roles,
    names_data,
    numbers_the_rows,
    numeric_columns,
)
from bradywatch.recordings.tables.instruments import RDANN
from bradywatch.recordings.tables.layout import ROWS_TO_JUDGE, Layout, Lookahead, Preamble
from bradywatch.recordings.tables.locating import find_layout
from bradywatch.recordings.tables.rows import Row, RowFilter
from bradywatch.recordings.tables.rules import Question, Verdict
from bradywatch.recordings.tables.sheet import Line, Sheet, line_error
from bradywatch.recordings.tables.table import Table
from bradywatch.recordings.wfdb.annotations import BEAT_SYMBOLS
from bradywatch_codegen.errors import InputError

TIMES = ("start", "mark", "end")
BRACKETS = {"[": "bradycardia", "]": "bradycardia end"}
MNE = "MNE"
MNE_TITLE_LINES = 3


class LabelRows(NamedTuple):
    layout: Layout
    columns: dict[str, Column]
    rows: list[Row]


@dataclass(frozen=True)
class LabelSheet:
    sheet: Sheet
    options: ReadOptions
    account: Account

    @property
    def source(self) -> str:
        return str(self.sheet.path)

    @cached_property
    def layout(self) -> Layout:
        ahead = Lookahead(self.sheet.lines())
        return find_layout(ahead, self.source, self._is_known, self.options, self.account)

    def _is_known(self, names: Sequence[str]) -> bool:
        return names_data(self.options, names) or any(map(elan.TIME_HEADING.fullmatch, names))

    @cached_property
    def columns(self) -> dict[str, Column]:
        """By their names, and by `columns`."""
        return assign_roles(self.layout, self.options, self.source, LABEL_ROLES, self.account)

    @cached_property
    def rows(self) -> list[Row]:
        lines = (line for line in self.sheet.lines() if line.number >= self.layout.first_line)
        every_row = RowFilter(self.layout, self.source, Account(), is_strict=True).all_rows(lines)
        return [(line, cells) for line, cells in every_row if not all(map(is_missing, cells))]

    def place_of(self, *names: str) -> int | None:
        """That of the first of these lower-case names which a column has."""
        own = [name.lower() for name in self.layout.names]
        return next((own.index(name) for name in names if name in own), None)

    def with_given(self, columns: dict[str, Column]) -> dict[str, Column]:
        """`columns` overrules what a program's layout says."""
        given = given_roles(self.options)
        own = {role: column for role, column in columns.items() if role not in given}
        return own | {role: column for role, column in self.columns.items() if role in given}


def _of_elan(
    names: Sequence[str], unit: str | None, rows: list[Row], options: ReadOptions
) -> LabelRows:
    """Each row is a begin, an end, a text and a file. Several files are several recordings."""
    head = [cells for _, cells in rows[:ROWS_TO_JUDGE]]
    layout = Layout(1, "\t", [*names, "file"], head, Preamble(elan.ELAN, is_elapsed=True))
    columns = {"start": Column(0, unit), "end": Column(1, unit), "kind": Column(2, None)}
    files = {cells[-1] for _, cells in rows if cells[-1]}
    if len(files) > 1 and options.columns.get("record") != "":
        columns["record"] = Column(len(names), None)
    return LabelRows(layout, columns, rows)


def _is_elans_media_note(line: Line) -> bool:
    return line.text.lstrip('"').startswith("#")


def elan_export_without_a_header(labels: LabelSheet) -> Verdict[LabelRows] | None:
    lines = (line for line in labels.sheet.lines() if not _is_elans_media_note(line))
    first = next(lines, None)
    is_overruled = given_roles(labels.options).keys() & TIMES
    places = elan.export_columns(first) if first and not is_overruled else None
    if first is None or places is None:
        return None
    rows = []
    for line in (first, *lines):
        cells = line.cells(first.separator())
        if len(cells) <= places.end:
            raise line_error(labels.source, line.number, "it is shorter than ELAN's first row")
        annotation = cells[places.annotation] if places.annotation < len(cells) else ""
        text = elan.text_of(cells[0], annotation)
        rows.append(
            (line.number, [cells[places.begin], cells[places.end], text, elan.file_in(cells)])
        )
    found = _of_elan(["begin", "end", "annotation"], places.unit, rows, labels.options)
    return Verdict(found, "the rows have ELAN's tier, begin, end and annotation")


def elan_export_with_a_column_for_each_tier(labels: LabelSheet) -> Verdict[LabelRows] | None:
    names = labels.layout.names
    headings = [elan.TIME_HEADING.fullmatch(name) for name in names]
    times = {(h["role"].lower(), h["form"].lower()): i for i, h in enumerate(headings) if h}
    forms = (
        f for f in elan.UNIT_OF_FORM if ("begin time", f) in times and ("end time", f) in times
    )
    form = next(forms, None)
    if form is None or labels.options.columns.keys() & {"start", "end", "mark"}:
        return None
    begin, end = times["begin time", form], times["end time", form]
    tiers = [
        i for i, name in enumerate(names) if not headings[i] and name.lower() not in elan.NO_TIERS
    ]
    if chosen := labels.with_given({}).get("kind") or labels.with_given({}).get("label"):
        tiers = [chosen.index]
    tier_column = labels.place_of("tier")
    rows = []
    for line, cells in labels.rows:
        if tier_column in tiers and len(tiers) == 2:  # one row for each annotation, under a header
            texts = [elan.text_of(cells[tiers[0]], cells[tiers[1]])]
        else:
            texts = [elan.text_of(names[index], cells[index]) for index in tiers if cells[index]]
        lone_tier = names[tiers[0]] if len(tiers) == 1 else ""
        rows += [
            (line, [cells[begin], cells[end], text, elan.file_in(cells)])
            for text in texts or [lone_tier]
        ]
    found = _of_elan(
        [names[begin], names[end], "annotation"], elan.UNIT_OF_FORM[form], rows, labels.options
    )
    return Verdict(found, f"{names[begin]!r} is ELAN's, and every tier's annotations are read")


def _joined_starts_and_stops(
    labels: LabelSheet, time: int, status: int, keys: list[int]
) -> list[Row]:
    """The rows that start a behaviour or mark a point, each with one more cell for its stop."""
    rows: list[Row] = []
    running: dict[tuple[str, ...], list[str]] = {}
    for line, cells in labels.rows:
        key, word = tuple(cells[index] for index in keys), cells[status].upper()
        if word != "STOP":
            rows.append((line, [*cells, ""]))
            running[key] = rows[-1][1]
        elif key in running:
            running.pop(key)[-1] = cells[time]
        else:
            raise line_error(labels.source, line, f"{key[0]!r} stops, but has not started")
    return rows


def _add_modifiers(rows: list[Row], behavior: int, names: Sequence[str]) -> None:
    """A behaviour such as `event` or `alarm` leaves it to its modifiers to say what happened."""
    places = [place for place, name in enumerate(names) if name.lower().startswith("modifier")]
    for _, cells in rows:
        own = wording_of(cells[behavior])
        if not (own.events or own.is_other):
            modifiers = [cells[place] for place in places if cells[place] not in ("", "None", "NA")]
            cells[behavior] = ", ".join([cells[behavior], *modifiers])


def boris_export(labels: LabelSheet) -> Verdict[LabelRows] | None:
    """It has a row for each behaviour or, in its tabular form, for each start and each stop."""
    behavior, subject = labels.place_of("behavior"), labels.place_of("subject")
    status = labels.place_of("behavior type", "status")
    if behavior is None or subject is None or status is None:
        return None
    layout = replace(labels.layout, preamble=Preamble(BORIS, is_elapsed=True))
    columns = {"kind": Column(behavior, None), "patient": Column(subject, None)}
    if (observation := labels.place_of("observation id")) is not None:
        columns["record"] = Column(observation, None)
    start, stop = labels.place_of("start (s)"), labels.place_of("stop (s)")
    if start is not None and stop is not None:
        rows = labels.rows
        for _, cells in rows:
            if cells[status].upper() == "POINT":
                cells[stop] = ""
    elif (start := labels.place_of("time")) is not None:
        keys = [column.index for column in columns.values()]
        rows, stop = _joined_starts_and_stops(labels, start, status, keys), len(layout.names)
        layout = replace(layout, names=[*layout.names, "time of its STOP"])
    else:
        return None
    if not labels.options.signals and not labels.options.columns.keys() & {"kind", "label"}:
        _add_modifiers(rows, behavior, layout.names)
    columns |= {"start": Column(start, "s"), "end": Column(stop, "s")}
    found = LabelRows(layout, labels.with_given(columns), rows)
    return Verdict(found, "Subject and Behavior are the columns of BORIS")


def mne_annotations(labels: LabelSheet) -> Verdict[LabelRows] | None:
    """Its onsets count from `orig_time`, if the file states one."""
    titles = [line.text for line in islice(labels.sheet.lines(), MNE_TITLE_LINES)]
    if not any("MNE-Annotations" in title for title in titles) or "mark" not in labels.columns:
        return None
    stated = (title.partition(":")[2].strip() for title in titles if "orig_time" in title)
    preamble = Preamble(MNE, start=stated_time(next(stated, "")))
    found = LabelRows(replace(labels.layout, preamble=preamble), labels.columns, labels.rows)
    return Verdict(found, "the first line says MNE-Annotations")


def names_a_start_or_a_mark(labels: LabelSheet) -> Verdict[LabelRows] | None:
    if "start" in labels.columns or "mark" in labels.columns:
        found = LabelRows(labels.layout, labels.columns, labels.rows)
        return Verdict(found, "a column is named as the start or the mark")
    return None


def _put_marks_in_words(rows: list[Row], index: int) -> None:
    """As in an .atr file, brackets mark a bradycardia unless there are beats among them."""
    if not any(cells[index] in BEAT_SYMBOLS for _, cells in rows):
        for _, cells in rows:
            cells[index] = BRACKETS.get(cells[index], cells[index])


def is_a_log_of_events(labels: LabelSheet) -> Verdict[LabelRows] | None:
    """Plain times are marks if some column says what happened at them, or until when."""
    layout, columns = labels.layout, dict(labels.columns)
    if "time" not in columns or "rr" in columns or "hr" in columns:
        return None
    if layout.preamble.instrument == RDANN:
        _put_marks_in_words(labels.rows, columns["kind"].index)
    if "kind" not in columns and "label" not in columns:
        with suppress(StopIteration):
            columns["kind"] = Column(
                next(naming_events(labels.rows, range(len(layout.names)))), None
            )
    if not {"kind", "label", "end", "duration"} & set(columns):
        return None
    columns["mark"] = columns.pop("time")
    return Verdict(LabelRows(layout, columns, labels.rows), "each time marks an event")


def has_two_times_and_a_text(labels: LabelSheet) -> Verdict[LabelRows] | None:
    """Audacity's labels are so. A first column may number the rows."""
    layout = labels.layout
    first = len(layout.names) - 3
    if layout.has_header or labels.columns or numeric_columns(layout) != list(range(first + 2)):
        return None
    is_numbered = first == 1 and (len(layout.head) < 3 or numbers_the_rows(layout, 0))
    if first != 0 and not (is_numbered and layout.head[0][0] in ("0", "1")):
        return None
    pairs = zip(layout.first_numbers(first), layout.first_numbers(first + 1), strict=False)
    second = "end" if all(start <= end for start, end in pairs) else "duration"
    columns = {role: Column(first + k, None) for k, role in enumerate(("start", second, "kind"))}
    reason = f"with no header, two numbers and a text are the start, the {second} and the kind"
    return Verdict(LabelRows(layout, columns, labels.rows), reason)


def has_no_times_of_events(labels: LabelSheet) -> NoReturn:
    raise InputError(
        f"{labels.source} holds no labels: it needs a column mark_s or start_s; name it with "
        f"{naming_column('start')}, and likewise end, duration or kind: "
        f"{listed_names(labels.layout.names)}"
    )


LABEL_COLUMNS: Question[LabelSheet, LabelRows] = Question(
    "labels",
    (
        elan_export_without_a_header,
        elan_export_with_a_column_for_each_tier,
        boris_export,
        mne_annotations,
        names_a_start_or_a_mark,
        is_a_log_of_events,
        has_two_times_and_a_text,
        has_no_times_of_events,
    ),
)


def _drop_thousands_marks(rows: list[Row], indices: list[int]) -> None:
    """One time such as 1,610.25 settles what the comma in 1,642 means."""
    times = (cells[index] for _, cells in rows for index in indices)
    both = next(filter(None, (re.search(r"\d([.,])\d{3}(?!\1)[.,]\d", t) for t in times)), None)
    for _, cells in rows:
        for index in indices:
            if both and may_be_thousands(cells[index]):
                cells[index] = cells[index].replace(both[1], "")


def label_rows(sheet: Sheet, options: ReadOptions, account: Account) -> tuple[Table, list[Row]]:
    """The table has a start or a mark."""
    sheet.refuse_large()
    # The reasons for the table's layout would take the place of those for the recording's.
    labels = LabelSheet(sheet, replace(options, lead=None, rate_hz=None), Account(is_quiet=True))
    layout, columns, rows = LABEL_COLUMNS.answer(labels, account)
    _drop_thousands_marks(rows, [columns[name].index for name in TIMES if name in columns])
    return Table(labels.source, layout, columns, options), rows
