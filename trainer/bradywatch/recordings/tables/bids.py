"""The side files of the Brain Imaging Data Structure, which describe a table that has no header."""

import json
import re
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

from bradywatch.recordings.account import Account, Reason
from bradywatch.recordings.limits import HIGHEST_ECG_RATE_HZ
from bradywatch.recordings.storage import Stored
from bradywatch.recordings.tables.layout import Layout
from bradywatch_codegen.errors import InputError

BIDS = "BIDS"
LARGEST_SIDE_FILE_BYTES = 2**20
MOST_FOLDERS_ABOVE = 3  # the session's, the subject's and the data set's
_TABLE_NAME = re.compile(r"(?P<stem>[^.].*?)\.(tsv|csv)(\.gz)?")
_BIDS_STEM = re.compile(r"(?P<entities>([a-z]+-[^_]+_)+)(?P<suffix>physio|stim|motion)")


def _stem(path: Path) -> str | None:
    name = _TABLE_NAME.fullmatch(path.name)
    return name["stem"] if name else None


def _inherited(path: Path, stem: str) -> list[Path]:
    """Side files whose names have some of this table's parts, from the data set's top down."""
    parts, suffix = set(stem.split("_")), stem.rpartition("_")[2]
    found: list[Path] = []
    for folder in path.absolute().parents[: MOST_FOLDERS_ABOVE + 1]:
        fitting = [p for p in folder.glob(f"*{suffix}.json") if set(p.stem.split("_")) <= parts]
        found = [*sorted(fitting, key=lambda each: len(each.stem)), *found]
        if not folder.name.startswith(("sub-", "ses-")) and folder != path.absolute().parent:
            break
    return found


def side_files(path: Path) -> list[Path]:
    """The JSON files that describe a table. A later one overrules an earlier one."""
    stem = _stem(path)
    if stem is None:
        return []
    if _BIDS_STEM.fullmatch(stem):
        return _inherited(path, stem)
    beside = path.with_name(f"{stem}.json")
    return [beside] if beside.is_file() and _is_side_file(beside) else []


def _is_side_file(path: Path) -> bool:
    """A JSON file with the table's name may as well be a model that was trained on it."""
    return b'"SamplingFrequency"' in Stored(path).head(LARGEST_SIDE_FILE_BYTES)


def events_file(path: Path) -> Path | None:
    """The table of events that belongs to a BIDS recording, if there is one."""
    name = _BIDS_STEM.fullmatch(_stem(path) or "")
    if name is None:
        return None
    entities = re.sub(r"(recording|tracksys)-[^_]+_", "", name["entities"])
    paths = (path.with_name(f"{each}events.tsv") for each in (name["entities"], entities))
    return next((each for each in paths if each.is_file()), None)


def is_events_file(name: str) -> bool:
    return name.endswith("_events.tsv")


def _fields(path: Path) -> dict[str, Any]:
    try:
        fields = json.loads(Stored(path).head(LARGEST_SIDE_FILE_BYTES))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is no readable side file: {error}") from None
    if not isinstance(fields, dict):
        raise InputError(f"{path} is no readable side file: it holds no JSON object")
    return fields


def _number(fields: dict[str, Any], key: str, source: Path) -> float | None:
    value = fields.get(key)
    if value is None or value == "n/a":
        return None
    if isinstance(value, str) and re.fullmatch(r"-?\d+(\.\d+)?", value):
        return float(value)
    if not isinstance(value, Real) or not abs(value) < 1e12:  # type: ignore[operator]
        raise InputError(f"{source}: {key} must be a number, not {str(value)[:40]!r}")
    return float(value)


def _named(layout: Layout, fields: dict[str, Any], path: Path, side: Path) -> Layout:
    names = fields.get("Columns")
    if layout.has_header or not isinstance(names, list):
        return layout
    if len(names) != len(layout.names):
        raise InputError(f"{side} names {len(names)} columns, but {path} has {len(layout.names)}")
    descriptions = (fields.get(str(name)) for name in names)
    units = [str(each.get("Units", "")) if isinstance(each, dict) else "" for each in descriptions]
    return replace(layout, names=list(map(str, names)), units=units, has_header=True)


def with_side_files(layout: Layout, path: Path, account: Account) -> Layout:
    """The layout with the names, units and rate that side files give."""
    paths = side_files(path)
    if not paths:
        return layout
    fields: dict[str, Any] = {}
    for each in paths:
        fields |= _fields(each)
    side = paths[-1]
    rate_hz = _number(fields, "SamplingFrequency", side)
    if rate_hz is not None and not 0 < rate_hz <= HIGHEST_ECG_RATE_HZ:
        limits = f"over 0 and at most {HIGHEST_ECG_RATE_HZ} Hz"
        raise InputError(f"{side}: SamplingFrequency must be {limits}, not {rate_hz:g}")
    start_s = _number(fields, "StartTime", side)
    account.first_sample_s = start_s or 0.0
    account.explain(Reason("side file", "side_file_describes_it", f"{side.name} describes it"))
    preamble = replace(
        layout.preamble,
        instrument=BIDS,
        rate_hz=rate_hz,
        is_even=bool(rate_hz),
        starts_at_first_row=start_s is not None,
    )
    return replace(_named(layout, fields, path, side), preamble=preamble)
