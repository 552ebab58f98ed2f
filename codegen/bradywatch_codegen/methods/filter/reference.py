"""The filter in plain Python integers, from the specification in docs/spec/filter.md."""

from copy import copy
from itertools import accumulate

from bradywatch_codegen.logmath import octaves, percent
from bradywatch_codegen.methods.chain.reference import SCORE_LIMIT, Recursion, clamp, knot_weights
from bradywatch_codegen.methods.filter.parameters import (
    CURVE_KNOTS,
    FEATURES,
    N_CURVES,
    NO_BEAT_MISSED,
    STILL_OPEN,
)
from bradywatch_codegen.methods.kernel import DetectorInput, Reference, Scored, take
from bradywatch_codegen.stream import BEAT, RATE, TICK, VERIFIED

LIMIT_MS = 600  # the monitor scales intervals so that this is the ward's limit
LONGEST_LEVEL_MS = 4095
WARM_UP = 3
SMALL_PULL, LARGE_PULL = 64, 256  # the most that a level moves 32 times the baseline
OVERSHOOT_GAIN = 8
MULTIPLES = tuple(map(percent, (0, 100, 200, 300)))
STANDS_OUT, SMOOTH, STEADY, FAR_ABOVE = percent(4), percent(6), percent(15), percent(50)
LEAST_LEAD_IN, MOST_LEAD_IN, JUMP = percent(8), percent(75), percent(40)
LARGEST_BEND = percent(100)


def _level(interval_ms: int) -> int:
    return octaves(min(interval_ms, LONGEST_LEVEL_MS))


class Features:
    """Turns unscaled intervals into the values named by `FEATURES`. It knows of no limit."""

    def __init__(self, first_ms: int) -> None:
        self.steps = 0
        self._level = self._rhythm = _level(first_ms)
        self._baseline_x32, self._roughness_x8 = 32 * self._level, 0
        self._last = dict.fromkeys(FEATURES, 0)

    def measure(self, interval_ms: int, *, is_verified: bool, is_open: bool) -> dict[str, int]:
        level, last = _level(interval_ms), self._last
        now = {
            "change": level - self._level,
            "last_change": last["change"],
            "earlier_change": last["last_change"],
            "last_trend": last["change"] + last["last_change"] + last["earlier_change"],
            "excess": level - self._baseline_x32 // 32,
            "last_excess": last["excess"],
            "earlier_excess": last["last_excess"],
            "roughness": self._roughness_x8 // 8,
            "misfit": min(abs(level - self._rhythm - multiple) for multiple in MULTIPLES),
            "last_misfit": last["misfit"],
        }
        if is_open:
            now["change"] = now["misfit"] = STILL_OPEN
        if is_verified:
            now["misfit"] = NO_BEAT_MISSED
        return now

    def remember(self, now: dict[str, int]) -> None:
        """Make a closed interval's features part of the past."""
        self._level += now["change"]
        if self.steps >= WARM_UP:
            pull_down = LARGE_PULL if now["roughness"] < SMOOTH else SMALL_PULL
            self._baseline_x32 += clamp(now["excess"], -pull_down, SMALL_PULL)
        else:
            self._baseline_x32 = max(self._baseline_x32, 32 * self._level)
        if abs(now["change"]) <= STEADY and now["excess"] <= FAR_ABOVE:
            self._rhythm = self._level
        bend = min(abs(now["change"] - now["last_change"]), LARGEST_BEND)
        self._roughness_x8 += bend - now["roughness"]
        self._last = now
        self.steps += 1


def _stands_out(excess: int, scaled_ms: int) -> bool:
    return excess >= STANDS_OUT or scaled_ms > LIMIT_MS


def _odds_of_rate(scaled_ms: int, change: int) -> int:
    if scaled_ms > LIMIT_MS:
        return SCORE_LIMIT
    return OVERSHOOT_GAIN * (octaves(scaled_ms) + change - octaves(LIMIT_MS))


class FilterReference(Reference):
    """Mirrors `bw_filter_step` on valid words."""

    def __init__(self, tables: list[int]) -> None:
        words = iter(tables[1:])
        self._voting = {kind: take(words, 2) for kind in (BEAT, RATE)}
        self._offset = next(words)
        self._knots_ms = take(words, CURVE_KNOTS)
        self._heights = [take(words, CURVE_KNOTS) for _ in range(N_CURVES)]
        self._chain = Recursion(words, len(FEATURES))
        self._bank = self._chain.read_bank(words)
        self.reset()

    def reset(self) -> None:
        self._kind = TICK
        self._earlier_ms = [0] * (N_CURVES - 1)  # scaled, the latest first
        self._odds = 0
        self._chain.reset()

    def step(self, kind: int, value: int) -> Scored:
        """An interval without evidence, at a limit of 100 bpm."""
        return self.observe(DetectorInput(kind, value, interval_ms=value))

    def observe(self, given: DetectorInput) -> Scored:
        if given.kind == TICK:
            return self._try_open(given)
        if given.kind != self._kind:
            self.reset()
            self._kind, self._features = given.kind, Features(given.interval_ms)
        now = self._measure(given)
        shape, state = self._chain.step(self._bank, [now[name] for name in FEATURES])
        if not self._may_vote(now, given.value):
            odds = -SCORE_LIMIT
        elif given.kind == RATE:
            odds = _odds_of_rate(given.value, now["change"])
        else:
            odds = self._odds_of_beat(now, given.value, shape)
        self._odds = clamp(odds, -SCORE_LIMIT, SCORE_LIMIT)
        self._features.remember(now)
        self._earlier_ms = [given.value, *self._earlier_ms[:-1]]
        return self._scored(self._chain, state)

    def _try_open(self, given: DetectorInput) -> Scored:
        _, min_interval_ms = self._voting[BEAT]
        if self._kind != BEAT or given.value < max(min_interval_ms, 1):
            return None
        now = self._measure(given)
        if not self._may_vote(now, given.value):
            return None
        trial = copy(self._chain)
        shape, state = trial.step(self._bank, [now[name] for name in FEATURES])
        self._odds = clamp(self._odds_of_beat(now, given.value, shape), self._odds, SCORE_LIMIT)
        return self._scored(trial, state)

    def _measure(self, given: DetectorInput) -> dict[str, int]:
        return self._features.measure(
            given.interval_ms, is_verified=given.evidence == VERIFIED, is_open=given.kind == TICK
        )

    def _may_vote(self, now: dict[str, int], scaled_ms: int) -> bool:
        _, min_interval_ms = self._voting[self._kind]
        return (
            self._features.steps >= WARM_UP
            and scaled_ms >= min_interval_ms
            and _stands_out(now["excess"], scaled_ms)
            and (self._kind == RATE or _stands_out(now["last_excess"], self._earlier_ms[0]))
        )

    def _odds_of_beat(self, now: dict[str, int], scaled_ms: int, shape: int) -> int:
        must_vote = (
            min(scaled_ms, self._earlier_ms[0]) > LIMIT_MS
            and LEAST_LEAD_IN <= now["earlier_excess"] <= MOST_LEAD_IN
            and abs(now["earlier_change"]) <= JUMP
        )
        return SCORE_LIMIT if must_vote else shape + self._nearness(scaled_ms)

    def _nearness(self, scaled_ms: int) -> int:
        shortest_ms = accumulate([scaled_ms, *self._earlier_ms], min)
        sixteenths = sum(
            weight * heights[knot]
            for heights, interval_ms in zip(self._heights, shortest_ms, strict=True)
            for knot, weight in knot_weights(self._knots_ms, interval_ms)
        )
        return self._offset + sixteenths // 16

    def _scored(self, chain: Recursion, state: int) -> Scored:
        """The score, and a state that agrees with the odds."""
        threshold, _ = self._voting[self._kind]
        if chain.is_episode(state) != (self._odds > 0):
            state = chain.state_of_likeliest_slot(in_episode=self._odds > 0)
        return self._odds - threshold, state
