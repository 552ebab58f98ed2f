"""The rate, the start and the channels that the lines above a table's rows state."""

import ast
import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

from bradywatch.recordings.clock import stated_time
from bradywatch.recordings.ecg.leads import is_ecg_name, is_other_name
from bradywatch.recordings.roles import SECONDS_PER, UNITS, words_of
from bradywatch.recordings.tables.cells import CellError, number
from bradywatch.recordings.tables.layout import Preamble
from bradywatch.recordings.tables.sheet import SPACES, Line

LABCHART = "LabChart"
SPREADSHEET_DAY_0 = datetime(1899, 12, 30)
_NUMBER = r"(?P<number>\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)"
_PERIOD_UNIT = r"(?P<unit>ms|msec|us|\u03bcs|s|sec|seconds?)\b"
_RATES = [
    re.compile(each, re.IGNORECASE)
    for each in (
        rf"(?:sampl\w*[ _]?(?:rate|freq\w*)|\bfs|\bsrate|abtastrate|samples per second)"
        rf"[\W_]*(?:hz\W*)?{_NUMBER}\s*(k?)",
        rf"(?:^\W*(?:rate|frequency)\W+|(?:sampled|recorded|acquired) at ){_NUMBER}\s*(k?)hz",
        rf"{_NUMBER}\s*(k?)(?:sps|samples?(?:/| per )s(?:ec\w*)?)\b",
    )
]
_PERIODS = [
    re.compile(each, re.IGNORECASE)
    for each in (
        rf"(?:^\W*interval|sampl\w*[ _]?(?:interval|period)|\bdt)\W+{_NUMBER}\s*{_PERIOD_UNIT}",
        rf"^\s*['(]{_NUMBER} {_PERIOD_UNIT}[')]",  # rdsamp's unit for sample numbers
        rf"{_NUMBER}\s*{_PERIOD_UNIT}/sample",
    )
]
_WORDS_OF_ANY_RATE = {*UNITS, "hz", "rate", "interval", "sample", "samples", "time"}
OF_ANOTHER_SIGNAL, OF_ANYTHING, OF_A_COLUMN, OF_THE_ECG = range(4)
_KEYED = re.compile(r"[#%\s\"]*(?P<key>[^\W\d][^:=\t,;\"]*?)[\s\"]*[:=\t,;]+[ =]*(?P<rest>.*)")
_START_KEYS = re.compile(
    r"(record(ing|ed)?|session|start(ed)?)?(start(ed)?)?(date)?(and)?(time)?(on|at)?"
)
_NAME_KEYS = ("channeltitle", "labels", "columns", "channelnames", "channellabels")
_UNIT_KEYS = ("unitname", "units", "unit", "range")  # LabChart's UnitName is * where Range holds


def _rate_hz(text: str) -> float | None:
    with suppress(CellError, ZeroDivisionError):
        if stated := next(filter(None, (each.search(text) for each in _RATES)), None):
            is_in_khz = stated[2] or stated["number"].endswith(",000")  # 1,000 is read as 1.000
            return 1000 * number(stated["number"]) if is_in_khz else number(stated["number"])
        if stated := next(filter(None, (each.search(text) for each in _PERIODS)), None):
            period_s = number(stated["number"]) * SECONDS_PER[UNITS[stated["unit"].lower()]]
            rate_hz = 1 / period_s  # 2.77778 ms stands for 360 Hz
            return round(rate_hz) if abs(round(rate_hz) / rate_hz - 1) < 1e-4 else rate_hz
    return None


def _subject_of(text: str) -> str:
    """The words of a line that states a rate, without those that state it."""
    for pattern in (*_RATES, *_PERIODS):
        text = pattern.sub(" ", text)
    return " ".join(word for word in words_of(text) if word not in _WORDS_OF_ANY_RATE)


def _closeness(subject: str, names: Sequence[str]) -> int:
    """How surely a rate that is stated for this subject is that of the columns with these names."""
    if is_ecg_name(subject) and (not names or any(map(is_ecg_name, names))):
        return OF_THE_ECG
    own_words = (word for name in names for word in words_of(name))
    if set(subject.split()) & set(own_words):
        return OF_A_COLUMN
    return OF_ANOTHER_SIGNAL if is_ecg_name(subject) or is_other_name(subject) else OF_ANYTHING


def stated_rates_hz(titles: Sequence[Line], names: Sequence[str]) -> list[float]:
    """The different rates that fit these columns best. A device may state one for each sensor."""
    stated = [
        (_closeness(_subject_of(line.text), names), rate_hz)
        for line in titles
        if (rate_hz := _rate_hz(line.text))
    ]
    best = max((closeness for closeness, _ in stated), default=None)
    return list(dict.fromkeys(rate_hz for closeness, rate_hz in stated if closeness == best))


def _fields(titles: Sequence[Line]) -> dict[str, list[str]]:
    """The values of each `key: value` line, under the key's letters."""
    fields: dict[str, list[str]] = {}
    for line in titles:
        if keyed := _KEYED.fullmatch(line.text):
            has_stray_quote = keyed["rest"].count('"') % 2 == 1  # it closed the key
            rest = Line(
                line.number, keyed["rest"].lstrip('"') if has_stray_quote else keyed["rest"]
            )
            values = (
                [rest.text.strip()] if rest.separator() == SPACES else rest.cells(rest.separator())
            )
            key = re.sub(r"[\W_]", "", keyed["key"].lower())
            fields.setdefault(key, [value for value in values if value])
    return fields


def _start(fields: dict[str, list[str]], date_order: str | None) -> datetime | None:
    with suppress(CellError, LookupError, OverflowError):
        days = timedelta(number(fields["exceldatetime"][0]))
        return SPREADSHEET_DAY_0 + timedelta(seconds=round(days.total_seconds(), 3))
    stated = [" ".join(values) for key, values in fields.items() if _START_KEYS.fullmatch(key)]
    time = next((each for each in stated if ":" in each), None)
    if time is None:
        return None
    dated = (stated_time(f"{day} {time}", date_order) for day in stated if ":" not in day)
    return next(filter(None, dated), None) or stated_time(time, date_order)


def _opensignals(line: Line) -> Preamble | None:
    """A line of JSON describes each device. Its sensors belong to its last columns."""
    text = line.text.lstrip("# ")
    with suppress(ValueError, SyntaxError, LookupError, TypeError, AttributeError, RecursionError):
        header = ast.literal_eval(text) if text.startswith("{'") else json.loads(text)
        if "ColumnLabels" in header:  # the first versions described one device
            rate_hz, names = number(str(header["SamplingFrequency"])), header["ColumnLabels"]
            return Preamble("OpenSignals", rate_hz, None, [str(name) for name in names])
        devices = sorted(header.values(), key=lambda each: each.get("position", 0))
        names = []
        for device in devices:
            columns, sensors = device["column"], device.get("sensor", [])
            sensors = [""] * (len(columns) - len(sensors)) + sensors
            names += [f"{c} {s}".strip() for c, s in zip(columns, sensors, strict=True)]
        first = devices[0]
        time = re.sub(r":(\d)\b", r":0\1", first.get("time", ""))
        start = stated_time(f"{first.get('date', '')} {time}")
        return Preamble("OpenSignals", number(str(first["sampling rate"])), start, names)
    return None


def read_preamble(
    titles: Sequence[Line], date_order: str | None, header: Sequence[str] = ()
) -> Preamble:
    described = (_opensignals(line) for line in titles if "{" in line.text[:4])
    if preamble := next(filter(None, described), None):
        return preamble
    fields = _fields(titles)
    names = next((fields[key] for key in _NAME_KEYS if key in fields), [])
    rows_of_units = [
        [each.split()[-1] for each in fields[key]] for key in _UNIT_KEYS if key in fields
    ]
    units = [
        next((unit for unit in each if unit != "*"), "")
        for each in zip(*rows_of_units, strict=False)
    ]
    cells = (cell for line in titles for cell in line.cells(line.separator()))
    preamble = Preamble(
        rate_hz=next(iter(stated_rates_hz(titles, names or header)), None),
        start=_start(fields, date_order),
        names=names,
        units=units,
        mentions_ecg=any(map(is_ecg_name, cells)),
        starts_at_first_row=fields.get("timeformat") == ["TimeOfDay"],
    )
    return replace(preamble, instrument=LABCHART) if "channeltitle" in fields else preamble
