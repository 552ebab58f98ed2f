"""The shape of the filter's tables, and fitting them."""

from collections.abc import Sequence

import numpy as np

from bradywatch.detectors.chain import UNKNOWN
from bradywatch.detectors.chain.cells import cell_weights
from bradywatch.detectors.chain.costs import fit_costs
from bradywatch.detectors.chain.counting import count_chain
from bradywatch.detectors.chain.tuning import SETTLING, Objective, SnippetBatch
from bradywatch.detectors.filter import error_costs, features, nearness
from bradywatch.detectors.filter.snippets import Sampler, Snippets
from bradywatch.detectors.filter.states import EPISODE_STATES, SLOTS, Course, Vote
from bradywatch_codegen.arrays import Integers
from bradywatch_codegen.logmath import percent
from bradywatch_codegen.methods.chain.parameters import Row, Tables
from bradywatch_codegen.methods.filter.parameters import (
    FEATURES,
    NO_BEAT_MISSED,
    STILL_OPEN,
    Nearness,
)
from bradywatch_codegen.stream import TICK_MS


def _percent(*changes: float) -> Row:
    return tuple(map(percent, changes))


_KNOTS = {
    "change": (*_percent(-40, -12, -2, 3, 10, 30, 100), STILL_OPEN),
    "last_change": _percent(-35, -5, 1, 7, 25, 100),
    "earlier_change": _percent(-35, 0, 7, 25, 80),
    "last_trend": _percent(-25, 0, 6, 15, 30, 100),
    "excess": _percent(-25, 0, 12, 35, 70, 130),
    "last_excess": _percent(-20, 0, 6, 14, 30, 60, 120),
    "earlier_excess": _percent(-15, 0, 6, 14, 40, 100),
    "roughness": _percent(1, 4, 10, 25, 60),
    "misfit": (*_percent(1, 4, 9, 25), STILL_OPEN, NO_BEAT_MISSED),
    "last_misfit": (*_percent(1, 4, 9, 25), NO_BEAT_MISSED),
}
KNOTS = tuple(_KNOTS[name] for name in FEATURES)
PAIRS = tuple(
    (FEATURES.index(a), FEATURES.index(b))
    for a, b in (
        ("change", "last_change"),
        ("misfit", "excess"),
        ("last_misfit", "last_excess"),
        ("last_trend", "earlier_change"),
        ("roughness", "last_excess"),
        ("earlier_excess", "last_change"),
    )
)
OBJECTIVE = Objective(SLOTS, EPISODE_STATES, smoothing=3e-4, steps=600, learning_rate=0.1)
BATCHES = 100
SMALLEST_BATCH, LARGEST_BATCH = 128, 512  # between these, a snippet for each episode
STEPS = 21  # at a snippet's end, that the chain runs over
NAMING_WEIGHT = 0.1  # of telling all states apart, against telling episodes from the rest
LATEST_GLANCE_MS = 1200  # after the first tick that may vote
GUARANTEED_MS = 750  # a rhythm this slow soon sounds without a vote


def fit(
    courses: Sequence[Course], min_interval_ms: int, rng: np.random.Generator
) -> tuple[Tables, Nearness]:
    sampler = Sampler(courses, min_interval_ms, rng)
    size = min(max(sampler.n_episodes, SMALLEST_BATCH), LARGEST_BATCH)
    batches = [make_batch(sampler.draw(size), min_interval_ms, rng) for _ in range(BATCHES)]
    chain = count_chain([course.state for course in courses], SLOTS)
    tables, bias = fit_costs(batches, chain, KNOTS, PAIRS, OBJECTIVE)
    return tables, nearness.to_nearness(bias)


def make_batch(snippets: Snippets, min_interval_ms: int, rng: np.random.Generator) -> SnippetBatch:
    """An interval gives up to three chances to vote: two glances while it is open, and its end."""
    closed = features.measure(snippets.interval_ms, snippets.verified).at(slice(-STEPS, None))
    interval_ms, state = snippets.interval_ms[-STEPS:], snippets.state[-STEPS:]
    passed_ms = _chances_ms(interval_ms, min_interval_ms, rng)  # [step, chance, snippet]
    step, chance, snippet = np.nonzero(passed_ms < interval_ms[:, None])
    opened = features.still_open(closed.at((step, snippet)), passed_ms[step, chance, snippet])
    rows = closed.followed_by(opened)
    may_vote = features.may_vote(rows, min_interval_ms)

    row = np.repeat(np.arange(state.size).reshape(STEPS, 1, -1), 3, axis=1)
    row[step, chance, snippet] = state.size + np.arange(len(step))
    judged = may_vote[row]
    judged[:, :2] &= row[:, :2] >= state.size  # a glance that comes after the end is none
    judged[:SETTLING] = False
    vote = snippets.vote[-STEPS:, None] * judged
    time_s = ((np.cumsum(interval_ms, axis=0) - interval_ms)[:, None] + passed_ms) / 1000
    lasting = (snippets.vote[-1] == Vote.RIGHT) & (interval_ms[-1] > GUARANTEED_MS)
    flat = (3 * STEPS, -1)
    chances = error_costs.Chances(
        row=row.reshape(flat),
        time_s=time_s.reshape(flat).astype(np.float32),
        right=(vote == Vote.RIGHT).reshape(flat),
        false=(vote == Vote.FALSE).reshape(flat),
        forced=(features.must_vote(rows) | features.verified_rule_holds(rows))[row].reshape(flat),
        unvoted_s=time_s[-1, -1] + np.where(lasting, error_costs.GUARANTEE_S, error_costs.MISS_S),
        weight=snippets.weight,
    )
    naming = (state != UNKNOWN) * np.float32(NAMING_WEIGHT / state.shape[1])
    naming[:SETTLING] = 0
    cells = cell_weights(list(rows.features.values()), KNOTS, PAIRS)
    glances, ramps = np.stack([step, snippet]), nearness.ramps(rows, may_vote)
    return SnippetBatch(cells, state, naming, chances.error_costs, glances, ramps)


def _chances_ms(interval_ms: Integers, min_interval_ms: int, rng: np.random.Generator) -> Integers:
    """How much of each interval has passed at its first tick that may vote, at a later one, and
    at its end. An interval that ends before such a tick has its whole length there."""
    first_ms = min_interval_ms + rng.integers(TICK_MS, size=interval_ms.shape)
    left_ms = np.clip(interval_ms - first_ms - TICK_MS, 1, LATEST_GLANCE_MS)
    later_ms = first_ms + TICK_MS + rng.integers(left_ms)
    result: Integers = np.minimum(
        np.stack([first_ms, later_ms, interval_ms], 1), interval_ms[:, None]
    )
    return result
