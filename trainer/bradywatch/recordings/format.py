"""What every file format provides."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from bradywatch.recordings.account import Account
from bradywatch.recordings.channels import LabelsOnlyError
from bradywatch.recordings.labels.events import LabelFile
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.recording import Recording


@dataclass(frozen=True)
class Format:
    """One row of the table in `formats.py`.

    `read` gives the recording with any labels that it holds itself. `check` looks at headers only,
    and raises NoSignalError if a file in a folder is sound but no recording.
    """

    name: str
    endings: tuple[str, ...]  # in lower case; each may be followed by .gz
    read: Callable[[Path, ReadOptions, Account], Recording]
    check: Callable[[Path, ReadOptions], None]
    open_labels: Callable[[Path, ReadOptions], LabelFile] | None = None
    is_read_by_rows: bool = False  # in Python, which threads do not speed up
    is_secondary: bool = False  # in a folder, it gives way to another file of the same name

    # For a format whose record is several files:
    parts: Callable[[Path], Sequence[Path]] = lambda path: [path]  # the main one first
    main_file: Callable[[Path], Path | None] = lambda path: None  # of a record's name or part
    # Those of a folder's files that are no records of their own, each with any reason to give.
    claims: Callable[[Sequence[Path]], Mapping[Path, str | None]] = lambda files: {}


def labels_only_format(
    name: str, endings: tuple[str, ...], open_labels: Callable[[Path, ReadOptions], LabelFile]
) -> Format:
    """A format whose files label a recording, and are never one."""

    def refuse(path: Path, *_: object) -> NoReturn:
        raise LabelsOnlyError(f"{path} is read only as labels ({name}); give it with `episodes`")

    return Format(name, endings, refuse, refuse, open_labels, is_secondary=True)
