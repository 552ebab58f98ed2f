"""Signs that a fitted model should not be trusted."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace

import numpy as np

from bradywatch.hsmm.batch import Batch
from bradywatch.hsmm.chain import Dynamics
from bradywatch.hsmm.emissions import Emissions, score_sequences

PILED_SHARE = 0.15  # of a state's stays at the limit; and at least twice an even share
ESCAPING_SHARE = 0.01  # of the stays, which a trial chain lets go past the limit
DECISIVE_NATS = 10  # by which that chain must be the more likely

_logger = logging.getLogger("bradywatch")
_quiet = ContextVar("quiet", default=False)


@contextmanager
def quietly() -> Iterator[None]:
    """For fits that are only candidates, or whose settings a paper prescribes."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


def warn(messages: Iterable[str]) -> None:
    """When quiet, a generator is not even run."""
    for message in () if _quiet.get() else messages:
        _logger.warning("%s", message)


def check_data_size(n_parameters: int, batch: Batch) -> Iterator[str]:
    n_values = batch.X.size - np.count_nonzero(np.isnan(batch.X))
    if n_values < n_parameters:
        yield (
            f"too little data: {n_values} values for {n_parameters} free parameters give a "
            "degenerate solution"
        )


def check_duration_limit(
    chain: Dynamics, emissions: Emissions, batch: Batch, n_jobs: int | None
) -> Iterator[str]:
    """Stays press on the table's end if many last exactly that long. They may also be broken up
    earlier, and then a chain that lets a few run on explains the data better."""
    longest, limited = chain.durations.shape[1], chain.tail == 0
    if not limited.any() or batch.lengths.max() <= longest:
        return

    def score(dynamics: Dynamics) -> float:
        return float(score_sequences(dynamics, emissions, batch, False, n_jobs) @ batch.weights)

    at_limit = chain.durations[limited, -1]
    piled = (at_limit >= chain.durations[limited].max(axis=1)) & (
        at_limit > max(PILED_SHARE, 2 / longest)
    )
    share = ESCAPING_SHARE * limited[:, None]
    table = np.hstack([(1 - share) * chain.durations, share])
    table[~limited] = np.roll(table[~limited], 1, axis=1)  # an endless stay is still endless
    tail = np.where(limited, 1 - 1 / (longest + 1), chain.tail)
    trial = replace(chain, durations=table, tail=tail)
    if piled.any() or score(trial) - score(chain) > DECISIVE_NATS * batch.weights.mean():
        yield (
            f"stays pile up against max_duration={longest}, which cuts longer ones into pieces; "
            "raise it, or leave it out to allow any length"
        )
