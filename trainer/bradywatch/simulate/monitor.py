"""What a bedside monitor shows of a simulated infant: heart rate, respiration rate and SpO2."""

import numpy as np
from scipy.signal import lfilter

from bradywatch.recordings import Recording
from bradywatch.recordings.limits import LONGEST_PERIOD_S
from bradywatch.recordings.numerics import monitor_channels
from bradywatch.simulate.averaging import MonitorType, through_monitor
from bradywatch.simulate.infant import HZ, simulate_infant, wander
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError

AFTER_APNEA = 0.85  # the share of bradycardias that an apnea leads into
PAUSES_PER_HOUR = 6  # in breathing, too short to slow the heart
MOTIONS_PER_HOUR = 2  # in which the oximeter reads low
DROPOUTS_PER_HOUR = 1  # of respiration, and again of SpO2


def simulate_monitor(name: str, hours: float, seed: int, period_s: float = 1) -> Recording:
    """`simulate_infant`'s infant and episodes, as whole numbers every `period_s`.

    Most episodes follow an apnea of 5 to 15 s. Heart rate and respiration share their leads, so
    they drop out together, and respiration and SpO2 also drop out alone.
    """
    if not 0.1 <= period_s <= LONGEST_PERIOD_S:
        raise InputError(f"a monitor's period must be 0.1 to {LONGEST_PERIOD_S} s, not {period_s}")
    infant = simulate_infant(name, hours, seed)
    rng = np.random.default_rng([seed, 1])
    shown = through_monitor(infant, MonitorType(int(rng.integers(4, 9)), period_s)).heart_rate
    assert shown is not None
    n = int(infant.duration_s * HZ) + 2
    apnea = _scattered(rng, n, PAUSES_PER_HOUR, 3, 10)
    for episode in infant.episodes or ():
        if episode.start_s is not None and rng.random() < AFTER_APNEA:
            first_s = episode.start_s - rng.uniform(5, 15)
            apnea[round(HZ * first_s) : round(HZ * (episode.mark_s + rng.uniform(2, 8)))] = 1

    at = np.rint(shown.time_s * HZ).astype(int)
    channels = {"hr": shown.values}
    for channel, values in (("resp_rate", _breathing(rng, apnea)), ("spo2", _oxygen(rng, apnea))):
        values[_scattered(rng, n, DROPOUTS_PER_HOUR, 10, 120) > 0] = np.nan
        channels[channel] = np.round(values[at])
    channels["resp_rate"][np.isnan(channels["hr"])] = np.nan
    time_s = shown.time_s.round(3)
    duration_s = float(time_s[-1])
    episodes = tuple(each for each in infant.episodes or () if each.mark_s <= duration_s)
    return Recording(
        name, duration_s, channels=monitor_channels(time_s, channels), episodes=episodes
    )


def _breathing(rng: np.random.Generator, apnea: Floats) -> Floats:
    """The monitor averages over some breaths, and the infant pants after a pause."""
    resting = rng.uniform(40, 60) * np.exp(wander(rng, len(apnea), 120, 0.12))
    panting = 1 + 0.8 * _smoothed(apnea, 15) * (1 - apnea)
    rate = resting * np.exp(wander(rng, len(apnea), 4, 0.2)) * panting * (1 - 0.85 * apnea)
    return _smoothed(rate, rng.uniform(3, 7))


def _oxygen(rng: np.random.Generator, apnea: Floats) -> Floats:
    """It falls some seconds after breathing stops, and recovers more slowly than the heart."""
    debt = _smoothed(_smoothed(apnea, rng.uniform(3, 6)), rng.uniform(12, 20))
    motion = _smoothed(_scattered(rng, len(apnea), MOTIONS_PER_HOUR, 4, 20), 2)
    resting = rng.uniform(93, 97) + wander(rng, len(apnea), 200, 1.5)
    jitter = _smoothed(wander(rng, len(apnea), 5, 0.8), 3)
    return np.clip(resting + jitter - rng.uniform(25, 45) * debt - 15 * motion, 1, 100)


def _scattered(
    rng: np.random.Generator, n: int, per_hour: float, shortest_s: float, longest_s: float
) -> Floats:
    """1 during stretches at random times, and else 0."""
    during = np.zeros(n)
    for first in rng.integers(0, n, rng.poisson(per_hour * n / HZ / 3600)):
        during[first : first + round(HZ * rng.uniform(shortest_s, longest_s))] = 1
    return during


def _smoothed(values: Floats, memory_s: float) -> Floats:
    kept = np.exp(-1 / (HZ * memory_s))
    result: Floats = values[0] + lfilter([1 - kept], [1, -kept], values - values[0])
    return result
