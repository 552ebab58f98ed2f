"""Gaussian durations, truncated to 1, ..., max_duration samples."""

import numpy as np
from scipy.optimize import minimize

from bradywatch.hsmm.chain import Floats, Integers

MIN_DEVIATION = 0.5


def _log_pmf(mean: float, deviation: float, longest: int) -> Floats:
    weights = -0.5 * ((np.arange(1, longest + 1) - mean) / deviation) ** 2
    result: Floats = weights - np.logaddexp.reduce(weights)
    return result


def estimate(whole: Integers, cut: Integers, longest: int) -> Floats:
    """The most likely distribution, given whole stays and stays that lasted at least `cut`."""
    ended = np.bincount(np.minimum(whole, longest) - 1, minlength=longest)
    lasted = np.bincount(np.minimum(cut, longest) - 1, minlength=longest)

    def cost(parameters: Floats) -> float:
        log_pmf = _log_pmf(parameters[0], np.exp(parameters[1]), longest)
        log_survival = np.logaddexp.accumulate(log_pmf[::-1])[::-1]
        return -float(ended @ log_pmf + lasted @ log_survival)

    seen = np.minimum(np.r_[whole, cut], longest)
    if not len(seen):
        return np.exp(_log_pmf(longest / 2, longest, longest))
    guess = [seen.mean(), np.log(max(seen.std(), MIN_DEVIATION))]
    bounds = [(-4 * longest, 4 * longest), np.log([MIN_DEVIATION, 4 * longest])]
    mean, log_deviation = minimize(cost, guess, method="L-BFGS-B", bounds=bounds).x
    # No duration within reach is impossible, so that every sequence keeps a finite score.
    return np.exp(np.maximum(_log_pmf(mean, np.exp(log_deviation), longest), -600))
