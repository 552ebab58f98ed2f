"""What the classifier and the clustering share: input as a list of sequences, on one scale."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from bradywatch.hsmm import columns, diagnostics
from bradywatch.hsmm.batch import LEAST_RANGE, Batch, require_count, require_features
from bradywatch.hsmm.durations import USUAL_TABLE
from bradywatch.hsmm.model import GaussianHSMM, select_states
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError

KNEE = 0.5  # in standard deviations: `compress` is linear below it and logarithmic above
PREPARATION = ("baseline", "pool", "slopes", "compress")


@dataclass(repr=False, eq=False, kw_only=True)
class CompetingModels(columns.NamedFeatures, BaseEstimator):  # type: ignore[misc]
    """Several HSMMs, `models_`, over features that are centred by `centre_` and divided by
    `scale_`, so that one variance floor suits them all. A subclass adds the settings `n_states`
    and `max_duration`, which may be given by position."""

    baseline: int = 0
    pool: int = 1
    slopes: bool = False
    compress: bool = False
    covariance_type: str = "full"
    duration: str = "gaussian"
    training: str = "viterbi"
    init: str = "mixture"
    n_iter: int = 10
    n_init: int = 1
    min_covar: float = 0.03
    random_state: Any = 0

    models_: list[GaussianHSMM] = field(init=False)

    def log_likelihoods(self, X: Iterable[ArrayLike]) -> Floats:
        """Each sequence's place in the log-likelihood space.

        Parameters
        ----------
        X : list of array-like of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (n_sequences, n_models)

        Examples
        --------
        >>> from bradywatch import HSMMClassifier
        >>> classifier = HSMMClassifier(2).fit([[0, 9] * 20, [0, 0, 9, 9] * 10], ["fast", "slow"])
        >>> classifier.log_likelihoods([[0, 9, 0]]).shape
        (1, 2)
        """
        check_is_fitted(self, "models_")
        return likelihoods(self.models_, self._standardised(X))

    def unscaled(self, values: Floats) -> Floats:
        """Rows of what the models see, such as their means, in the features' own units.

        Parameters
        ----------
        values : ndarray of shape (..., n_features)

        Returns
        -------
        ndarray of the same shape

        Examples
        --------
        >>> from bradywatch import HSMMClassifier
        >>> classifier = HSMMClassifier(2).fit([[1, 9] * 20, [1, 1, 9, 9] * 10], ["fast", "slow"])
        >>> sorted(classifier.unscaled(classifier.models_[0].means_).round().tolist())
        [[1.0], [9.0]]
        """
        n = values.shape[-1]
        plain = KNEE * np.sinh(values * np.arcsinh(1 / KNEE)) if self.compress else values
        result: Floats = plain * self.scale_[:n] + self.centre_[:n]
        return result

    def model_settings(self) -> dict[str, Any]:
        """What each model is made with, but for its number of states.

        Examples
        --------
        >>> from bradywatch import HSMMClassifier
        >>> HSMMClassifier().model_settings()["tail"]
        True
        """
        names = [setting.name for setting in fields(CompetingModels) if setting.init]
        shared = {name: vars(self)[name] for name in names if name not in PREPARATION}
        if self.max_duration is None:
            return shared | {"max_duration": USUAL_TABLE, "tail": True}
        return shared | {"max_duration": self.max_duration}

    def _prepared(self, sequence: ArrayLike) -> Floats:
        x = _pooled(_less_baseline(Batch.checked(sequence, None).X, self.baseline), self.pool)
        return np.hstack([x, np.diff(x, axis=0, prepend=x[:1])]) if self.slopes else x

    def _standardised(self, X: Iterable[ArrayLike], learn: bool = False) -> list[Floats]:
        require_count("baseline", self.baseline, 0)
        require_count("pool", self.pool, 1)
        if columns.of_table(X) is not None:
            raise InputError("X must be a list of sequences, not one table")
        X = list(X)
        names = [columns.of_table(x) for x in X]
        first = next((found for found in names if found is not None), None)
        for found in names:
            columns.require_same(found, first)
        if not learn:
            self._check_names(first)
        sequences = [self._prepared(x) for x in X]
        widths = {x.shape[1] for x in sequences}
        if len(widths) != 1:
            raise InputError("X must hold one or more sequences, all with the same features")
        if learn:
            joined = np.concatenate(sequences)
            if np.isnan(joined).all(axis=0).any():
                raise InputError("a feature is missing at every sample")
            varies = np.nanmax(joined, axis=0) - np.nanmin(joined, axis=0) > LEAST_RANGE
            if not varies.any():
                raise InputError("every feature is constant")
            self.centre_ = (np.nanmedian if self.compress else np.nanmean)(joined, axis=0)
            self.scale_ = np.where(varies, np.nanstd(joined, axis=0), 1)
            self._keep_features(first, joined.shape[1] // (1 + self.slopes))
        require_features(*(n // (1 + self.slopes) for n in (widths.pop(), len(self.centre_))))
        standard = [(x - self.centre_) / self.scale_ for x in sequences]
        if self.compress:
            return [np.arcsinh(x / KNEE) / np.arcsinh(1 / KNEE) for x in standard]
        return standard

    def _new_model(self, sequences: list[Floats], weights: Floats | None = None) -> GaussianHSMM:
        settings = self.model_settings()
        with diagnostics.quietly():
            if isinstance(self.n_states, Iterable):
                return select_states(*stacked(sequences), self.n_states, weights, **settings)
            return GaussianHSMM(self.n_states, **settings).fit(*stacked(sequences), weights)


def stacked(sequences: list[Floats]) -> tuple[Floats, list[int]]:
    return np.concatenate(sequences), [len(x) for x in sequences]


def likelihoods(models: list[GaussianHSMM], sequences: list[Floats]) -> Floats:
    X, lengths = stacked(sequences)
    return np.column_stack([model.score_sequences(X, lengths) for model in models])


def _less_baseline(x: Floats, samples: int) -> Floats:
    """Each feature less the mean of its first `samples` values that are not missing."""
    if not samples:
        return x
    first = ~np.isnan(x) & (np.cumsum(~np.isnan(x), axis=0) <= samples)
    centred: Floats = x - x.sum(axis=0, where=first) / np.maximum(first.sum(axis=0), 1)
    return centred


def _pooled(x: Floats, samples: int) -> Floats:
    """The mean of each run of `samples`, of the values that are not missing."""
    if samples == 1:
        return x
    starts = np.arange(0, len(x), samples)
    counts = np.add.reduceat(~np.isnan(x), starts, dtype=np.int64)
    means: Floats = np.add.reduceat(np.nan_to_num(x), starts) / np.where(counts, counts, np.nan)
    return means
