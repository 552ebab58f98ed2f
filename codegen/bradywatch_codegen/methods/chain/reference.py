"""The chain's recursion in plain Python integers, from the specification in docs/spec/filter.md."""

from bisect import bisect_right
from collections.abc import Iterator
from functools import reduce

from bradywatch_codegen.logmath import Q8, log_add
from bradywatch_codegen.methods.chain.parameters import MAX_COST, SCORE_LIMIT_NATS
from bradywatch_codegen.methods.kernel import take

SCORE_LIMIT = SCORE_LIMIT_NATS * Q8


class BankWords:
    def __init__(
        self, words: Iterator[int], counts: list[int], slots: list[int], pairs: list[list[int]]
    ) -> None:
        self.knots = [take(words, count) for count in counts]
        self.start = take(words, len(slots))
        self.transitions = [take(words, len(slots)) for _ in slots]
        durations = [take(words, count) for count in slots]
        self.stay = [[word % 65536 for word in row] for row in durations]
        self.leave = [[word // 65536 for word in row] for row in durations]
        self.emissions = [
            [[_take_bytes(words, len(slots)) for _ in range(counts[b])] for _ in range(counts[a])]
            for a, b in pairs
        ]


class Recursion:
    """Reads its header from `words`, and each bank when asked to."""

    def __init__(self, words: Iterator[int], n_features: int) -> None:
        n_states, self._mask, n_tables = take(words, 3)
        self._counts = take(words, n_features)
        self._slots = take(words, n_states)
        self._pairs = [take(words, 2) for _ in range(n_tables)]
        self.reset()

    def read_bank(self, words: Iterator[int]) -> BankWords:
        return BankWords(words, self._counts, self._slots, self._pairs)

    def reset(self) -> None:
        self._started = False
        self._alpha = [[-MAX_COST] * count for count in self._slots]

    def step(self, bank: BankWords, features: list[int]) -> tuple[int, int]:
        """The log-odds of the episode states, and the most probable state."""
        entering = self._entering(bank) if self._started else [-cost for cost in bank.start]
        self._started = True
        totals = self._advance(bank, entering, self._emission_costs(bank, features))
        inside = reduce(log_add, (v for s, v in enumerate(totals) if self._mask >> s & 1))
        outside = reduce(log_add, (v for s, v in enumerate(totals) if not self._mask >> s & 1))
        return clamp(inside - outside, -SCORE_LIMIT, SCORE_LIMIT), totals.index(max(totals))

    def is_episode(self, state: int) -> bool:
        return self._mask >> state & 1 == 1

    def state_of_likeliest_slot(self, *, in_episode: bool) -> int:
        """Among the episode states, or among the others."""
        states = (s for s in range(len(self._slots)) if self.is_episode(s) == in_episode)
        return max(states, key=lambda s: max(self._alpha[s]))

    def _entering(self, bank: BankWords) -> list[int]:
        leaving = [
            reduce(log_add, (value - cost for value, cost in zip(row, costs, strict=True)))
            for row, costs in zip(self._alpha, bank.leave, strict=True)
        ]
        return [
            reduce(log_add, (value - cost for value, cost in zip(leaving, costs, strict=True)))
            for costs in zip(*bank.transitions, strict=True)
        ]

    def _emission_costs(self, bank: BankWords, features: list[int]) -> list[int]:
        weights = [knot_weights(*item) for item in zip(bank.knots, features, strict=True)]
        corners = [
            (row_weight * column_weight, table[row][column])
            for (a, b), table in zip(self._pairs, bank.emissions, strict=True)
            for row, row_weight in weights[a]
            for column, column_weight in weights[b]
        ]
        return [sum(w * cell[s] for w, cell in corners) // 16 for s in range(len(self._slots))]

    def _advance(self, bank: BankWords, entering: list[int], costs: list[int]) -> list[int]:
        rows = []
        for state, old in enumerate(self._alpha):
            stayed = [value - cost for value, cost in zip(old, bank.stay[state], strict=True)]
            row = [entering[state], *stayed[:-1]]
            row[-1] = log_add(row[-1], stayed[-1])
            rows.append([value - costs[state] for value in row])
        totals = [reduce(log_add, row) for row in rows]
        best = max(totals)
        self._alpha = [[max(value - best, -MAX_COST) for value in row] for row in rows]
        return totals


def knot_weights(knots: list[int], value: int) -> list[tuple[int, int]]:
    """The two knots around `value`, and their weights in sixteenths."""
    below = clamp(bisect_right(knots, value) - 1, 0, len(knots) - 2)
    share = clamp(16 * (value - knots[below]) // (knots[below + 1] - knots[below]), 0, 16)
    return [(below, 16 - share), (below + 1, share)]


def clamp(value: int, lowest: int, highest: int) -> int:
    return min(max(value, lowest), highest)


def _take_bytes(words: Iterator[int], count: int) -> list[int]:
    packed = take(words, (count + 3) // 4)
    return [packed[i // 4] >> 8 * (i % 4) & 255 for i in range(count)]
