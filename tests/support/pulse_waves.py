"""Simulated pulse waves, in units of a pulse's height, and the faults that befall them."""

import numpy as np
from scipy.signal import butter, lfilter

from bradywatch_codegen.pulse import LATENCY_MS
from bradywatch_codegen.pulse.native import PulseFrontEnd
from bradywatch_codegen.stream import BEAT, seconds

FINE_HZ = 500


def pulse_wave(beats_s, rate_hz, dicrotic=0.0, duration_s=None):
    """Each pulse rises most steeply at its beat's time, and drains away more slowly. The rise and
    the dicrotic wave, which is `dicrotic` times as high, come sooner when the heart is fast."""
    duration_s = duration_s or beats_s[-1] + 0.4
    fine_s = np.arange(round(duration_s * FINE_HZ)) / FINE_HZ
    inflow = np.zeros(len(fine_s))
    intervals_s = np.diff(beats_s, prepend=2 * beats_s[0] - beats_s[1])
    for beat_s, interval_s in zip(beats_s, intervals_s, strict=True):
        pace = np.sqrt(min(interval_s, 1))
        near = slice(*np.searchsorted(fine_s, [beat_s - 0.2, beat_s + 0.6]))
        for delay_s, height in [(0, 1), (0.33 * pace, dicrotic)]:
            spread = (fine_s[near] - beat_s - delay_s) / (0.04 * pace)
            inflow[near] += height * np.exp(-(spread**2) / 2) / pace
    wave = lfilter([1], [1, -np.exp(-1 / (0.25 * FINE_HZ))], inflow) / (0.08 * FINE_HZ)
    return np.interp(np.arange(round(duration_s * rate_hz)) / rate_hz, fine_s, wave)


def movement(seed, rate_hz, n_samples, start_s, length_s):
    """A burst of noise from 0.5 to 5 Hz, where the pulses are too, with a deviation of 1."""
    rng = np.random.default_rng(seed)
    noise = lfilter(*butter(2, [0.5, 5], "band", fs=rate_hz), rng.normal(size=n_samples))
    edges_s = start_s + np.array([0, 0.2, length_s - 0.2, length_s])
    return noise / noise.std() * np.interp(np.arange(n_samples) / rate_hz, edges_s, [0, 1, 1, 0])


def digitize(wave, gain=1000):
    return np.clip(np.rint(gain * wave), -32768, 32767).astype(np.int16)


def inputs_of(wave, rate_hz):
    return PulseFrontEnd(rate_hz).push(digitize(wave))


def pulses_s(inputs):
    return seconds(inputs)[inputs["kind"] == BEAT] - LATENCY_MS / 1000
