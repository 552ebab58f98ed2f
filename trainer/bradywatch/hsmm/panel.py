"""What the classifier and the clustering share: input as a list of sequences, on one scale."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from bradywatch.hsmm.arrays import Floats
from bradywatch.hsmm.batch import Batch, require_count
from bradywatch.hsmm.model import GaussianHSMM, select_states
from bradywatch_codegen.errors import InputError

SHARED = ("max_duration", "duration", "training", "n_iter", "n_init", "min_covar", "random_state")


class CompetingModels(BaseEstimator):  # type: ignore[misc]
    """Several HSMMs, `models_`, over features that are centred by `centre_` and divided by
    `scale_`, so that one variance floor suits them all."""

    n_states: int | Sequence[int]
    baseline: int
    models_: list[GaussianHSMM]

    def log_likelihoods(self, X: Iterable[ArrayLike]) -> Floats:
        """[sequence, model]: each sequence's place in the log-likelihood space."""
        check_is_fitted(self, "models_")
        return likelihoods(self.models_, self._standardised(X))

    def _standardised(self, X: Iterable[ArrayLike], learn: bool = False) -> list[Floats]:
        require_count("baseline", self.baseline, 0)
        sequences = [_less_baseline(Batch.checked(x, None).X, self.baseline) for x in X]
        widths = {x.shape[1] for x in sequences}
        if len(widths) != 1:
            raise InputError("X must hold one or more sequences, all with the same features")
        if learn:
            pooled = np.concatenate(sequences)
            if np.isnan(pooled).all(axis=0).any():
                raise InputError("a feature is missing at every sample")
            varies = np.nanmax(pooled, axis=0) - np.nanmin(pooled, axis=0) > 1e-100
            if not varies.any():
                raise InputError("every feature is constant")
            self.centre_ = np.nanmean(pooled, axis=0)
            self.scale_ = np.where(varies, np.nanstd(pooled, axis=0), 1)
        if widths != {len(self.centre_)}:
            raise InputError(f"X has {widths.pop()} features and the model {len(self.centre_)}")
        return [(x - self.centre_) / self.scale_ for x in sequences]

    def _new_model(self, sequences: list[Floats], weights: Floats | None = None) -> GaussianHSMM:
        settings: dict[str, Any] = {name: getattr(self, name) for name in SHARED}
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
