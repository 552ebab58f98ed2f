"""Maximum-likelihood classification of sequences (Dumont et al. 2008; Altuve et al. 2011)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import softmax
from sklearn.base import ClassifierMixin

from bradywatch.hsmm import diagnostics
from bradywatch.hsmm.panel import CompetingModels, stacked
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError


@dataclass(repr=False, eq=False)
class HSMMClassifier(ClassifierMixin, CompetingModels):  # type: ignore[misc]
    """One `GaussianHSMM` a class; a sequence goes to the class under which it is most likely.

    `X` is a list of [sample, feature] arrays or data frames. A sequence is prepared by `baseline`,
    `pool`, `slopes` and `compress`, in that order.

    Parameters
    ----------
    n_states : int or sequence of int, default=5
        From a sequence, BIC chooses for each class.
    max_duration : int, optional
        The longest stay, in pooled samples. By default there is no limit: a table of 30 lengths
        ends in a geometric tail, which keeps the models small enough for a microcontroller.
    baseline : int, default=0
        Remove the mean of this many first samples.
    pool : int, default=1
        Average each this many samples into one.
    slopes : bool, default=False
        Add each feature's change as a further feature.
    compress : bool, default=False
        Draw large values in, so that a few wild sequences do not shape the states.
    min_covar : float, default=0.03
        The least variance, as a share of each feature's.
    covariance_type, duration, training, init, n_iter, n_init, random_state
        As for `GaussianHSMM`.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
    models_ : list of GaussianHSMM
        Of the prepared features, less `centre_` and divided by `scale_`.
    centre_, scale_ : ndarray
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Only after fitting to data frames. Other columns, or another order, are then refused.

    Examples
    --------
    >>> from bradywatch import HSMMClassifier
    >>> HSMMClassifier(n_states=2, slopes=True)
    HSMMClassifier(n_states=2, slopes=True)
    """

    n_states: int | Sequence[int] = 5
    max_duration: int | None = None

    def fit(self, X: Iterable[ArrayLike], y: ArrayLike) -> Self:
        """Fit a model to each class.

        Parameters
        ----------
        X : list of array-like of shape (n_samples, n_features)
        y : array-like of shape (n_sequences,)

        Returns
        -------
        self

        Examples
        --------
        >>> from bradywatch import HSMMClassifier
        >>> HSMMClassifier(2).fit([[0, 9] * 20, [0, 0, 9, 9] * 10], ["fast", "slow"]).classes_
        array(['fast', 'slow'], dtype='<U4')
        """
        sequences, labels = self._standardised(X, learn=True), np.asarray(y)
        if labels.shape != (len(sequences),):
            raise InputError(f"y must hold one label for each of the {len(sequences)} sequences")
        self.classes_ = np.unique(labels)
        if len(self.classes_) < 2:
            raise InputError("classification needs at least two classes")
        models = []
        for label in self.classes_:
            members = [sequences[i] for i in np.flatnonzero(labels == label)]
            try:
                models.append(self._new_model(members))
            except InputError as error:
                raise InputError(f"class {label}: {error}") from error
            found = models[-1].diagnose(*stacked(members))
            diagnostics.warn(f"class {label}: {message}" for message in found)
        self.models_ = models
        return self

    def predict(self, X: Iterable[ArrayLike]) -> NDArray[Any]:
        """The most likely class of each sequence.

        Parameters
        ----------
        X : list of array-like of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (n_sequences,)

        Examples
        --------
        >>> from bradywatch import HSMMClassifier
        >>> classifier = HSMMClassifier(2).fit([[0, 9] * 20, [0, 0, 9, 9] * 10], ["fast", "slow"])
        >>> classifier.predict([[0, 0, 9, 9, 0, 0]]).tolist()
        ['slow']
        """
        best = self.log_likelihoods(X).argmax(axis=1)
        return np.asarray(self.classes_[best])

    def predict_proba(self, X: Iterable[ArrayLike]) -> Floats:
        """Posteriors under equal priors. They are overconfident where samples are correlated.

        Parameters
        ----------
        X : list of array-like of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (n_sequences, n_classes)

        Examples
        --------
        >>> from bradywatch import HSMMClassifier
        >>> classifier = HSMMClassifier(2).fit([[0, 9] * 20, [0, 0, 9, 9] * 10], ["fast", "slow"])
        >>> classifier.predict_proba([[0, 9] * 5]).round(2)
        array([[1., 0.]])
        """
        return np.asarray(softmax(self.log_likelihoods(X), axis=1))
