"""The streaming semi-Markov filter in integers. docs/spec/filter.md specifies it."""

from typing import Any

from bradywatch_codegen.methods.filter import micropython, tables
from bradywatch_codegen.methods.filter.parameters import (
    ONE_BANK_MARK,
    FilterDetector,
    TwoBankFilter,
)
from bradywatch_codegen.methods.filter.reference import OneBankReference, TwoBankReference
from bradywatch_codegen.methods.kernel import Kernel, LaterLayout, Reference
from bradywatch_codegen.methods.sections import Section


class FilterKernel(Kernel[FilterDetector]):
    name = "filter"
    parameters = FilterDetector
    number = 2
    c_template = "c/filter_detector.c.j2"

    def encode(self, detector: FilterDetector) -> list[Section]:
        return tables.encode(detector)

    def reference(self, tables: list[int]) -> Reference:
        one_bank = tables[0] == ONE_BANK_MARK
        return OneBankReference(tables) if one_bank else TwoBankReference(tables)

    def later_layout(self, detector: FilterDetector) -> LaterLayout | None:
        if isinstance(detector, TwoBankFilter):
            return None
        return LaterLayout(2, "a filter with one bank of tables")

    def micropython(self, detector: FilterDetector) -> dict[str, Any]:
        return micropython.context(detector)


KERNEL = FilterKernel()
