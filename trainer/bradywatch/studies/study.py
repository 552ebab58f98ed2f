"""What a study is given, and what it hands back."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from bradywatch_codegen.errors import InputError

Row = Sequence[float | None]


@dataclass(frozen=True, kw_only=True)
class Request:
    """`quick` asks for a small run of seconds. `jobs` changes no result."""

    data: Path | None = None
    quick: bool = False
    seed: int = 0
    jobs: int = 1
    progress: Callable[[str], None] = lambda message: None


@dataclass(frozen=True)
class StudyTable:
    """Rows of figures by name, ours and the paper's. None is a figure that does not exist."""

    title: str
    columns: Sequence[str]
    ours: Mapping[str, Row]
    paper: Mapping[str, Row] = field(default_factory=dict)
    digits: int = 2

    def to_json(self) -> dict[str, Any]:
        def named(rows: Mapping[str, Row]) -> dict[str, dict[str, float | None]]:
            return {
                name: {
                    column: None if value is None else float(value)
                    for column, value in zip(self.columns, row, strict=True)
                }
                for name, row in rows.items()
            }

        return {"title": self.title, "ours": named(self.ours), "paper": named(self.paper)}

    def cells(self) -> list[list[str]]:
        """The header and the rows as text, with the paper's figures in brackets."""
        blank = [None] * len(self.columns)
        rows = [["", *self.columns]]
        for name in {**self.ours, **self.paper}:
            pairs = zip(self.ours.get(name, blank), self.paper.get(name, blank), strict=True)
            rows.append([name, *(self._cell(*pair) for pair in pairs)])
        return rows

    def _cell(self, ours: float | None, paper: float | None) -> str:
        text = "-" if ours is None else f"{ours:.{0 if isinstance(ours, int) else self.digits}f}"
        return text if paper is None else f"{text} [{paper:g}]"


@dataclass(frozen=True)
class Result:
    """`data` says in words what the figures were measured on. `plots` are by file stem."""

    data: str
    tables: Sequence[StudyTable]
    plots: Mapping[str, Figure] = field(default_factory=dict)
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Study:
    """`dataset` is its data's place under BRADYWATCH_DATA, or None if it reads none. One that
    `simulates` also runs without its data."""

    title: str
    run: Callable[[Request], Result]
    dataset: str | None = None
    simulates: bool = False

    def locate(self, given: Path | None) -> Path | None:
        """The data to run on: what was given, else the copy under BRADYWATCH_DATA, else none."""
        if self.dataset is None:
            if given:
                raise InputError("this study simulates its own data: give it no `data`")
            return None
        if given:
            return given
        root = os.environ.get("BRADYWATCH_DATA")
        if root and (Path(root) / self.dataset).exists():
            return Path(root) / self.dataset
        if not self.simulates:
            raise InputError(
                f"this study needs data: give `data`, or set BRADYWATCH_DATA to the folder that "
                f"holds {self.dataset}"
            )
        return None
