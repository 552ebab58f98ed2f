"""The stages of training: k-means, a mixture, an HMM, and then the semi-Markov chain."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture

from bradywatch.hsmm import durations, emissions
from bradywatch.hsmm.chain import Chain, Floats, Integers

PRIOR_COUNT = 0.01  # keeps the rows of unvisited states valid, and unseen transitions possible
MIXTURE_SAMPLES = 5000
HMM_ITERATIONS = 5


def mixture(X: Floats, n_states: int, floor: Floats, seed: int) -> tuple[Floats, Floats]:
    """Means and covariances of a Gaussian mixture that starts from k-means."""
    centre, scale = np.nanmean(X, axis=0), np.sqrt(np.nanvar(X, axis=0) + floor)
    rows = np.random.default_rng(seed).permutation(X[~np.isnan(X).all(axis=1)])[:MIXTURE_SAMPLES]
    least = max(1e-6, float((floor / scale**2).min()))
    model = GaussianMixture(n_states, reg_covar=least, max_iter=20, random_state=seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # it is only a starting point
        model.fit(np.nan_to_num((rows - centre) / scale))
    covariances = [emissions.floored(c * np.outer(scale, scale), floor) for c in model.covariances_]
    return centre + model.means_ * scale, np.array(covariances)


def _count(states: Integers, first: Integers, n: int, stay: bool) -> tuple[Floats, Floats]:
    """Start and transition probabilities from `states`, in which sequences begin at `first`."""
    start = np.bincount(states[first], minlength=n) + PRIOR_COUNT
    pairs = np.delete(states[:-1] * n + states[1:], first[1:] - 1)
    counts = np.bincount(pairs, minlength=n * n).reshape(n, n) + PRIOR_COUNT
    if not stay:
        np.fill_diagonal(counts, 0)
    return start / start.sum(), counts / counts.sum(axis=1, keepdims=True)


def hmm_path(
    X: Floats, lengths: Integers, means: Floats, covariances: Floats, floor: Floats
) -> Integers:
    """The states of an HMM that is Viterbi-trained from uniform transitions."""
    n = len(means)
    start, transitions = np.full(n, 1 / n), np.full((n, n), 1 / n)
    for _ in range(HMM_ITERATIONS):
        chain = Chain(start, transitions, np.ones((n, 1)))
        _, path = chain.viterbi(emissions.log_densities(X, means, covariances), lengths)
        start, transitions = _count(path, np.cumsum(lengths) - lengths, n, stay=True)
        means, covariances = emissions.estimate(X, path, means, covariances, floor)
    return path


def chain_from(path: Integers, lengths: Integers, n: int, max_duration: int) -> Chain:
    """The chain that fits these states. The last stay of each sequence counts as cut short."""
    firsts = np.cumsum(lengths) - lengths
    begins = np.union1d(firsts, np.flatnonzero(np.diff(path)) + 1)
    states, stays = path[begins], np.diff(begins, append=len(path))
    cut = np.isin(begins + stays, firsts + lengths)
    start, transitions = _count(states, np.searchsorted(begins, firsts), n, stay=False)
    pmfs = [
        durations.estimate(stays[(states == j) & ~cut], stays[(states == j) & cut], max_duration)
        for j in range(n)
    ]
    return Chain(start, transitions, np.array(pmfs))
