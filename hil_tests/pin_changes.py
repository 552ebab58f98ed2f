"""What a person would see and hear of a simulated board."""

import numpy as np
from rhythms import FAULT

from bradywatch_codegen.device.link import Pin


def lights(life):
    """Each change of the alarm and fault pins."""
    changes = [(0, 0)]
    for time_s, pins in life.pins:
        if pins & FAULT != changes[-1][1]:
            changes.append((time_s, pins & FAULT))
    return changes[1:]


def beeps(life, start_s, end_s):
    """The start and length of each that lies within these times."""
    times_s, pins = np.array([*life.pins, (np.inf, 0)]).T
    edges_s = times_s[np.diff(pins.astype(int) & Pin.SOUND, prepend=0) != 0].reshape(-1, 2)
    return [(on, off - on) for on, off in edges_s if start_s <= on and off <= end_s]
