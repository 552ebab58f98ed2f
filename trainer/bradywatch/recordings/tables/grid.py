"""A waveform's rows as even samples, a block at a time."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bradywatch.recordings.channels import BLOCK_SAMPLES, Block, absent
from bradywatch.recordings.tables.packets import Loss
from bradywatch.recordings.tables.sampled import SampledRows

LONGEST_BRIDGE_S = 0.05  # rows further apart than this have a gap between them

Rows = Callable[[], Iterator[SampledRows]]  # each call goes through one column


class Grid(NamedTuple):
    rate_hz: float
    n_samples: int
    blocks: Callable[[Rows], Iterator[Block]]
    needs_times: bool


def n_samples_until(last_s: float, rate_hz: float) -> int:
    return math.floor(last_s * rate_hz + 1e-6) + 1


def with_gaps(blocks: Iterable[Block], losses: Sequence[Loss]) -> Iterator[Block]:
    waiting, first_row = list(reversed(losses)), 0
    for block in blocks:
        done = 0
        while waiting and waiting[-1].row < first_row + len(block):
            loss = waiting.pop()
            if loss.row > first_row + done:
                yield block[done : loss.row - first_row]
            yield from absent(loss.n_samples)
            done = loss.row - first_row
        yield block[done:]
        first_row += len(block)


def even_blocks(losses: Sequence[Loss], rows: Rows) -> Iterator[Block]:
    """The rows as they are, with a gap at each loss."""
    return with_gaps((each.values[0] for each in rows()), losses)


def interpolated_blocks(rate_hz: float, rows: Rows) -> Iterator[Block]:
    done, time_s, values = 0, np.empty(0), np.empty(0)
    for each in rows():
        time_s, values = np.r_[time_s[-1:], each.time_s], np.r_[values[-1:], each.values[0]]
        end = n_samples_until(time_s[-1], rate_hz)
        before_gaps = np.flatnonzero(np.diff(time_s) > LONGEST_BRIDGE_S)
        gaps_s = np.r_[-np.inf, time_s[0], time_s[np.add.outer(before_gaps, [0, 1])].ravel()]
        for start in range(done, end, BLOCK_SAMPLES):
            grid_s = np.arange(start, min(end, start + BLOCK_SAMPLES)) / rate_hz
            block = np.interp(grid_s, time_s, values)
            for first, last in np.searchsorted(grid_s + 1e-9, gaps_s).reshape(-1, 2):
                block[first:last] = np.nan
            yield block
        done = end
