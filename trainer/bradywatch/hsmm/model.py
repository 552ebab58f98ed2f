"""The estimator."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from bradywatch.hsmm import emissions, fitting
from bradywatch.hsmm.chain import Chain, Floats, Integers
from bradywatch_codegen.checks import require_array, require_distributions
from bradywatch_codegen.errors import InputError


class GaussianHSMM(BaseEstimator):  # type: ignore[misc]
    """A hidden semi-Markov model with full-covariance Gaussian emissions, truncated Gaussian
    durations and no self-transitions.

    `X` is [sample, feature], with the sequences one after another and NaN for a missing value;
    `lengths` gives their lengths. A sequence may end before its last state does. `min_covar`
    floors the variances, by default at 0.1% of each feature's. Training stops after `n_iter`
    Viterbi passes, or when one gains less than `tol` nats a sample.

    Fitting sets `startprob_`, `transmat_`, `means_`, `covars_`, `durations_` (the probability of
    each duration from 1) and `history_` (the best paths' log-probability at each pass).
    """

    def __init__(
        self,
        n_states: int = 5,
        max_duration: int = 30,
        n_iter: int = 10,
        random_state: Any = 0,
        *,
        min_covar: float | None = None,
        tol: float = 1e-4,
    ) -> None:
        self.n_states = n_states
        self.max_duration = max_duration
        self.n_iter = n_iter
        self.random_state = random_state
        self.min_covar = min_covar
        self.tol = tol

    def fit(self, X: ArrayLike, lengths: ArrayLike | None = None) -> Self:
        """Initialise by k-means, a mixture and an HMM, then train by Viterbi passes."""
        data, sizes = _sequences(X, lengths)
        floor = self._variance_floor(data)
        seed = int(check_random_state(self.random_state).randint(2**31))
        means, covars = fitting.mixture(data, self.n_states, floor, seed)
        path = fitting.hmm_path(data, sizes, means, covars, floor)
        self.history_: list[float] = []
        for _ in range(self.n_iter):
            means, covars = emissions.estimate(data, path, means, covars, floor)
            chain = fitting.chain_from(path, sizes, self.n_states, self.max_duration)
            scores, path = chain.viterbi(emissions.log_densities(data, means, covars), sizes)
            self.history_.append(float(scores.sum()))
            if len(self.history_) > 1 and np.ptp(self.history_[-2:]) < self.tol * len(data):
                break
        self.startprob_, self.transmat_ = chain.start, chain.transitions
        self.means_, self.covars_, self.durations_ = means, covars, chain.durations
        return self

    def score_sequences(
        self, X: ArrayLike, lengths: ArrayLike | None = None, algorithm: str = "forward"
    ) -> Floats:
        """Each sequence's log-likelihood (`forward`) or best path's log-probability (`viterbi`)."""
        if algorithm not in ("forward", "viterbi"):
            raise InputError(f"algorithm must be forward or viterbi, not {algorithm!r}")
        chain, densities, sizes = self._prepare(X, lengths)
        if algorithm == "forward":
            return chain.forward(densities, sizes)
        return chain.viterbi(densities, sizes)[0]

    def score(self, X: ArrayLike, lengths: ArrayLike | None = None) -> float:
        """The log-likelihood of all the sequences."""
        return float(self.score_sequences(X, lengths).sum())

    def decode(self, X: ArrayLike, lengths: ArrayLike | None = None) -> tuple[float, Integers]:
        """The best path's log-probability, and its state at each sample."""
        chain, densities, sizes = self._prepare(X, lengths)
        scores, path = chain.viterbi(densities, sizes)
        return float(scores.sum()), path

    def predict(self, X: ArrayLike, lengths: ArrayLike | None = None) -> Integers:
        """The best path's state at each sample."""
        return self.decode(X, lengths)[1]

    def bic(self, X: ArrayLike, lengths: ArrayLike | None = None) -> float:
        """The Bayesian information criterion. Lower is better."""
        score = self.score(X, lengths)
        n, f = np.shape(self.means_)
        n_parameters = (n - 1) + n * (n - 2) + n * (f + f * (f + 1) // 2) + 2 * n
        n_samples = (~np.isnan(_sequences(X, lengths)[0])).any(axis=1).sum()
        return float(-2 * score + n_parameters * np.log(max(n_samples, 1)))

    def sample(self, n_samples: int = 1, random_state: Any = None) -> tuple[Floats, Integers]:
        """One sequence, and its states."""
        chain = self._chain()
        if n_samples < 1:
            raise InputError(f"n_samples must be at least 1, not {n_samples}")
        rng = check_random_state(self.random_state if random_state is None else random_state)
        states: list[int] = []
        while len(states) < n_samples:
            chances = chain.transitions[states[-1]] if states else chain.start
            state = rng.choice(len(chances), p=chances)
            states += [state] * (1 + rng.choice(chain.durations.shape[1], p=chain.durations[state]))
        path = np.array(states[:n_samples], np.int64)
        noise = rng.standard_normal((n_samples, np.shape(self.means_)[1], 1))
        spread = (np.linalg.cholesky(self.covars_)[path] @ noise)[..., 0]
        return np.asarray(self.means_)[path] + spread, path

    def _variance_floor(self, data: Floats) -> Floats:
        for name, least in (("n_states", 2), ("max_duration", 1), ("n_iter", 1)):
            value = getattr(self, name)
            if not isinstance(value, int | np.integer) or value < least:
                raise InputError(f"{name} must be a whole number from {least} up, not {value!r}")
        if np.isnan(data).all(axis=0).any():
            raise InputError("a feature is missing at every sample")
        if (~np.isnan(data)).any(axis=1).sum() < self.n_states:
            raise InputError(f"X has fewer samples than the {self.n_states} states")
        if self.min_covar is not None:
            if not 0 < self.min_covar < np.inf:
                raise InputError(f"min_covar must be above 0, not {self.min_covar}")
            return np.full(data.shape[1], float(self.min_covar))
        varies = np.nanmax(data, axis=0) > np.nanmin(data, axis=0)
        if not varies.any():
            raise InputError("X is constant: there is nothing to tell states apart by")
        return 1e-3 * np.where(varies, np.nanvar(data, axis=0), 1)

    def _chain(self) -> Chain:
        """Parameters may have been set by hand, and the C core trusts their shapes."""
        check_is_fitted(self, ["startprob_", "transmat_", "means_", "covars_", "durations_"])
        given = (self.startprob_, self.transmat_, self.durations_)
        chain = Chain(*(np.asarray(value, np.float64) for value in given))
        n, f = self.n_states, np.shape(self.means_)[-1]
        require_distributions("startprob_", chain.start, (n,))
        require_distributions("transmat_", chain.transitions, (n, n))
        require_distributions("durations_", chain.durations, (n, self.max_duration))
        require_array("means_", np.asarray(self.means_), (n, f))
        require_array("covars_", np.asarray(self.covars_), (n, f, f))
        return chain

    def _prepare(self, X: ArrayLike, lengths: ArrayLike | None) -> tuple[Chain, Floats, Integers]:
        chain, means = self._chain(), np.asarray(self.means_, np.float64)
        data, sizes = _sequences(X, lengths)
        if data.shape[1] != means.shape[1]:
            raise InputError(f"X has {data.shape[1]} features and the model {means.shape[1]}")
        return chain, emissions.log_densities(data, means, np.asarray(self.covars_)), sizes


def select_states(
    X: ArrayLike, lengths: ArrayLike | None, candidates: Iterable[int], **parameters: Any
) -> GaussianHSMM:
    """Fit a model for each number of states, and return the one of lowest BIC."""
    models = [GaussianHSMM(n, **parameters).fit(X, lengths) for n in candidates]
    if not models:
        raise InputError("there is no candidate number of states")
    return models[0] if len(models) == 1 else min(models, key=lambda model: model.bic(X, lengths))


def _sequences(X: ArrayLike, lengths: ArrayLike | None) -> tuple[Floats, Integers]:
    data = np.asarray(X, np.float64)
    data = data[:, None] if data.ndim == 1 else data
    if data.ndim != 2 or not data.size:
        raise InputError(f"X must be [sample, feature] and not empty, but has shape {data.shape}")
    if (abs(data) > 1e100).any():
        raise InputError("X holds an infinite or enormous value; mark a missing one with NaN")
    sizes = np.asarray([len(data)] if lengths is None else lengths)
    if sizes.ndim != 1 or (sizes < 1).any() or (sizes % 1).any() or sizes.sum() != len(data):
        raise InputError(f"lengths must be whole numbers above 0 that sum to {len(data)}")
    return data, np.ascontiguousarray(sizes, np.int64)
