"""Text files and workbooks as lines, whatever their encoding and separator."""

import codecs
import hashlib
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from pathlib import Path

import numpy as np

from bradywatch.progress import meter
from bradywatch.recordings.limits import MAX_LINE_CHARACTERS
from bradywatch.recordings.storage import Stored
from bradywatch.recordings.tables._scanner import ffi, lib
from bradywatch.recordings.tables.sheet import SEPARATORS, Line, LineRun, Sheet, line_error
from bradywatch.recordings.tables.workbook import workbook_lines
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError

BLOCK_CHARACTERS = 2**19
MOST_BYTES_A_CHARACTER = 4
_UNDECODED = re.compile("[\udc80-\udcff]+")


def csv_cell(text: str) -> str:
    """`text` made safe for `csv.writer`: an apostrophe keeps a spreadsheet from running it."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if is_formula else text


def cell_text(cell: str) -> str:
    """The text that `csv_cell` was given, so that a label is the same when it is read back."""
    return cell[1:] if csv_cell(cell[1:]) == cell else cell


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return "utf-8"


def plain_text(text: str) -> str:
    """Without full-width digits, no-break spaces or subscripts. Bytes that were no UTF-8 are taken
    for Windows-1252: numbers and known headers are ASCII, so at worst that spoils a name."""

    def as_western(match: re.Match[str]) -> str:
        return match[0].encode(errors="surrogateescape").decode("cp1252", "backslashreplace")

    return unicodedata.normalize("NFKC", _UNDECODED.sub(as_western, text))


def _too_long(source: object, number: int) -> InputError:
    return line_error(source, number, f"over the limit of {MAX_LINE_CHARACTERS} characters")


def filled_lines(lines: Iterable[str], source: object, first: int = 1) -> Iterator[Line]:
    """The lines that hold something, each as soon as it is read."""
    try:
        for number, line in enumerate(lines, first):
            if len(line) > MAX_LINE_CHARACTERS:
                raise _too_long(source, number)
            text = line.strip("\ufeff\r\n\x1a\0").replace("\r", " ").replace("\n", " ")
            if "\0" in text:
                raise InputError(f"{source} is not a text table (line {number} is binary)")
            if not text.isascii():
                text = plain_text(text)
            if text.strip(SEPARATORS + ' "').strip() and not text.startswith("```"):
                yield Line(number, text)
    except UnicodeDecodeError as error:
        raise InputError(f"{source} is not {error.encoding} text; give it as a file") from error


@dataclass(frozen=True)
class _TextRun(LineRun):
    path: Path
    first: int
    n_lines: int
    data: bytes  # whole lines of UTF-8, each ending in a newline

    def lines(self) -> Iterator[Line]:
        text = io.TextIOWrapper(io.BytesIO(self.data), "utf-8", "surrogateescape", newline="\n")
        return filled_lines(text, self.path, self.first)

    def ends(self) -> tuple[Line, Line]:
        first = self.data[:MAX_LINE_CHARACTERS].strip().partition(b"\n")[0]
        last = self.data[-MAX_LINE_CHARACTERS:].strip().rpartition(b"\n")[2]
        return (
            Line(self.first, first.decode(errors="replace")),
            Line(self.first + self.n_lines - 1, last.decode(errors="replace")),
        )

    def starting_at(self, line: int) -> LineRun:
        if (n_skipped := min(line - self.first, self.n_lines)) <= 0:
            return self
        rest = self.data.split(b"\n", n_skipped)[-1]
        return _TextRun(self.path, line, self.n_lines - n_skipped, rest)

    def numbers(
        self, separator: str, width: int, indices: Sequence[int], clock: int | None
    ) -> list[Floats] | None:
        actions, wanted = bytearray([lib.SCAN_SKIP] * width), sorted(set(indices))
        for index in wanted:
            actions[index] = lib.SCAN_CLOCK if index == clock else lib.SCAN_NUMBER
        table, forms = np.empty((len(wanted), self.n_lines)), bytearray(width)
        n_rows = lib.scan_rows(
            *(self.data, len(self.data), separator.encode(), bytes(actions), width),
            *(
                ffi.from_buffer("double[]", table),
                self.n_lines,
                ffi.from_buffer("uint8_t[]", forms),
            ),
        )
        if n_rows <= 0 or lib.FORM_HUNDREDS | lib.FORM_GROUPED in forms:
            return None
        return [table[wanted.index(index), :n_rows] for index in indices]


class TextFile(Sheet):
    """A text file or workbook that can be gone through again and again, in little memory."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._stored = Stored(path)
        head = self._stored.head(1024)
        if head.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{path} is an old or encrypted Excel file; save it as .xlsx or CSV")
        self._encoding = _encoding(head)
        if head.startswith(b"PK\x03\x04"):
            lines = workbook_lines(self._stored.whole(), path)
            self._stored, self._encoding = Stored(path, "\n".join(lines).encode()), "utf-8"

    def _pieces(self) -> Iterator[bytes]:
        """UTF-8 in which every line ends in a newline, with or without a return before it."""
        label = f"reading {self.path.name}"
        with self._stored.open() as file, meter(label, self._stored.size) as progress:
            if self._encoding == "utf-8":
                while piece := file.read(BLOCK_CHARACTERS):
                    progress.done += len(piece)
                    if piece.endswith(b"\r"):  # its newline belongs with it
                        piece += file.read(1)
                    is_mixed = b"\r" in piece and lib.has_lone_return(piece, len(piece))
                    yield re.sub(rb"\r\n?", b"\n", piece) if is_mixed else piece
            else:
                with io.TextIOWrapper(file, self._encoding, "replace") as text:
                    while characters := text.read(BLOCK_CHARACTERS):
                        progress.done = file.tell()
                        yield characters.encode()

    def runs(self) -> Iterator[LineRun]:
        number, rest = 1, b""
        for piece, following in pairwise(chain(self._pieces(), [b""])):
            if not following and not piece.endswith(b"\n"):
                piece += b"\n"
            end = piece.rfind(b"\n") + 1
            if end:
                data, rest = b"".join([rest, memoryview(piece)[:end]]), b""
                n_lines = lib.count_lines(data, len(data))
                yield _TextRun(self.path, number, n_lines, data)
                number += n_lines
            rest += piece[end:]
            if len(rest) > MOST_BYTES_A_CHARACTER * MAX_LINE_CHARACTERS:
                raise _too_long(self.path, number)

    def is_unicode(self) -> bool:
        try:
            for _ in codecs.iterdecode(self._pieces(), "utf-8"):
                pass
        except UnicodeDecodeError:
            return False
        return True

    def sha256(self) -> str:
        with self._stored.open() as file:
            return str(hashlib.file_digest(file, "sha256").hexdigest())  # type: ignore[call-overload]

    def refuse_large(self) -> None:
        self._stored.refuse_large()
