"""From the paths that a user gives to labelled recordings."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from bradywatch.recordings.columns import UnknownTableError, open_table
from bradywatch.recordings.labels import Labels
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.recording import Recording
from bradywatch.recordings.table import rows_of_file
from bradywatch.recordings.tabular import read_table
from bradywatch.recordings.wfdb_records import NoBeatsError, read_record
from bradywatch_codegen.errors import InputError

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")
WAVEFORM_ENDINGS = (".edf", ".bdf")

logger = logging.getLogger("bradywatch")


class _Found(NamedTuple):
    path: Path
    recording: Recording
    origin_s: float | None = None  # the first reading of its clock


def _natural_order(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", path.name)]


def _listing(folder: Path) -> list[Path]:
    """The files of a folder, without hidden ones and Excel's lock files."""
    try:
        files = [p for p in folder.iterdir() if not p.name.startswith((".", "~$")) and p.is_file()]
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from error
    return sorted(files, key=_natural_order)


def _is_labels(path: Path) -> bool:
    return path.stem.lower() == "episodes" and path.suffix.lower() in TABLE_ENDINGS


def _read_file(path: Path, options: ReadOptions) -> _Found:
    ending = path.suffix.lower()
    if ending in WAVEFORM_ENDINGS and path.exists():
        raise NoBeatsError(f"{path} has no beat annotations, and ECG waveforms are not read")
    if ending not in TABLE_ENDINGS and path.name:
        header = path.with_suffix(".hea") if path.exists() else Path(f"{path}.hea")
        if header.is_file():
            return _Found(header, read_record(header))
    table = open_table(rows_of_file(path), str(path))
    return _Found(path, *read_table(table, path.stem, options))


def _read_folder(folder: Path, options: ReadOptions) -> list[_Found]:
    """The folder's WFDB records or, if it has none, its tables."""
    files = _listing(folder)
    headers = [path for path in files if path.suffix == ".hea" and not path.stem.endswith("_resp")]
    tables = [p for p in files if p.suffix.lower() in TABLE_ENDINGS + WAVEFORM_ENDINGS]
    found, skipped = [], []
    for path in headers or [path for path in tables if not _is_labels(path)]:
        try:
            if path.suffix.lower() not in TABLE_ENDINGS:
                found.append(_read_file(path, options))
            elif not (table := open_table(rows_of_file(path), str(path))).holds_labels:
                found.append(_Found(path, *read_table(table, path.stem, options)))
        except (NoBeatsError, UnknownTableError) as error:
            skipped.append(error)
    if not found:
        cause = skipped[0] if skipped else f"no .hea, {', '.join(TABLE_ENDINGS)} file holds one"
        raise InputError(f"no recording in {folder}: {cause}")
    for reason in skipped:
        logger.warning("skipped: %s", reason)
    return found


def _labels_beside(path: Path) -> Path | None:
    if not path.is_file():  # a pipe has no folder of its own
        return None
    tables = [each for each in _listing(path.parent) if _is_labels(each)]
    if len(tables) > 1:
        raise InputError(f"both {tables[0]} and {tables[1]} hold labels; choose with --episodes")
    return tables[0] if tables else None


def _labelled(group: list[_Found], labels: Labels, was_named: bool) -> Iterator[Recording]:
    if not labels.names_records and len(group) > 1:
        raise InputError(f"{labels.path} needs a column `record` to label several recordings")
    is_theirs = any(labels.covers(each.recording.name) for each in group)
    if was_named and not is_theirs:
        names = ", ".join(each.recording.name for each in group[:5])
        raise InputError(f"{labels.path} lists no episode of {names}; check its `record` column")
    labels.warn_of_lookalikes([each.recording.name for each in group])
    for _, recording, origin_s in group:
        if labels.covers(recording.name) and (was_named or not _has_only_marks(recording, labels)):
            yield labels.attach(recording, origin_s)
        elif is_theirs and (was_named or recording.episodes is None):
            logger.warning("%s does not list %s: taken as no episodes", labels.path, recording.name)
            yield replace(recording, episodes=())
        else:
            yield recording


def _has_only_marks(recording: Recording, labels: Labels) -> bool:
    """Whether the record's own marks are all there is: an empty table does not erase them."""
    return bool(recording.episodes) and labels.is_empty


def read_recordings(paths: Sequence[Path], options: ReadOptions | None = None) -> list[Recording]:
    """Read tables, WFDB records and folders of them, in the order given.

    Labels come from `options.episodes`, else from an `episodes` table beside the data, else from
    a record's `.atr` file.
    """
    options = options or ReadOptions()
    found: dict[str, _Found] = {}
    for path in map(Path, paths):
        try:
            batch = _read_folder(path, options) if path.is_dir() else [_read_file(path, options)]
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error
        for each in batch:
            twin = found.setdefault(each.recording.name, each)
            if twin.path.resolve() != each.path.resolve():
                raise InputError(f"{twin.path} and {each.path} have the same name; rename one")

    groups: dict[Path, list[_Found]] = {}
    for each in found.values():
        if labels_path := options.episodes or _labels_beside(each.path):
            groups.setdefault(labels_path, []).append(each)
    recordings = {name: each.recording for name, each in found.items()}
    for labels_path, group in groups.items():
        labelled = _labelled(group, Labels(labels_path, options), options.episodes is not None)
        recordings |= {recording.name: recording for recording in labelled}
    return list(recordings.values())
