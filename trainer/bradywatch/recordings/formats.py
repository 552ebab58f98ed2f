"""The table of formats. Nothing else looks at a file's ending."""

from pathlib import Path

from bradywatch.recordings.arrays import HDF5, MATLAB, NUMPY, PARQUET
from bradywatch.recordings.edf import EDF
from bradywatch.recordings.format import Format
from bradywatch.recordings.labels.elan import ELAN_XML
from bradywatch.recordings.labels.nsrr import NSRR_XML
from bradywatch.recordings.tables.format import TEXT, WORKBOOK
from bradywatch.recordings.wfdb import WFDB

FORMATS: tuple[Format, ...] = (
    WFDB,
    EDF,
    TEXT,
    WORKBOOK,
    NUMPY,
    MATLAB,
    HDF5,
    PARQUET,
    NSRR_XML,
    ELAN_XML,
)
PACKED = ".gz"
UNREAD_ENDINGS = (".xls", ".ods", ".dat", ".zip", ".acq", ".adicht", PACKED)
UEA_ENDING = ".ts"  # of sequences to classify, which are no recordings

ENDINGS = tuple(ending for each in FORMATS for ending in each.endings)


def is_packed(path: Path) -> bool:
    return path.suffix.lower() == PACKED


def _unpacked(path: Path) -> Path:
    return path.with_suffix("") if is_packed(path) else path


def name_of(path: Path) -> str:
    """A recording's name is its file's, without the endings."""
    return _unpacked(path).stem


def known_format(path: Path) -> Format | None:
    ending = _unpacked(path).suffix.lower()
    return next((each for each in FORMATS if ending in each.endings), None)


def format_of(path: Path) -> Format:
    """A pipe, or a file with any other ending, is taken for text."""
    return known_format(path) or TEXT


def is_unread(path: Path) -> bool:
    """Whether the file may well hold a recording, in a format that is not read."""
    return path.suffix.lower() in UNREAD_ENDINGS and not known_format(path)


def is_uea(path: Path) -> bool:
    return _unpacked(path).suffix.lower() == UEA_ENDING
