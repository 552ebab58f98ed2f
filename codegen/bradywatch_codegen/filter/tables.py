"""The filter's parameters as int32 words, and the bounds on what is computed from them."""

from bradywatch_codegen.errors import InputError
from bradywatch_codegen.filter.parameters import MAX_COST, Bank, FilterDetector, Row
from bradywatch_codegen.logmath import LOG_ADD_TABLE, LOG_ZERO, to_q8


def encode(detector: FilterDetector) -> list[int]:
    """The words that `bw_filter_step` reads. Refuses a detector that could overflow."""
    if largest_magnitude(detector) >= -LOG_ZERO:
        raise InputError("the filter's costs are so large that its arithmetic could overflow")
    mask = sum(1 << state for state in set(detector.episode_states))
    words = [len(detector.state_names), mask, len(detector.pairs), *detector.knot_counts]
    words += [*detector.slots, *(feature for pair in detector.pairs for feature in pair)]
    return words + _encode_bank(detector.beats) + _encode_bank(detector.rates)


def largest_magnitude(detector: FilterDetector) -> int:
    """A bound on every weighted sum and log-probability of a step, for any input.

    A step starts from values between -MAX_COST and 0, so nothing builds up over time.
    """
    bound = 0
    gain = LOG_ADD_TABLE[0] * (2 * max(detector.slots) + 2 * len(detector.slots))
    for bank in (detector.beats, detector.rates):
        weighted = 256 * sum(max(map(max, table)) for table in bank.emissions)
        entering = max(map(max, bank.leave)) + max(map(max, bank.transitions))
        moving = max(entering, *bank.start, *map(max, bank.stay))
        bound = max(bound, weighted, MAX_COST + moving + weighted // 16 + gain)
    return bound


def _encode_bank(bank: Bank) -> list[int]:
    words = [to_q8(bank.threshold_nats), bank.max_change, bank.min_excess, bank.max_baseline]
    for row in (*bank.knots, bank.start, *bank.transitions):
        words += row
    for stays, leaves in zip(bank.stay, bank.leave, strict=True):
        words += [stay | leave << 16 for stay, leave in zip(stays, leaves, strict=True)]
    return words + [word for table in bank.emissions for cell in table for word in _pack(cell)]


def _pack(costs: Row) -> list[int]:
    """Four costs to a word, the first in the lowest bits."""
    groups = (bytes(costs[i : i + 4]).ljust(4, b"\0") for i in range(0, len(costs), 4))
    return [int.from_bytes(group, "little", signed=True) for group in groups]
