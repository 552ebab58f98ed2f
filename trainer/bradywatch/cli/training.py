"""The flags that `train` and `evaluate --leave-one-out` share, made from the methods' options."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

from bradywatch.cli.flags import Command, flag, flag_for, gathers, given_values
from bradywatch.cli.messages import progress
from bradywatch.limits import WardLimits

if TYPE_CHECKING:
    from bradywatch import TrainSettings

_PANEL = "Training"


def with_training_flags(command: Command) -> Command:
    """Give a command the flags that it receives as its arguments `method` and `settings`.

    This imports every method, so the application does it only for the command that runs.
    """
    from bradywatch.detectors.settings import CommonOptions, TrainSettings
    from bradywatch.detectors.table import method_options

    common, own = fields(CommonOptions), method_options()
    flags = [flag_for(each, _PANEL) for each in common]
    flags += [flag_for(each.field, _PANEL, each.help) for each in own]

    def gather(values: dict[str, Any]) -> TrainSettings:
        given = given_values([*common, *(each.field for each in own)], values)
        return TrainSettings(**given, progress=progress)

    method = flag("method", str | None, None, "--method", help=_methods(), rich_help_panel=_PANEL)
    command = gathers("method", [method], lambda values: values["method"])(command)
    return gathers("settings", flags, gather)(command)


def without_training_flags(command: Command) -> Command:
    """The command as far as `bradywatch --help` needs it, which is only to list it."""
    for argument in ("method", "settings"):
        command = gathers(argument, [], lambda _: None)(command)
    return command


def completed(settings: "TrainSettings", limits: WardLimits, jobs: int) -> "TrainSettings":
    return replace(settings, jobs=jobs, **limits.given())


def _methods() -> str:
    from bradywatch.detectors.table import names_for
    from bradywatch_codegen.methods.inputs import HEART, SAMPLES

    return f"{_choice(names_for(HEART))}; with --signals, {_choice(names_for(SAMPLES))}."


def _choice(names: Sequence[str]) -> str:
    default, *others, last = names
    return f"{', '.join([f'{default} (the default)', *others])} or {last}"
