"""Fetching PhysioNet databases, with resumption and checksums."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from http import HTTPStatus
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from bradywatch.recordings.wfdb.annotations import read_annotations
from bradywatch_codegen.atomic import write_file
from bradywatch_codegen.errors import InputError, ToolError

PHYSIONET = "https://physionet.org/files"
CHECKSUMS = "SHA256SUMS.txt"
MAX_CHECKSUMS_BYTES = 2**20
MAX_DOWNLOAD_BYTES = 2**31
CHUNK_BYTES = 2**16
PROGRESS_BYTES = 2**24
TIMEOUT_S = 30
ATTEMPTS = 3


@dataclass(frozen=True)
class Database:
    """`records` matches no separator, so a server cannot name a file outside the folder."""

    version: str
    records: str
    annotations: tuple[str, ...]
    credit: str
    unlisted: str | None = None  # an annotator that the list of checksums omits for some records


DATABASES = {
    "picsdb": Database(
        "1.0.0", r"infant\d+_ecg", ("hea", "qrsc", "atr"), "Gee et al. 2017, PhysioNet, ODC-By"
    ),
    # The labels of its test set, x01 to x35, were published after its checksums.
    "apnea-ecg": Database(
        "1.0.0", r"[abcx]\d\d", ("hea", "qrs", "apn"), "Penzel et al. 2000, PhysioNet", "apn"
    ),
}


def _sha256(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _fetch_rest(url: str, part: Path, progress: Callable[[str], None]) -> None:
    """Append to `part` what it lacks."""
    have = part.stat().st_size if part.exists() else 0
    request = Request(url, headers={"Range": f"bytes={have}-"} if have else {})
    try:
        response = urlopen(request, timeout=TIMEOUT_S)
    except HTTPError as error:
        error.close()
        if error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            return  # nothing is lacking; the checksum judges what is there
        raise
    resumed = response.status == HTTPStatus.PARTIAL_CONTENT
    with response, part.open("ab" if resumed else "wb") as file:
        while chunk := response.read(CHUNK_BYTES):
            file.write(chunk)
            if file.tell() > MAX_DOWNLOAD_BYTES:
                raise ToolError(f"{url} is over the limit of {MAX_DOWNLOAD_BYTES >> 30} GiB")
            if file.tell() % PROGRESS_BYTES < len(chunk):
                progress(f"  {file.tell() >> 20} MiB")
        if response.length:
            raise ConnectionError("the connection closed early")


def _is_right(path: Path, sha256: str | None) -> bool:
    """An annotation file with no published checksum must at least be whole."""
    if sha256 is not None:
        return _sha256(path) == sha256
    try:
        return len(read_annotations(path, 1).beats_s) > 0
    except InputError:
        return False


def _fetch(url: str, path: Path, sha256: str | None, progress: Callable[[str], None]) -> bool:
    """Give `path` its name only once its content is right. False: unlisted, and not there."""
    part = path.with_name(f"{path.name}.part")
    for _ in range(ATTEMPTS):
        try:
            _fetch_rest(url, part, progress)
        except (OSError, HTTPException) as error:
            if not sha256 and isinstance(error, HTTPError) and error.code == HTTPStatus.NOT_FOUND:
                return False
            cause = f"{error}; run the command again to resume"
            continue
        if _is_right(part, sha256):
            part.replace(path)
            return True
        part.unlink(missing_ok=True)
        cause = "its checksum is wrong" if sha256 else "it is no annotation file"
    raise ToolError(f"cannot download {url}: {cause}")


def _fetch_checksums(url: str) -> str:
    try:
        with urlopen(url, timeout=TIMEOUT_S) as response:
            content: bytes = response.read(MAX_CHECKSUMS_BYTES)
            if response.length or response.read(1):
                raise ConnectionError("the list is cut short or too long")
    except (OSError, HTTPException, ValueError) as error:
        if isinstance(error, HTTPError):
            error.close()
        raise ToolError(f"cannot download {url}: {error}") from error
    return content.decode(errors="replace")


def download_database(
    name: str, folder: Path, *, mirror: str, signals: bool, progress: Callable[[str], None]
) -> list[Path]:
    """Bring `folder` up to date with the database's annotations, and its ECG if `signals`."""
    if name not in DATABASES:
        raise InputError(f"unknown database {name!r}: choose {' or '.join(DATABASES)}")
    if not mirror.startswith(("http://", "https://")):
        raise InputError(f"`mirror` must begin with https:// or http://, not {mirror!r}")
    database = DATABASES[name]
    base = f"{mirror.rstrip('/')}/{name}/{database.version}"
    checksums = _fetch_checksums(f"{base}/{CHECKSUMS}")
    endings = "|".join(database.annotations + (("dat",) if signals else ()))
    entry = rf"(?m)^([0-9a-f]{{64}}) [ *]?({database.records}\.(?:{endings}))\r?$"
    wanted: dict[str, str | None] = {file: sha256 for sha256, file in re.findall(entry, checksums)}
    if not wanted:
        raise ToolError(f"{base}/{CHECKSUMS} lists no record of {name}")
    n_listed = len(wanted)
    for header in [file for file in wanted if database.unlisted and file.endswith(".hea")]:
        wanted.setdefault(f"{Path(header).stem}.{database.unlisted}", None)

    write_file(folder / CHECKSUMS, checksums)
    # Headers come last: an interrupted download then shows no record that lacks its labels.
    order = sorted(wanted, key=lambda file: (file.endswith(".hea"), file))
    for count, file in enumerate(order, 1):
        if not _is_right(folder / file, wanted[file]):
            progress(f"[{count}/{len(order)}] {file}")
            if not _fetch(f"{base}/{file}", folder / file, wanted[file], progress):
                progress(f"  the server has no {file}")
                del wanted[file]
    if n_unlisted := len(wanted) - n_listed:
        progress(f"{n_unlisted} label files have no published checksum; they are whole.")
    progress(f"{n_listed} files match their checksums. Credit: {database.credit}")
    return [folder / file for file in order if file in wanted]
