"""What every model does to learn its parameters, whatever its emissions."""

import copy
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from bradywatch.hsmm import columns, diagnostics, durations, guesses, numbering
from bradywatch.hsmm.batch import UNLABELLED, Batch, require_choice, require_count
from bradywatch.hsmm.chain import Dynamics
from bradywatch.hsmm.emissions import Emissions, UpdateRules
from bradywatch.hsmm.fitting import Training
from bradywatch.hsmm.inference import CHAIN_LETTERS, Inference, generator
from bradywatch.hsmm.monitor import ConvergenceMonitor
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError

CHATTER = 0.7  # of the rate at which states would change if they were drawn anew at each sample


def _chatters(chain: Dynamics) -> bool:
    """Whether states hardly last. They may then have split the noise of one state, and missed
    another that is rare or differs only in its spread."""
    changes = 1 / (1 + chain.samples_left[:, 0])
    return bool(changes.mean() > CHATTER * (1 - 1 / len(changes)))


class _Fit(NamedTuple):
    chain: Dynamics
    emissions: Emissions
    monitor: ConvergenceMonitor


@dataclass(repr=False, eq=False, kw_only=True)
class BaseHSMM(Inference):
    """A hidden semi-Markov model, less its emissions: the settings and calls that all share.

    A sequence starts as a stay starts, and may end before its last stay does. Training gives no
    state a transition to itself, since durations take that part.

    Parameters
    ----------
    n_states : int, default=5
    max_duration : int, optional
        The longest stay, in samples; `fit` warns if stays pile up against it. By default there is
        no limit: the table of durations is as long as the data need, and ends in a geometric tail.
    n_iter : int, default=10
        The most passes of training.
    random_state : int or RandomState, default=0
    duration : {"gaussian", "gamma", "poisson", "free", "geometric"}
        The family of the durations. The last makes a plain HMM, whose stays have no limit.
    tail : bool, default=False
        Let stays outlast `max_duration`, which then only fixes the length of the table.
    training : {"baum-welch", "viterbi"}
    algorithm : {"viterbi", "map"}
        How `decode` and `predict` choose states.
    init : {"mixture", "slices"}
        Find the first states among the samples, or cut every sequence into `n_states` equal parts,
        which suits sequences that are aligned on an event.
    n_init : int, default=1
        Restarts. The most likely is kept.
    params, init_params : str, optional
        What `fit` learns, and what it first initialises: `s` for `startprob_`, `t` for
        `transmat_`, `d` for `durations_` and `tail_`, and the emissions' letters. By default, all.
        Whatever is not set is initialised. A 0 that is kept in `startprob_` or `transmat_` stays 0.
        As in hmmlearn, `t` also learns durations that were not set, or that are geometric.
    warm_start : bool, default=False
        Train on from whatever is set, as ``init_params=""`` does.
    tol : float, default=1e-4
        Training stops when a pass changes the score by less, in nats a sample.
    verbose : bool, default=False
        Print each pass to standard error.
    n_jobs : int, default=-1
        Threads, which share the sequences. No result depends on them.

    Attributes
    ----------
    startprob_ : ndarray of shape (n_states,)
    transmat_ : ndarray of shape (n_states, n_states)
        Which state follows a stay. One that leads only to itself is never left.
    durations_ : ndarray of shape (n_states, n_durations)
        The probability of each length from 1. The last column is for that length or more.
    tail_ : ndarray of shape (n_states,)
        The probability of each further sample, once a stay has reached the last column.
    monitor_ : ConvergenceMonitor
    history_ : list of float
        The training score as each pass began.
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Only after fitting to a data frame. Other columns, or another order, are then refused.

    Examples
    --------
    >>> from bradywatch.hsmm import BaseHSMM, GaussianHSMM
    >>> isinstance(GaussianHSMM(), BaseHSMM)
    True
    """

    tail: bool = False
    training: str = "baum-welch"
    init: str = "mixture"
    n_init: int = 1
    params: str | None = None
    init_params: str | None = None
    warm_start: bool = False
    tol: float = 1e-4
    verbose: bool = False

    monitor_: ConvergenceMonitor = field(init=False)
    history_: list[float] = field(init=False)

    GENTLE_START: ClassVar[bool] = True  # see `Training.from_hmm`

    def fit(
        self,
        X: ArrayLike,
        lengths: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        *,
        states: ArrayLike | None = None,
    ) -> Self:
        """Learn the parameters. Warnings go to the `bradywatch` logger.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The sequences one after another. NaN marks a missing value.
        lengths : array-like of shape (n_sequences,), optional
            Their lengths. By default there is one sequence.
        sample_weight : array-like of shape (n_sequences,), optional
            How many times each sequence counts.
        states : array-like of shape (n_samples,), optional
            The state of each sample, or -1 where it is unknown. Only paths that agree are counted.

        Returns
        -------
        self

        Examples
        --------
        >>> from bradywatch import GaussianHSMM
        >>> X, states = [0, 1, 0, 1, 9, 8] * 20, [1, -1, -1, -1, 0, -1] + [-1] * 114
        >>> GaussianHSMM(2).fit(X, states=states).means_.round(1)
        array([[8.5],
               [0.5]])
        """
        self._check_settings()
        names, plain = columns.of_table(X), Batch.checked(X, lengths, sample_weight, states)
        kept = self._kept_letters()
        if set(kept) & set(self.EMISSION_LETTERS):
            columns.require_same(names, self._names)
            names = self._names if names is None else names
        rules = self._rules(plain)
        if np.count_nonzero(plain.sample_weights) < self.n_states:
            raise InputError(f"X has fewer samples than the {self.n_states} states")
        if plain.labels is not None and plain.labels.max() >= self.n_states:
            raise InputError(f"states holds {plain.labels.max()}, but n_states is {self.n_states}")
        blank = self._blank(plain, rules)
        training = self._training(plain.with_past(blank.order), kept)
        fits = [
            self._refined(training, chain, self._with(emissions, kept, rules, self.params))
            for chain, emissions in self._starts(training, blank, kept, rules)
        ]
        if len(fits) > 1:
            fits.sort(key=lambda fit: -training.score(fit.chain, fit.emissions))
        self._keep(fits[0])
        self._keep_features(names, plain.X.shape[1])
        diagnostics.warn(self.diagnose(plain.X, plain.lengths, plain.weights))
        return self

    def _rules(self, batch: Batch) -> UpdateRules:
        """How the emissions learn all their parameters from these data."""
        return UpdateRules("".join(self.EMISSION_LETTERS))

    @abstractmethod
    def _blank(self, batch: Batch, rules: UpdateRules) -> Emissions:
        """Emissions that can be updated, and need not tell states apart."""

    def _guesses(self, batch: Batch, blank: Emissions, seed: int) -> Iterator[Emissions]:
        """First emissions that tell states apart."""
        yield guesses.by_stretches(batch, blank, self.n_states, seed)

    @abstractmethod
    def _keep_emissions(self, emissions: Emissions) -> None:
        """Set the attributes that `_emissions` reads."""

    def _check_settings(self) -> None:
        super()._check_settings()
        require_choice("training", self.training, ("viterbi", "baum-welch"))
        require_choice("algorithm", self.algorithm, ("viterbi", "map"))
        require_choice("init", self.init, ("mixture", "slices"))
        require_count("n_iter", self.n_iter, 0)
        require_count("n_init", self.n_init, 1)
        if not isinstance(self.tol, int | float | np.number) or np.isnan(self.tol):
            raise InputError(f"tol must be a number, not {self.tol!r}")
        known = self._letters(None)
        for name, letters in (("params", self.params), ("init_params", self.init_params)):
            if not isinstance(letters, str | None) or not set(letters or "") <= set(known):
                raise InputError(f"{name} must be made of the letters {known}, not {letters!r}")

    def _letters(self, setting: str | None) -> str:
        return "".join(CHAIN_LETTERS | self.EMISSION_LETTERS) if setting is None else setting

    def _kept_letters(self) -> str:
        """Those of the parameters that are set and that training starts from."""
        initialised = "" if self.warm_start else self._letters(self.init_params)
        if "t" in initialised and not self._set_by_hand("durations_"):
            initialised += "d"  # an earlier fit's durations go with its transitions
        names = {
            k: v for k, v in (CHAIN_LETTERS | self.EMISSION_LETTERS).items() if v in vars(self)
        }
        diagnostics.warn(
            f"{name} is set, but will be overwritten because init_params holds {letter!r}"
            for letter, name in names.items()
            if letter in initialised and self._set_by_hand(name)
        )
        return "".join(letter for letter in names if letter not in initialised)

    def _set_by_hand(self, name: str) -> bool:
        return vars(self).get(name) is not vars(self).get("_learnt", {}).get(name)

    def _training(self, batch: Batch, kept: str) -> Training:
        given = self._given_chain("".join(set(kept) & set(CHAIN_LETTERS)))
        letters = self._letters(self.params)
        if "t" in letters and ("d" not in kept or self.duration == "geometric"):
            letters += "d"
        plain_hmm = given.transitions is not None and 0 < given.transitions.diagonal().min() < 1
        if plain_hmm and "d" not in kept + letters:  # its self-transitions remain its durations
            longest = 1 if self.duration == "geometric" else self.max_duration or 1
            given = given._replace(durations=np.eye(1, longest).repeat(self.n_states, axis=0))
        with_tail = self.tail or self.max_duration is None
        settings = self.n_states, self.duration, self.max_duration, with_tail
        return Training(batch, *settings, given, letters, self.n_jobs)

    def _with(
        self, emissions: Emissions, kept: str, rules: UpdateRules, letters: str | None
    ) -> Emissions:
        """These emissions, but with the `kept` parameters as they are set, learning `letters`."""
        trial = copy.copy(self)
        trial._keep_emissions(emissions)
        names = [name for letter, name in self.EMISSION_LETTERS.items() if letter in kept]
        trial.__dict__.update({name: vars(self)[name] for name in names})
        return trial._emissions(rules._replace(letters=self._letters(letters)))

    def _starts(
        self, training: Training, blank: Emissions, kept: str, rules: UpdateRules
    ) -> Iterator[tuple[Dynamics, Emissions]]:
        batch, missing = training.batch, "".join(sorted(set(rules.letters) - set(kept)))
        if not missing and set(CHAIN_LETTERS) <= set(kept):
            yield self.dynamics(), blank
            return

        def settled(guess: Emissions) -> tuple[Dynamics, Emissions]:
            return training.from_hmm(self._with(guess, kept, rules, missing), self.GENTLE_START)

        def fitted(weights: Floats) -> Emissions:
            return self._with(self._tuned(batch, blank, weights), kept, rules, missing)

        labels = np.array([UNLABELLED]) if batch.labels is None else batch.labels
        labelled = labels != UNLABELLED
        constrained = any(part is not None for part in training.given)
        if rules.letters[0] in kept:
            yield settled(blank)
        elif labelled.all():
            yield settled(fitted(np.eye(self.n_states)[labels] * batch.sample_weights[:, None]))
        elif self.init == "slices" and not labelled.any():
            chain, weights = training.slices()
            yield chain, fitted(weights)
        else:
            for seed in generator(self.random_state).randint(2**31, size=self.n_init):
                for guess in self._guesses(batch, blank, int(seed)):
                    if labelled.any():
                        yield from map(settled, map(fitted, numbering.by_labels(training, guess)))
                    elif constrained:
                        yield settled(fitted(numbering.by_chain(training, guess)))
                    else:
                        yield (start := settled(guess))
                        if self.max_duration is None and _chatters(start[0]):
                            other = guesses.by_stretches(batch, blank, self.n_states, int(seed) + 1)
                            yield training.from_hmm(self._with(other, kept, rules, missing), True)
            # The states of a left-right chain may look alike.
            if constrained and not labelled.any():
                yield settled(fitted(training.slices()[1]))

    def _tuned(self, batch: Batch, blank: Emissions, weights: Floats) -> Emissions:
        """First emissions for samples whose states are taken as known."""
        return blank.updated(batch.X, weights)

    def _refined(self, training: Training, chain: Dynamics, emissions: Emissions) -> _Fit:
        def passes(chain: Dynamics, emissions: Emissions) -> _Fit:
            tol = float(self.tol * training.batch.sample_weights.sum())
            monitor = ConvergenceMonitor(tol, self.n_iter, self.verbose)
            best_path = self.training == "viterbi"
            return _Fit(*training.refine(chain, emissions, best_path, monitor), monitor)

        fit = passes(chain, emissions)
        longer = training.lengthened(fit.chain, fit.emissions)
        return passes(longer, fit.emissions) if longer else fit

    def _keep(self, fit: _Fit) -> None:
        chain = fit.chain
        self.startprob_, self.transmat_ = chain.start, chain.transitions
        self.durations_, self.tail_ = chain.durations, chain.tail
        if self.duration == "geometric":
            longest = self.max_duration or durations.USUAL_TABLE
            self.durations_ = durations.geometric(chain.tail, longest)
        self._keep_emissions(fit.emissions)
        self.monitor_, self.history_ = fit.monitor, fit.monitor.history
        names = (CHAIN_LETTERS | self.EMISSION_LETTERS).values()
        self._learnt = {name: vars(self)[name] for name in names}
