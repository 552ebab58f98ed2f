"""The sliding-window detector of Altuve et al. (2011). docs/window.md lists the departures."""

from bradywatch.detectors.window.training import train

__all__ = ["train"]
