"""Training the streaming semi-Markov filter. docs/filter.md describes the method."""

from bradywatch.detectors.filter.training import train

__all__ = ["train"]
