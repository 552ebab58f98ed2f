"""What every model does with its parameters, whatever its emissions."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError
from sklearn.utils import check_random_state

from bradywatch.hsmm import columns, diagnostics, durations
from bradywatch.hsmm.batch import Batch, joined, numbers, require_choice, require_count
from bradywatch.hsmm.chain import Dynamics
from bradywatch.hsmm.emissions import Emissions, UpdateRules, score_sequences
from bradywatch.hsmm.fitting import GivenChain
from bradywatch.hsmm.online import Filtered, OnlineFilter, filtered, require_possible
from bradywatch_codegen.arrays import Floats, Integers
from bradywatch_codegen.checks import require_array, require_distributions
from bradywatch_codegen.errors import InputError

MOST_STATES = 500
LONGEST_TABLE = 10_000
CHAIN_LETTERS = {"s": "startprob_", "t": "transmat_", "d": "durations_"}


@dataclass(repr=False, eq=False)
class Inference(columns.NamedFeatures, BaseEstimator):  # type: ignore[misc]
    """Scoring, decoding and sampling. `BaseHSMM` adds training, and describes the settings."""

    n_states: int = 5
    max_duration: int | None = None
    n_iter: int = 10
    random_state: Any = 0
    _: KW_ONLY
    duration: str = "gaussian"
    algorithm: str = "viterbi"
    n_jobs: int | None = -1

    startprob_: Floats = field(init=False)
    transmat_: Floats = field(init=False)
    durations_: Floats = field(init=False)
    tail_: Floats = field(init=False)

    # The emissions' attributes by their letters in `params`. The first says which state is which.
    EMISSION_LETTERS: ClassVar[dict[str, str]]

    @property
    def n_components(self) -> int:
        """hmmlearn's name for `n_states`."""
        return self.n_states

    def score(self, X: ArrayLike, lengths: ArrayLike | None = None) -> float:
        """The log-likelihood of all the sequences. It needs no memory that grows with them.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The sequences one after another. NaN marks a missing value.
        lengths : array-like of shape (n_sequences,), optional
            Their lengths. By default there is one sequence.

        Returns
        -------
        float

        Examples
        --------
        >>> from bradywatch import GaussianHSMM
        >>> model = GaussianHSMM(2).fit([0, 1, 0, 1, 9, 8] * 20)
        >>> model.score([0, 1, 0, 1, 9, 8]) > model.score([0, 1, 9, 8, 0, 1])
        True
        """
        return float(self._scores(self._batch(X, lengths)).sum())

    def score_sequences(
        self, X: ArrayLike, lengths: ArrayLike | None = None, algorithm: str = "forward"
    ) -> Floats:
        """Each sequence's score.

        Parameters
        ----------
        X, lengths : array-like
            As for `score`.
        algorithm : {"forward", "viterbi"}
            The log-likelihood, or the best path's log-probability.

        Returns
        -------
        ndarray of shape (n_sequences,)

        Examples
        --------
        >>> from bradywatch import GaussianHSMM
        >>> model = GaussianHSMM(2).fit([0, 1, 0, 1, 9, 8] * 20)
        >>> model.score_sequences([0, 1, 0, 0, 1], lengths=[3, 2]).round(1)
        array([-2.2, -1.5])
        """
        require_choice("algorithm", algorithm, ("forward", "viterbi"))
        return self._scores(self._batch(X, lengths), algorithm == "viterbi")

    def score_samples(self, X: ArrayLike, lengths: ArrayLike | None = None) -> tuple[float, Floats]:
        """The log-likelihood and the posteriors, from one pass each way.

        Parameters
        ----------
        X, lengths : array-like
            As for `score`.

        Returns
        -------
        log_prob : float
        posteriors : ndarray of shape (n_samples, n_states)

        Examples
        --------
        >>> from bradywatch import GaussianHSMM
        >>> log_prob, posteriors = GaussianHSMM(2).fit([0, 1, 9, 8] * 20).score_samples([0, 1, 9])
        >>> posteriors.shape
        (3, 2)
        """
        return self._paths(self._batch(X, lengths), best_path=False)

    def predict_proba(self, X: ArrayLike, lengths: ArrayLike | None = None) -> Floats:
        """The probability of each state at each sample, given the whole of its sequence.

        Parameters
        ----------
        X, lengths : array-like
            As for `score`.

        Returns
        -------
        ndarray of shape (n_samples, n_states)

        Examples
        --------
        >>> from bradywatch import GaussianHSMM
        >>> model = GaussianHSMM(2).fit([0, 1, 9, 8] * 20, states=[0, 0, 1, 1] * 20)
        >>> model.predict_proba([0, 1, 9])[:, 1].round(3)
        array([0., 0., 1.])
        """
        return self.score_samples(X, lengths)[1]

    def decode(
        self, X: ArrayLike, lengths: ArrayLike | None = None, algorithm: str | None = None
    ) -> tuple[float, Integers]:
        """A state for each sample, and a score of that choice.

        Parameters
        ----------
        X, lengths : array-like
            As for `score`.
        algorithm : {"viterbi", "map"}, optional
            The best path, or each sample's most probable state. By default, the model's.

        Returns
        -------
        log_prob : float
            The best path's log-probability. For "map" it is, as in hmmlearn, the sum of the chosen
            states' posteriors: how many of them are expected to be right.
        states : ndarray of shape (n_samples,)

        Examples
        --------
        >>> from bradywatch import GaussianHSMM
        >>> model = GaussianHSMM(2).fit([0, 1, 9, 8] * 20, states=[0, 0, 1, 1] * 20)
        >>> model.decode([0, 1, 9], algorithm="map")[1]
        array([0, 0, 1])
        """
        algorithm = self.algorithm if algorithm is None else algorithm
        require_choice("algorithm", algorithm, ("viterbi", "map"))
        if algorithm == "viterbi":
            return self._paths(self._batch(X, lengths), best_path=True)
        posteriors = self.predict_proba(X, lengths)
        states = posteriors.argmax(axis=1)
        return float(np.take_along_axis(posteriors, states[:, None], 1).sum()), states

    def predict(self, X: ArrayLike, lengths: ArrayLike | None = None) -> Integers:
        """The states that `decode` gives.

        Parameters
        ----------
        X, lengths : array-like
            As for `score`.

        Returns
        -------
        ndarray of shape (n_samples,)

        Examples
        --------
        >>> from bradywatch import GaussianHSMM
        >>> GaussianHSMM(2).fit([0, 1, 9, 8] * 20, states=[0, 0, 1, 1] * 20).predict([0, 1, 9])
        array([0, 0, 1])
        """
        return self.decode(X, lengths)[1]

    def filter(self, X: ArrayLike, lengths: ArrayLike | None = None) -> Filtered:
        """What `online` would say at each sample, knowing none of the later ones.

        Parameters
        ----------
        X, lengths : array-like
            As for `score`.

        Returns
        -------
        Filtered
            Each field has a row for every sample.

        Examples
        --------
        >>> from bradywatch import GaussianHSMM
        >>> model = GaussianHSMM(2).fit([0, 1, 9, 8] * 20, states=[0, 0, 1, 1] * 20)
        >>> model.filter([0, 1, 9]).state
        array([0, 0, 1])
        """
        batch, (chain, emissions) = self._batch(X, lengths), self._parts()
        densities = emissions.log_densities(batch.rows(0, len(batch.X), emissions.order))
        sequences = np.split(densities, batch.bounds[1:-1])
        parts = [filtered(chain, chain.new_progress(), part) for part in sequences]
        return Filtered(*map(joined, zip(*parts, strict=True)))

    def online(self) -> OnlineFilter:
        """A filter that takes one sample at a time.

        Returns
        -------
        OnlineFilter

        Examples
        --------
        >>> from bradywatch import GaussianHSMM
        >>> model = GaussianHSMM(2).fit([0, 1, 9, 8] * 20, states=[0, 0, 1, 1] * 20)
        >>> now = model.online().update(0.2)
        >>> now.state, round(now.time_left)
        (0, 1)
        """
        return OnlineFilter(*self._parts(), self._names)

    def sample(
        self, n_samples: int = 1, random_state: Any = None, currstate: int | None = None
    ) -> tuple[Floats, Integers]:
        """Draw one sequence.

        Parameters
        ----------
        n_samples : int
        random_state : int or RandomState, optional
            By default, the model's.
        currstate : int, optional
            The first state. By default it is drawn from `startprob_`.

        Returns
        -------
        X : ndarray of shape (n_samples, n_features)
        states : ndarray of shape (n_samples,)

        Examples
        --------
        >>> from bradywatch import GaussianHSMM
        >>> X, states = GaussianHSMM(2).fit([0, 1, 9, 8] * 20).sample(50, currstate=1)
        >>> X.shape, int(states[0])
        ((50, 1), 1)
        """
        require_count("n_samples", n_samples, 1)
        chain, emissions = self._parts()
        if currstate is not None:
            require_count("currstate", currstate, 0, self.n_states - 1)
        rng = generator(self.random_state if random_state is None else random_state)
        path = chain.sample(n_samples, rng, currstate)
        return emissions.sample(path, rng), path

    def aic(
        self, X: ArrayLike, lengths: ArrayLike | None = None, sample_weight: ArrayLike | None = None
    ) -> float:
        """Akaike's information criterion. Lower is better.

        Parameters
        ----------
        X, lengths, sample_weight : array-like
            As for `fit`.

        Returns
        -------
        float

        Examples
        --------
        >>> from bradywatch import GaussianHSMM
        >>> X = [0, 1, 9, 8] * 20
        >>> GaussianHSMM(2).fit(X).aic(X) < GaussianHSMM(1).fit(X).aic(X)
        True
        """
        return self._criterion(X, lengths, sample_weight, bayesian=False)

    def bic(
        self, X: ArrayLike, lengths: ArrayLike | None = None, sample_weight: ArrayLike | None = None
    ) -> float:
        """The Bayesian information criterion. Lower is better.

        Parameters
        ----------
        X, lengths, sample_weight : array-like
            As for `fit`.

        Returns
        -------
        float

        Examples
        --------
        >>> from bradywatch import GaussianHSMM
        >>> X = [0, 1, 9, 8] * 20
        >>> GaussianHSMM(2).fit(X).bic(X) < GaussianHSMM(1).fit(X).bic(X)
        True
        """
        return self._criterion(X, lengths, sample_weight, bayesian=True)

    def diagnose(
        self, X: ArrayLike, lengths: ArrayLike | None = None, sample_weight: ArrayLike | None = None
    ) -> Iterator[str]:
        """The warnings that `fit` logs: too little data, and stays that `max_duration` cuts.

        Parameters
        ----------
        X, lengths, sample_weight : array-like
            As for `fit`.

        Yields
        ------
        str

        Examples
        --------
        >>> from bradywatch import GaussianHSMM
        >>> model = GaussianHSMM(2, max_duration=5).fit([0, 1, 9, 8] * 20)
        >>> next(model.diagnose([0, 1] * 20 + [9, 8]))[:36]
        'stays pile up against max_duration=5'
        """
        columns.require_same(columns.of_table(X), self._names)
        batch, (chain, emissions) = Batch.checked(X, lengths, sample_weight), self._parts()
        try:
            n_parameters = self._chain_parameters(chain) + emissions.n_parameters()
        except NotImplementedError:
            n_parameters = self._chain_parameters(chain)
        yield from diagnostics.check_data_size(n_parameters, batch)
        if self.max_duration is not None and self.duration != "geometric":
            yield from diagnostics.check_duration_limit(chain, emissions, batch, self.n_jobs)

    def dynamics(self) -> Dynamics:
        """The hidden process, checked, with a tail whether or not `tail_` is set.

        Returns
        -------
        Dynamics
            Its arrays are `start`, `transitions`, `durations` and `tail`. Geometric durations are
            one column and a tail.

        Examples
        --------
        >>> from bradywatch import GaussianHSMM
        >>> GaussianHSMM(2, max_duration=8).fit([0, 1, 9, 8] * 20).dynamics().tail
        array([0., 0.])
        """
        self._require_set("startprob_", "transmat_")
        self._check_settings()
        start, transitions, table, tail = self._given_chain("std")
        assert start is not None
        assert transitions is not None
        if table is None:  # hmmlearn's parameters are enough for its model
            if not transitions.diagonal().any():
                self._require_set("durations_")
            table = np.ones((self.n_states, 1))
        chain = Dynamics(start, transitions, table, np.zeros(1) if tail is None else tail)
        return chain.with_endless_stays()

    @abstractmethod
    def _emissions(self, rules: UpdateRules | None = None) -> Emissions:
        """From the attributes, checked. They learn by `rules`."""

    def _parts(self) -> tuple[Dynamics, Emissions]:
        """Parameters may have been set by hand, and the C core trusts their shapes."""
        chain = self.dynamics()
        self._require_set(*self.EMISSION_LETTERS.values())
        return chain, self._emissions()

    def _require_set(self, *names: str) -> None:
        if missing := [name for name in names if name not in vars(self)]:
            raise NotFittedError(
                f"this {type(self).__name__} is not fitted yet: call fit, or set "
                f"{' and '.join(missing)}"
            )

    def _given_chain(self, letters: str) -> GivenChain:
        """Checked copies of those of these parts that are set."""
        n, given = self.n_states, GivenChain()
        names = {CHAIN_LETTERS[letter] for letter in letters} & vars(self).keys()
        if "startprob_" in names:
            given = given._replace(start=self._probabilities("startprob_", n))
        if "transmat_" in names:
            transitions = self._array("transmat_")
            if transitions.shape == (n, n) and not transitions.any(axis=1).all():
                raise InputError("a row of transmat_ is all 0: give a last state 1 on the diagonal")
            given = given._replace(transitions=self._probabilities("transmat_", n, n))
        if "durations_" not in names:
            return given
        longest = self.max_duration or max(np.atleast_1d(self._array("durations_")).shape[-1], 1)
        table = self._probabilities("durations_", n, longest)
        if self.duration == "geometric":
            return given._replace(durations=np.ones((n, 1)), tail=1 - np.minimum(table[:, 0], 1))
        tail = self._array("tail_") if "tail_" in vars(self) else np.zeros(n)
        require_array("tail_", tail, (n,))
        if ((tail < 0) | (tail > 1)).any():
            raise InputError("tail_ must hold probabilities")
        return given._replace(durations=table, tail=tail)

    def _array(self, name: str) -> Floats:
        return numbers(name, vars(self)[name]).copy()

    def _probabilities(self, name: str, *shape: int) -> Floats:
        values = self._array(name)
        require_distributions(name, values, shape)
        return values

    def _check_settings(self) -> None:
        require_choice("duration", self.duration, durations.FAMILIES)
        require_count("n_states", self.n_states, 1, MOST_STATES)
        if self.max_duration is not None:
            least = 2 if self.duration == "geometric" else 1
            require_count("max_duration", self.max_duration, least, LONGEST_TABLE)
        if self.n_jobs == 0 or not isinstance(self.n_jobs, int | np.integer | None):
            raise InputError(f"n_jobs must be a whole number other than 0, not {self.n_jobs!r}")

    def _batch(self, X: ArrayLike, lengths: ArrayLike | None) -> Batch:
        self._check_names(columns.of_table(X))
        return Batch.viewed(X, lengths)

    def _scores(self, batch: Batch, best_path: bool = False) -> Floats:
        return score_sequences(*self._parts(), batch, best_path, self.n_jobs)

    def _paths(self, batch: Batch, best_path: bool) -> tuple[float, Any]:
        """The score, and the best path or the posteriors."""
        chain, emissions = self._parts()

        def work(chunk: Batch) -> tuple[Floats, Any]:
            densities = emissions.log_densities(chunk.rows(0, len(chunk.X), emissions.order))
            if best_path:
                return chain.decode(densities, chunk)[:2]
            return chain.smooth(densities, chunk)

        scores, states = map(joined, zip(*batch.map(work, self.n_jobs), strict=True))
        require_possible(scores)
        return float(scores.sum()), states

    def _chain_parameters(self, chain: Dynamics) -> int:
        """A probability of 0 is structure, and no parameter."""
        count = np.count_nonzero(chain.start) - 1
        count += np.count_nonzero(chain.transitions) - self.n_states
        if "durations_" in vars(self):
            each = durations.n_parameters(self.duration, chain.durations.shape[1], chain.tail)
            count += each[~chain.absorbing].sum()
        return int(count)

    def _criterion(
        self, X: ArrayLike, lengths: ArrayLike | None, weights: ArrayLike | None, bayesian: bool
    ) -> float:
        self._check_names(columns.of_table(X))
        batch, (chain, emissions) = Batch.checked(X, lengths, weights), self._parts()
        score = score_sequences(chain, emissions, batch, False, self.n_jobs) @ batch.weights
        price = np.log(max(batch.sample_weights.sum(), 1)) if bayesian else 2
        return float(
            -2 * score + price * (self._chain_parameters(chain) + emissions.n_parameters())
        )


def generator(random_state: Any) -> np.random.RandomState:
    """As scikit-learn's `check_random_state`, which also takes a NumPy `Generator`."""
    if isinstance(random_state, np.random.Generator):
        return np.random.RandomState(random_state.bit_generator)
    try:
        rng: np.random.RandomState = check_random_state(random_state)
    except ValueError as error:
        raise InputError(f"random_state cannot be used: {error}") from error
    return rng
