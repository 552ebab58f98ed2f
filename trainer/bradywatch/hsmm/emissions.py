"""Full-covariance Gaussian emissions. A NaN is a missing value, and is integrated out."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bradywatch.hsmm.chain import Floats, Integers


def _patterns(X: Floats) -> Iterator[tuple[NDArray[np.bool_] | slice, NDArray[np.bool_]]]:
    """Each set of features that is present together, with its rows."""
    present = ~np.isnan(X)
    if present.all():
        yield slice(None), present[0]
    else:
        yield from (((present == seen).all(axis=1), seen) for seen in np.unique(present, axis=0))


def log_densities(X: Floats, means: Floats, covariances: Floats) -> Floats:
    result = np.zeros((len(X), len(means)))
    for rows, seen in _patterns(X):
        values = X[rows][:, seen]
        for state in range(len(means) if seen.any() else 0):
            root = np.linalg.cholesky(covariances[state][np.ix_(seen, seen)])
            z = (values - means[state, seen]) @ np.linalg.inv(root).T
            peak = -0.5 * seen.sum() * np.log(2 * np.pi) - np.log(root.diagonal()).sum()
            result[rows, state] = peak - 0.5 * np.einsum("ij,ij->i", z, z)
    return result


def floored(covariance: Floats, floor: Floats) -> Floats:
    """The nearest covariance that is, in every direction, at least the diagonal one `floor`."""
    scale = np.outer(np.sqrt(floor), np.sqrt(floor))
    values, vectors = np.linalg.eigh(covariance / scale)
    result: Floats = (vectors * np.maximum(values, 1)) @ vectors.T * scale
    return (result + result.T) / 2


def estimate(
    X: Floats, path: Integers, means: Floats, covariances: Floats, floor: Floats
) -> tuple[Floats, Floats]:
    """One EM step: missing values are replaced by what the state expects, with their variance.
    A state that the path never visits keeps its parameters."""
    means, covariances = means.copy(), covariances.copy()
    for state in np.unique(path):
        own, mean, covariance = X[path == state], means[state], covariances[state]
        doubt = np.zeros_like(covariance)
        for rows, seen in _patterns(own):
            if not seen.all():
                cross = covariance[np.ix_(seen, ~seen)]
                gain = np.linalg.solve(covariance[np.ix_(seen, seen)], cross)
                part = own[rows]
                part[:, ~seen] = mean[~seen] + (part[:, seen] - mean[seen]) @ gain
                own[rows] = part
                unseen = np.ix_(~seen, ~seen)
                doubt[unseen] += len(part) * (covariance[unseen] - cross.T @ gain)
        means[state] = own.mean(axis=0)
        own -= means[state]
        covariances[state] = floored((own.T @ own + doubt) / len(own), floor)
    return means, covariances
