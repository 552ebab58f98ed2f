"""Choosing a classifier's settings, and holding data out to test it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from sklearn.model_selection import ParameterGrid, StratifiedGroupKFold

from bradywatch import parallel
from bradywatch.hsmm.classifier import HSMMClassifier
from bradywatch.recordings.sequences import Sequences
from bradywatch_codegen.arrays import Integers
from bradywatch_codegen.errors import InputError

FOLDS = 3
Grid = Mapping[str, Sequence[Any]]


class HeldOut(NamedTuple):
    """The rows of a test part, what they were called, and the settings that were chosen."""

    rows: Integers
    called: list[str]
    settings: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Trial:
    """A labelled table, the settings to choose from, and how to split it."""

    table: Sequences
    grid: Grid | Sequence[Grid]
    by_patient: bool
    seed: int

    def train(self, rows: Integers | None = None) -> HSMMClassifier:
        """Fit to `rows`, with the settings of best mean sensitivity in cross-validation on them."""
        rows = np.arange(len(self.table.values)) if rows is None else rows
        candidates = list(ParameterGrid(self.grid))
        if len(candidates) > 1:
            candidates.sort(key=lambda settings: -self._mean_sensitivity(settings, rows))
        return self._fit(candidates[0], rows)

    def held_out(self, draws: int, jobs: int = 1) -> list[HeldOut]:
        """For each draw, a random third of the rows, as the other two thirds see them."""
        return parallel.run(self._draw, range(draws), jobs)

    def _draw(self, draw: int) -> HeldOut:
        rows = np.arange(len(self.table.values))
        test = self._folds(rows, draw) == draw % FOLDS
        classifier = self.train(rows[~test])
        return HeldOut(rows[test], self._predict(classifier, rows[test]), classifier.get_params())

    def _labels(self, rows: Integers) -> np.ndarray[Any, Any]:
        if self.table.labels is None:
            raise InputError("training needs labels: add a label column, or give `model`")
        return self.table.labels[rows]

    def _fit(self, settings: dict[str, Any], rows: Integers) -> HSMMClassifier:
        classifier = HSMMClassifier(random_state=self.seed, **settings)
        return classifier.fit([self.table.values[i] for i in rows], self._labels(rows))

    def _predict(self, classifier: HSMMClassifier, rows: Integers) -> list[str]:
        return list(classifier.predict([self.table.values[i] for i in rows]))

    def _mean_sensitivity(self, settings: dict[str, Any], rows: Integers) -> float:
        folds, labels = self._folds(rows, 0), self._labels(rows)
        right = np.zeros(len(rows), bool)
        for test in (folds == fold for fold in range(FOLDS)):
            right[test] = (
                self._predict(self._fit(settings, rows[~test]), rows[test]) == labels[test]
            )
        return float(np.mean([right[labels == label].mean() for label in np.unique(labels)]))

    def _folds(self, rows: Integers, draw: int) -> Integers:
        """Each row's fold. The folds are alike in size, and in their shares of the classes."""
        labels, rng = self._labels(rows), np.random.default_rng([self.seed, draw])
        if self.by_patient:
            if self.table.patients is None:
                raise InputError("`by_patient` needs a patient column")
            return _patient_folds(labels, self.table.patients[rows], int(rng.integers(2**31)))
        if len(rows) < FOLDS:
            raise InputError(f"there are too few sequences to split in {FOLDS}")
        places = np.argsort(np.lexsort((rng.permutation(len(rows)), labels)))
        return (places % FOLDS).astype(np.int64)


def _patient_folds(labels: ArrayLike, patients: ArrayLike, seed: int) -> Integers:
    counts = np.unique(labels, return_counts=True)[1]
    if min(len(np.unique(patients)), counts.min()) < FOLDS:
        raise InputError(f"there are too few patients, or sequences a class, to split in {FOLDS}")
    folds = np.empty(counts.sum(), np.int64)
    # Shuffled here, since the splitter's own shuffle unbalances the folds in scikit-learn 1.6.
    names, numbers = np.unique(patients, return_inverse=True)
    shuffled = np.argsort(np.random.RandomState(seed).permutation(len(names)))[numbers]
    for fold, (_, test) in enumerate(StratifiedGroupKFold(FOLDS).split(folds, labels, shuffled)):
        folds[test] = fold
    return folds
