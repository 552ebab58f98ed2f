"""The report of any evaluation, as one HTML file that needs no network."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bradywatch_codegen.atomic import write_file

Rows = list[list[str]]  # a table as text; the first row is its header


@dataclass(frozen=True)
class ReportParts:
    """What a task adds to the report, which always has its notices and its tables.

    Attributes
    ----------
    template
        Under pages/templates. It extends report.html, and fills any of that page's blocks.
    values
        What the template needs beside the evaluation's `figures`.
    main_tables
        Which of the tables come first. The others follow the task's own sections.
    """

    heading: str
    template: str = "report.html"
    values: Mapping[str, Any] = field(default_factory=dict)
    main_tables: slice = field(default_factory=lambda: slice(None))


def write_report(
    path: Path,
    parts: ReportParts,
    figures: Mapping[str, Any],
    tables: Mapping[str, Rows],
    *,
    n_folds: int | None,
    note: str,
) -> None:
    """`n_folds` is None unless the figures come from a cross-validation."""
    from bradywatch.pages.rendering import render_page  # Jinja is too slow to import for `detect`

    main_titles = list(tables)[parts.main_tables]
    page = render_page(
        parts.template,
        "report",
        heading=parts.heading,
        note=note,
        n_folds=n_folds,
        figures=figures,
        main_tables={title: tables[title] for title in main_titles},
        more_tables={title: rows for title, rows in tables.items() if title not in main_titles},
        **parts.values,
    )
    write_file(path, page)
