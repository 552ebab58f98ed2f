"""Progress, warnings and errors on stderr.

A message from the library names a Python argument in backticks, as in "`hop` must be a whole
number". Here each such name becomes the flag that sets it in the running command: `--hop`.
A value follows its name as in Python: `units="ms"` becomes `--units ms`, `from_ecg=True` becomes
`--from-ecg`, and `columns={"hr": "Puls"}` becomes `--column hr=Puls`.
"""

import re
import sys
from collections.abc import Iterable
from typing import Any

_ARGUMENT = re.compile(r"`(?P<name>\w+)(=(?P<value>[^`]+))?`")
_PAIR = re.compile(r'\{"(?P<key>.*?)": "(?P<value>.*)"\}')

# These hold in every command, even in one that does not offer the flag itself.
_USUAL_FLAGS = {
    "cross_validate": "--leave-one-out",
    "episodes": "--episodes",
    "from_ecg": "--from-ecg",
    "lead": "--lead",
    "signals": "--signals",
    "subject": "--subject",
}

_flags: dict[str, str] = {}  # of the running command, by the name of the Python argument


def speak_of_flags(parameters: Iterable[Any]) -> None:
    """From now on, messages name these flags and arguments of a Typer command."""
    _flags.clear()
    _flags.update(_USUAL_FLAGS)
    for parameter in parameters:
        spellings = [each for each in parameter.opts if each.startswith("--")]
        _flags[parameter.name] = spellings[0] if spellings else parameter.name.upper()


def with_flags(message: str) -> str:
    """The message as the user of the running command should read it."""
    return _ARGUMENT.sub(_as_flag, message)


def _as_flag(argument: re.Match[str]) -> str:
    flag, value = _flags.get(argument["name"]), argument["value"]
    if flag is None:
        return argument[0]
    if value is None or value == "True":
        return flag
    if pair := _PAIR.fullmatch(value):
        return f"{flag} {pair['key']}={pair['value']}"
    return flag + " " + value.strip('"')


def progress(message: str) -> None:
    print(with_flags(message), file=sys.stderr, flush=True)
