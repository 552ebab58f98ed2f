"""`reproduce`: a paper's experiment, with our figures beside its own."""

import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bradywatch.api.arguments import as_path
from bradywatch.detectors.fitting import silent
from bradywatch.detectors.settings import MOST_JOBS, MOST_SEED
from bradywatch.hsmm.pictures import save
from bradywatch.pages.columns import aligned
from bradywatch.studies.study import Request, Result
from bradywatch.studies.table import STUDIES
from bradywatch_codegen.checks import require_integer
from bradywatch_codegen.errors import InputError

QUICK_NOTE = "This was the quick form: it shows that the study runs. Quote the full one."
LINE_WIDTH = 100


@dataclass(frozen=True, repr=False)
class Reproduction:
    """What a study found. Printed, it is the tables of `bradywatch reproduce`."""

    _study: str
    _request: Request
    _result: Result

    def to_dict(self) -> dict[str, Any]:
        """Every figure, as `bradywatch reproduce --json` prints them."""
        return {
            "study": self._study,
            "title": STUDIES[self._study].title,
            "quick": self._request.quick,
            "seed": self._request.seed,
            "data": self._result.data,
            "tables": [table.to_json() for table in self._result.tables],
            "notes": list(self._result.notes),
        }

    def write_plots(self, folder: str | Path) -> list[Path]:
        """Write each plot as a PNG file, and give the files."""
        paths = []
        for name, figure in self._result.plots.items():
            paths.append(as_path("`folder`", folder) / f"{self._study}-{name}.png")
            save(figure, paths[-1])
        return paths

    def __repr__(self) -> str:
        title, data = STUDIES[self._study].title, self._result.data
        paragraphs = [f"{title}\nData: {data}\nThe paper's figures are in [brackets]."]
        paragraphs += [f"{each.title}\n{aligned(each.cells())}" for each in self._result.tables]
        paragraphs += [textwrap.fill(note, LINE_WIDTH) for note in self._result.notes]
        if self._request.quick:
            paragraphs.append(QUICK_NOTE)
        return "\n\n".join(paragraphs)


def titles() -> dict[str, str]:
    return {name: study.title for name, study in STUDIES.items()}


def reproduce(
    study: str,
    data: str | Path | None = None,
    *,
    quick: bool = False,
    seed: int = 0,
    jobs: int = 1,
    progress: Callable[[str], None] | None = None,
) -> Reproduction:
    """Run a paper's experiment.

    Parameters
    ----------
    study : str
        One of those that `bradywatch reproduce` lists.
    data : str or Path, optional
        The study's data. By default it is sought under the folder in BRADYWATCH_DATA.
    quick : bool
        A small run of seconds, which shows only that the study works.
    seed : int
        Fixes every random choice.
    jobs : int
        How many cores to use.
    progress : callable, optional
        Is given a line of text at each stage.

    Returns
    -------
    Reproduction
        With `to_dict()` and `write_plots(folder)`.

    Examples
    --------
    >>> bradywatch.reproduce("newton")
    Traceback (most recent call last):
    bradywatch_codegen.errors.InputError: unknown study 'newton': choose from ...
    """
    if not isinstance(study, str) or study not in STUDIES:
        raise InputError(f"unknown study {study!r}: choose from {', '.join(STUDIES)}")
    require_integer("`seed`", seed, 0, MOST_SEED)
    require_integer("`jobs`", jobs, 1, MOST_JOBS)
    found = STUDIES[study].locate(None if data is None else as_path("`data`", data))
    request = Request(data=found, quick=quick, seed=seed, jobs=jobs, progress=progress or silent)
    return Reproduction(study, request, STUDIES[study].run(request))
