"""Which column of a table has which role."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from bradywatch.recordings.account import Account, ColumnUse
from bradywatch.recordings.ecg.leads import is_ecg_name, is_other_name
from bradywatch.recordings.options import ReadOptions, naming_column
from bradywatch.recordings.roles import (
    QUALIFIED,
    SAMPLES,
    UNITS,
    Meaning,
    find_name,
    given_roles,
    matching,
    meaning_of,
    role_of,
)
from bradywatch.recordings.tables.cells import is_number, listed_numbers
from bradywatch.recordings.tables.layout import Layout
from bradywatch.recordings.tables.rules import Question, Verdict
from bradywatch_codegen.errors import InputError

DECISIVE_ROLES = {"time", "peak", "sample", "rr", "hr", "start", "mark"}  # they make a header
SINGLE_ROLES = {*DECISIVE_ROLES, "resp_rate", "spo2", "end", "record"} - {"sample"}
SHORTEST_INTERVAL_MS = 250  # no respiratory rate is as high
SAME_STEP_WITHIN = 0.01


@dataclass(frozen=True)
class Column:
    index: int
    unit: str | None
    count: int = 1  # intervals may go on in the next columns, as RR1 and RR2, and so may a time


Columns = Mapping[str, Column]


def names_data(options: ReadOptions, names: Sequence[str]) -> bool:
    """Whether these are the names of a recording's or a label table's columns."""
    if any(role_of(name) in DECISIVE_ROLES or is_ecg_name(name) for name in names):
        return True
    given = [*options.columns.values(), options.lead or "", *options.signals]
    return any(matching(names, name) for name in given if name)


def rising_steps(layout: Layout, index: int) -> list[float]:
    """The steps between the column's first numbers, if there are a few and all of them rise."""
    steps = [b - a for a, b in pairwise(layout.first_numbers(index))]
    return steps if len(steps) > 1 and min(steps) > 0 else []


def numbers_the_rows(layout: Layout, index: int) -> bool:
    return set(rising_steps(layout, index)) == {1}


def numeric_columns(layout: Layout) -> list[int]:
    return [
        index
        for index in range(len(layout.names))
        if any(is_number(listed_numbers(cell)[0]) for cell in layout.first_cells(index))
    ]


def _are_twins(name: str, rival: str, meaning: Meaning) -> bool:
    """Whether two names of equal rank leave no way to choose. Of RR1 and RR2, the first wins."""
    if meaning.role not in SINGLE_ROLES or meaning.rank >= QUALIFIED:
        return False
    is_numbered = any(re.search(r"\d\W*$", each.split("(")[0]) for each in (name, rival))
    return name == rival or not (is_numbered or meaning.role == "time")


def _best_names(
    names: Sequence[str], taken: Collection[int], settled: Collection[str], source: object
) -> dict[str, tuple[Meaning, int]]:
    """For each role that is not settled, the meaning and the place of its best name."""
    best: dict[str, tuple[Meaning, int]] = {}
    for index, name in enumerate(names):
        meaning = meaning_of(name)
        if meaning is None or index in taken or meaning.role in settled:
            continue
        rival, at = best.setdefault(meaning.role, (meaning, index))
        if at == index or meaning.rank > rival.rank:
            continue
        if meaning.rank == rival.rank and _are_twins(name, names[at], meaning):
            raise InputError(
                f"{source}: both {names[at]!r} and {name!r} give {meaning.role}; "
                f"keep one, or choose with {naming_column(meaning.role)}"
            )
        is_calibrated_time = meaning.role == "time" and meaning.unit and not rival.unit
        if meaning.rank < rival.rank or is_calibrated_time:
            best[meaning.role] = meaning, index
    return best


@dataclass(frozen=True)
class IntervalName:
    """A column with a name such as RR, which a bedside monitor also gives the respiratory rate."""

    layout: Layout
    columns: Columns
    meaning: Meaning
    options: ReadOptions

    @property
    def index(self) -> int:
        return self.columns["rr"].index

    @property
    def name(self) -> str:
        return repr(self.layout.headings[self.index])

    def others(self) -> dict[str, Column]:
        return {role: column for role, column in self.columns.items() if role != "rr"}


def equals_the_steps_between_samples(rr: IntervalName) -> Verdict[Columns] | None:
    if "sample" not in rr.columns or rr.meaning.unit:
        return None
    steps = rising_steps(rr.layout, rr.columns["sample"].index)
    intervals = rr.layout.first_numbers(rr.index)
    if steps and intervals and abs(median(intervals) / median(steps) - 1) < SAME_STEP_WITHIN:
        reason = f"{rr.name} equals the steps between the sample numbers, so it counts samples"
        return Verdict({**rr.columns, "rr": Column(rr.index, SAMPLES)}, reason)
    return None


def _holds_intervals(layout: Layout, index: int) -> bool:
    has_lists = any(len(listed_numbers(cell)) > 1 for cell in layout.first_cells(index))
    return has_lists or min(layout.first_numbers(index), default=0) >= SHORTEST_INTERVAL_MS


def stands_beside_a_heart_rate(rr: IntervalName) -> Verdict[Columns] | None:
    is_plain_rr = rr.meaning.rank % QUALIFIED == 0 and rr.meaning.unit in (None, "min")
    is_timed = "time" in rr.columns or "date" in rr.columns or rr.options.rate_hz
    if (
        "hr" in rr.columns
        and is_plain_rr
        and is_timed
        and not _holds_intervals(rr.layout, rr.index)
    ):
        reason = f"beside a heart rate, {rr.name} with small values is the respiratory rate"
        return Verdict({"resp_rate": rr.columns["rr"], **rr.others()}, reason)
    return None


def user_named_the_heart_rate(rr: IntervalName) -> Verdict[Columns] | None:
    if "hr" in rr.columns and "hr" in given_roles(rr.options):
        return Verdict(rr.others(), f"`columns` names the heart rate, so {rr.name} is not used")
    return None


def is_named_as_intervals(rr: IntervalName) -> Verdict[Columns]:
    stem, *later_stems = (re.sub(r"\d+", "#", name) for name in rr.layout.headings[rr.index :])
    count = 1
    while "#" in stem and later_stems[count - 1 : count] == [stem]:  # as RR1, RR2 and RR3
        count += 1
    columns = {**rr.columns, "rr": Column(rr.index, rr.meaning.unit, count)}
    return Verdict(columns, f"{rr.name} is a name for the intervals between beats")


MEANING_OF_RR: Question[IntervalName, Columns] = Question(
    "meaning of RR",
    (
        equals_the_steps_between_samples,
        stands_beside_a_heart_rate,
        user_named_the_heart_rate,
        is_named_as_intervals,
    ),
)


def _stated_unit(name: str) -> str | None:
    words = re.findall(r"[^\W_]+", name.lower())
    return next((UNITS[word] for word in reversed(words) if word in UNITS), None)


def _rate_by_its_unit(layout: Layout) -> int | None:
    """The one column of unknown name that a row of units gives in beats a minute."""
    found = [
        index
        for index, (name, unit) in enumerate(zip(layout.names, layout.units, strict=False))
        if unit.lower() == "bpm" and not role_of(name) and not is_other_name(name)
    ]
    return found[0] if len(found) == 1 else None


def assign_roles(
    layout: Layout, options: ReadOptions, source: object, askable: Collection[str], account: Account
) -> dict[str, Column]:
    """The columns by role. `columns` comes first, for the roles that are `askable` here."""
    names, columns = layout.headings, {}
    given = {role: each for role, each in given_roles(options).items() if role in askable}
    for role, (name, unit) in given.items():
        if name:  # an empty name says that no column has the role
            index = find_name(names, name, source, f"the role {role} in `columns`")
            columns[role] = Column(index, unit or _stated_unit(names[index]))
    found = _best_names(names, [each.index for each in columns.values()], given, source)
    columns |= {role: Column(index, meaning.unit) for role, (meaning, index) in found.items()}
    settled = {*columns, *given}
    first_unit = (layout.units[0] if layout.units else names[0]).lower()
    is_first_free = all(column.index != 0 for column in columns.values())
    if "time" not in settled and len(names) > 1 and is_first_free and first_unit in UNITS:
        columns["time"] = Column(0, UNITS[first_unit])
    if not {"hr", "rr"} & settled and (in_bpm := _rate_by_its_unit(layout)) is not None:
        account.warn(f"{source}: {names[in_bpm]!r} is taken to be the heart rate")
        columns["hr"] = Column(in_bpm, None)
    if "rr" in found:
        meaning, _ = found["rr"]
        return dict(MEANING_OF_RR.answer(IntervalName(layout, columns, meaning, options), account))
    return columns


def uses(layout: Layout, columns: Columns) -> list[ColumnUse]:
    roles = {
        index: (role, column.unit)
        for role, column in columns.items()
        for index in range(column.index, column.index + column.count)
    }
    return [
        ColumnUse(name, *roles.get(index, (None, None)))
        for index, name in enumerate(layout.headings)
        if name or index in roles
    ]
