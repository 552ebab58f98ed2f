"""The filter's tables as the MicroPython module stores them."""

from itertools import chain
from typing import Any

from bradywatch_codegen.logmath import to_q8
from bradywatch_codegen.methods.chain.parameters import FEATURE_LIMIT, Tables
from bradywatch_codegen.methods.filter.parameters import FilterDetector, MonotoneFilter
from bradywatch_codegen.methods.sections import little_endian


def context(detector: FilterDetector) -> dict[str, Any]:
    def stored(bank: Tables) -> dict[str, bytes]:
        knots = (knot + FEATURE_LIMIT for knot in chain(*bank.knots))
        costs = chain(bank.start, *bank.transitions, *bank.stay, *bank.leave)
        return {
            "chain": little_endian("H", chain(knots, costs)),
            "cells": bytes(cost for table in bank.emissions for cost in chain(*table)),
        }

    layout = "filter" if isinstance(detector, MonotoneFilter) else "filter_released"
    return {
        "template": f"micropython/{layout}.py.j2",
        "banks": [stored(bank) for bank in detector.banks],
        "thresholds": [to_q8(each.threshold_nats) for each in (detector.beats, detector.rates)],
        "episode_mask": sum(1 << state for state in set(detector.episode_states)),
        "shape": {
            "KNOT_COUNTS": bytes(detector.knot_counts),
            "SLOTS": bytes(detector.slots),
            "PAIRS": bytes(chain(*detector.pairs)),
        },
    }
