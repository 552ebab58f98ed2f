"""Progress, warnings and errors on stderr.

A message from the library names a Python argument in backticks, as in "`hop` must be a whole
number". Here each such name becomes the flag that sets it in the running command: `--hop`.
"""

import re
import sys
from collections.abc import Iterable
from typing import Any

_ARGUMENT = re.compile(r"`(\w+)`")
_FLAGS_FOR_FUNCTIONS = {"cross_validate": "--leave-one-out"}

_flags: dict[str, str] = {}  # of the running command, by the name of the Python argument


def speak_of_flags(parameters: Iterable[Any]) -> None:
    """From now on, messages name these flags and arguments of a Typer command."""
    _flags.clear()
    _flags.update(_FLAGS_FOR_FUNCTIONS)
    for parameter in parameters:
        spellings = [each for each in parameter.opts if each.startswith("--")]
        _flags[parameter.name] = spellings[0] if spellings else parameter.name.upper()


def progress(message: str) -> None:
    with_flags = _ARGUMENT.sub(lambda name: _flags.get(name[1], name[0]), message)
    print(with_flags, file=sys.stderr, flush=True)
