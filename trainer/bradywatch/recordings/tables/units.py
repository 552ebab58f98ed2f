"""Telling a row of units from a row of names."""

import re
from collections.abc import Sequence

from bradywatch.recordings.roles import UNITS
from bradywatch.recordings.tables.cells import is_value

_SIMPLE_UNIT = (
    r"[kmu\u03bcn]?(?:v|volts?|s|secs?|ohms?|\u03c9|pa|hz|g|m|l|siemens)|[mu\u03bcn][at]|cm|min|h"
    r"|deg(?:rees?)?(?: ?[cf]| celsius)?|\u00b0[cf]?|celsius|rad|dps|gauss|tesla|local.flux|lux"
    r"|mmhg|cmh2o|m?bar|bpm|b?rpm|pm|beats|breaths|%|percent|adu|lsb|counts|ticks|nu|a\.?u\.?"
    r"|no.units?|unitless"
)
_POWER = rf"\(?(?:{_SIMPLE_UNIT})(?:\^?-?[23])?\)?"
_UNIT = re.compile(rf"(?:{_POWER}|1?(?=/))(?:/{_POWER})*\*?|[dmy/. -]*hh:mm.*")


def _unwrapped(cell: str) -> str:
    """The unit of `[mV]` or `'s'`. The brackets inside `m/(s^2)` stay."""
    cell = cell.strip("'")
    return cell[1:-1] if cell[:1] in "([" and cell[-1:] in ")]" else cell


def is_unit(cell: str) -> bool:
    unit = _unwrapped(cell).lower()
    return unit in UNITS or bool(unit and _UNIT.fullmatch(unit))


def as_units(cells: Sequence[str]) -> list[str] | None:
    """The cells as units, if some are known ones and none is a value."""
    units = [_unwrapped(cell) for cell in cells]
    if any(map(is_unit, units)) and not any(map(is_value, units)):
        return units
    return None
