"""The commands as one Typer application."""

import logging
import sys
from collections.abc import Collection
from typing import Annotated, Any

import typer

from bradywatch.cli.bars import showing_progress
from bradywatch.cli.help import PlainCommand, PlainGroup
from bradywatch.cli.messages import progress
from bradywatch.cli.table import COMMANDS, THAT_TRAIN
from bradywatch.cli.training import with_training_flags, without_training_flags
from bradywatch_codegen import __version__
from bradywatch_codegen.errors import InputError, ToolError

BAD_INPUT = 2


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"bradywatch {__version__}")
        raise typer.Exit


def _root(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Detect bradycardia in preterm infants with hidden semi-Markov models, on a desktop and, bit
    for bit, on a microcontroller. Research software, not a medical device."""


class _StandardError(logging.Handler):
    """Writes to the stderr of the moment, which a progress bar stands in for."""

    def emit(self, record: logging.LogRecord) -> None:
        progress(f"warning: {record.getMessage()}")


def application(words: Collection[str] | None = None) -> Any:
    """With `words`, those of a command line, it is complete only for the commands among them."""
    app = typer.Typer(
        cls=PlainGroup, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
    )
    app.callback()(_root)
    for command in COMMANDS:
        if command in THAT_TRAIN:
            is_needed = words is None or command.__name__ in words
            command = with_training_flags(command) if is_needed else without_training_flags(command)
        app.command(cls=PlainCommand)(command)
    return typer.main.get_command(app)


def run() -> None:
    logging.basicConfig(handlers=[_StandardError()])
    try:
        with showing_progress():
            application(sys.argv)(prog_name="bradywatch")
    except (InputError, ToolError, OSError) as error:
        progress(f"error: {error}")
        sys.exit(BAD_INPUT)
