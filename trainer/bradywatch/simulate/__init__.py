"""Simulated preterm infants."""

from bradywatch.simulate.infant import simulate_infant

__all__ = ["simulate_infant"]
