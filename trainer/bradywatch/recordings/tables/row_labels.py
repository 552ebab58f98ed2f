"""Labels that a recording's own table gives, with one on each row."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from bradywatch.recordings.account import Account, Reason
from bradywatch.recordings.episode import Episode
from bradywatch.recordings.labels.events import EPISODE, Event, count, with_events
from bradywatch.recordings.labels.wording import is_class_name, wording_of
from bradywatch.recordings.recording import Recording
from bradywatch.recordings.roles import role_of
from bradywatch.recordings.tables.cells import is_missing
from bradywatch.recordings.tables.sheet import Sheet
from bradywatch.recordings.tables.table import Table
from bradywatch.recordings.tables.text import cell_text
from bradywatch_codegen.arrays import Floats

_BACKGROUND = re.compile(
    r"(?i)0(\.0*)?|-1(\.0*)?|false|no|rest(ing)?|background|bg|baseline|idle|normal|other"
    r"|unlabell?ed|no[ _-]?(event|label|activity)|unknown"
)


def label_column(table: Table, signals: Iterable[int] = ()) -> int | None:
    """The column that labels each row, if labels are wanted and no other file gives them."""
    options, names = table.options, table.layout.names
    if not options.with_labels or options.episodes:
        return None
    for role in ("label", "kind"):
        if role in options.columns:
            return table.columns[role].index if role in table.columns else None
    free = [index for index in range(len(names)) if index not in signals]
    classes = [index for index in free if is_class_name(names[index])]
    kinds = [index for index in free if role_of(names[index]) == "kind"]
    return next(iter(classes + kinds), None)


def _spans(labelled: Iterable[tuple[float, str]], end_s: float) -> Iterator[tuple[Episode, str]]:
    """Each run of rows with one text lasts until the next row's time."""
    firsts = [next(rows) for _, rows in groupby(labelled, key=lambda row: row[1])]
    for (start_s, text), (next_s, _) in pairwise([*firsts, (end_s, "")]):
        start_s = round(start_s, 6)
        yield Episode(start_s, start_s, round(min(next_s, end_s), 6)), text


def _spelt_alike(labelled: Iterable[tuple[float, str]]) -> Iterator[tuple[float, str]]:
    """`Walk` and `walk.` become whichever came first. Single letters keep their case."""
    first: dict[str, str] = {}
    for time_s, text in labelled:
        word = cell_text(text).rstrip(".")
        yield time_s, first.setdefault(word.casefold() if len(word) > 1 else word, word)


def _with(recording: Recording, events: list[Event], name: str, account: Account) -> Recording:
    for event in events:
        count(account, event.text, event.counts_as)
    account.labels_from = f"the column {name!r}"
    reason = f"{name!r} labels each row, and each run of one label is a span"
    account.explain(Reason("labels", "each_row_has_a_label", reason))
    return with_events(replace(recording, episodes=()), events)


def with_signal_labels(
    recording: Recording, labelled: Iterable[tuple[float, str]], name: str, account: Account
) -> Recording:
    """Every label but the background's marks an event. `labelled` has each row's time and text."""
    events = []
    for span, text in _spans(_spelt_alike(labelled), recording.duration_s):
        is_background = is_missing(text) or _BACKGROUND.fullmatch(text)
        counts_as = frozenset[str]() if is_background else frozenset([EPISODE])
        events.append(Event(replace(span, label=text), text, counts_as))
    return _with(recording, events, name, account)


def with_heart_labels(
    recording: Recording,
    sheet: Sheet,
    table: Table,
    lines: Sequence[int],
    time_s: Floats,
    account: Account,
) -> Recording:
    """The wording decides, and a column that never names an event gives no labels.

    `lines` and `time_s` are those of each beat or reading.
    """
    index = label_column(table)
    if index is None or all(len(cell) == 1 for cell in table.layout.first_cells(index)):
        return recording  # single letters name kinds of beat
    rows = table.rows(sheet.lines(), Account(is_quiet=True))
    named = {line: cells[index] for line, cells in rows if wording_of(cells[index]).events}
    if not named:
        return recording
    labelled = zip(time_s.tolist(), (named.get(line, "") for line in lines), strict=True)
    spans = _spans(labelled, recording.duration_s)
    events = [Event(span, text, wording_of(text).events) for span, text in spans if text]
    return _with(recording, events, table.layout.names[index], account)
