import json
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bradywatch.cli.messages import with_flags
from bradywatch.cli.reading import Data, reads
from bradywatch_codegen.errors import InputError

if TYPE_CHECKING:
    from bradywatch.recordings import ReadOptions


@reads()
def inspect(
    data: Data,
    signals: Annotated[
        str | None,
        typer.Option(
            metavar="A,B", help="Read these columns or channels as a model of signals would."
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    *,
    options: "ReadOptions",
) -> None:
    """Say how each file is understood: format, columns, units, rate, gaps, labels, and why."""
    from bradywatch.recordings import inspection

    if signals is not None:
        options = replace(options, signals=signals.split(","))
    found = inspection.inspect_recordings(data, options)
    if as_json:
        print(json.dumps([_worded(each.to_json()) for each in found], indent=1))
    else:
        print(*(with_flags(str(each)) for each in found), sep="\n\n")
    if errors := [each.error for each in found if each.error]:
        raise InputError(errors[0] if len(errors) == 1 else f"{len(errors)} files are refused")


def _worded(value: Any) -> Any:
    """A value of the JSON, with flags in place of Python's arguments in all its text."""
    if isinstance(value, str):
        return with_flags(value)
    if isinstance(value, dict):
        return {key: _worded(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_worded(each) for each in value]
    return value
