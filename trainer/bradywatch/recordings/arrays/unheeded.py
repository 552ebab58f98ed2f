"""What a file of arrays states about its signals, in a way too unclear to be applied."""

from collections.abc import Iterator

from bradywatch.recordings.arrays.variables import (
    Variables,
    all_series,
    rates_of_no_variable,
    unused_periods,
)
from bradywatch.recordings.ecg.leads import is_ecg_name
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.roles import role_of, words_of

# Whether these multiply or divide differs from program to program, and so does a start's unit.
_FACTORS = ("gain", "scale", "scaling", "scalingfactor", "conversion", "multiplier")
_STARTS = ("start", "starttime", "startingtime", "t0")
_ROLES_THAT_NEED_THEIR_SCALE = ("time", "rr", "hr", "spo2", "resp_rate")


def _stated(contents: Variables, keys: tuple[str, ...]) -> Iterator[tuple[str, str, object]]:
    """The name of each vector that has such an attribute, the attribute's name and its value."""
    for name, attributes in contents.attributes.items():
        for key, value in attributes.items():
            if contents.variables[name].size > 1 and "".join(words_of(key)) in keys:
                yield name, key, value


def _other_rates(contents: Variables) -> Iterator[str]:
    every = all_series(contents)
    if any(role_of(each.name) == "time" for each in every):
        return
    for name, (period, rate_hz) in unused_periods(contents).items():
        yield (
            f"{name} is read at {rate_hz:g} Hz, although it states a period of {period:g} "
            "without a unit; if that rate is wrong, give `rate_hz`"
        )
    taken = {each.rate_hz for each in every if each.rate_hz}
    for name, rate_hz in rates_of_no_variable(contents).items():
        if taken and rate_hz not in taken:
            yield f"{name} says {rate_hz:g} Hz, and is not used; if it is the rate, give `rate_hz`"


def unheeded(contents: Variables, options: ReadOptions) -> Iterator[str]:
    """A sentence for each such statement."""
    if options.rate_hz is None:
        yield from _other_rates(contents)
    for name, key, value in _stated(contents, _FACTORS):
        roles = {role_of(part) for part in name.split("/") if not is_ecg_name(part)}
        if isinstance(value, float) and value != 1 and roles & set(_ROLES_THAT_NEED_THEIR_SCALE):
            yield f"{name} is read as it is stored, without its {key} of {value:g}"
    starts = {name: str(value) for name, _, value in _stated(contents, _STARTS)}
    if len(set(starts.values())) > 1:
        yield f"the different starts that {', '.join(starts)} state are not applied"
