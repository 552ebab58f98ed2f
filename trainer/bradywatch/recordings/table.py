"""Text files and workbooks as rows of trimmed cells, whatever their encoding and separator."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from pathlib import Path

from bradywatch.recordings.limits import MAX_FILE_BYTES, MAX_LINE_CHARACTERS
from bradywatch_codegen.errors import InputError

SEPARATORS = "\t;|,"  # the comma last, because it may be a decimal comma
SPACES = " "


class Line:
    """A line of text. Which separator splits it is settled by the table's header."""

    def __init__(self, number: int, text: str) -> None:
        self.number = number
        self.text = text

    def separator(self) -> str:
        unquoted = re.sub(r'"[^"]*"', "", self.text)
        return next((each for each in SEPARATORS if each in unquoted), SPACES)

    def cells(self, separator: str) -> list[str]:
        if '"' in self.text:
            cells = next(csv.reader([self.text], delimiter=separator, skipinitialspace=True))
        else:
            cells = self.text.split(None if separator == SPACES else separator)
        return [cell.strip() for cell in cells]


def csv_cell(text: str) -> str:
    """`text` made safe for `csv.writer`: an apostrophe keeps a spreadsheet from running it."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if is_formula else text


def _refuse_large(path: Path, n_bytes: int) -> None:
    if n_bytes > MAX_FILE_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_FILE_BYTES >> 20} MiB; split it")


def read_bytes(path: Path) -> bytes:
    """The content of a file or pipe that is within the size limit."""
    try:
        _refuse_large(path, path.stat().st_size)
        content = bytearray()
        with path.open("rb") as file:
            while chunk := file.read(2**20):
                content += chunk
                _refuse_large(path, len(content))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    return bytes(content)


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", "replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    head = data[:1024]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return data.decode(encoding, "replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        # Numbers and known headers are ASCII, so a wrong code page can only spoil a name.
        return data.decode("cp1252", "replace")


def rows_of_lines(lines: Iterable[str], source: str) -> Iterator[Line]:
    """The lines that hold something, each as soon as it is read."""
    try:
        for number, line in enumerate(lines, 1):
            if len(line) > MAX_LINE_CHARACTERS:
                raise InputError(
                    f"{source}, line {number}: over the limit of {MAX_LINE_CHARACTERS} characters"
                )
            text = line.strip("\ufeff\r\n\x1a\0").replace("\r", " ").replace("\n", " ")
            if "\0" in text:
                raise InputError(f"{source} is not a text table (line {number} is binary)")
            if not text.isascii():  # full-width digits, no-break spaces, subscripts
                text = unicodedata.normalize("NFKC", text)
            if text.strip(SEPARATORS + ' "') and not text.startswith("```"):
                yield Line(number, text)
    except UnicodeDecodeError as error:
        raise InputError(f"{source} is not {error.encoding} text; give it as a file") from error


def _cell_text(value: object) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, datetime | time):
        return value.isoformat()
    return "" if value is None else re.sub(r'[\s"]+', " ", str(value))


def _workbook_lines(data: bytes, path: Path) -> list[str]:
    """The one sheet that holds anything, as tab-separated lines."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _refuse_large(path, sum(member.file_size for member in archive.infolist()))
        sheets = {}
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True):
                sheet.reset_dimensions()  # some programs state them wrongly
                lines = ["\t".join(map(_cell_text, row)) + "\t" for row in sheet.values]
                if any(re.search(r"(^|\t)\d[^a-su-z\t]*\t", line) for line in lines):
                    sheets[sheet.title] = lines
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{path} is no readable .xlsx workbook: {error}") from error
    if len(sheets) > 1:
        raise InputError(f"{path} has data on several sheets ({', '.join(sheets)}); keep one")
    return next(iter(sheets.values()), [])


def rows_of_file(path: Path) -> Iterator[Line]:
    """The lines of a text file or workbook that hold something."""
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or encrypted Excel file; save it as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return rows_of_lines(_workbook_lines(data, path), str(path))
    return rows_of_lines(io.StringIO(_decode(data), newline=None), str(path))
