"""An Excel workbook as lines of text."""

import io
import re
import warnings
import zipfile
from datetime import datetime, time, timedelta
from pathlib import Path

from bradywatch.progress import track
from bradywatch.recordings.limits import refuse_large
from bradywatch.recordings.safe_xml import XmlReader, parse_xml
from bradywatch_codegen.errors import InputError


def _cell_text(value: object) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, datetime | time):
        return value.isoformat()
    return "" if value is None else re.sub(r'[\s"]+', " ", str(value))


def workbook_lines(data: bytes, path: Path) -> list[str]:
    """The one sheet that holds anything, as tab-separated lines."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            refuse_large(path, sum(member.file_size for member in archive.infolist()))
            for name in archive.namelist():
                if name.endswith((".xml", ".rels")):
                    with archive.open(name) as part:
                        parse_xml(part, path, XmlReader())  # which openpyxl would build in memory
        sheets = {}
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True):
                n_rows = sheet.max_row
                sheet.reset_dimensions()  # some programs state them wrongly
                rows = track(sheet.values, f"reading {path.name}", n_rows)
                lines = ["\t".join(map(_cell_text, row)) + "\t" for row in rows]
                if any(re.search(r"(^|\t)\d[^a-su-z\t]*\t", line) for line in lines):
                    sheets[sheet.title] = lines
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{path} is no readable .xlsx workbook: {error}") from error
    if len(sheets) > 1:
        raise InputError(f"{path} has data on several sheets ({', '.join(sheets)}); keep one")
    return next(iter(sheets.values()), [])
