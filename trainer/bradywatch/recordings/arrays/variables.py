"""Making one table of a file's variables: vectors, matrices, and scalars such as the rate."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bradywatch.recordings.arrays.stored_arrays import StoredArray, Variable, in_memory
from bradywatch.recordings.ecg.leads import is_ecg_name
from bradywatch.recordings.options import ReadOptions, naming_column
from bradywatch.recordings.roles import UNITS, listed_names, matching, role_of, words_of
from bradywatch.recordings.tables.array_sheet import ArraySheet, Sliceable
from bradywatch.recordings.tables.layout import UnknownTableError
from bradywatch_codegen.errors import InputError

MOST_COLUMNS = 1000
PREFERRED_ROLES = ("rr", "peak", "sample", "ecg", "hr", "start", "mark", "time")
ASKED_FOR = -1  # a preference that comes before all of those
_RATE = re.compile(r"(fs|sr|sf|srate|sfreq|sampl\w*(rate|freq\w*)|rate|freq\w*)(hz)?")
# Beside a signal's name, `rate` alone is no sampling rate, as `resp_rate` shows.
_RATE_AMONG_WORDS = re.compile(r"\b(fs|sr|sf|srate|sfreq|sampl[a-z]* ?(rate|freq[a-z]*))\b")
_NAME_LISTS = (
    *("labels", "titles", "channels", "channelnames", "chnames", "signame", "columns", "vname"),
)
_UNIT_LISTS = ("units", "unit", "unitofmeasure")
_PERIODS = ("dt", "interval")  # in seconds
_UNNAMED = re.compile(r"|arr_\d+")
_CONTAINED = ("data", "values", "value", "signal", "samples")  # named after the group they are in

Attributes = Mapping[str, str | float | list[str]]


@dataclass(frozen=True)
class Variables:
    """A file's variables. One inside a group or struct is named `group/name` or `struct.name`."""

    variables: dict[str, Variable]
    attributes: dict[str, Attributes]  # of those that have any


class Series(NamedTuple):
    """A vector, or a column of a matrix."""

    name: str
    values: Sliceable
    unit: str = ""  # one that the name does not show
    rate_hz: float | None = None  # as the nearest attribute or scalar states it


def _parted(name: str) -> tuple[str, str]:
    """A variable's group, and its own name."""
    cut = max(name.rfind("/"), name.rfind("."))
    return name[: max(cut, 0)], name[cut + 1 :]


def _key(name: str) -> str:
    return "".join(words_of(_parted(name)[1]))


def _rates_hz(numbers: Sequence[tuple[str, float]]) -> set[float]:
    rates = {value for name, value in numbers if _RATE.fullmatch(_key(name))}
    periods = (value for name, value in numbers if _key(name) in _PERIODS and 1e-9 < value < 1)
    return rates or {round(1 / value, 6) for value in periods}


def _scalars(contents: Variables) -> list[tuple[str, float]]:
    return [
        (name, float(in_memory(variable).flat[0]))
        for name, variable in contents.variables.items()
        if variable.size == 1 and variable.dtype.kind in "iuf"
    ]


def _numeric_attributes(attributes: Attributes) -> list[tuple[str, float]]:
    numbers = []
    for name, value in attributes.items():
        with suppress(ValueError, TypeError):
            numbers.append((name, float(value)))  # type: ignore[arg-type]
    return numbers


def _camel_words(name: str) -> list[str]:
    return words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))


def _owner_of_rate(name: str) -> set[str]:
    """The other words of a name such as `fs_ecg` or `respSampleRate`. Other names have none."""
    rest, n_rates = _RATE_AMONG_WORDS.subn("", " ".join(_camel_words(_parted(name)[1])))
    return set(rest.split()) - {"hz"} if n_rates else set()


def _rates_named_after(name: str, contents: Variables) -> set[float]:
    """Those among its attributes, in its group or in one around it."""
    near = [
        (scalar, value)
        for scalar, value in _scalars(contents)
        if name.startswith(scalar.removesuffix(_parted(scalar)[1]))
    ]
    words = set(_camel_words(name))
    return {
        value
        for key, value in [*_numeric_attributes(contents.attributes.get(name, {})), *near]
        if (owner := _owner_of_rate(key)) and owner <= words
    }


def rates_of_no_variable(contents: Variables) -> dict[str, float]:
    """Scalars such as `fs_new`, which do not show whose rate they are."""
    vectors = [set(_camel_words(n)) for n, each in contents.variables.items() if each.size > 1]
    return {
        name: value
        for name, value in _scalars(contents)
        if (owner := _owner_of_rate(name)) and not any(owner <= words for words in vectors)
    }


def _own_rate_hz(name: str, contents: Variables) -> float | None:
    """One that is named after it, else an attribute, else a scalar in or around its group."""
    if rates := _rates_named_after(name, contents):
        return rates.pop() if len(rates) == 1 else None
    for attribute in reversed(_numeric_attributes(contents.attributes.get(name, {}))):
        if rates := _rates_hz([attribute]):  # its own come after those that it inherits
            return rates.pop()
    scalars, group = _scalars(contents), name
    while group:
        group, _ = _parted(group)
        if rates := _rates_hz([each for each in scalars if _parted(each[0])[0] == group]):
            return rates.pop() if len(rates) == 1 else None
    return None


def unused_periods(contents: Variables) -> dict[str, tuple[float, float]]:
    """By variable, a stated period such as `dt=2`, whose unit is open, and a rate that differs."""
    scalars, found = _scalars(contents), {}
    for name, variable in contents.variables.items():
        beside = [each for each in scalars if _parted(each[0])[0] == _parted(name)[0]]
        stated = [*beside, *_numeric_attributes(contents.attributes.get(name, {}))]
        periods = [value for key, value in stated if _key(key) in _PERIODS and value >= 1]
        if variable.size < 2 or not periods or not (rate_hz := _own_rate_hz(name, contents)):
            continue
        period = periods[-1]
        fits_in_ms = is_ecg_name(_parted(name)[1]) and np.isclose(period * rate_hz, 1000, rtol=0.01)
        if not (fits_in_ms or np.isclose(period * rate_hz, 1, rtol=0.01)):
            found[name] = period, rate_hz
    return found


def _texts(name: str, contents: Variables, keys: Sequence[str], count: int) -> list[str]:
    """The first attribute or variable with such a name that has a text for each of the columns."""
    for key, value in contents.attributes.get(name, {}).items():
        texts = [value] if isinstance(value, str) else value
        if _key(key) in keys and isinstance(texts, list) and len(texts) == count:
            return [text.strip() for text in texts]
    for key, variable in contents.variables.items():
        if _key(key) in keys and variable.dtype.kind in "SU" and variable.size == count:
            return [text.strip() for text in in_memory(variable).astype(str).ravel()]
    return []


def columns_of(variable: Variable) -> Sequence[Sliceable]:
    """A matrix's longer side is time."""
    sides = [side for side in variable.shape if side != 1]
    is_a_matrix = len(sides) <= 2 and variable.size >= 2 and variable.dtype.kind not in "cV"
    if not is_a_matrix or variable.size // max(sides) > MOST_COLUMNS:
        return []
    if isinstance(variable, StoredArray):
        return variable.columns()
    matrix = np.squeeze(variable)
    return list(np.atleast_2d(matrix.T if sides[0] > sides[-1] else matrix))


def _series_of(name: str, shown: str, variable: Variable, contents: Variables) -> list[Series]:
    """A matrix's columns take their names from a list, if one fits."""
    if variable.dtype.names:
        fields = (
            Series(f, column) for f in variable.dtype.names for column in columns_of(variable[f])
        )
        return [each._replace(rate_hz=_own_rate_hz(name, contents)) for each in fields]
    is_text = variable.dtype.kind in "SU"
    if _key(name) in _NAME_LISTS or (is_text and _key(name) in _UNIT_LISTS):
        return []
    columns = columns_of(variable)
    if not columns:
        return []
    is_known = len(columns) == 1 and (role_of(shown) or is_ecg_name(shown))
    names = [] if is_known else _texts(name, contents, _NAME_LISTS, len(columns))
    own = contents if names else Variables({}, contents.attributes)
    units = _texts(name, own, _UNIT_LISTS, len(columns)) or [""] * len(columns)
    if len(set(zip(names, units, strict=False))) < len(columns):
        stem = shown if is_ecg_name(shown) else f"{shown} column".strip()
        names = [shown] if len(columns) == 1 else [f"{stem} {k + 1}" for k in range(len(columns))]
    rate_hz = _own_rate_hz(name, contents)
    return [Series(*each, rate_hz) for each in zip(names, columns, units, strict=True)]


def _without_struct_like_a_unit(name: str) -> str:
    """The field `h.time` of a struct that is called h is not in hours."""
    struct, _, field = name.partition(".")
    return field if field and struct.lower() in UNITS else name


def _shown_names(names: Sequence[str]) -> dict[str, str]:
    """A dataset goes by its own name, without its groups, unless another has that too."""
    parts = {name: _without_struct_like_a_unit(name).split("/") for name in names}
    for path in parts.values():
        if len(path) > 1 and path[-1].lower() in _CONTAINED:
            path.pop()
    counts = Counter(path[-1] for path in parts.values())
    return {
        name: path[-1] if counts[path[-1]] == 1 else "/".join(path) for name, path in parts.items()
    }


def all_series(contents: Variables) -> list[Series]:
    shown = _shown_names(list(contents.variables))
    return [
        series
        for name, variable in contents.variables.items()
        for series in _series_of(name, shown[name], variable, contents)
    ]


def refuse_several_recordings(path: Path, series: Sequence[Series], options: ReadOptions) -> None:
    """As in a file with the groups infant1 and infant2, each of which has a dataset `rr`."""
    if options.columns or options.lead or options.signals:
        return
    for role in ("rr", "hr", "peak"):
        names = [each.name for each in series if "/" in each.name and role_of(each.name) == role]
        own_names = [_parted(name)[1] for name in names]
        if len(set(own_names)) < len(own_names):
            raise InputError(
                f"{path} holds {role} in several groups; say which to read with "
                f"{naming_column(role)}: {listed_names(names)}"
            )


def _preference(names: list[str], options: ReadOptions) -> int:
    """What the user named comes first, then beats, then an ECG, then a heart rate."""
    asked = [*options.columns.values(), options.lead or "", *options.signals]
    roles = {"ecg" if is_ecg_name(name) else role_of(name) for name in names}
    is_asked_for = any(matching(names, each) for each in asked if each)
    if is_asked_for or (options.from_ecg and "ecg" in roles):
        return ASKED_FOR
    places = (place for place, role in enumerate(PREFERRED_ROLES) if role in roles)
    return next(places, len(PREFERRED_ROLES))


def _rate_titles(contents: Variables, series: Sequence[Series]) -> list[str]:
    """The rate that these series share or, failing that, the only one in the file."""
    rates = {each.rate_hz for each in series if each.rate_hz} or _rates_hz(_scalars(contents))
    return [f"Sampling rate: {rate!r} Hz" for rate in rates if len(rates) == 1]


def as_sheet(path: Path, contents: Variables, options: ReadOptions) -> ArraySheet:
    """The table of the vectors of one length. Of several lengths, their names choose."""
    every = all_series(contents)
    refuse_several_recordings(path, every, options)
    by_length: dict[int, dict[str, Series]] = defaultdict(dict)
    for each in every:
        by_length[len(each.values)][f"{each.name} ({each.unit})" if each.unit else each.name] = each
    groups = sorted(by_length.values(), key=lambda group: _preference(list(group), options))
    if not groups:
        raise UnknownTableError(f"{path} holds no vector or matrix of numbers")
    best, *others = (_preference(list(group), options) for group in groups)
    if best in others:
        names = listed_names([name for group in groups for name in group])
        raise InputError(
            f"{path} holds arrays of several lengths; say which to read with "
            f"{naming_column('ROLE')}, for the roles rr, time, sample, hr or ecg: {names}"
        )
    columns = {name: each.values for name, each in groups[0].items()}
    titles = _rate_titles(contents, list(groups[0].values()))
    are_unnamed = all(_UNNAMED.fullmatch(n) or re.search(r"column \d+$", n) for n in columns)
    if are_unnamed and best != ASKED_FOR:
        return ArraySheet(path, list(columns.values()), titles)
    return ArraySheet(path, columns, titles)
