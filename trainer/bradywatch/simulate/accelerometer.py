"""A simulated accelerometer on the trunk: walks and falls, among fidgets and changes of posture."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from bradywatch.recordings import Episode, Recording
from bradywatch.recordings.channels import sampled_channel
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError

RATE_HZ = 25
NAMES = ("ax", "ay", "az")  # in g; z is up when the wearer stands
MOST_HOURS = 100
NOISE_G = 0.02
REST_S = (6, 30)
SHARES = {"walk": 0.3, "fall": 0.2, "fidget": 0.25, "sit": 0.2, "dropout": 0.05}
LENGTHS_S = {
    "walk": (6, 25),
    "fall": (1.6, 2.6),
    "fidget": (1, 8),
    "sit": (1, 2),
    "dropout": (1, 5),
}
LABELLED = ("walk", "fall")


def simulate_accelerometer(name: str, hours: float, seed: int) -> Recording:
    """Each wearer has a pace, a vigour and a tilt of the sensor. Only walks and falls are labelled:
    a fidget is as lively as a walk, and sitting down hard jolts as a fall does."""
    if not 0 < hours <= MOST_HOURS:
        raise InputError(f"hours must be over 0 and at most {MOST_HOURS}, not {hours}")
    rng, n_samples = np.random.default_rng(seed), max(round(hours * 3600 * RATE_HZ), 1)
    step_hz, vigour, tilt = rng.uniform(1.5, 2.2), rng.uniform(0.7, 1.3), rng.normal(0, 0.15)
    motion, pitch, episodes = np.zeros((n_samples, 3)), np.full(n_samples, tilt), []
    first = round(rng.uniform(*REST_S) * RATE_HZ)
    while True:
        kind = str(rng.choice(list(SHARES), p=list(SHARES.values())))
        stop = first + round(rng.uniform(*LENGTHS_S[kind]) * RATE_HZ)
        if stop > n_samples:
            break
        motion[first:stop] = vigour * _motion(kind, stop - first, step_hz, rng)
        if kind in ("fall", "sit"):  # and the wearer stays so for a while
            leaning = rng.uniform(0.9, 1.5) if kind == "fall" else rng.uniform(0.1, 0.9)
            pitch[(first + stop) // 2 : stop + round(rng.uniform(2, 5) * RATE_HZ)] += leaning
        if kind in LABELLED:
            episodes.append(Episode(first / RATE_HZ, first / RATE_HZ, stop / RATE_HZ, kind))
        first = stop + round(rng.uniform(*REST_S) * RATE_HZ)
    pitch = gaussian_filter1d(pitch, 0.3 * RATE_HZ)
    gravity = np.c_[np.sin(pitch), np.zeros(n_samples), np.cos(pitch)]
    values = (gravity + motion + rng.normal(0, NOISE_G, motion.shape)).round(3)
    signals = {
        axis: sampled_channel(axis, column, RATE_HZ, unit="g")
        for axis, column in zip(NAMES, values.T, strict=True)
    }
    return Recording(
        name,
        n_samples / RATE_HZ,
        channels=signals,
        chosen_signals=signals,
        episodes=tuple(episodes),
    )


def _motion(kind: str, n_samples: int, step_hz: float, rng: np.random.Generator) -> Floats:
    """[sample, axis], in g."""
    time_s, along = np.arange(n_samples) / RATE_HZ, np.linspace(0, 1, n_samples)
    if kind == "dropout":
        return np.full((n_samples, 3), np.nan)
    if kind == "walk":
        angle = 2 * np.pi * step_hz * rng.uniform(0.9, 1.1) * time_s
        bounce = 0.25 * np.sin(angle) + 0.08 * np.sin(2 * angle)
        return np.column_stack([0.15 * np.cos(angle), 0.1 * np.sin(angle / 2), bounce])
    if kind == "fidget":
        jitter = rng.normal(0, rng.uniform(0.1, 0.6), (n_samples, 3))
        return np.asarray(gaussian_filter1d(jitter, 1.5, axis=0))
    since_s = (time_s - time_s[-1] / 2).clip(0)
    jolt = np.exp(-4 * since_s) * np.sin(2 * np.pi * 5 * since_s)
    drop, impact = rng.uniform(
        *(((0.4, 1.0), (0.9, 2.5)) if kind == "fall" else ((0.1, 0.5), (0.4, 1.6)))
    )
    weightless = -drop * np.sin(2 * np.pi * along).clip(0)
    felt: Floats = np.outer(impact * jolt, rng.normal([0.5, 0, 0.8], 0.3))
    return felt + np.outer(weightless, [0, 0, 1])
