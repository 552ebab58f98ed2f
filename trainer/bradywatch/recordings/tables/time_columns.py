"""Which column gives a recording's times."""

from dataclasses import dataclass

from bradywatch.recordings.clock import stated_time
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.roles import UNITS, given_roles, meaning_of, role_of, words_of
from bradywatch.recordings.tables.columns import Column, Columns, rising_steps
from bradywatch.recordings.tables.layout import Layout
from bradywatch.recordings.tables.rules import Question, Verdict

PARTS = {"date": ["year", "month", "day"], "time": ["hour", "minute", "second"]}


@dataclass(frozen=True)
class NamedColumns:
    layout: Layout
    columns: Columns
    options: ReadOptions

    def with_time(self, index: int, unit: str | None = None) -> Columns:
        return {**self.columns, "time": Column(index, unit)}

    def name(self, index: int) -> str:
        return repr(self.layout.headings[index])


def user_named_the_time(named: NamedColumns) -> Verdict[Columns] | None:
    if "time" in given_roles(named.options):
        return Verdict(named.columns, "`columns` says which it is")
    return None


def parts_of_the_time_have_columns(named: NamedColumns) -> Verdict[Columns] | None:
    names = ["".join(words_of(name)).removesuffix("s") for name in named.layout.names]
    found = {
        role: Column(index, None, len(parts))
        for role, parts in PARTS.items()
        for index in range(len(names))
        if names[index : index + len(parts)] == parts
    }
    if "time" in found:
        return Verdict({**named.columns, **found}, "hour, minute and second each have a column")
    return None


def sensor_times_beat_arrival_times(named: NamedColumns) -> Verdict[Columns] | None:
    """Rows that came in one packet share the time of its arrival, but not the sensor's own."""
    layout, time = named.layout, named.columns.get("time")
    if time is None or "rr" in named.columns or "hr" in named.columns:
        return None
    if len(set(layout.first_cells(time.index))) == len(layout.head):
        return None
    for index, meaning in enumerate(map(meaning_of, layout.headings)):
        if meaning and meaning.role == "time" and meaning.unit and rising_steps(layout, index):
            reason = f"{named.name(time.index)} repeats itself, and {named.name(index)} rises"
            return Verdict(named.with_time(index, meaning.unit), reason)
    return None


def has_a_times_name(named: NamedColumns) -> Verdict[Columns] | None:
    if time := named.columns.get("time") or named.columns.get("date"):
        return Verdict(named.columns, f"{named.name(time.index)} is named as a time")
    return None


def epoch_has_a_unit_of_time(named: NamedColumns) -> Verdict[Columns] | None:
    """Without a unit, an epoch is a sleep study's half minute."""
    for index, words in enumerate(map(words_of, named.layout.headings)):
        if len(words) == 2 and words[0] in ("epoch", "epoc") and words[1] in UNITS:
            reason = f"{named.name(index)} is a Unix time"
            return Verdict(named.with_time(index, UNITS[words[1]]), reason)
    return None


def holds_clock_times(named: NamedColumns) -> Verdict[Columns] | None:
    layout = named.layout
    if not (layout.has_header and layout.head and (named.columns or named.options.signals)):
        return None
    for index, name in enumerate(layout.headings):
        cells = layout.first_cells(index)
        if not role_of(name) and all(":" in cell and stated_time(cell, "dmy") for cell in cells):
            return Verdict(named.with_time(index), f"{named.name(index)} holds clock times")
    return None


TIME_COLUMN: Question[NamedColumns, Columns] = Question(
    "time column",
    (
        user_named_the_time,
        parts_of_the_time_have_columns,
        sensor_times_beat_arrival_times,
        has_a_times_name,
        epoch_has_a_unit_of_time,
        holds_clock_times,
    ),
)
