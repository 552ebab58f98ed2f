"""Which column of a table of labels says whose each row is."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from bradywatch.recordings.labels.names import name_key, name_keys
from bradywatch.recordings.labels.selection import BORIS, counts_the_rows
from bradywatch.recordings.options import naming_column
from bradywatch.recordings.tables.cells import is_number, number
from bradywatch.recordings.tables.rows import Row
from bradywatch.recordings.tables.rules import Question, Verdict
from bradywatch.recordings.tables.table import Table


@dataclass(frozen=True)
class Owners:
    table: Table
    rows: Sequence[Row]
    names: Sequence[str]  # of the recordings that the table is to label
    kind: int | None  # the column that says what each row is
    is_for_a_folder: bool  # it only lies beside the recordings, and may be meant for others
    may_be_shared: bool

    def index_of(self, role: str) -> int | None:
        column = self.table.columns.get(role)
        return column.index if column and column.index != self.kind else None

    def cells(self, index: int) -> list[str]:
        return [cells[index] for _, cells in self.rows]

    def lists_a_recording(self, index: int) -> bool:
        forms = (form for name in self.names for form in (name, name.rpartition("/")[2]))
        keys = {key for form in forms for key in name_keys(form)}
        return any(name_key(cell) in keys for cell in set(self.cells(index)))

    def named(self, index: int) -> str:
        return repr(self.table.layout.names[index])

    @property
    def is_given_for_one_recording(self) -> bool:
        return len(self.names) == 1 and not self.is_for_a_folder


def record_column_lists_a_recording(owners: Owners) -> Verdict[int | None] | None:
    index = owners.index_of("record")
    if index is None or not owners.lists_a_recording(index):
        return None
    warning = None
    if _may_number_the_rows(owners, index) and len(owners.names) == 1:
        warning = (
            f"{owners.table.source}: {owners.named(index)} is taken to name the recordings; "
            f"if it only numbers the rows, give {naming_column('record', '')}"
        )
    return Verdict(index, f"{owners.named(index)} names the recordings", warning)


def subject_in_boris_lists_a_recording(owners: Owners) -> Verdict[int | None] | None:
    index = owners.index_of("patient")
    is_boris = owners.table.layout.preamble.instrument == BORIS
    if is_boris and index is not None and owners.lists_a_recording(index):
        return Verdict(index, f"{owners.named(index)} names the recordings")
    return None


def boris_has_one_observation(owners: Owners) -> Verdict[int | None] | None:
    """An observation's name is seldom that of the recording's file."""
    table, index = owners.table, owners.index_of("record")
    is_boris = table.layout.preamble.instrument == BORIS and "record" not in table.options.columns
    if not is_boris or not owners.is_given_for_one_recording:
        return None
    if index is not None and len(set(map(name_key, owners.cells(index)))) > 1:
        return None
    subjects = sorted(set(owners.cells(table.columns["patient"].index)))
    warning = f"{table.source}: the behaviours of all subjects are read: {', '.join(subjects)}"
    reason = "there is one observation, so every row is this recording's"
    return Verdict(None, reason, warning if len(subjects) > 1 else None)


def _may_number_the_rows(owners: Owners, index: int) -> bool:
    """Numbers of patients would be followed by times in any order."""
    table = owners.table
    if table.layout.names[index].lower() != "id" or "record" in table.options.columns:
        return False
    time = table.columns.get("start") or table.columns["mark"]
    times = [number(cell) for cell in owners.cells(time.index) if is_number(cell)]
    return counts_the_rows(owners.cells(index)) and all(a <= b for a, b in pairwise(times))


def id_only_numbers_the_rows(owners: Owners) -> Verdict[int | None] | None:
    index = owners.index_of("record")
    if index is None or not _may_number_the_rows(owners, index):
        return None
    patient = owners.index_of("patient") if owners.may_be_shared else None
    reason = f"{owners.named(index)} only numbers the rows"
    if patient is not None:
        return Verdict(patient, f"{reason}, so {owners.named(patient)} names the recordings")
    if len(owners.names) > 1:
        return None
    return Verdict(None, reason, f"{owners.table.source}: {reason}, so all are {owners.names[0]}'s")


def has_a_record_column(owners: Owners) -> Verdict[int | None] | None:
    """In a table that recordings may share, `patient` can stand for `record`."""
    for role in ("record", "patient") if owners.may_be_shared else ("record",):
        if (index := owners.index_of(role)) is not None:
            return Verdict(index, f"{owners.named(index)} is a name for the recordings")
    return None


def no_column_names_recordings(_: Owners) -> Verdict[int | None]:
    return Verdict(None, "no column names recordings, so every row is this one's")


OWNER_COLUMN: Question[Owners, int | None] = Question(
    "whose labels",
    (
        record_column_lists_a_recording,
        subject_in_boris_lists_a_recording,
        boris_has_one_observation,
        id_only_numbers_the_rows,
        has_a_record_column,
        no_column_names_recordings,
    ),
)
