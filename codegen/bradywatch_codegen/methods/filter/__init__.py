"""The streaming semi-Markov filter in integers. docs/spec/filter.md specifies it."""

from typing import Any

from bradywatch_codegen.methods.filter import micropython, tables
from bradywatch_codegen.methods.filter.parameters import LAYOUT_MARK, FilterDetector, MonotoneFilter
from bradywatch_codegen.methods.filter.reference import FilterReference
from bradywatch_codegen.methods.filter.released_parameters import (
    ONE_BANK_MARK,
    OneBankFilter,
    TwoBankFilter,
)
from bradywatch_codegen.methods.filter.released_reference import OneBankReference, TwoBankReference
from bradywatch_codegen.methods.kernel import Kernel, LaterLayout, Reference
from bradywatch_codegen.methods.sections import Section


class FilterKernel(Kernel[FilterDetector]):
    name = "filter"
    parameters = FilterDetector
    number = 2
    c_template = "c/filter_detector.c.j2"

    def from_json(self, fields: dict[str, Any]) -> FilterDetector:
        """Each layout has a field that the one before it lacks."""
        if "nearness" in fields:
            return MonotoneFilter.from_json(fields)
        if "tables" in fields:
            return OneBankFilter.from_json(fields)
        return TwoBankFilter.from_json(fields)

    def encode(self, detector: FilterDetector) -> list[Section]:
        return tables.encode(detector)

    def reference(self, tables: list[int]) -> Reference:
        if tables[0] == LAYOUT_MARK:
            return FilterReference(tables)
        if tables[0] == ONE_BANK_MARK:
            return OneBankReference(tables)
        return TwoBankReference(tables)

    def later_layout(self, detector: FilterDetector) -> LaterLayout | None:
        if isinstance(detector, MonotoneFilter):
            return LaterLayout(detector.version, "a filter that reads each interval's evidence")
        if isinstance(detector, OneBankFilter):
            return LaterLayout(detector.version, "a filter with one bank of tables")
        return None

    def micropython(self, detector: FilterDetector) -> dict[str, Any]:
        return micropython.context(detector)


KERNEL = FilterKernel()
