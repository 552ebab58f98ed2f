"""A sleep apnea model against labelled nights: by minute, by record, and by events an hour."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bradywatch import parallel
from bradywatch.detectors.sleep.labels import labelled_minutes, reviewed_minutes
from bradywatch.detectors.sleep.night import Night, analyse
from bradywatch.recordings import Recording
from bradywatch.tasks.apnea.ahi import ahi_of
from bradywatch.tasks.experiment import Experiment
from bradywatch_codegen.model import Model

# The 2000 challenge's clear cases, in labelled apnea minutes. We call a record halfway between.
APNEA_RECORD_MINUTES, CONTROL_RECORD_MINUTES, CALLED_APNEA_MINUTES = 100, 5, 50
RESAMPLES = 2000


@dataclass(frozen=True, eq=False)
class NightResult:
    name: str
    labels: NDArray[np.bool_]
    reviewed: NDArray[np.bool_]  # the labels that count
    night: Night
    ahi: float | None = None
    folder: Path | None = None

    @property
    def found(self) -> NDArray[np.bool_]:
        """The model's label for each labelled minute."""
        return self.night.apnea_minutes[: len(self.labels)]

    @property
    def counts(self) -> NDArray[np.int64]:
        """Minutes, by [label, the model's label]."""
        labels, found = self.labels[self.reviewed], self.found[self.reviewed]
        calm_and_false = [np.count_nonzero(~labels & ~found), np.count_nonzero(~labels & found)]
        missed_and_found = [np.count_nonzero(labels & ~found), np.count_nonzero(labels & found)]
        return np.array([calm_and_false, missed_and_found], np.int64)

    @property
    def group(self) -> str:
        if self.labels.sum() >= APNEA_RECORD_MINUTES:
            return "apnea"
        at_most = (self.labels | ~self.reviewed).sum()
        return "control" if at_most < CONTROL_RECORD_MINUTES else "borderline"

    @property
    def called(self) -> str:
        if self.night.doubt:
            return "unreadable"
        return "apnea" if self.found.sum() >= CALLED_APNEA_MINUTES else "control"

    def to_json(self) -> dict[str, Any]:
        return _minute_figures(self.counts) | {
            "group": self.group,
            "called": self.called,
            "events": len(self.night.events),
            "events_per_hour": None if self.night.doubt else self.night.events_per_hour,
            "unreadable_hours": self.night.unreadable_hours,
            "ahi": self.ahi,
        }


@dataclass(frozen=True, eq=False)
class NightsEvaluation:
    method: str
    records: Sequence[NightResult]
    folds: int | None = None
    trained_on: Sequence[str] = ()

    def to_json(self) -> dict[str, Any]:
        folders = _by_folder(self.records)
        return {
            "method": self.method,
            "folds": self.folds,
            "trained_on": list(self.trained_on),
            **_figures(self.records),
            "folders": {name: _figures(results) for name, results in folders.items()},
            "records": {result.name: result.to_json() for result in self.records},
        }


def evaluate(
    experiment: Experiment,
    jobs: int = 1,
    ahi: Mapping[str, float] | None = None,
    floating: bool = False,
) -> NightsEvaluation:
    """`ahi` is the apnea-hypopnea index of any of the records, by name."""
    pairs = [(experiment.fold_of(each).model, each) for each in experiment.recordings]
    results = parallel.run(partial(_judge, ahi or {}, floating), pairs, jobs, threads=True)
    method = experiment.model.method
    return NightsEvaluation(method, results, experiment.n_folds, experiment.trained_on)


def _judge(ahi: Mapping[str, float], floating: bool, pair: tuple[Model, Recording]) -> NightResult:
    model, recording = pair
    return NightResult(
        recording.name,
        labelled_minutes(recording),
        reviewed_minutes(recording),
        analyse(model, recording, floating),
        ahi_of(recording, ahi),
        recording.folder,
    )


def _by_folder(results: Sequence[NightResult]) -> dict[str, list[NightResult]]:
    """Each folder is named by as much of the end of its path as tells them all apart."""
    folders = list(dict.fromkeys(result.folder for result in results if result.folder))
    depth = 1
    while len({folder.parts[-depth:] for folder in folders}) < len(folders):
        depth += 1
    return {
        Path(*folder.parts[-depth:]).as_posix(): [x for x in results if x.folder == folder]
        for folder in folders
    }


def _figures(results: Sequence[NightResult]) -> dict[str, Any]:
    counts = np.array([result.counts for result in results])
    records = [result.to_json() for result in results]
    return {
        "nights": len(results),
        "unreadable": [result.name for result in results if result.night.doubt],
        "overall": _minute_figures(counts.sum(axis=0)) | {"accuracy_ci95": _interval(counts)},
        "screening": _screening(records),
        "events_per_hour": _agreement(records),
    }


def _minute_figures(counts: NDArray[np.int64]) -> dict[str, Any]:
    (calm, false), (missed, found) = counts.tolist()
    return {
        "minutes": calm + false + missed + found,
        "labelled_apnea_minutes": missed + found,
        "apnea_minutes": false + found,
        "accuracy": (calm + found) / (calm + false + missed + found),
        "sensitivity": found / (missed + found) if missed + found else None,
        "specificity": calm / (calm + false) if calm + false else None,
    }


def _interval(counts: NDArray[np.int64]) -> list[float] | None:
    """Of the accuracy, by a bootstrap over records: the minutes of one night err together."""
    if len(counts) < 3:
        return None
    draws = np.random.default_rng(0).integers(len(counts), size=(RESAMPLES, len(counts)))
    right, total = counts.trace(axis1=1, axis2=2), counts.sum(axis=(1, 2))
    accuracies = right[draws].sum(axis=1) / total[draws].sum(axis=1)
    return [float(end) for end in np.percentile(accuracies, [2.5, 97.5])]


def _screening(records: Sequence[dict[str, Any]]) -> dict[str, Any]:
    apnea, control = (
        [each["apnea_minutes"] for each in records if each["group"] == group]
        for group in ("apnea", "control")
    )
    return {
        "records": len(apnea) + len(control),
        "told_apart": sum(each["called"] == each["group"] for each in records),
        "threshold_minutes": CALLED_APNEA_MINUTES,
        "fewest_in_an_apnea_record": min(apnea, default=None),
        "most_in_a_control_record": max(control, default=None),
    }


def _agreement(records: Sequence[dict[str, Any]]) -> dict[str, Any] | None:
    pairs = [(each["events_per_hour"], each["ahi"]) for each in records]
    if not (pairs := [pair for pair in pairs if None not in pair]):
        return None
    ours, ahi = np.array(pairs).T
    varied = len(pairs) >= 3 and np.ptp(ours) > 0 and np.ptp(ahi) > 0
    return {
        "records": len(pairs),
        "correlation_with_ahi": float(np.corrcoef(ours, ahi)[0, 1]) if varied else None,
        "mean_difference": float((ours - ahi).mean()),
        "mean_absolute_difference": float(abs(ours - ahi).mean()),
    }
