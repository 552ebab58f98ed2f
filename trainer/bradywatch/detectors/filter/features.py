"""The firmware's features and its rules for voting, for many snippets at once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bradywatch_codegen.arrays import Integers
from bradywatch_codegen.logmath import octaves
from bradywatch_codegen.methods.filter import reference as spec
from bradywatch_codegen.methods.filter.parameters import (
    FEATURES,
    N_CURVES,
    NO_BEAT_MISSED,
    STILL_OPEN,
)

LONGEST_MS = 3999
_OCTAVES = np.array([0] + [octaves(interval_ms) for interval_ms in range(1, LONGEST_MS + 1)])

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Measured:
    """What the filter knows at some steps, at a limit of 100 bpm. All arrays have one shape."""

    features: dict[str, Integers]  # in the order of FEATURES
    recent_ms: list[Integers]  # the step's own interval, then those before it

    def at(self, index: slice | tuple[Integers, Integers]) -> "Measured":
        features = {name: values[index] for name, values in self.features.items()}
        return Measured(features, [values[index] for values in self.recent_ms])

    def followed_by(self, other: "Measured") -> "Measured":
        """The steps of both, in one flat run."""
        features = {name: np.append(self.features[name], other.features[name]) for name in FEATURES}
        return Measured(features, list(map(np.append, self.recent_ms, other.recent_ms)))


def measure(interval_ms: Integers, verified: Mask) -> Measured:
    """Of closed intervals as [step, snippet], exactly as the firmware does."""
    level = _OCTAVES[interval_ms]
    change = np.diff(level, axis=0, prepend=level[:1])
    bend = np.minimum(np.abs(change - _delayed(change)), spec.LARGEST_BEND)
    excess, roughness = _follow(level, bend)

    steady = (np.abs(change) <= spec.STEADY) & (excess <= spec.FAR_ABOVE)
    latest_steady = np.maximum.accumulate(np.where(steady, np.arange(len(level))[:, None], 0))
    ratio = level - np.take_along_axis(level, _delayed(latest_steady), 0)
    misfit = np.min([np.abs(ratio - multiple) for multiple in spec.MULTIPLES], axis=0)
    misfit[verified] = NO_BEAT_MISSED
    features = {
        "change": change,
        "last_change": _delayed(change),
        "earlier_change": _delayed(change, 2),
        "last_trend": _delayed(change) + _delayed(change, 2) + _delayed(change, 3),
        "excess": excess,
        "last_excess": _delayed(excess),
        "earlier_excess": _delayed(excess, 2),
        "roughness": roughness,
        "misfit": misfit,
        "last_misfit": _delayed(misfit),
    }
    recent_ms = [_delayed(interval_ms, steps) for steps in range(N_CURVES)]
    return Measured({name: features[name] for name in FEATURES}, recent_ms)


def still_open(closed: Measured, open_ms: Integers) -> Measured:
    """What was known of the same intervals when only `open_ms` of each had passed."""
    whole_ms, *earlier_ms = closed.recent_ms
    is_verified = closed.features["misfit"] == NO_BEAT_MISSED
    so_far = {
        "change": np.full_like(open_ms, STILL_OPEN),
        "excess": closed.features["excess"] + _OCTAVES[open_ms] - _OCTAVES[whole_ms],
        "misfit": np.where(is_verified, NO_BEAT_MISSED, STILL_OPEN),
    }
    return Measured(closed.features | so_far, [open_ms, *earlier_ms])


def may_vote(now: Measured, min_interval_ms: int) -> Mask:
    own_ms, last_ms = now.recent_ms[:2]
    stands_out = (now.features["excess"] >= spec.STANDS_OUT) | (own_ms > spec.LIMIT_MS)
    last_stood_out = (now.features["last_excess"] >= spec.STANDS_OUT) | (last_ms > spec.LIMIT_MS)
    return stands_out & last_stood_out & (own_ms >= min_interval_ms)


def must_vote(now: Measured) -> Mask:
    lead_in = now.features["earlier_excess"]
    is_clear = (lead_in >= spec.LEAST_LEAD_IN) & (lead_in <= spec.MOST_LEAD_IN)
    result: Mask = (
        _both_slow(now) & is_clear & (np.abs(now.features["earlier_change"]) <= spec.JUMP)
    )
    return result


def verified_rule_holds(now: Measured) -> Mask:
    """Where two verified slow intervals in a row sound the alarm, whatever the filter says."""
    misfits = now.features["misfit"], now.features["last_misfit"]
    result: Mask = _both_slow(now) & (misfits[0] == NO_BEAT_MISSED) & (misfits[1] == NO_BEAT_MISSED)
    return result


def _both_slow(now: Measured) -> Mask:
    return np.minimum(now.recent_ms[0], now.recent_ms[1]) > spec.LIMIT_MS


def _delayed(values: Integers, steps: int = 1) -> Integers:
    """The values of so many steps before, or 0 where there were none."""
    return np.concatenate([np.zeros_like(values[:steps]), values[: len(values) - steps]])


def _follow(level: Integers, bend: Integers) -> tuple[Integers, Integers]:
    """Each step's excess over the baseline, and the roughness before it."""
    excesses, roughnesses = np.empty_like(level), np.empty_like(level)
    baseline_x32, roughness_x8 = 32 * level[0], np.zeros_like(level[0])
    for step, now in enumerate(level):
        excess = excesses[step] = now - baseline_x32 // 32
        roughness = roughnesses[step] = roughness_x8 // 8
        if step < spec.WARM_UP:
            baseline_x32 = np.maximum(baseline_x32, 32 * now)
        else:
            lowest = np.where(roughness < spec.SMOOTH, -spec.LARGE_PULL, -spec.SMALL_PULL)
            baseline_x32 += np.minimum(np.maximum(excess, lowest), spec.SMALL_PULL)
        roughness_x8 += bend[step] - roughness
    return excesses, roughnesses
