"""The flags of the ward's limits, for every command that trains, runs or ships a model."""

from bradywatch.cli.flags import takes
from bradywatch.limits import WardLimits

# A command with this decorator receives the flags as its argument `limits`.
takes_limits = takes("limits", WardLimits, "Alarm limits (one that is not given stays as it is)")
