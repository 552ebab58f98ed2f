"""The formats whose files are tables."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from bradywatch.recordings.format import Format
from bradywatch.recordings.labels.table import LabelTable
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.tables.bids import side_files
from bradywatch.recordings.tables.records import check_sheet, read_sheet
from bradywatch.recordings.tables.sheet import Sheet
from bradywatch.recordings.tables.text import TextFile


def table_format(
    name: str, endings: tuple[str, ...], open_sheet: Callable[[Path, ReadOptions], Sheet]
) -> Format:
    """A format that only has to give its rows and columns: the rules for tables do the rest."""
    return Format(
        name,
        endings,
        read=lambda path, options, account: read_sheet(open_sheet(path, options), options, account),
        check=lambda path, options: check_sheet(open_sheet(path, options), options),
        open_labels=lambda path, options: LabelTable(open_sheet(path, options), options),
        is_read_by_rows=True,
        is_secondary=True,
    )


def _open_text(path: Path, _: ReadOptions) -> Sheet:
    return TextFile(path)


TEXT = replace(
    table_format("text table", (".csv", ".tsv", ".txt", ".hrm"), _open_text),
    is_secondary=False,
    parts=lambda path: [path, *side_files(path)],
)
WORKBOOK = replace(TEXT, name="Excel workbook", endings=(".xlsx",))
