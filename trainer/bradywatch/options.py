"""Options that are declared once, as the fields of a dataclass.

The command line makes a flag and its help from each field, and the dataclass checks its own values.
This module imports little, so that the command line starts quickly.
"""

from collections.abc import Callable
from dataclasses import Field, dataclass, field, fields
from math import inf
from numbers import Real
from types import NoneType
from typing import Any, TypeVar, get_args

from bradywatch_codegen.errors import InputError

Value = TypeVar("Value")


@dataclass(frozen=True)
class Declaration:
    """What `option` was told about a field."""

    help: str
    low: float | None
    high: float | None
    choices: tuple[str, ...]
    metavar: str | None
    parse: Callable[[str], object] | None


def option(
    default: Value,
    help: str,
    *,
    low: float | None = None,
    high: float | None = None,
    choices: tuple[str, ...] = (),
    metavar: str | None = None,
    parse: Callable[[str], object] | None = None,
) -> Value:
    """A field of an `Options` dataclass. The field `lag_s` becomes the flag `--lag-s`.

    A number must lie from `low` to `high`, and a text must be one of `choices`. `metavar` names
    the value in the help. A field that is neither a number, a text nor a truth value needs `parse`,
    which makes it from the text that follows the flag.
    """
    declared = Declaration(help, low, high, choices, metavar, parse)
    return field(default=default, metadata={"declaration": declared})


def declaration(declared: Field[Any]) -> Declaration:
    result: Declaration = declared.metadata["declaration"]
    return result


def value_type(declared: Field[Any]) -> Any:
    """The type of the field's value when it is given: `int` for `int | None`."""
    alternatives = get_args(declared.type)
    if NoneType not in alternatives:
        return declared.type
    return next(each for each in alternatives if each is not NoneType)


@dataclass(frozen=True, kw_only=True)
class Options:
    """The base of a dataclass whose fields are all made by `option`."""

    def __post_init__(self) -> None:
        for declared in fields(self):
            value = getattr(self, declared.name)
            is_left_out = value is None and declared.default is None
            if not is_left_out:
                _require_allowed(declared, value)

    def given(self) -> dict[str, Any]:
        """The options that are not at their defaults, by name."""
        return {
            declared.name: getattr(self, declared.name)
            for declared in fields(self)
            if getattr(self, declared.name) != declared.default
        }


def _require_allowed(declared: Field[Any], value: Any) -> None:
    rules = declaration(declared)
    if rules.choices and value not in rules.choices:
        *others, last = rules.choices
        raise InputError(f"`{declared.name}` must be {', '.join(others)} or {last}, not {value!r}")

    kind = value_type(declared)
    if kind not in (int, float):
        return
    low = -inf if rules.low is None else rules.low
    high = inf if rules.high is None else rules.high
    if _is_of_kind(value, kind) and low <= value <= high:
        return
    wanted = "a whole number" if kind is int else "a number"
    raise InputError(f"`{declared.name}` must be {wanted}{_range_in_words(rules)}, not {value!r}")


def _is_of_kind(number: object, kind: type) -> bool:
    if kind is int:
        return type(number) is int
    return isinstance(number, Real) and not isinstance(number, bool) and number not in (inf, -inf)


def _range_in_words(rules: Declaration) -> str:
    if rules.low is not None and rules.high is not None:
        return f" from {rules.low:.10g} to {rules.high:.10g}"
    if rules.low is not None:
        return f", {rules.low:.10g} or more"
    if rules.high is not None:
        return f", {rules.high:.10g} or less"
    return ""
