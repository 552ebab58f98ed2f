"""The filters of versions 1 and 2 in plain Python integers, from docs/spec/filter-released.md."""

from copy import copy
from itertools import islice

from bradywatch_codegen.logmath import octaves, percent
from bradywatch_codegen.methods.chain.reference import SCORE_LIMIT, Recursion, clamp
from bradywatch_codegen.methods.filter.released_parameters import (
    FEATURES,
    STILL_OPEN,
    TwoBankFilter,
)
from bradywatch_codegen.methods.kernel import Reference, Scored
from bradywatch_codegen.stream import BEAT, RATE, TICK

WARM_UP = 3
SLOW, MAX_BASELINE = octaves(600), octaves(575)
SMALL_PULL, LARGE_PULL = 64, 256  # the most that a level moves 32 times the baseline
OVERSHOOT_GAIN = 8
NOISY = percent(20)  # a roughness at which extra beats may have lowered the baseline
MULTIPLES = tuple(map(percent, (0, 100, 200, 300)))
STANDS_OUT, SMOOTH, STEADY = percent(4), percent(6), percent(15)
CLEAR_LEAD_IN, GENTLE_RISE, NO_MULTIPLE, JUMP = percent(8), percent(20), percent(6), percent(40)


class ReleasedFeatures:
    """Turns intervals into the values named by `FEATURES`."""

    def __init__(self) -> None:
        self.levels: tuple[int, ...] = ()  # the latest first
        self.steps = self._baseline = self._roughness = self._rhythm = 0
        self._last = dict.fromkeys(FEATURES, 0)

    def push(self, interval_ms: int) -> dict[str, int]:
        """With one bank."""
        pull_down = LARGE_PULL if self._roughness // 8 < SMOOTH else SMALL_PULL
        now = self.push_basic(interval_ms, MAX_BASELINE, pull_down)
        if self.steps == 1:
            self._rhythm = now["level"]
        now["misfit"] = min(abs(now["level"] - self._rhythm - each) for each in MULTIPLES)
        now |= {f"last_{name}": self._last[name] for name in ("trend", "excess", "misfit")}
        if now["level"] <= SLOW and abs(now["change"]) <= STEADY:
            self._rhythm = now["level"]
        self._last = now
        return now

    def push_basic(self, interval_ms: int, max_baseline: int, pull_down: int) -> dict[str, int]:
        """The features that both layouts have."""
        level = octaves(interval_ms)
        last, second, third = self.levels[:3] or [level] * 3
        self.levels = (level, last, second, third)
        self.steps += 1
        if self.steps <= WARM_UP:
            self._baseline = max(self._baseline, 32 * level)
        else:
            self._baseline += clamp(level - self._baseline // 32, -pull_down, SMALL_PULL)
        self._baseline = min(self._baseline, 32 * max_baseline)
        roughness = self._roughness // 8
        self._roughness += min(abs(level - 2 * last + second), 1024) - roughness
        excess = level - self._baseline // 32
        values = (level, level - last, last - second, level - third, excess, roughness, last)
        return dict(zip(TwoBankFilter.features, values, strict=True))


def follows_lead_in(levels: tuple[int, ...], now: dict[str, int]) -> bool:
    """Whether the last interval was the first slow one after a lead-in."""
    _, last, second, third = levels
    lead_in = now["last_excess"] - (last - second)
    if last <= SLOW or second > SLOW or abs(second - third) > JUMP:
        return False
    if lead_in >= CLEAR_LEAD_IN or last - second <= GENTLE_RISE:
        return True
    return lead_in >= STANDS_OUT and now["last_misfit"] >= NO_MULTIPLE and now["roughness"] <= NOISY


class _FilterReference(Reference):
    """Mirrors `bw_filter_detector` on valid words."""

    _chain: Recursion

    def reset(self) -> None:
        self._kind, self._features = TICK, ReleasedFeatures()
        self._chain.reset()

    def _start_anew_for_another(self, kind: int) -> None:
        if kind != self._kind:
            self.reset()
            self._kind = kind


class OneBankReference(_FilterReference):
    def __init__(self, tables: list[int]) -> None:
        words = islice(tables, 1, None)
        self._voting = {kind: list(islice(words, 2)) for kind in (BEAT, RATE)}
        self._chain = Recursion(words, len(FEATURES))
        self._bank = self._chain.read_bank(words)
        self.reset()

    def step(self, kind: int, interval_ms: int) -> Scored:
        threshold, min_interval_ms = self._voting[RATE if kind == RATE else BEAT]
        if kind != TICK:
            self._start_anew_for_another(kind)
            features, chain = self._features, self._chain
        elif self._kind == BEAT and interval_ms >= max(min_interval_ms, 1):
            features, chain = copy(self._features), copy(self._chain)
        else:
            return None
        now = features.push(interval_ms)
        may_vote = (
            features.steps > WARM_UP
            and now["excess"] >= STANDS_OUT
            and (kind == RATE or now["last_excess"] >= STANDS_OUT)
            and interval_ms >= min_interval_ms
        )
        if kind == TICK and not may_vote:
            return None
        seen = now | {"change": STILL_OPEN, "misfit": STILL_OPEN} if kind == TICK else now
        odds, state = chain.step(self._bank, [seen[name] for name in FEATURES])
        if kind == RATE:
            overshoot = now["level"] + now["change"] - SLOW
            odds = clamp(OVERSHOOT_GAIN * overshoot, -SCORE_LIMIT, SCORE_LIMIT)
        if now["level"] > SLOW and (kind == RATE or follows_lead_in(features.levels, now)):
            odds = SCORE_LIMIT
        return (odds if may_vote else -SCORE_LIMIT) - threshold, state


class TwoBankReference(_FilterReference):
    def __init__(self, tables: list[int]) -> None:
        words = iter(tables)
        self._chain = Recursion(words, len(TwoBankFilter.features))
        self._banks = {
            kind: (list(islice(words, 4)), self._chain.read_bank(words)) for kind in (BEAT, RATE)
        }
        self.reset()

    def step(self, kind: int, interval_ms: int) -> Scored:
        if kind == TICK:
            return None
        (threshold, max_change, min_excess, max_baseline), bank = self._banks[kind]
        self._start_anew_for_another(kind)
        now = self._features.push_basic(interval_ms, max_baseline, LARGE_PULL)
        odds, state = self._chain.step(bank, list(now.values()))
        vetoed = now["change"] > max_change or now["excess"] < min_excess
        if self._features.steps <= WARM_UP or vetoed:
            odds = -SCORE_LIMIT
        return odds - threshold, state
