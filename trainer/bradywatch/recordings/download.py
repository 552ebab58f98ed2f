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


DATABASES = {
    "picsdb": Database(
        "1.0.0", r"infant\d+_ecg", ("hea", "qrsc", "atr"), "Gee et al. 2017, PhysioNet, ODC-By"
    ),
    "apnea-ecg": Database(
        "1.0.0", r"[abcx]\d\d", ("hea", "qrs", "apn"), "Penzel et al. 2000, PhysioNet"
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


def _fetch(url: str, path: Path, sha256: str, progress: Callable[[str], None]) -> None:
    """Give `path` its name only once its content is right."""
    part = path.with_name(f"{path.name}.part")
    for _ in range(ATTEMPTS):
        try:
            _fetch_rest(url, part, progress)
        except (OSError, HTTPException) as error:
            cause = f"{error}; run the command again to resume"
            continue
        if _sha256(part) == sha256:
            part.replace(path)
            return
        part.unlink(missing_ok=True)
        cause = "its checksum is wrong"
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
        raise InputError(f"--mirror must begin with https:// or http://, not {mirror!r}")
    database = DATABASES[name]
    base = f"{mirror.rstrip('/')}/{name}/{database.version}"
    checksums = _fetch_checksums(f"{base}/{CHECKSUMS}")
    endings = "|".join(database.annotations + (("dat",) if signals else ()))
    entry = rf"(?m)^([0-9a-f]{{64}}) [ *]?({database.records}\.(?:{endings}))\r?$"
    wanted = {file: sha256 for sha256, file in re.findall(entry, checksums)}
    if not wanted:
        raise ToolError(f"{base}/{CHECKSUMS} lists no record of {name}")

    write_file(folder / CHECKSUMS, checksums)
    # Headers come last: an interrupted download then shows no record that lacks its labels.
    order = sorted(wanted, key=lambda file: (file.endswith(".hea"), file))
    for count, file in enumerate(order, 1):
        if _sha256(folder / file) != wanted[file]:
            progress(f"[{count}/{len(order)}] {file}")
            _fetch(f"{base}/{file}", folder / file, wanted[file], progress)
    progress(f"{len(order)} files match their checksums. Credit: {database.credit}")
    return [folder / file for file in order]
