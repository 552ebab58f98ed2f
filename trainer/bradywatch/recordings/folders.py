"""Which files of a folder are recordings, and which are their labels."""

import logging
import re
from collections.abc import Collection
from pathlib import Path

from bradywatch.recordings.channels import NoSignalError
from bradywatch.recordings.companions import companions_of
from bradywatch.recordings.formats import (
    ENDINGS,
    FORMATS,
    format_of,
    is_packed,
    is_unread,
    known_format,
    name_of,
)
from bradywatch.recordings.labels.table import SHARED_NAME
from bradywatch.recordings.options import ReadOptions
from bradywatch_codegen.errors import InputError

_LABELS = re.compile(rf"(?i){SHARED_NAME}|(.+)[-_. ](?:episodes|labels|annotations|nsrr|profusion)")
_PAPERWORK = re.compile(
    r"(?i)readme|licen[cs]e|(sha\d+|md5)sums|additional-information|cmakelists|.*_resp"
    r"|sub-.*_(events|channels|scans)"
)


def _natural_order(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", path.name)]


def _listing(folder: Path) -> list[Path]:
    """The files of a folder, without hidden ones and Excel's lock files."""
    try:
        files = [p for p in folder.iterdir() if not p.name.startswith((".", "~$")) and p.is_file()]
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from error
    return sorted(files, key=_natural_order)


def _is_secondary(path: Path) -> bool:
    return format_of(path).is_secondary or is_packed(path)


def label_files(folder: Path) -> dict[str | None, list[Path]]:
    """The files named as labels: under a recording's name, or under None for the whole folder."""
    found: dict[str | None, list[Path]] = {}
    for path in _listing(folder):
        format_ = known_format(path)
        if format_ and format_.open_labels and (match := _LABELS.fullmatch(name_of(path))):
            found.setdefault(match[1], []).append(path)
    return {
        name: [path for path in paths if not _is_secondary(path)] or paths
        for name, paths in found.items()
    }


def _candidates(files: list[Path], options: ReadOptions) -> list[Path]:
    """The files that are not plainly something else, such as labels or paperwork."""
    names = set(map(name_of, files))
    given_labels = options.episodes.resolve() if options.episodes else None
    return [
        path
        for path in files
        if (known_format(path) or is_unread(path))
        and not _PAPERWORK.fullmatch(name_of(path))
        and not _is_named_as_labels(path, names)
        and not (given_labels and path.resolve() == given_labels)
    ]


def _is_named_as_labels(path: Path, names: Collection[str]) -> bool:
    """Whether its name is that of the whole folder's labels, or of those for one of `names`."""
    match = _LABELS.fullmatch(name_of(path))
    return match is not None and (match[1] is None or match[1] in names)


def _read_in_its_place(path: Path, found: list[Path]) -> Path | None:
    if not _is_secondary(path):
        return None
    return next((other for other in found if name_of(other) == name_of(path)), None)


def _reason_to_skip(path: Path, options: ReadOptions) -> str | None:
    if is_unread(path):
        return f"{path} is in no format that is read; convert it to CSV, EDF or WFDB"
    try:
        format_of(path).check(path, options)
    except NoSignalError as error:
        return str(error)
    except InputError:
        pass  # reading it will report this, without stopping the others
    return None


def joined_to_others(paths: Collection[Path], options: ReadOptions) -> set[Path]:
    """Those that are only companions of others. One with a heart of its own is a recording too."""
    companions = {
        companion
        for path in paths
        for companion in companions_of(path)
        if companion in paths and companion in format_of(path).parts(path)
    }
    return {path for path in companions if options.signals or _reason_to_skip(path, options)}


def recordings_in(folder: Path, options: ReadOptions) -> list[Path]:
    """The folder's recordings in every format, judged by their headers. Damaged ones count."""
    files = _listing(folder)
    claimed = {path: reason for each in FORMATS for path, reason in each.claims(files).items()}
    candidates = _candidates(files, options)
    claimed |= dict.fromkeys(joined_to_others(candidates, options))
    found: list[Path] = []
    skipped: list[str] = []
    for path in sorted(candidates, key=_is_secondary):
        if path in claimed:
            if reason := claimed[path]:
                skipped.append(reason)
        elif twin := _read_in_its_place(path, found):
            skipped.append(f"{path} has the name of {twin.name}, which is read in its place")
        elif reason := _reason_to_skip(path, options):
            skipped.append(reason)
        else:
            found.append(path)
    if not found:
        cause = skipped[0] if skipped else f"no {', '.join(ENDINGS)} file directly in it holds one"
        raise InputError(f"no recording in {folder}: {cause}")
    for reason in skipped:
        logging.getLogger("bradywatch").warning("skipped: %s", reason)
    return sorted(found, key=_natural_order)
