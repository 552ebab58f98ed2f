"""`train` and `evaluate`: learning from labelled recordings, and measuring on them."""

import logging
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bradywatch.api.arguments import (
    ModelLike,
    Recordings,
    as_model,
    as_page_path,
    as_recordings,
    require_own_names,
)
from bradywatch.api.results import frame
from bradywatch.checkpoints import Checkpoints
from bradywatch.detectors.settings import MOST_JOBS, TrainSettings
from bradywatch.detectors.training import choose_method
from bradywatch.detectors.training import train as train_model
from bradywatch.pages.report import ReportParts, write_report
from bradywatch.tasks.experiment import Experiment, cross_validation
from bradywatch.tasks.table import task_of
from bradywatch.tasks.task import Evaluated, Task
from bradywatch_codegen.checks import require_integer
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.model import Model

if TYPE_CHECKING:
    from bradywatch_codegen.device import Verification

_logger = logging.getLogger("bradywatch")


class Figures:
    """The result of an evaluation. Printed, it is the tables of `bradywatch evaluate`."""

    def __init__(self, task: Task, experiment: Experiment, evaluation: Evaluated) -> None:
        self._task, self._experiment, self._evaluation = task, experiment, evaluation
        self._figures = evaluation.to_json() | {
            "method": experiment.model.method,
            "trained_on": experiment.trained_on,
        }
        if experiment.trained_on:
            _logger.warning(
                "the model was trained on %s, so these figures flatter it: use `cross_validate`",
                ", ".join(experiment.trained_on),
            )
        if unjudged := self._figures.get("episodes_without_data"):
            message = "episodes left out because they lie where there is no data: %d"
            _logger.warning(message, unjudged)

    def to_dict(self) -> dict[str, Any]:
        """Every figure, as `bradywatch evaluate --json` prints them."""
        return self._figures

    def to_frame(self) -> Any:
        """The main figures as a pandas DataFrame."""
        return frame(self._task.main_rows(self._figures))

    @cached_property
    def _report_parts(self) -> ReportParts:
        return self._task.report_parts(self._evaluation)

    def write_report(self, path: str | Path, note: str = "") -> None:
        """Write one HTML file that needs no network. `note` is a line on the data's origin."""
        write_report(
            as_page_path("the report's name", path),
            self._report_parts,
            self._figures,
            self._task.tables(self._figures),
            n_folds=self._experiment.n_folds,
            note=note,
        )

    def __str__(self) -> str:
        return "\n".join(
            f"{title}\n{_aligned(rows)}\n"
            for title, rows in self._task.tables(self._figures).items()
        )

    def __repr__(self) -> str:
        return _aligned(next(iter(self._task.tables(self._figures).values())))


def verification_in_report(figures: Figures) -> "Verification | None":
    """The run on an emulated board that the report shows, if there is one."""
    verification: Verification | None = figures._report_parts.values.get("device")
    return verification


def train(method: str, recordings: Recordings, settings: TrainSettings | None = None) -> Model:
    """Train a detector on labelled recordings.

    Parameters
    ----------
    method : str
        "filter" for the default bradycardia detector, or another of `bradywatch train --help`.
        For events in other signals it is "segmenter" or "window".
    recordings : Recording or list of Recording
    settings : TrainSettings, optional

    Returns
    -------
    Model
        The same recordings and settings give the same model.

    Examples
    --------
    >>> minute = [400, 410] * 60 + [450, 520, 650, 800, 850, 800, 650, 500]
    >>> marks_s = [49.6 + 53.82 * n for n in range(8)]
    >>> recording = bradywatch.Recording.from_rr(minute * 8, episodes=marks_s)
    >>> bradywatch.train("filter", [recording]).method
    'filter'
    """
    return train_model(_as_name(method), as_recordings(recordings), _as_settings(settings))


def evaluate(
    model: ModelLike,
    recordings: Recordings,
    *,
    ahi: Mapping[str, float] | None = None,
    jobs: int = 1,
    training: Recordings | None = None,
) -> Figures:
    """Measure a model on labelled recordings, beside the baselines.

    Parameters
    ----------
    model : Model, str or Path
        A model, a model file or a bundled model's name.
    recordings : Recording or list of Recording
    ahi : dict, optional
        For a sleep model, the apnea-hypopnea index of any of the recordings, by name.
    jobs : int
        How many cores to use.
    training : Recording or list of Recording, optional
        For a bradycardia model, what it learned from. A plain rule is then tuned on the same.

    Returns
    -------
    Figures
        With `to_dict()`, `to_frame()` and `write_report(path)`.

    Examples
    --------
    >>> rr_ms = [400] * 150 + [500, 600] + [900] * 20 + [400] * 99
    >>> recording = bradywatch.Recording.from_rr(rr_ms, episodes=[61.1])
    >>> figures = bradywatch.evaluate("bradycardia", recording).to_dict()
    >>> figures["detectors"]["model"]["overall"]["found"]
    1
    """
    model, checked = as_model(model), as_recordings(recordings)
    require_own_names(checked)
    require_integer("`jobs`", jobs, 1, MOST_JOBS)
    taught_by = [] if training is None else as_recordings(training)
    task, extra = task_of(model.method), _as_figures_by_name(ahi)
    task.require_labels([*checked, *taught_by])

    experiment = Experiment.of_model(model, checked, taught_by)
    return Figures(task, experiment, task.evaluate(experiment, jobs, extra))


def cross_validate(
    method: str,
    recordings: Recordings,
    settings: TrainSettings | None = None,
    *,
    patient: str | None = None,
    ahi: Mapping[str, float] | None = None,
    checkpoints: Checkpoints | None = None,
) -> Figures:
    """Judge each patient by a model that was trained on the others, as `--leave-one-out` does.

    Parameters
    ----------
    method, recordings, settings
        As for `train`.
    patient : str, optional
        A regular expression that finds the patient in each recording's name, such as `"^[^_]+"`.
        Recordings also go together if their labels name one patient, or they hold the same beats.
    ahi : dict, optional
        As for `evaluate`.
    checkpoints : optional
        For the command line's own use.

    Returns
    -------
    Figures

    Examples
    --------
    >>> bradywatch.cross_validate("filter", [bradywatch.Recording.from_rr([400], episodes=[])])
    Traceback (most recent call last):
    bradywatch_codegen.errors.InputError: leaving one out needs at least two ...
    """
    checked, settings = as_recordings(recordings), _as_settings(settings)
    method = choose_method(_as_name(method), settings, checked).name
    require_own_names(checked)
    task, extra = task_of(method), _as_figures_by_name(ahi)
    task.require_labels(checked)

    experiment = cross_validation(
        method,
        checked,
        settings,
        can_teach=task.can_teach,
        most_folds=task.most_folds,
        patient_pattern=patient,
        checkpoints=checkpoints,
    )
    return Figures(task, experiment, task.evaluate(experiment, settings.jobs, extra))


def _as_name(method: object) -> str:
    if not isinstance(method, str):
        raise InputError(f"the method must be a name such as 'filter', not {type(method).__name__}")
    return method


def _as_settings(settings: object) -> TrainSettings:
    if settings is not None and not isinstance(settings, TrainSettings):
        raise InputError(f"`settings` must be a TrainSettings, not {type(settings).__name__}")
    return settings or TrainSettings()


def _as_figures_by_name(ahi: Mapping[str, float] | None) -> dict[str, float]:
    try:
        return {name: float(index) for name, index in ({} if ahi is None else dict(ahi)).items()}
    except (TypeError, ValueError):
        raise InputError("`ahi` must be a dict from the names of recordings to numbers") from None


def _aligned(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
