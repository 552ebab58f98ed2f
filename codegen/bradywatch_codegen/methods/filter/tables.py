"""The filter's parameters as int32 words."""

from bradywatch_codegen.logmath import to_q8
from bradywatch_codegen.methods.chain.tables import encode_bank, encode_header
from bradywatch_codegen.methods.filter.parameters import LAYOUT_MARK, FilterDetector, MonotoneFilter
from bradywatch_codegen.methods.filter.released_parameters import (
    ONE_BANK_MARK,
    OneBankFilter,
    TwoBankFilter,
)
from bradywatch_codegen.methods.sections import Section, scalars


def encode(detector: FilterDetector) -> list[Section]:
    if isinstance(detector, TwoBankFilter):
        return _encode_two_banks(detector)
    assert isinstance(detector, MonotoneFilter | OneBankFilter)
    chain = [*encode_header(detector), *encode_bank(detector, detector.tables, "Tables")]
    if isinstance(detector, OneBankFilter):
        return [_voting(detector, ONE_BANK_MARK), *chain]
    nearness = detector.nearness
    return [
        _voting(detector, LAYOUT_MARK),
        scalars("Nearness", {"offset, Q8 nats": nearness.offset}),
        Section("Nearness: knots", "ms", [list(nearness.knots_ms)]),
        Section("Nearness: height[curve][knot]", "Q8 nats", list(map(list, nearness.heights))),
        *chain,
    ]


def _voting(detector: MonotoneFilter | OneBankFilter, layout_mark: int) -> Section:
    settings = {"layout": layout_mark}
    for name, voting in (("beats", detector.beats), ("rates", detector.rates)):
        settings[f"{name}: threshold, Q8 nats"] = to_q8(voting.threshold_nats)
        settings[f"{name}: shortest interval that may vote, ms"] = voting.min_interval_ms
    return scalars("Voting", settings)


def _encode_two_banks(detector: TwoBankFilter) -> list[Section]:
    sections = encode_header(detector)
    for name, bank in (("Beats", detector.beats), ("Rates", detector.rates)):
        settings = {
            "threshold, Q8 nats": to_q8(bank.threshold_nats),
            "max_change, Q10 octaves": bank.max_change,
            "min_excess, Q10 octaves": bank.min_excess,
            "max_baseline, Q10 octaves": bank.max_baseline,
        }
        sections += [scalars(f"{name}: settings", settings), *encode_bank(detector, bank, name)]
    return sections
