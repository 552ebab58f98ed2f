"""Which files belong to a WFDB record."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from bradywatch.recordings.companions import companions_of
from bradywatch.recordings.storage import opened
from bradywatch.recordings.wfdb.header import Header, read_header
from bradywatch.recordings.wfdb.signals import segment_headers
from bradywatch_codegen.errors import InputError

# In order of trust: corrected, audited, then automatic.
BEAT_ANNOTATORS = ("qrsc", "atr", "ecg", "qrs", "gqrs", "xqrs", "wqrs", "sqrs")


def record_files(path: Path) -> list[Path]:
    """The files that exist of the record and of its companions, its own header first."""
    return [file for header in (path, *companions_of(path)) for file in _own_files(header)]


def _own_files(path: Path) -> list[Path]:
    try:
        header = read_header(path)
        parts = [read_header(each) for each in segment_headers(header).values() if each.is_file()]
    except InputError:  # reading it will report this
        return [path]
    paths = [part.path for part in (header, *parts)]
    paths += [part.beside(signal.file) for part in (header, *parts) for signal in part.signals]
    paths += [path.with_suffix(f".{each}") for each in (*BEAT_ANNOTATORS, "apn")]
    return [each for each in dict.fromkeys(paths) if each.is_file()]


def header_of(path: Path) -> Path | None:
    """The header of the record that goes by this name, or that has a file of this name."""
    header = path.with_suffix(".hea") if path.is_file() else Path(f"{path}.hea")
    if header.is_file():
        return header
    if not path.exists() and (of_ecg := Path(f"{path}_ecg.hea")).is_file():
        return of_ecg  # `infant1` stands for `infant1_ecg` with its companions
    if path.suffix.lower() == ".dat" and path.is_file():
        with opened(path) as file:
            if b"\0" in file.read(4096):
                raise InputError(f"{path} lacks its WFDB header, {path.stem}.hea")
    return None


def _owner_of_signals(header: Header, headers: dict[Path, Header]) -> Header | None:
    """Another record whose signal file this one names, as a01er of Apnea-ECG does a01's."""
    for signal in header.signals:
        owner = headers.get(header.beside(signal.file).with_suffix(".hea"), header)
        if owner is not header and any(signal.file == each.file for each in owner.signals):
            return owner
    return None


def claimed_files(files: Sequence[Path]) -> dict[Path, str | None]:
    headers = {}
    for path in files:
        if path.suffix == ".hea":
            with suppress(InputError):
                headers[path] = read_header(path)
    claimed: dict[Path, str | None] = {
        path: f"{path} has the name of a WFDB record, which is read in its place"
        for path in files
        if path not in headers and path.with_suffix(".hea") in headers
    }
    for path, header in headers.items():
        if owner := _owner_of_signals(header, headers):
            claimed[path] = f"{path} repeats the signals of {owner.path.stem}"
    for header in headers.values():
        claimed |= dict.fromkeys(header.beside(signal.file) for signal in header.signals)
        claimed |= dict.fromkeys(segment_headers(header).values())
    return claimed
