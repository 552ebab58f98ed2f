"""A chain and its fitted tables, rounded to the firmware's integer costs."""

import math
from collections.abc import Sequence

import numpy as np

from bradywatch.detectors.chain.counting import CountedChain
from bradywatch.detectors.chain.tuning import Bias, Objective, SnippetBatch, fit_tables
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.logmath import Q8
from bradywatch_codegen.methods.chain.parameters import (
    EMISSION_STEPS_PER_NAT,
    MAX_COST,
    Matrix,
    Row,
    Tables,
)


def fit_costs(
    batches: Sequence[SnippetBatch],
    chain: CountedChain,
    knots: Matrix,
    pairs: Matrix,
    objective: Objective,
) -> tuple[Tables, Bias]:
    shapes = [(len(knots[a]), len(knots[b])) for a, b in pairs]
    fitted, bias = fit_tables(batches, chain, shapes, objective)
    costs = np.round(-EMISSION_STEPS_PER_NAT * fitted).astype(int)
    tables = np.split(costs, np.cumsum([rows * columns for rows, columns in shapes])[:-1])
    bank = Tables(
        knots=knots,
        start=_costs(chain.start),
        transitions=tuple(_costs(row) for row in chain.transitions),
        stay=tuple(_costs(1 - row) for row in chain.leave),
        leave=tuple(_costs(row) for row in chain.leave),
        emissions=tuple(tuple(map(tuple, table.tolist())) for table in tables),
    )
    return bank, bias


def _costs(probabilities: Floats) -> Row:
    return tuple(
        min(round(-Q8 * math.log(p)), MAX_COST) if p > 0 else MAX_COST for p in probabilities
    )
