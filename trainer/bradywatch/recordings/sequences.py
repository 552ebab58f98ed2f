"""Labelled multivariate sequences, from a long table or a UEA `.ts` file."""

import hashlib
import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bradywatch.recordings.account import Account
from bradywatch.recordings.clock import Clock
from bradywatch.recordings.formats import is_uea
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.roles import role_of
from bradywatch.recordings.storage import Stored
from bradywatch.recordings.tables.cells import (
    CellError,
    has_thousands,
    is_missing,
    split_unit,
    value_of,
)
from bradywatch.recordings.tables.layout import Lookahead, UnknownTableError
from bradywatch.recordings.tables.locating import find_layout
from bradywatch.recordings.tables.rows import Row, RowFilter
from bradywatch.recordings.tables.sheet import Line, line_error
from bradywatch.recordings.tables.text import TextFile
from bradywatch_codegen.errors import InputError

NAME_COLUMNS = ("episode", "sequence", "id")
TAGS = ("label", "patient")
SYNONYMS = {
    "episode_id": "episode",
    "sequence_id": "sequence",
    "class": "label",
    "patient_id": "patient",
    "subject": "patient",
}

logger = logging.getLogger("bradywatch")


@dataclass(frozen=True, eq=False)
class Sequences:
    names: tuple[str, ...]
    features: tuple[str, ...]
    values: list[NDArray[np.float64]]  # each [sample, feature]; NaN is missing
    labels: NDArray[np.str_] | None
    patients: NDArray[np.str_] | None
    sha256: str


def read_sequences(path: Path, features: Sequence[str] | None = None) -> Sequences:
    """Read `path`, keeping only `features`, in that order, if they are given."""
    if is_uea(path):  # whose lines, a whole sequence each, may be very long
        content = Stored(path).whole()
        text, sha256 = content.decode("utf-8-sig", "replace"), hashlib.sha256(content).hexdigest()
        return _read_ts(text, features, sha256, path)
    file = TextFile(path)
    file.refuse_large()
    if not file.is_unicode():
        logger.warning("%s is not UTF-8, so its names are read as Windows-1252", path)
    return _read_table(file, features)


def _plain_name(header: str) -> str:
    """`RR (ms)` as `rr_ms`."""
    return "_".join(re.findall(r"[^\W_]+", header.lower()))


def _chosen(present: Sequence[str], wanted: Sequence[str] | None, path: Path) -> tuple[str, ...]:
    if absent := [name for name in wanted or () if _plain_name(name) not in present]:
        raise InputError(f"{path} has no feature {absent[0]}, only {', '.join(present)}")
    if not present:
        raise InputError(f"{path} has no feature column")
    return tuple(map(_plain_name, wanted or present))


def _header(names: Sequence[str]) -> list[str]:
    return [SYNONYMS.get(name, name) for name in map(_plain_name, names)]


def _names_sequences(names: Sequence[str]) -> bool:
    header = _header([name.partition(" (")[0] for name in names])
    return len(list(filter(None, header))) > 1 and bool(set(NAME_COLUMNS) & set(header))


def _header_and_rows(lines: Iterator[Line], path: Path) -> tuple[list[str], list[Row]]:
    ahead, header = Lookahead(lines), []
    with suppress(UnknownTableError):
        layout = find_layout(ahead, path, _names_sequences, ReadOptions(), Account())
        header = _header(layout.names)
    if not _names_sequences(header):
        cause = f"no column names the sequences; add one of {', '.join(NAME_COLUMNS)}"
        raise InputError(f"{path}: {cause}")
    if twins := [name for name in header if name and header.count(name) > 1]:
        cause = f"two columns have the same name, {twins[0]}"
        raise line_error(path, layout.first_line - 1, cause)
    row_filter = RowFilter(layout, path, Account(), is_strict=True)
    return header, list(row_filter.all_rows(ahead.starting_at(layout.first_line)))


def _column(rows: list[Row], header: list[str], name: str, path: Path) -> NDArray[np.float64]:
    index, clock, is_time, values = header.index(name), Clock(None), _is_time(name), []
    thousands = has_thousands(cells[index] for _, cells in rows)
    for line, cells in rows:
        try:
            cell = split_unit(cells[index])[0]
            is_clock = is_time and ":" in cell
            values.append(clock.seconds(cell) if is_clock else value_of(cell, thousands))
        except CellError as error:
            raise InputError(f"{path}, line {line}, {name}: {error}") from None
    return np.array(values)


def _holds_words(rows: list[Row], index: int) -> bool:
    """Whether the column has text and no number, as one of remarks has."""
    cells = [cells[index] for _, cells in rows if not is_missing(cells[index])]
    is_word = (re.search(r"[^\W\d]{2}", each) and each.lower() != "inf" for each in cells)
    return bool(cells) and all(is_word) and not any(each[0].isdecimal() for each in cells)


def _unify_spellings(rows: list[Row], index: int) -> None:
    """`Ischemic` and `ischemic.` become whichever came first. Single letters keep their case."""
    first: dict[str, str] = {}
    for _, cells in rows:
        word = cells[index].rstrip(".")
        cells[index] = first.setdefault(word.casefold() if len(word) > 1 else word, cells[index])


def _is_time(name: str) -> bool:
    return role_of(name) == "time" and name.startswith(("time", "elapsed"))


def _read_table(file: TextFile, wanted: Sequence[str] | None) -> Sequences:
    path = file.path
    header, rows = _header_and_rows(file.lines(), path)
    if not rows:
        raise InputError(f"{path} has no rows")
    key = next(header.index(name) for name in NAME_COLUMNS if name in header)
    times = list(filter(_is_time, header))
    reserved = (*NAME_COLUMNS, *TAGS, *times, "")
    present = [name for name in header if name not in reserved]
    if not wanted and (words := [n for n in present if _holds_words(rows, header.index(n))]):
        logger.warning("%s: a column of text is no feature: %s", path, ", ".join(words))
        present = [name for name in present if name not in words]
    features = _chosen(present, wanted, path)
    for index in (key, *(header.index(tag) for tag in TAGS if tag in header)):
        _unify_spellings(rows, index)
    members: dict[str, list[int]] = {}
    for index, (line, cells) in enumerate(rows):
        if not cells[key]:
            raise line_error(path, line, f"the {header[key]} has no name")
        members.setdefault(cells[key], []).append(index)
    table = np.column_stack([_column(rows, header, name, path) for name in (*times[:1], *features)])
    values = [table[indices] for indices in members.values()]
    if times:
        _warn_of_gaps(values)
        lines = np.array([line for line, _ in rows])
        values = [_in_time_order(table[each], lines[each], path) for each in members.values()]
    labels, patients = (_tag_column(tag, header, key, rows, path) for tag in TAGS)
    return Sequences(tuple(members), features, values, labels, patients, file.sha256())


def _tag_column(
    tag: str, header: list[str], key: int, rows: list[Row], path: Path
) -> NDArray[np.str_] | None:
    if tag not in header:
        return None
    index, by_sequence = header.index(tag), dict[str, str]()
    for line, cells in rows:
        if by_sequence.setdefault(cells[key], cells[index]) != cells[index]:
            raise line_error(path, line, f"{cells[key]} has a second {tag}, {cells[index]!r}")
    if not any(by_sequence.values()):
        return None
    if blank := [name for name, value in by_sequence.items() if not value]:
        raise InputError(f"{path}: {blank[0]} has no {tag}, though others have")
    return np.array(list(by_sequence.values()))


def _warn_of_gaps(values: list[NDArray[np.float64]]) -> None:
    steps = np.concatenate([np.diff(np.sort(rows[:, 0])) for rows in values])
    if len(steps) and steps.max() > 1.5 * steps.min() > 0:
        logger.warning(
            "rows are %g to %g apart in time, but each counts as one step; "
            "give a missing sample a row of empty cells",
            steps.min(),
            steps.max(),
        )


def _in_time_order(
    rows: NDArray[np.float64], lines: NDArray[np.int64], path: Path
) -> NDArray[np.float64]:
    """The rows sorted by their first column, which is then dropped."""
    order = np.argsort(rows[:, 0], kind="stable")
    if not (is_later := np.diff(rows[order, 0], prepend=-np.inf) > 0).all():
        raise line_error(path, lines[order[is_later.argmin()]], "a repeated or missing time")
    return rows[order, 1:]


def _read_ts(text: str, wanted: Sequence[str] | None, sha256: str, path: Path) -> Sequences:
    flags: dict[str, str] = {}
    values: list[NDArray[np.float64]] = []
    labels: list[str] = []
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if line.startswith("@"):
            name, value, *_ = *line.lower().split(), ""
            flags[name] = value
        elif line and not line.startswith(("#", "%")):
            if "@data" not in flags:
                raise line_error(path, number, "it comes before @data")
            if "true" in (flags.get("@timestamps"), flags.get("@targetlabel")):
                raise InputError(f"{path}: time stamps and regression targets are not supported")
            parts = line.split(":")
            if flags.get("@classlabel") == "true":
                labels.append(parts.pop().strip())
            try:
                series = [[value_of(cell.strip()) for cell in part.split(",")] for part in parts]
            except CellError as error:
                raise line_error(path, number, error) from None
            if len(set(map(len, series))) != 1 or (values and len(series) != values[0].shape[1]):
                raise line_error(path, number, "its dimensions differ in length or in number")
            values.append(np.array(series).T)
    if not values:
        raise InputError(f"{path} has no sequences")
    present = [f"dim_{index}" for index in range(values[0].shape[1])]
    features = _chosen(present, wanted, path)
    values = [x[:, [present.index(name) for name in features]] for x in values]
    names = tuple(str(index + 1) for index in range(len(values)))
    return Sequences(names, features, values, np.array(labels) if labels else None, None, sha256)
