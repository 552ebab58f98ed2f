"""Discriminative training of the emission tables, by gradients through the forward recursion."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from bradywatch import progress
from bradywatch.detectors.chain.counting import CountedChain
from bradywatch.learning.adam import Adam
from bradywatch_codegen.arrays import Integers
from bradywatch_codegen.methods.chain.parameters import EMISSION_STEPS_PER_NAT, MAX_EMISSION_COST

Reals = NDArray[np.floating[Any]]

SETTLING = 6  # steps of a snippet that are not judged
TABLE_RANGE_NATS = MAX_EMISSION_COST / EMISSION_STEPS_PER_NAT
LEAST_EMISSION_NATS = -25  # keeps products clear of subnormal numbers, which are slow
LEAST_MASS = 1e-9  # so log-odds saturate at about 20 nats, as in the firmware
LARGEST_GAIN_NATS = 8


@dataclass(frozen=True, eq=False)
class SnippetBatch:
    """Snippets, with a row of `cells` for each step of each, and then one for each glance.

    A glance is an observation that is scored in place of a step's own, and then forgotten.
    `error_costs` takes each row's probability of an episode, and gives what an error there costs:
    above 0 in an episode, below 0 outside. `naming` is the cost of a step's wrong state.
    `ramps`, if there are any, have a row for each of `cells`, and give that row its `Bias`.
    """

    cells: sparse.csr_array
    states: Integers  # [step, snippet]
    naming: Reals  # [step, snippet]
    error_costs: Callable[[Reals], Reals]
    glances: Integers = field(default_factory=lambda: np.empty((2, 0), np.int64))  # steps, snippets
    ramps: sparse.csr_array | None = None


@dataclass(frozen=True, eq=False)
class Bias:
    """What is added to a row's log-odds of an episode once the chain has given them, in nats:
    `offset`, and each of the row's ramps times its gain. No gain is negative."""

    offset: float
    gains: Reals


@dataclass(frozen=True)
class Objective:
    """The chain's states, how hard neighbouring cells are pulled together, and Adam's schedule."""

    slots: tuple[int, ...]
    episode_states: tuple[int, ...]
    smoothing: float
    steps: int
    learning_rate: float


def fit_tables(
    batches: Sequence[SnippetBatch],
    chain: CountedChain,
    shapes: Sequence[tuple[int, int]],
    objective: Objective,
) -> tuple[Reals, Bias]:
    """Log-potentials as [cell, state], with each cell's largest at 0, and the bias for them."""
    moves = chain.expanded().astype(np.float32)
    penalty = objective.smoothing * _roughness_penalty(shapes)
    tables = np.zeros((penalty.shape[0], len(objective.slots)), np.float32)
    n_ramps = 0 if batches[0].ramps is None else batches[0].ramps.shape[1]
    offset, gains = np.zeros(1, np.float32), np.zeros(n_ramps, np.float32)
    adam, bias_adam = Adam([tables], epsilon=1e-6), Adam([offset, gains], epsilon=1e-6)
    steps = objective.steps
    for step in progress.track(range(1, steps + 1), "fitting the tables", steps):
        batch = batches[step % len(batches)]
        rate = objective.learning_rate * min(1, 2 * (1 - step / steps))
        bias = None if batch.ramps is None else offset + batch.ramps @ gains
        _, slope, bias_slope = loss_and_gradient(
            batch.cells @ tables, batch, moves, objective, bias
        )
        adam.step([batch.cells.T @ slope + penalty @ tables], rate)
        np.clip(tables, -TABLE_RANGE_NATS / 2, TABLE_RANGE_NATS / 2, out=tables)
        if batch.ramps is not None:
            bias_adam.step([bias_slope.sum(keepdims=True), batch.ramps.T @ bias_slope], rate)
            np.clip(gains, 0, LARGEST_GAIN_NATS, out=gains)
    return tables - tables.max(axis=1, keepdims=True), Bias(float(offset[0]), gains)


def loss_and_gradient(
    emissions: Reals,
    batch: SnippetBatch,
    moves: Reals,
    objective: Objective,
    bias: Reals | None = None,
) -> tuple[float, Reals, Reals]:
    """The weighted cross-entropy of the filtered posterior, which has seen only the past. With it
    come its slopes by each of `emissions`, which are [row, state], and by each row's `bias`. The
    error costs count as constants."""
    n_own, n_states = batch.states.size, len(objective.slots)
    state_of_slot = np.repeat(np.eye(n_states, dtype=np.float32), objective.slots, axis=0)
    relative = np.maximum(emissions - emissions.max(axis=1, keepdims=True), LEAST_EMISSION_NATS)
    likelihood = np.exp(relative) @ state_of_slot.T
    alpha = _forward(likelihood, batch, moves)
    posterior = alpha @ state_of_slot

    in_episode = np.isin(np.arange(n_states), objective.episode_states)
    loss, pull, bias_slope = _vote_loss(posterior, in_episode, batch, bias)
    same_state = batch.states.reshape(-1, 1) == np.arange(n_states)
    naming_loss, naming_pull = _cross_entropy(posterior[:n_own], same_state, batch.naming.ravel())
    pull[:n_own] += naming_pull

    slope = pull @ state_of_slot.T
    _backward(slope, alpha, likelihood, batch, moves)
    return loss + naming_loss, (slope * alpha) @ state_of_slot, bias_slope


def _vote_loss(
    posterior: Reals, in_episode: NDArray[np.bool_], batch: SnippetBatch, bias: Reals | None
) -> tuple[float, Reals, Reals]:
    """Of telling episodes from the rest, and its slopes by the posterior and by the log-odds."""
    inside = posterior @ in_episode.astype(posterior.dtype) + LEAST_MASS
    outside = posterior @ (~in_episode).astype(posterior.dtype) + LEAST_MASS
    odds = np.log(inside / outside)
    if bias is not None:
        odds += bias
    probability = special.expit(odds)
    error_costs = batch.error_costs(probability)
    weight, is_episode = np.abs(error_costs), error_costs > 0
    loss = float(weight @ np.logaddexp(0, np.where(is_episode, -odds, odds)))
    odds_slope = weight * np.where(is_episode, probability - 1, probability)
    pull = np.where(in_episode, (odds_slope / inside)[:, None], (-odds_slope / outside)[:, None])
    return loss, pull, odds_slope


def _by_step(rows: Reals, batch: SnippetBatch) -> tuple[Reals, Reals]:
    """Views of the steps' rows, as [step, snippet, slot], and of the glances' rows."""
    return rows[: batch.states.size].reshape(*batch.states.shape, -1), rows[batch.states.size :]


def _forward(likelihood: Reals, batch: SnippetBatch, moves: Reals) -> Reals:
    """Each row's probabilities of the slots. Divides `likelihood` by the rows' normalisers."""
    alpha = np.empty_like(likelihood)
    (own, glanced), (own_fit, glanced_fit) = _by_step(alpha, batch), _by_step(likelihood, batch)

    def weighed(before: Reals, fit: Reals) -> Reals:
        joint = (before @ moves + 1e-12) * fit
        total = joint @ np.ones((len(moves), 1), joint.dtype)
        fit /= total
        result: Reals = joint / total
        return result

    # From a start that favours rest, a snippet is too short to show a slow drift into an episode.
    before = np.full_like(own[0], 1 / len(moves))
    for step, fit in enumerate(own_fit):
        before = own[step] = weighed(before, fit)
    glanced[:] = weighed(own[batch.glances[0] - 1, batch.glances[1]], glanced_fit)
    return alpha


def _backward(
    slope: Reals, alpha: Reals, likelihood: Reals, batch: SnippetBatch, moves: Reals
) -> None:
    """Adds to the slope by each row's `alpha` what that row does to the rows after it."""
    parts = zip(*(_by_step(rows, batch) for rows in (slope, alpha, likelihood)), strict=True)
    own, glanced = parts

    def passed_back(slopes: Reals, alphas: Reals, fit: Reals) -> Reals:
        slopes -= np.einsum("ij,ij->i", slopes, alphas)[:, None]
        return (slopes * fit) @ moves.T

    np.add.at(own[0], (batch.glances[0] - 1, batch.glances[1]), passed_back(*glanced))
    for step in reversed(range(len(batch.states))):
        earlier = passed_back(*(rows[step] for rows in own))
        if step:
            own[0][step - 1] += earlier


def _cross_entropy(
    posterior: Reals, right: NDArray[np.bool_], weight: Reals
) -> tuple[float, Reals]:
    """Of the `right` states taken together, and its slope by the posterior."""
    mass = np.einsum("ij,ij->i", posterior, right) + LEAST_MASS
    return -float(weight @ np.log(mass)), right * (-weight / mass).astype(posterior.dtype)[:, None]


def _roughness_penalty(shapes: Sequence[tuple[int, int]]) -> sparse.csr_array:
    """Pulls neighbouring cells together, which also fills the cells that no data reaches."""

    def along(size: int) -> Reals:
        difference = np.diff(np.eye(size), axis=0)
        return difference.T @ difference

    blocks = [sparse.kronsum(along(columns), along(rows)) for rows, columns in shapes]
    return sparse.csr_array(sparse.block_diag(blocks), dtype=np.float32)
