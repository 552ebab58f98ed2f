"""Hidden semi-Markov models with Gaussian emissions."""

from bradywatch.hsmm.model import GaussianHSMM, select_states

__all__ = ["GaussianHSMM", "select_states"]
