"""Filters of random shape and content, for comparing implementations of the arithmetic."""

import random

from bradywatch_codegen.methods.chain.parameters import MAX_COST, Tables
from bradywatch_codegen.methods.filter.parameters import (
    CURVE_KNOTS,
    N_CURVES,
    NO_BEAT_MISSED,
    STILL_OPEN,
    MonotoneFilter,
    Nearness,
    Voting,
)
from bradywatch_codegen.methods.filter.released_parameters import Bank, OneBankFilter, TwoBankFilter
from bradywatch_codegen.model import AlarmSettings, Model


def random_filter(seed: int, layout=TwoBankFilter):
    """Every fourth seed has costs up to the format's limits; the rest keep the score moving."""
    rng = random.Random(seed)
    max_cost, max_emission = (MAX_COST, 255) if seed % 4 == 3 else (1000, 40)
    n_states = rng.randint(2, 9)
    slots = [rng.randint(1, 8) for _ in range(n_states)]
    counts = [rng.randint(2, 7) for _ in layout.features]
    pairs = tuple(tuple(rng.choices(range(len(counts)), k=2)) for _ in range(rng.randint(1, 5)))
    spans = [range(8000, 11000), *[range(-1200, 1200)] * 4, range(600), range(8000, 11000)]
    spans += [range(-1200, 1200)] * (len(counts) - len(spans))
    if layout is MonotoneFilter:
        spans = [[*range(-1200, 1200, 100), STILL_OPEN, NO_BEAT_MISSED]] * len(counts)

    def rows(sizes, highest):
        return tuple(tuple(rng.randint(0, highest) for _ in range(size)) for size in sizes)

    def tables():
        return Tables(
            knots=tuple(
                tuple(sorted(rng.sample(*item))) for item in zip(spans, counts, strict=True)
            ),
            start=rows([n_states], max_cost)[0],
            transitions=rows([n_states] * n_states, max_cost),
            stay=rows(slots, max_cost),
            leave=rows(slots, max_cost),
            emissions=tuple(
                rows([n_states] * (counts[a] * counts[b]), max_emission) for a, b in pairs
            ),
        )

    def bank():
        return Bank(
            threshold_nats=rng.uniform(-2, 2),
            max_change=rng.randint(300, 2000),
            min_excess=rng.randint(0, 40),
            max_baseline=rng.randint(8000, 10000),
            **vars(tables()),
        )

    def voting():
        return Voting(rng.uniform(-2, 2), rng.randint(200, 500))

    names = tuple(f"state {s}" for s in range(n_states))
    episode = tuple(sorted(rng.sample(range(n_states), rng.randint(1, n_states - 1))))
    if layout is TwoBankFilter:
        return TwoBankFilter(names, episode, pairs, bank(), bank())
    if layout is OneBankFilter:
        return OneBankFilter(names, episode, pairs, voting(), voting(), tables())
    knots_ms = tuple(sorted(rng.sample(range(300, 1200), CURVE_KNOTS)))
    heights = tuple(tuple(sorted(row)) for row in rows([CURVE_KNOTS] * N_CURVES, max_cost // 2))
    nearness = Nearness(-rng.randint(0, max_cost // 2), knots_ms, heights)
    return MonotoneFilter(names, episode, pairs, voting(), voting(), tables(), nearness)


def random_filter_model(seed: int, layout=TwoBankFilter) -> Model:
    return Model("filter", random_filter(seed, layout), AlarmSettings(), {"seed": seed})
