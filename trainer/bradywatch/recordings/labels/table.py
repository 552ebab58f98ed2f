"""Tables of labelled episodes."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from bradywatch.recordings.account import Account, tally
from bradywatch.recordings.labels.events import EPISODE, Event, count, with_events
from bradywatch.recordings.labels.names import name_key, name_keys
from bradywatch.recordings.labels.owners import OWNER_COLUMN, Owners
from bradywatch.recordings.labels.rows import label_rows
from bradywatch.recordings.labels.selection import FLAGGED, Selection
from bradywatch.recordings.labels.times import LabelTimes
from bradywatch.recordings.labels.wording import UNREVIEWED
from bradywatch.recordings.options import ReadOptions, naming_column
from bradywatch.recordings.recording import Episode, Recording
from bradywatch.recordings.tables.cells import (
    CellError,
    may_be_thousands,
)
from bradywatch.recordings.tables.columns import (
    uses,
)
from bradywatch.recordings.tables.rows import Row
from bradywatch.recordings.tables.sheet import Sheet
from bradywatch.recordings.tables.text import cell_text
from bradywatch_codegen.errors import InputError

SHARED_NAME = "episodes"  # of a file that labels a whole folder


class LabelTable:
    """A table of `record`, `start_s`, `mark_s` and `end_s`; a mark or a start is enough."""

    def __init__(self, sheet: Sheet, options: ReadOptions) -> None:
        self.path = sheet.path
        self._own = Account(is_quiet=True)  # its reasons and warnings go to each recording's
        self._table, self._all_rows = label_rows(sheet, options, self._own)
        self._selection = Selection(self._table, self._all_rows, self._own)
        self._names_records = False
        self._rows: dict[str, list[Row]] = {}

    def _sort_by_record(self, record: int | None) -> None:
        self._names_records, self._rows = record is not None, {}
        for line, cells in self._all_rows:
            if record is not None and not cells[record]:
                raise self._table.error(line, "the record's name is missing")
            key = "" if record is None else name_key(cells[record])
            self._rows.setdefault(key, []).append((line, cells))

    def fits(self, names: Sequence[str]) -> bool:
        is_given = self._table.options.episodes is not None
        is_for_a_folder = not is_given and self.path.name.lower().startswith(f"{SHARED_NAME}.")
        owners = Owners(
            self._table,
            self._all_rows,
            names,
            self._selection.index,
            is_for_a_folder,
            may_be_shared=is_given or is_for_a_folder,
        )
        self._sort_by_record(OWNER_COLUMN.answer(owners, self._own))
        if not self._names_records and len(names) > 1:
            raise InputError(f"{self.path} needs a column `record` to label several recordings")
        is_theirs = not self._rows or any(map(self._rows_of, names))
        if not is_theirs and not is_for_a_folder:
            cause = f"lists no episode of {', '.join(names[:5])}"
            advice = (
                f"check its `record` column or, if it has none, give {naming_column('record', '')}"
            )
            raise InputError(f"{self.path} {cause}; {advice}")
        self._refuse_ambiguous(names)
        self._warn_of_lookalikes(names)
        return is_theirs

    def _rows_of(self, name: str) -> list[Row]:
        """A record whose name begins with its folder's is also found without that."""
        for form in (name, name.rpartition("/")[2]):
            keys = name_keys(form) if self._names_records else {""}
            if rows := sorted(row for key in keys for row in self._rows.get(key, [])):
                return rows
        return []

    def _refuse_ambiguous(self, names: Sequence[str]) -> None:
        bare = Counter(name_key(name.rpartition("/")[2]) for name in names if "/" in name)
        for key in (key for key, n_named in bare.items() if n_named > 1 and key in self._rows):
            cause = f"several folders have a record {key}; write its name as FOLDER/{key}"
            raise self._table.error(self._rows[key][0][0], cause)

    def _warn_of_lookalikes(self, names: Sequence[str]) -> None:
        """Point out rows that may have been meant for one of these records, but match none."""
        keys = set(map(name_key, names))
        for key, rows in self._rows.items():
            if key not in keys and keys & set(re.findall(r"[\w-]+", key)):
                cause = f"{key!r} is none of the recordings, so its episodes are left out"
                logging.getLogger("bradywatch").warning("%s", self._table.error(rows[0][0], cause))

    def _explain(self, account: Account) -> None:
        account.reasons |= self._own.reasons
        for remark in self._own.remarks:
            account.warn(remark)

    def describe(self, account: Account) -> None:
        account.columns = uses(self._table.layout, self._table.columns)
        account.instrument = self._table.layout.preamble.instrument
        account.reasons.clear()  # they were for reading it as a recording
        self._explain(account)
        for _, cells in self._all_rows:
            count(account, *self._judged(cells))

    def _judged(self, cells: list[str]) -> tuple[str, frozenset[str]]:
        if verdict := self._selection.verdict(cells):
            return verdict, frozenset()
        text = self._selection.text(cells)
        return text, self._selection.counts_as(text)

    def attach(self, recording: Recording, account: Account) -> Recording:
        rows, options = self._rows_of(recording.name), self._table.options
        if not rows:
            if recording.episodes is not None and options.episodes is None:
                return recording  # a table that merely lies beside it does not erase its marks
            if self._rows:
                account.warn(f"{self.path} does not list {recording.name}: taken as no episodes")
        account.labels_from = str(self.path)
        account.labels_taken.clear()
        account.labels_left_out.clear()
        self._refuse_doubtful_commas(rows, recording)
        self._explain(account)
        times = LabelTimes(self._table, recording, account)
        events, unreviewed_s, others = [], [], Counter[str]()
        for line, cells in rows:
            text, counts_as = self._judged(cells)
            count(account, text, counts_as)
            try:
                if counts_as:
                    events.append(
                        Event(self._described(times.episode(cells), cells), text, counts_as)
                    )
                elif text == UNREVIEWED:
                    unreviewed_s.append(times.span_s(cells))
            except CellError as error:
                raise self._table.error(line, error) from None
            if EPISODE not in counts_as and self._selection.verdict(cells) in (None, FLAGGED):
                others[text] += 1
        times.check_units([event.episode for event in events])
        self._warn_of_other_rows(others, events, recording.name, account)
        recording = replace(recording, episodes=(), unreviewed_s=tuple(sorted(unreviewed_s)))
        return with_events(recording, events)

    def _warn_of_other_rows(
        self, others: Counter[str], events: Sequence[Event], name: str, account: Account
    ) -> None:
        """A table of nothing but apneas needs no warning."""
        has_episodes = any(EPISODE in event.counts_as for event in events)
        if others and (has_episodes or account.labels_left_out.keys() & others):
            account.warn(f"{self.path}: rows of {name} left out as no episodes: {tally(others)}")
        if self._selection.takes_unknown_classes and len(account.labels_taken) > 1:
            account.warn(
                f"{self.path}: no row says bradycardia, so all these classes count as episodes: "
                f"{tally(account.labels_taken)}"
            )

    def _described(self, episode: Episode, cells: list[str]) -> Episode:
        label, patient = (self._text(cells, name) for name in ("label", "patient"))
        if self._table.options.signals:
            label = self._selection.text(cells) or None
        if patient == "No focal subject":  # as BORIS says where none was chosen
            patient = None
        return replace(episode, label=label, patient=patient)

    def _text(self, cells: list[str], name: str) -> str | None:
        column = self._table.columns.get(name)
        return (cell_text(cells[column.index]) or None) if column else None

    def _refuse_doubtful_commas(self, rows: list[Row], recording: Recording) -> None:
        """Marks alone have no length to show whether 1,250 is a little over 1 s or 21 minutes."""
        column = self._table.columns.get("mark") or self._table.columns["start"]
        commas = [(line, cells[column.index]) for line, cells in rows if "," in cells[column.index]]
        if commas and all(
            may_be_thousands(cell) and int(cell.replace(",", "")) <= recording.duration_s
            for _, cell in commas
        ):
            line, cell = commas[0]
            cause = f"the comma in {cell} may mark thousands or decimals; write times without one"
            raise self._table.error(line, cause)
