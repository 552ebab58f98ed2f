"""Labelled multivariate sequences, from a long CSV or a UEA `.ts` file."""

import csv
import hashlib
import io
import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bradywatch_codegen.errors import InputError

NAME_COLUMNS = ("episode", "sequence", "id")
TIME_COLUMNS = ("time_s", "time")
MISSING = ("", "?", "na", "nan")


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
    content = path.read_bytes()
    try:
        reader = _read_ts if path.suffix.lower() == ".ts" else _read_csv
        return reader(content.decode("utf-8-sig"), features, hashlib.sha256(content).hexdigest())
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not UTF-8 text") from error
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from error


def _number(cell: str, where: str) -> float:
    if cell.strip().lower() in MISSING:
        return math.nan
    try:
        if math.isfinite(value := float(cell)):
            return value
    except ValueError:
        pass
    raise InputError(f"{where}: {cell[:40]!r} is not a finite number")


def _chosen(present: Sequence[str], wanted: Sequence[str] | None) -> tuple[str, ...]:
    if absent := [name for name in wanted or () if name not in present]:
        raise InputError(f"it has no feature {absent[0]}, only {', '.join(present)}")
    if not present:
        raise InputError("it has no feature column")
    return tuple(wanted or present)


def _read_csv(text: str, wanted: Sequence[str] | None, sha256: str) -> Sequences:
    reader = csv.reader(io.StringIO(text, newline=""))
    header = [cell.strip().lower() for cell in next(reader, [])]
    key = next((name for name in NAME_COLUMNS if name in header), None)
    time = next((name for name in TIME_COLUMNS if name in header), None)
    if key is None:
        raise InputError(f"no column names the sequences: add one of {', '.join(NAME_COLUMNS)}")
    if len(set(header)) < len(header):
        raise InputError("two columns have the same name")
    reserved = (*NAME_COLUMNS, *TIME_COLUMNS, "label", "patient", "")
    features = _chosen([name for name in header if name not in reserved], wanted)
    samples: dict[str, list[list[float]]] = {}
    tags: dict[str, dict[str, str]] = {tag: {} for tag in ("label", "patient") if tag in header}
    for cells in filter(None, reader):
        line = f"line {reader.line_num}"
        if len(cells) != len(header):
            raise InputError(f"{line} has {len(cells)} cells and the header {len(header)}")
        row = dict(zip(header, map(str.strip, cells), strict=True))
        for tag, seen in tags.items():
            if seen.setdefault(row[key], row[tag]) != row[tag]:
                raise InputError(f"{line}: {row[key]} has a second {tag}, {row[tag]!r}")
        columns = (time, *features) if time else features
        samples.setdefault(row[key], []).append([_number(row[c], f"{line}, {c}") for c in columns])
    if not samples:
        raise InputError("it has no rows")
    values = [np.array(rows) for rows in samples.values()]
    if time:
        _warn_of_gaps(values)
        values = [_in_time_order(name, x) for name, x in zip(samples, values, strict=True)]
    labels, patients = (_tag_column(tag, tags.get(tag, {})) for tag in ("label", "patient"))
    return Sequences(tuple(samples), features, values, labels, patients, sha256)


def _tag_column(tag: str, by_sequence: dict[str, str]) -> NDArray[np.str_] | None:
    if not any(by_sequence.values()):
        return None
    if blank := [name for name, value in by_sequence.items() if not value]:
        raise InputError(f"{blank[0]} has no {tag}, though others have")
    return np.array(list(by_sequence.values()))


def _warn_of_gaps(values: list[NDArray[np.float64]]) -> None:
    steps = np.concatenate([np.diff(np.sort(rows[:, 0])) for rows in values])
    if len(steps) and steps.max() > 1.5 * steps.min() > 0:
        logging.getLogger("bradywatch").warning(
            "rows are %g to %g apart in time, but each counts as one step; "
            "give a missing sample a row of empty cells",
            steps.min(),
            steps.max(),
        )


def _in_time_order(name: str, rows: NDArray[np.float64]) -> NDArray[np.float64]:
    """The rows sorted by their first column, which is then dropped."""
    rows = rows[np.argsort(rows[:, 0])]
    if not (np.diff(rows[:, 0]) > 0).all():
        raise InputError(f"{name} has a repeated or missing time")
    return rows[:, 1:]


def _read_ts(text: str, wanted: Sequence[str] | None, sha256: str) -> Sequences:
    flags: dict[str, str] = {}
    values: list[NDArray[np.float64]] = []
    labels: list[str] = []
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if line.startswith("@"):
            name, value, *_ = *line.lower().split(), ""
            flags[name] = value
        elif line and not line.startswith(("#", "%")):
            if "@data" not in flags:
                raise InputError(f"line {number} comes before @data")
            if "true" in (flags.get("@timestamps"), flags.get("@targetlabel")):
                raise InputError("time stamps and regression targets are not supported")
            parts = line.split(":")
            if flags.get("@classlabel") == "true":
                labels.append(parts.pop().strip())
            series = [[_number(c, f"line {number}") for c in part.split(",")] for part in parts]
            if len(set(map(len, series))) != 1 or (values and len(series) != values[0].shape[1]):
                raise InputError(f"line {number}: its dimensions differ in length or in number")
            values.append(np.array(series).T)
    if not values:
        raise InputError("it has no sequences")
    present = [f"dim_{index}" for index in range(values[0].shape[1])]
    features = _chosen(present, wanted)
    values = [x[:, [present.index(name) for name in features]] for x in values]
    names = tuple(str(index + 1) for index in range(len(values)))
    return Sequences(names, features, values, np.array(labels) if labels else None, None, sha256)
