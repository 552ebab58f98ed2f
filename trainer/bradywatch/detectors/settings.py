"""What a user may choose when training: the common options, the limits and each method's own."""

import textwrap
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, TypeVar

from bradywatch.detectors.fitting import silent
from bradywatch.detectors.table import METHODS, AnyMethod, method_named, method_options
from bradywatch.limits import WardLimits
from bradywatch.options import Options, option
from bradywatch_codegen.checks import require_integer
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.model import MAX_BPM, MIN_BPM, AlarmSettings, require_limits_apply

MOST_JOBS = 1024
MOST_SEED = 2**32 - 1

Group = TypeVar("Group", bound=Options)
Settings = TypeVar("Settings", bound=type)


@dataclass(frozen=True, kw_only=True)
class CommonOptions(Options):
    """The options that belong to no one method."""

    false_alarms_per_hour: float | None = option(
        None, "The false-alarm budget on the training records.", low=0
    )
    seed: int = option(0, "The same data and seed give the same model.", low=0, high=MOST_SEED)


def _with_every_option(settings: Settings) -> Settings:
    """Give the class a field for each declared option, and list the methods' in its docstring."""
    own_options = method_options()
    common = (*fields(CommonOptions), *fields(WardLimits))
    for declared in (*common, *(each.field for each in own_options)):
        if declared.name not in settings.__annotations__:
            settings.__annotations__[declared.name] = declared.type
            setattr(settings, declared.name, declared.default)
    entries = "\n".join(f"{each.field.name}\n    {each.help}" for each in own_options)
    if settings.__doc__:
        indent = settings.__doc__.partition("METHODS' OPTIONS")[0].rpartition("\n")[2]
        listed = textwrap.indent(entries, indent).lstrip()
        settings.__doc__ = settings.__doc__.replace("METHODS' OPTIONS", listed)
    return settings


@dataclass(frozen=True, kw_only=True)
@_with_every_option
class TrainSettings:
    """The options of `bradywatch train`, for `train` and `cross_validate`.

    Parameters
    ----------
    seed : int
        The same recordings and seed give the same model.
    false_alarms_per_hour : float, optional
        The budget on the training records. By default the method's own.
    floor_bpm, limit_bpm, loss_s
        The finished model's limits, as for `Model.with_limits`.
    jobs, progress
        How many cores to use, and a callable for lines of progress. Neither changes the model.
    METHODS' OPTIONS

    Examples
    --------
    >>> TrainSettings(false_alarms_per_hour=0.5, jobs=2).false_alarms_per_hour
    0.5
    """

    # The floor is needed in training already, as its false alarms count against the budget.
    floor_bpm: int = AlarmSettings().floor_bpm
    jobs: int = 1
    progress: Callable[[str], None] = silent

    if TYPE_CHECKING:  # a type checker cannot see the fields that `_with_every_option` adds

        def __init__(self, **settings: Any) -> None: ...

        def __getattr__(self, name: str) -> Any: ...

    def __post_init__(self) -> None:
        require_integer("`floor_bpm`", self.floor_bpm, MIN_BPM, MAX_BPM)
        require_integer("`jobs`", self.jobs, 1, MOST_JOBS)
        # Each group checks its own values, and may tidy them.
        groups: list[type[Options]] = [CommonOptions]
        groups += [method.options for method in METHODS.values()]
        for group in groups:
            for name, value in vars(self._values_of(group)).items():
                object.__setattr__(self, name, value)

    @property
    def chosen(self) -> list[str]:
        """The settings that shape the model and are not at their defaults."""
        changed = (each.name for each in fields(self) if getattr(self, each.name) != each.default)
        return [name for name in changed if name not in ("jobs", "progress")]

    @property
    def limits_after_training(self) -> WardLimits:
        """The limits that a trained model does not have yet."""
        return replace(self._values_of(WardLimits), floor_bpm=None)

    def options_of(self, method: AnyMethod) -> Any:
        return self._values_of(method.options)

    def require_suited_to(self, method: str) -> None:
        """Raise `InputError` if a chosen setting does not apply to the method."""
        trained = method_named(method)
        for each in method_options():
            if each.field.name in self.chosen and trained not in each.owners:
                owner = each.owners[0].name
                raise InputError(
                    f"`{each.field.name}` is a setting of the method {owner}, not of {method}"
                )
        if "false_alarms_per_hour" in self.chosen and not trained.has_budget:
            raise InputError(
                f"the method {method} has no budget: leave out `false_alarms_per_hour`"
            )

        limits = {each.name for each in fields(WardLimits)}.intersection(self.chosen)
        if limits:
            require_limits_apply(method)
        if limits - {"floor_bpm"}:  # refuse impossible limits now, and not after the long work
            AlarmSettings().with_limits(**{name: getattr(self, name) for name in limits})

    def _values_of(self, group: type[Group]) -> Group:
        return group(**{each.name: getattr(self, each.name) for each in fields(group)})
