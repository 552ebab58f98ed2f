"""The filter's parameters. Those of earlier releases are in `released_parameters`."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.chain.parameters import (
    FEATURE_LIMIT,
    SCORE_LIMIT_NATS,
    Chain,
    Matrix,
    Row,
    Tables,
    check_row,
    nested,
    require,
)

FEATURES = (
    *("change", "last_change", "earlier_change", "last_trend"),
    *("excess", "last_excess", "earlier_excess", "roughness", "misfit", "last_misfit"),
)
STILL_OPEN = FEATURE_LIMIT - 1  # the change and the misfit of an interval that has not closed
NO_BEAT_MISSED = FEATURE_LIMIT  # the misfit of a verified interval
N_CURVES, CURVE_KNOTS = 4, 8
LAYOUT_MARK = 1  # the first word, which tells this layout from the released ones


@dataclass(frozen=True)
class Threshold:
    """The log-odds above which the filter votes on one kind of input."""

    threshold_nats: float


@dataclass(frozen=True)
class Voting(Threshold):
    """There is no vote unless the interval is `min_interval_ms` or longer."""

    min_interval_ms: int


@dataclass(frozen=True)
class Nearness:
    """What the latest intervals' nearness to the limit adds to the chain's log-odds, in Q8 nats.

    It is `offset` plus a height from each curve. Curve k reads the shortest of the last k + 1
    intervals, scaled so that the limit is 600 ms.
    """

    offset: int
    knots_ms: Row
    heights: Matrix  # [curve][knot]

    def __post_init__(self) -> None:
        check_row("the nearness's offset", (self.offset,), 1, -FEATURE_LIMIT, FEATURE_LIMIT)
        check_row("knots_ms", self.knots_ms, CURVE_KNOTS, 0, FEATURE_LIMIT)
        require(list(self.knots_ms) == sorted(set(self.knots_ms)), "knots_ms rise")
        require(len(self.heights) == N_CURVES, f"heights must have {N_CURVES} rows")
        for row in self.heights:
            check_row("a row of heights", row, CURVE_KNOTS, 0, FEATURE_LIMIT)
            require(list(row) == sorted(row), "heights never fall")


@dataclass(frozen=True)
class FilterDetector(Chain):
    """A filter of any layout. Its `pairs` index its `features`, which are in Q10 octaves."""

    beats: Threshold
    rates: Threshold

    version: ClassVar[int]  # of the model file that first had its layout
    parts: ClassVar[dict[str, type]]  # the fields that are dataclasses themselves
    on_device = True
    side_inputs = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            all(abs(each.threshold_nats) <= SCORE_LIMIT_NATS for each in (self.beats, self.rates)),
            f"a threshold lies within {SCORE_LIMIT_NATS} nats of 0",
        )

    def shifted(self, nats: float) -> Self:
        """The same detector with both thresholds `nats` higher, so with fewer alarms."""

        def shift(settings: Threshold) -> Threshold:
            moved = min(max(settings.threshold_nats + nats, -SCORE_LIMIT_NATS), SCORE_LIMIT_NATS)
            return replace(settings, threshold_nats=moved)

        return replace(self, beats=shift(self.beats), rates=shift(self.rates))

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Self:
        try:
            values = nested(tuple, fields)
            return cls(**values | {name: part(**values[name]) for name, part in cls.parts.items()})
        except KeyError as error:
            raise InputError(f"the filter's parameters lack {error}") from error
        except TypeError as error:
            raise InputError(f"the filter's parameters are malformed: {error}") from error


@dataclass(frozen=True)
class SharedTablesFilter(FilterDetector):
    """A filter whose beats and rates have their own voting, and the same tables."""

    beats: Voting
    rates: Voting
    tables: Tables

    def __post_init__(self) -> None:
        super().__post_init__()
        shortest_ms = (self.beats.min_interval_ms, self.rates.min_interval_ms)
        check_row("the two min_interval_ms", shortest_ms, 2, 0, FEATURE_LIMIT)

    @property
    def banks(self) -> tuple[Tables]:
        return (self.tables,)


@dataclass(frozen=True)
class MonotoneFilter(SharedTablesFilter):
    """The filter that training gives. Its score cannot fall as the ward's limit rises."""

    nearness: Nearness

    version = 3
    parts: ClassVar = {"beats": Voting, "rates": Voting, "tables": Tables, "nearness": Nearness}
    features = FEATURES
