"""The filter's parameters in versions 1 and 2 of the model file. Training writes neither."""

from dataclasses import dataclass
from typing import ClassVar

from bradywatch_codegen.methods.chain.parameters import FEATURE_LIMIT, Tables, check_row
from bradywatch_codegen.methods.filter.parameters import (
    FilterDetector,
    SharedTablesFilter,
    Threshold,
    Voting,
)

FEATURES = (
    *("level", "change", "previous_change", "trend", "excess", "roughness", "last_level"),
    *("last_trend", "last_excess", "misfit", "last_misfit"),
)
STILL_OPEN = FEATURE_LIMIT  # the change and the misfit of an interval that has not closed
ONE_BANK_MARK = 0  # the first word, where two banks have their count of states


@dataclass(frozen=True)
class _Vetoes(Threshold):
    max_change: int  # no vote after a larger change
    min_excess: int  # no vote closer to the baseline
    max_baseline: int


@dataclass(frozen=True)
class Bank(Tables, _Vetoes):
    """The tables and settings of a `TwoBankFilter` for one kind of input."""


@dataclass(frozen=True)
class OneBankFilter(SharedTablesFilter):
    """A filter of format version 2. Its chain sees the limit, and no evidence."""

    version = 2
    parts: ClassVar = {"beats": Voting, "rates": Voting, "tables": Tables}
    features = FEATURES


@dataclass(frozen=True)
class TwoBankFilter(FilterDetector):
    """A filter of format version 1. It has fewer features, and scores closed intervals only."""

    beats: Bank
    rates: Bank

    version = 1
    parts: ClassVar = {"beats": Bank, "rates": Bank}
    features = FEATURES[: FEATURES.index("last_trend")]

    def __post_init__(self) -> None:
        super().__post_init__()
        for bank in self.banks:
            limits = (bank.max_change, bank.min_excess, bank.max_baseline)
            check_row("max_change, min_excess and max_baseline", limits, 3, 0, FEATURE_LIMIT)

    @property
    def banks(self) -> tuple[Bank, Bank]:
        return self.beats, self.rates
