"""Hidden semi-Markov models with Gaussian emissions, and classification and clustering by them."""

from bradywatch.hsmm.classifier import HSMMClassifier
from bradywatch.hsmm.clustering import HSMMClustering
from bradywatch.hsmm.model import GaussianHSMM, select_states

__all__ = ["GaussianHSMM", "HSMMClassifier", "HSMMClustering", "select_states"]
