"""Top-down fuzzy clustering of sequences (Dumont et al. 2008).

Departures from the paper: it starts from one model and not from a random pair; the likelihood space
is taken per sample, so that length does not decide; each new cluster is tried from two starts, the
paper's mixture in that space and a split of the worst-fitted cluster; and convergence is judged in
nats a sample, since a relative change depends on the features' units.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp, softmax
from sklearn.base import ClusterMixin
from sklearn.mixture import GaussianMixture

from bradywatch.hsmm import diagnostics
from bradywatch.hsmm.batch import require_count
from bradywatch.hsmm.model import GaussianHSMM
from bradywatch.hsmm.panel import CompetingModels, likelihoods, stacked
from bradywatch_codegen.arrays import Floats, Integers
from bradywatch_codegen.errors import InputError

MAX_ROUNDS = 20
TOLERANCE = 1e-4  # nats a sample
LEAST_MEMBERSHIP = 1e-12  # in training, so that a cluster that empties still has a model


class _Partition(NamedTuple):
    score: float
    models: list[GaussianHSMM]
    weights: Floats
    space: Floats
    memberships: Floats


@dataclass(repr=False, eq=False)
class HSMMClustering(ClusterMixin, CompetingModels):  # type: ignore[misc]
    """A mixture of HSMMs, grown one at a time. Other settings are `HSMMClassifier`'s.

    Parameters
    ----------
    n_clusters : int, default=2

    Attributes
    ----------
    models_ : list of GaussianHSMM
    weights_ : ndarray of shape (n_clusters,)
        Cluster 0 is the largest.
    memberships_ : ndarray of shape (n_sequences, n_clusters)
    labels_ : ndarray of shape (n_sequences,)

    Examples
    --------
    >>> from bradywatch import HSMMClustering
    >>> HSMMClustering(n_clusters=3)
    HSMMClustering(n_clusters=3)
    """

    n_clusters: int = 2
    n_states: int | Sequence[int] = 5
    max_duration: int | None = None

    def fit(self, X: Iterable[ArrayLike], y: object = None) -> Self:
        """Find the clusters.

        Parameters
        ----------
        X : list of array-like of shape (n_samples, n_features)
        y : ignored

        Returns
        -------
        self

        Examples
        --------
        >>> from bradywatch import HSMMClustering
        >>> X = [[0, 9] * 20] * 3 + [[0, 0, 0, 0, 9, 9, 9, 9] * 5] * 2
        >>> HSMMClustering(2, 2).fit(X).labels_
        array([0, 0, 0, 1, 1])
        """
        require_count("n_clusters", self.n_clusters, 1)
        sequences = self._standardised(X, learn=True)
        if len(sequences) < self.n_clusters:
            raise InputError(f"{len(sequences)} sequences cannot fill {self.n_clusters} clusters")
        best = self._settle(sequences, np.ones((len(sequences), 1)))
        lengths = np.array([len(x) for x in sequences])
        for _ in range(1, self.n_clusters):
            tried = [self._settle(sequences, start) for start in self._splits(best, lengths)]
            best = max(tried, key=lambda partition: partition.score)
        order = np.argsort(-best.weights, kind="stable")
        self.models_, self.weights_ = [best.models[k] for k in order], best.weights[order]
        self.memberships_ = best.memberships[:, order]
        self.labels_ = self.memberships_.argmax(axis=1)
        for number in np.unique(self.labels_):
            members = [sequences[i] for i in np.flatnonzero(self.labels_ == number)]
            found = self.models_[number].diagnose(*stacked(members))
            diagnostics.warn(f"cluster {number}: {message}" for message in found)
        return self

    def predict_proba(self, X: Iterable[ArrayLike]) -> Floats:
        """Each sequence's membership of each cluster.

        Parameters
        ----------
        X : list of array-like of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (n_sequences, n_clusters)

        Examples
        --------
        >>> from bradywatch import HSMMClustering
        >>> X = [[0, 9] * 20] * 3 + [[0, 0, 0, 0, 9, 9, 9, 9] * 5] * 2
        >>> HSMMClustering(2, 2).fit(X).predict_proba([[0, 9] * 9]).round(2)
        array([[1., 0.]])
        """
        return np.asarray(softmax(self.log_likelihoods(X) + np.log(self.weights_), axis=1))

    def predict(self, X: Iterable[ArrayLike]) -> Integers:
        """Each sequence's most probable cluster.

        Parameters
        ----------
        X : list of array-like of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (n_sequences,)

        Examples
        --------
        >>> from bradywatch import HSMMClustering
        >>> X = [[0, 9] * 20] * 3 + [[0, 0, 0, 0, 9, 9, 9, 9] * 5] * 2
        >>> HSMMClustering(2, 2).fit(X).predict([[0, 9] * 9])
        array([0])
        """
        return np.asarray(self.predict_proba(X).argmax(axis=1))

    def score(self, X: Iterable[ArrayLike], y: object = None) -> float:
        """The mixture's mean log-likelihood of a sequence.

        Parameters
        ----------
        X : list of array-like of shape (n_samples, n_features)
        y : ignored

        Returns
        -------
        float

        Examples
        --------
        >>> from bradywatch import HSMMClustering
        >>> X = [[0, 9] * 20] * 3 + [[0, 0, 0, 0, 9, 9, 9, 9] * 5] * 2
        >>> HSMMClustering(2, 2).fit(X).score(X) > HSMMClustering(1, 2).fit(X).score(X)
        True
        """
        return float(logsumexp(self.log_likelihoods(X) + np.log(self.weights_), axis=1).mean())

    def _settle(self, sequences: list[Floats], memberships: Floats) -> _Partition:
        """Fuzzy EM. BIC chooses the numbers of states in the first round only."""
        X, lengths = stacked(sequences)
        shares = np.maximum(memberships, LEAST_MEMBERSHIP)
        models = [self._new_model(sequences, share) for share in shares.T]
        previous = -np.inf
        for rounds in range(1, MAX_ROUNDS + 1):
            weights, space = shares.sum(axis=0) / shares.sum(), likelihoods(models, sequences)
            joint = space + np.log(weights)
            score, memberships = logsumexp(joint, axis=1).sum(), softmax(joint, axis=1)
            if score - previous < TOLERANCE * len(X) or rounds == MAX_ROUNDS:
                break
            previous, shares = score, np.maximum(memberships, LEAST_MEMBERSHIP)
            for model, share in zip(models, shares.T, strict=True):
                with diagnostics.quietly():
                    model.set_params(warm_start=True).fit(X, lengths, share)
        return _Partition(score, models, weights, space, memberships)

    def _splits(self, partition: _Partition, lengths: Integers) -> Iterator[Floats]:
        """Memberships with one cluster more."""
        space, memberships = partition.space / lengths[:, None], partition.memberships
        k = memberships.shape[1] + 1
        if len(np.unique(space.round(9), axis=0)) >= k:
            mixture = GaussianMixture(
                k, init_params="k-means++", n_init=3, max_iter=1000, random_state=self.random_state
            )
            standard = (space - space.mean(axis=0)) / space.std()
            yield mixture.fit(standard).predict_proba(standard)
        deviations = space - np.average(space, axis=0, weights=memberships + LEAST_MEMBERSHIP)
        worst = (memberships * deviations**2).sum(axis=0).argmax()
        moved = memberships[:, worst] * (deviations[:, worst] < 0)
        split = np.column_stack([memberships, moved])
        split[:, worst] -= moved
        yield split
