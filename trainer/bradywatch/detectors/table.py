"""Every method's training side. A new method adds one row here."""

from dataclasses import Field, dataclass, fields
from typing import Any

from bradywatch.detectors import (
    classifier,
    correlation,
    cusum,
    derivative,
    filter,
    segmenter,
    signal_window,
    sleep,
    vitals,
    window,
)
from bradywatch.detectors.method import Method
from bradywatch.options import declaration
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.inputs import HEART, SAMPLES, Intake

AnyMethod = Method[Any]

_ROWS: tuple[AnyMethod, ...] = (
    filter.METHOD,
    window.METHOD,
    cusum.METHOD,
    correlation.METHOD,
    derivative.METHOD,
    vitals.METHOD,
    sleep.METHOD,
    segmenter.METHOD,
    signal_window.METHOD,
    classifier.METHOD,
)
METHODS = {method.name: method for method in _ROWS}
DEFAULTS: dict[Intake, AnyMethod] = {HEART: filter.METHOD, SAMPLES: segmenter.METHOD}


def method_named(name: str) -> AnyMethod:
    if name not in METHODS:
        raise InputError(f"unknown method {name!r}: choose from {', '.join(METHODS)}")
    return METHODS[name]


def method_for(name: str | None, intake: Intake) -> AnyMethod:
    """The method that does the work of `name` on data of this intake. None asks for the default."""
    if name is None:
        return DEFAULTS[intake]
    named = method_named(name)
    for method in METHODS.values():
        if name in (method.name, method.other_name) and method.kernel.intake is intake:
            return method
    if named.kernel.intake is HEART:
        raise InputError(
            f"the method {name} is for {HEART.description}: "
            f"events in other signals are found by {' or '.join(names_for(intake))}"
        )
    return named  # the recordings may hold its signals beside a heart


def names_for(intake: Intake) -> list[str]:
    """The methods that a user can train on data of this intake, with the default first."""
    suited = [each for each in METHODS.values() if each.kernel.intake is intake]
    suited.sort(key=lambda each: each is not DEFAULTS[intake])
    return [each.other_name or each.name for each in suited if each.learns_from_recordings]


@dataclass(frozen=True)
class MethodOption:
    """An option, and the methods that have it."""

    field: Field[Any]
    owners: list[AnyMethod]

    @property
    def help(self) -> str:
        names = ", ".join(each.name for each in self.owners if each.learns_from_recordings)
        return f"{names}: {declaration(self.field).help}"


def method_options() -> list[MethodOption]:
    """The options of all methods. Two methods share one by inheriting it from one dataclass."""
    by_name: dict[str, MethodOption] = {}
    for method in METHODS.values():
        for declared in fields(method.options):
            known = by_name.setdefault(declared.name, MethodOption(declared, []))
            if known.field is not declared:
                raise TypeError(
                    f"{known.owners[0].name} and {method.name} both declare the option "
                    f"{declared.name}: rename one, or inherit it from one dataclass"
                )
            known.owners.append(method)
    return list(by_name.values())
