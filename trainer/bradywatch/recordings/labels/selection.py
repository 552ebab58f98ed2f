"""Which rows of a table of labels are episodes."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from bradywatch.recordings.account import Account, tally
from bradywatch.recordings.labels.elan import ELAN
from bradywatch.recordings.labels.events import EPISODE
from bradywatch.recordings.labels.wording import (
    REJECTED,
    UNREVIEWED,
    Wording,
    is_class_name,
    wording_of,
)
from bradywatch.recordings.options import naming_column
from bradywatch.recordings.roles import meaning_of, role_of, words_of
from bradywatch.recordings.tables.cells import is_missing
from bradywatch.recordings.tables.qualifiers import NO, YES, Qualifiers
from bradywatch.recordings.tables.rows import Row
from bradywatch.recordings.tables.rules import Question, Verdict
from bradywatch.recordings.tables.table import Table
from bradywatch.recordings.tables.text import cell_text
from bradywatch_codegen.errors import InputError

TAKEN, LEFT_OUT = frozenset([EPISODE]), frozenset[str]()
BORIS = "BORIS"
FLAGGED = "flagged as not valid"
# In the name of a column that says what went with an event, or where it was scored.
_CIRCUMSTANCE = re.compile(
    r"(?i)note|comment|remark|cause|reason|trigger|context|during|before|after|preced|with|assoc"
    r"|state|stage|position|action|interven|treat|diagnos|file|path|source|study|scorer|origin"
)


def _texts(rows: Sequence[Row], index: int) -> Counter[str]:
    return Counter(cells[index] for _, cells in rows)


def naming_events(rows: Sequence[Row], indices: Iterable[int]) -> Iterator[int]:
    """Those of the columns in which some row says bradycardia or apnea."""
    return (i for i in indices if any(wording_of(text).events for text in _texts(rows, i)))


def _answering(table: Table, rows: Sequence[Row]) -> list[int]:
    """The columns such as `is_brady`, which say yes or no of each row."""
    return [
        index
        for index, name in enumerate(table.layout.names)
        if EPISODE in wording_of(name).events and len(words_of(name)) <= 2
        if {text.lower() for text in _texts(rows, index)} <= YES | NO | {""}
    ]


def counts_the_rows(cells: Sequence[str]) -> bool:
    """Whether the cells are whole numbers that rise from 0 or 1. Rows may have been deleted."""
    if not cells or not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    return int(cells[0]) <= 1 and all(int(a) < int(b) for a, b in pairwise(cells))


@dataclass(frozen=True)
class TextColumns:
    table: Table
    rows: Sequence[Row]

    def wordings(self, index: int) -> list[Wording]:
        return [wording_of(text) for text in _texts(self.rows, index)]

    def name(self, index: int) -> str:
        return self.table.layout.names[index]

    @property
    def label(self) -> list[int]:
        return [self.table.columns["label"].index] if "label" in self.table.columns else []

    @cached_property
    def kinds(self) -> list[int]:
        """The columns that are named for the kind of event, the best first."""
        if "kind" not in self.table.columns:
            return []
        meanings = enumerate(map(meaning_of, self.table.layout.names))
        ranked = sorted((m.rank, index) for index, m in meanings if m and m.role == "kind")
        indices = [index for _, index in ranked] or [self.table.columns["kind"].index]
        return [index for index in indices if not self.is_numbering(index)]

    def is_numbering(self, index: int) -> bool:
        is_for_numbers = self.name(index).lower() in ("event", "annotation")
        return is_for_numbers and counts_the_rows([cells[index] for _, cells in self.rows])

    @property
    def unnamed(self) -> list[int]:
        """The columns whose names say neither what they hold nor that it is a circumstance."""
        if "kind" in self.table.options.columns:
            return []
        names = enumerate(self.table.layout.names)
        return [i for i, name in names if not role_of(name) and not _CIRCUMSTANCE.search(name)]

    def verdict(self, index: int, because: str) -> Verdict[int | None]:
        return Verdict(index, f"{self.name(index)!r} {because}")


def user_named_the_kind(texts: TextColumns) -> Verdict[int | None] | None:
    columns = texts.table.columns
    for role in ("kind", "label"):
        if role in texts.table.options.columns and role in columns:
            return texts.verdict(columns[role].index, "is named by `columns`")
    return None


def program_has_a_column_for_the_kind(texts: TextColumns) -> Verdict[int | None] | None:
    """Its other columns describe the whole observation, and may mention anything."""
    program, kind = texts.table.layout.preamble.instrument, texts.table.columns.get("kind")
    if kind and program in (BORIS, ELAN):
        return texts.verdict(kind.index, f"is where {program} says what happened")
    return None


def every_span_is_wanted(texts: TextColumns) -> Verdict[int | None] | None:
    options, names = texts.table.options, texts.table.layout.names
    if not (options.signals or (texts.label and options.every_class)):
        return None
    classes = [index for index, name in enumerate(names) if is_class_name(name)]
    for index in texts.label + texts.kinds + classes:
        return texts.verdict(index, "gives each span's label")
    return Verdict(None, "every span is wanted, and no column gives its label")


def named_column_says_the_event(texts: TextColumns) -> Verdict[int | None] | None:
    for index in naming_events(texts.rows, texts.label or texts.kinds):
        return texts.verdict(
            index, "is a name for the kind of event, and says bradycardia or apnea"
        )
    return None


def any_column_is_a_log_of_events(texts: TextColumns) -> Verdict[int | None] | None:
    if "kind" in texts.table.options.columns:
        return None
    for index in range(len(texts.table.layout.names)):
        wordings = texts.wordings(index)
        has_episodes = any(EPISODE in each.events for each in wordings)
        has_others = any(each.is_other or each.is_rival for each in wordings)
        if has_episodes and has_others and "" not in _texts(texts.rows, index):
            return texts.verdict(index, "says of every row what happened, and not always the same")
    return None


def unnamed_column_says_bradycardia(texts: TextColumns) -> Verdict[int | None] | None:
    if any(text for index in texts.label + texts.kinds for text in _texts(texts.rows, index)):
        return None
    for index in texts.unnamed:
        if any(EPISODE in each.events for each in texts.wordings(index)):
            return texts.verdict(index, "says bradycardia")
    return None


def _lists_other_events(texts: TextColumns, index: int) -> bool:
    wordings = texts.wordings(index)
    if role_of(texts.name(index)) == "note":
        return "kind" not in texts.table.options.columns and all(w.is_rival for w in wordings)
    if index not in texts.unnamed:
        return False
    if is_class_name(texts.name(index)):
        return any(each.is_rival or each.is_other for each in wordings)
    return any(each.is_rival for each in wordings)


def unnamed_column_says_other_events(texts: TextColumns) -> None:
    """They may be what the rows are, or only what went with each bradycardia."""
    named = (wording for index in texts.label + texts.kinds for wording in texts.wordings(index))
    if not texts.rows or any(wording.is_other for wording in named):
        return
    for index, name in enumerate(texts.table.layout.names):
        if _lists_other_events(texts, index):
            raise InputError(
                f"{texts.table.source}: no row says bradycardia, and {name!r} says "
                f"{tally(_texts(texts.rows, index))}; if that is what the rows are, give "
                f"{naming_column('kind', name)}, and if every row is a bradycardia, "
                f"{naming_column('kind', '')}"
            )


def has_a_column_for_the_kind(texts: TextColumns) -> Verdict[int | None] | None:
    for index in texts.label + texts.kinds:
        return texts.verdict(index, "is a name for the kind or class of event")
    return None


def nothing_says_the_kind(texts: TextColumns) -> Verdict[int | None]:
    kind, warning = texts.table.columns.get("kind"), None
    if kind and texts.is_numbering(kind.index):
        warning = (
            f"{texts.table.source}: {texts.name(kind.index)!r} is taken to number the rows, "
            "so every row is an episode"
        )
    return Verdict(None, "no column says what a row is, so each is an episode", warning)


KIND_COLUMN: Question[TextColumns, int | None] = Question(
    "kind of event",
    (
        user_named_the_kind,
        program_has_a_column_for_the_kind,
        every_span_is_wanted,
        named_column_says_the_event,
        any_column_is_a_log_of_events,
        unnamed_column_says_bradycardia,
        unnamed_column_says_other_events,
        has_a_column_for_the_kind,
        nothing_says_the_kind,
    ),
)


class Selection:
    """If any row says bradycardia, only such rows are episodes. If none does, a `label` column
    holds classes of episode, and any other column must say plainly what each row is."""

    def __init__(self, table: Table, rows: Sequence[Row], account: Account) -> None:
        options, label = table.options, table.columns.get("label")
        self._label = label.index if label else None
        self._qualifiers = Qualifiers(table)
        self._answers = [] if options.signals or options.every_class else _answering(table, rows)
        rows = [(line, cells) for line, cells in rows if not self.verdict(cells)]
        self.index = KIND_COLUMN.answer(TextColumns(table, rows), account)
        texts = Counter[str]() if self.index is None else _texts(rows, self.index)
        is_label = label is not None and self.index == label.index
        self._has_bradycardia = any(EPISODE in wording_of(text).events for text in texts)
        self._takes_all = bool(options.signals) or (is_label and options.every_class)
        self.takes_unknown_classes = is_label and not (self._takes_all or self._has_bradycardia)
        if not self._takes_all and self.index is not None:
            self._refuse_unclear_rows(table, rows, self.index)

    def _refuse_unclear_rows(self, table: Table, rows: Sequence[Row], index: int) -> None:
        name, texts = table.layout.names[index], _texts(rows, index)
        unknown = Counter({text: n for text, n in texts.items() if not _is_plain(text)})
        if unknown and not (self._has_bradycardia or self.takes_unknown_classes):
            raise InputError(
                f"{table.source}: no row of {name!r} says bradycardia, and it is unclear what "
                f"these are: {tally(unknown)}; if they are classes of episode, "
                f"give {naming_column('label', name)}"
            )
        blank = next((line for line, cells in rows if _is_blank(cells[index])), None)
        if blank and any(EPISODE not in self.counts_as(text) for text in texts):
            raise table.error(blank, f"{name!r} is empty, and other rows are of several kinds")

    def verdict(self, cells: list[str]) -> str | None:
        """A review's word, or a flag's, that the row is no episode."""
        word = "" if self._label is None else cells[self._label].casefold()
        if word in (REJECTED, UNREVIEWED):
            return word
        is_denied = any(cells[index].lower() in NO for index in self._answers)
        return FLAGGED if is_denied or self._qualifiers.is_flagged(cells) else None

    def text(self, cells: list[str]) -> str:
        return "" if self.index is None else cell_text(cells[self.index])

    def counts_as(self, text: str) -> frozenset[str]:
        wording = wording_of(text)
        if self._takes_all or _is_blank(text):
            return TAKEN
        if wording.events or wording.is_other:
            return wording.events
        return LEFT_OUT if self._has_bradycardia and not wording.is_qualifier else TAKEN


def _is_blank(text: str) -> bool:
    return is_missing(text) and not wording_of(text).is_other


def _is_plain(text: str) -> bool:
    wording = wording_of(text)
    return _is_blank(text) or bool(wording.events) or wording.is_other or wording.is_qualifier
