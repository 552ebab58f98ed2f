"""The model with Gaussian emissions, and what it shares with their mixtures and regressions."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from bradywatch.hsmm import diagnostics, guesses
from bradywatch.hsmm.base import BaseHSMM
from bradywatch.hsmm.batch import Batch, numbers, require_choice, require_count
from bradywatch.hsmm.emissions import Emissions, UpdateRules
from bradywatch.hsmm.gaussians import COVARIANCE_TYPES, Gaussians, as_matrices
from bradywatch.hsmm.inference import generator
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.checks import require_array
from bradywatch_codegen.errors import InputError

ASYMMETRY = 1e-5  # the most that is put down to rounding, as a correlation
# Far-apart states or an outlier inflate a feature's variance, so its noise bounds the floor too.
NOISE_SHARE = 0.01
LEAST_SHARE = 1e-9  # of the variance


@dataclass(repr=False, eq=False, kw_only=True)
class GaussianFamily(BaseHSMM):
    """A model with `means_` and `covars_`."""

    covariance_type: str = "full"
    min_covar: float | None = None

    means_: Floats = field(init=False)

    FLOOR_SHARE: ClassVar[float] = 1e-3  # of a feature's variance, without `min_covar`

    @property
    def covars_(self) -> Floats:
        """A full matrix for each mean. It may be set in hmmlearn's short form for its type."""
        if "covars_" not in vars(self):
            raise AttributeError(f"this {type(self).__name__} has no covars_ yet")
        covars = numbers("covars_", vars(self)["covars_"])
        shape = numbers("means_", vars(self).get("means_", ())).shape
        return as_matrices(covars, self.covariance_type, shape) if shape[1:] else covars

    @covars_.setter
    def covars_(self, covars: ArrayLike) -> None:
        self.__dict__["covars_"] = covars

    def _check_settings(self) -> None:
        super()._check_settings()
        require_choice("covariance_type", self.covariance_type, COVARIANCE_TYPES)

    def _rules(self, batch: Batch) -> UpdateRules:
        _, variance, varies = batch.summary
        if self.min_covar is None:
            if not varies.any():
                raise InputError("X is constant: there is nothing to tell states apart by")
            scale = np.where(varies, variance, 1)
            floor = np.fmin(self.FLOOR_SHARE * scale, NOISE_SHARE * batch.noise_variance())
            floor = np.maximum(floor, LEAST_SHARE * scale)
        elif isinstance(self.min_covar, int | float | np.number) and 0 < self.min_covar < np.inf:
            floor = np.full(len(variance), float(self.min_covar))
        else:
            raise InputError(f"min_covar must be above 0, not {self.min_covar}")
        return UpdateRules("".join(self.EMISSION_LETTERS), self.covariance_type, floor)

    def _gaussians(self, rules: UpdateRules | None, *each: int) -> Gaussians:
        """From `means_` of shape (*each, n_features), and `covars_`, checked and in one row."""
        means, covars = self._array("means_"), self.covars_.copy()
        f = max(np.atleast_1d(means).shape[-1], 1)
        require_array("means_", means, (*each, f))
        require_array("covars_", covars, (*each, f, f))
        scales = np.sqrt(abs(covars.diagonal(axis1=-2, axis2=-1)))
        if (abs(covars - covars.mT) > ASYMMETRY * scales[..., None] * scales[..., None, :]).any():
            raise InputError("a covariance is not symmetric")
        rules = rules or UpdateRules(covariance_type=self.covariance_type)
        return Gaussians(means.reshape(-1, f), covars.reshape(-1, f, f), rules)


@dataclass(repr=False, eq=False, kw_only=True)
class GaussianHSMM(GaussianFamily):
    """A hidden semi-Markov model with Gaussian emissions. A missing value is integrated out.

    Its settings, attributes and calls are those of `BaseHSMM`, and these.

    Parameters
    ----------
    covariance_type : {"full", "diag", "tied", "spherical"}
    min_covar : float, optional
        The least variance in any direction. By default, 0.1% of each feature's, or 1% of that of
        its noise from sample to sample if that is less.
    training : {"viterbi", "baum-welch"}
        Here the default is "viterbi".
    params, init_params : str, optional
        The emissions' letters are `m` and `c`.

    Attributes
    ----------
    means_ : ndarray of shape (n_states, n_features)
    covars_ : ndarray of shape (n_states, n_features, n_features)

    Examples
    --------
    >>> import numpy as np
    >>> from bradywatch import GaussianHSMM
    >>> X = np.random.default_rng(0).normal(np.tile(np.repeat([0, 8], [100, 10]), 20))
    >>> model = GaussianHSMM(n_states=2).fit(X)
    >>> model
    GaussianHSMM(n_states=2)
    >>> np.sort(model.durations_.argmax(axis=1) + 1)
    array([ 10, 100])
    """

    training: str = "viterbi"

    EMISSION_LETTERS: ClassVar[dict[str, str]] = {"m": "means_", "c": "covars_"}
    GENTLE_START: ClassVar[bool] = False

    def _emissions(self, rules: UpdateRules | None = None) -> Gaussians:
        return self._gaussians(rules, self.n_states)

    def _blank(self, batch: Batch, rules: UpdateRules) -> Gaussians:
        return Gaussians.alike(self.n_states, batch.summary.mean, batch.summary.variance, rules)

    def _guesses(self, batch: Batch, blank: Emissions, seed: int) -> Iterator[Emissions]:
        assert isinstance(blank, Gaussians)
        yield guesses.by_mixture(batch.X, batch.sample_weights, blank, seed)

    def _keep_emissions(self, emissions: Emissions) -> None:
        assert isinstance(emissions, Gaussians)
        self.means_, self.covars_ = emissions.means, emissions.covars


def select_states(
    X: ArrayLike,
    lengths: ArrayLike | None,
    candidates: Iterable[int],
    sample_weight: ArrayLike | None = None,
    **parameters: Any,
) -> GaussianHSMM:
    """The best model with the number of states whose BIC, averaged over restarts, is lowest.

    Parameters
    ----------
    X, lengths, sample_weight : array-like
        As for `GaussianHSMM.fit`.
    candidates : iterable of int
        The numbers of states to try.
    **parameters
        Settings of `GaussianHSMM`. `n_init` is the number of restarts.

    Returns
    -------
    GaussianHSMM
        Its `bic_by_states_` holds each candidate's average.

    Examples
    --------
    >>> import numpy as np
    >>> from bradywatch.hsmm import select_states
    >>> X = np.random.default_rng(0).normal(np.tile(np.repeat([0, 8, 16], 10), 20))
    >>> select_states(X, None, [2, 3, 4]).n_states
    3
    """
    template = GaussianHSMM(**parameters)
    require_count("n_init", template.n_init, 1)
    seeds = generator(template.random_state).randint(2**31, size=template.n_init)
    averages: dict[int, float] = {}
    best: dict[int, GaussianHSMM] = {}
    for n in candidates:
        restarts = [
            clone(template).set_params(n_states=n, n_init=1, random_state=int(seed))
            for seed in seeds
        ]
        with diagnostics.quietly():
            fitted = [model.fit(X, lengths, sample_weight) for model in restarts]
        bics = [model.bic(X, lengths, sample_weight) for model in fitted]
        averages[n], best[n] = float(np.mean(bics)), fitted[np.argmin(bics)]
    if not best:
        raise InputError("there is no candidate number of states")
    chosen = best[min(averages, key=averages.__getitem__)]
    chosen.bic_by_states_ = averages
    diagnostics.warn(chosen.diagnose(X, lengths, sample_weight))
    return chosen
