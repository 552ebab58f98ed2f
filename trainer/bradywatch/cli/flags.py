"""Flags that several commands share, and that each command receives as one argument."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import Field, fields
from functools import wraps
from typing import Annotated, Any

import typer

from bradywatch.options import Options, declaration, value_type

Command = Callable[..., None]
Decorator = Callable[[Command], Command]


def flag(name: str, kind: Any, default: object, spelling: str, **shown: Any) -> inspect.Parameter:
    """A parameter that Typer turns into a flag. `shown` are arguments of `typer.Option`."""
    annotation = Annotated[kind, typer.Option(spelling, **shown)]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


def flag_for(declared: Field[Any], panel: str, help: str | None = None) -> inspect.Parameter:
    """The flag for a field that `option` made."""
    rules, kind = declaration(declared), value_type(declared)
    default = declared.default
    if isinstance(default, tuple):
        default = ",".join(default) or None
    return flag(
        declared.name,
        (str if rules.parse else kind) | None,
        default,
        "--" + declared.name.replace("_", "-"),
        help=help or rules.help,
        metavar=rules.metavar or "|".join(rules.choices) or None,
        rich_help_panel=panel,
    )


def given_values(declared: Sequence[Field[Any]], values: Mapping[str, Any]) -> dict[str, Any]:
    """The values of the flags that `flag_for` made, as the fields' own types."""
    given = {}
    for each in declared:
        value, parse = values.get(each.name), declaration(each).parse
        if value is not None:
            given[each.name] = parse(value) if parse else value
    return given


def gathers(
    argument: str, flags: Sequence[inspect.Parameter], gather: Callable[[dict[str, Any]], object]
) -> Decorator:
    """Give a command `flags` in place of its `argument`, which `gather` makes from their values."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(*positional: Any, **arguments: Any) -> None:
            values = {each.name: arguments.pop(each.name, each.default) for each in flags}
            command(*positional, **arguments, **{argument: gather(values)})

        own = inspect.signature(command).parameters.values()
        parameters = [*(each for each in own if each.name != argument), *flags]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in parameters}
        return run

    return decorate


def takes(argument: str, options: type[Options], panel: str) -> Decorator:
    """Give a command a flag for each field of `options`, which it receives as `argument`."""
    declared = fields(options)
    flags = [flag_for(each, panel) for each in declared]
    return gathers(argument, flags, lambda values: options(**given_values(declared, values)))
