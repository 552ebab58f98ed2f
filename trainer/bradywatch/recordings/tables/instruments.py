"""Layouts that no header describes, and that only knowledge of the instrument can read.

Each looks past the first row only once the lines so far are its own, so a live stream never waits.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from bradywatch.recordings.clock import UNIX_S, as_datetime, stated_time
from bradywatch.recordings.limits import MAX_TITLE_ROWS
from bradywatch.recordings.tables.cells import is_number, is_value, number
from bradywatch.recordings.tables.layout import (
    ROWS_TO_JUDGE,
    Layout,
    Lookahead,
    Opening,
    Preamble,
    padded_rows,
    unnamed,
)
from bradywatch.recordings.tables.preamble import read_preamble
from bradywatch.recordings.tables.rules import Verdict
from bradywatch.recordings.tables.sheet import SPACES, Line

EMPATICA_SIGNALS = {1: "HR", 4: "EDA or temperature", 32: "acceleration", 64: "PPG"}  # by rate
POLAR_BEAT_BY_BEAT, POLAR_LAPS_ONLY = "238", "204"  # codes in place of a period
MOST_POLAR_TITLES, MOST_BIOPAC_TITLES = 5000, 8
RDANN = "rdann"
_RDANN_CODES = r" +\S{1,4} +-?\d+ +\d+ +-?\d+(\s.*)?"
# The names and the pattern of its columns of times: as usual, and with -x.
_RDANN_TIMES = {
    ("Time", "Sample #"): r"\s*(\[[^\]]+\]|\d+:[\d:.]+) +\d+",
    ("Seconds", "Minutes", "Hours"): r"\s*\d+\.\d{3} +\d+\.\d{5} +\d+\.\d{7}",
}
_RDANN_HEADER = re.compile(r"(?i)[a-z ]+(sample ?#|hours) +type +sub +chan +num\b.*")
_STAMP = r"\d\d-\d\d-\d{4} [\d:.]+,"
_VSCAPTURE = re.compile(rf"{_STAMP}\d+,(?P<local>{_STAMP})?(?P<code>NOM_\w+,)?[-\d.,]*,")


def _layout(
    above: Line, lines: list[Line], separator: str, names: list[str], preamble: Preamble
) -> Layout:
    head = padded_rows(lines, separator, len(names))
    return Layout(above.number + 1, separator, names, head, preamble)


def _empatica_start(cell: str) -> datetime | None:
    if is_number(cell) and 10 * UNIX_S < number(cell) < 100 * UNIX_S:
        return as_datetime(number(cell))
    return stated_time(cell) if "-" in cell else None


def empatica_export(opening: Opening) -> Verdict[Layout] | None:
    """The start, then either `IBI` beside it or, below it, a rate that tells the signal."""
    ahead, line = opening.ahead, opening.first_line
    separator = line.separator().replace(SPACES, ",")
    first, *others = [cell for cell in line.cells(separator) if cell] or [""]
    start = _empatica_start(first)
    if start is None:
        return None
    preamble = Preamble("Empatica", start=start)
    if others == ["IBI"]:
        layout = _layout(line, ahead.first(2)[1:], separator, ["time_s", "ibi_s"], preamble)
        return Verdict(layout, "Empatica writes the start and IBI on the first line")
    if set(others) - {first}:
        return None
    below = ahead.first(2)[-1]
    rate = below.cells(separator)[0]
    if not is_number(rate) or number(rate) not in EMPATICA_SIGNALS:
        return None
    names = [EMPATICA_SIGNALS[int(number(rate))]] * (1 + len(others))
    preamble = replace(preamble, rate_hz=number(rate))
    layout = _layout(below, ahead.first(3)[2:], separator, names, preamble)
    return Verdict(layout, f"Empatica writes the start above the rate, and {rate} Hz is {names[0]}")


def polar_hrm_file(opening: Opening) -> Verdict[Layout] | None:
    """Sections in brackets. The last holds intervals, or a heart rate every `Interval` seconds."""
    if opening.first_line.text.strip() != "[Params]":
        return None
    lines = opening.ahead.first(MOST_POLAR_TITLES)
    texts = [line.text.strip() for line in lines]
    if "[HRData]" not in texts:
        return None
    data = texts.index("[HRData]")
    fields = dict(text.split("=", 1) for text in reversed(texts[:data]) if "=" in text)
    start = stated_time(f"{fields.get('Date', '')} {fields.get('StartTime', '')}")
    preamble, name = Preamble("Polar HRM", start=start), "unknown"
    period = fields.get("Interval", "")
    if period == POLAR_BEAT_BY_BEAT:
        name = "rr_ms"
    elif period != POLAR_LAPS_ONLY and is_number(period) and number(period) > 0:
        preamble, name = replace(preamble, rate_hz=1 / number(period)), "hr"
    layout = _layout(lines[data], lines[data + 1 :], "\t", [name], preamble)
    reason = f"Polar's [Params] say Interval={period}, so [HRData] holds {name}"
    return Verdict(replace(layout, has_free_text=True), reason)


def polar_flow_intervals(opening: Opening) -> Verdict[Layout] | None:
    """Intervals, and the lengths of the times for which the sensor was offline."""
    first = opening.first_line
    if first.cells(",") != ["duration", "offline"]:
        return None
    rows = opening.ahead.first(2)[1:]
    layout = _layout(first, rows, ",", ["rr_ms", "rejected"], Preamble("Polar Flow"))
    return Verdict(layout, "Polar Flow calls its intervals duration, beside offline")


def rdann_listing(opening: Opening) -> Verdict[Layout] | None:
    """WFDB annotations as text: columns set with spaces, and a note after a tab."""
    has_header = _RDANN_HEADER.fullmatch(opening.first_line.text)
    rows = opening.ahead.first(2)[1:] if has_header else [opening.first_line]
    if not rows:
        return None
    for times, pattern in _RDANN_TIMES.items():
        if re.fullmatch(pattern + _RDANN_CODES, rows[0].text):
            names = [*times, "Type", "Sub", "Chan", "Num"]
            preamble = Preamble(RDANN, is_elapsed="[" not in rows[0].text.split()[0])
            head = padded_rows(rows, SPACES, len(names))
            layout = Layout(rows[0].number, SPACES, names, head, preamble, has_free_text=True)
            return Verdict(layout, "the rows have rdann's time, type and three codes")
    return None


def _biopac_titles(ahead: Lookahead) -> tuple[list[Line], int] | None:
    """The lines up to and with `N channels`, and that number."""
    for count in range(1, MOST_BIOPAC_TITLES + 1):
        *above, line = lines = ahead.first(count)
        if channels := re.fullmatch(r"(\d{1,2}) channels?[\s,;]*", line.text):
            states_period = any("sec/sample" in each.text for each in above)
            return (lines, int(channels[1])) if states_period else None
        cells = line.cells(line.separator())
        is_row = any(map(is_value, cells)) if above else all(map(is_number, cells))
        if is_row and not re.search(r"sec/sample| on: ", line.text):
            break
    return None


def _biopac_channels(
    lines: Sequence[Line], first: int, n_channels: int
) -> tuple[list[str], list[str]]:
    """Their names and units. A channel with no unit has an empty line, so lines go by number."""
    texts = {line.number: line.text.strip(" \t,;") for line in lines}
    numbers = range(first, first + 2 * n_channels, 2)
    return [texts.get(n, "") for n in numbers], [texts.get(n + 1, "") for n in numbers]


def biopac_export(opening: Opening) -> Verdict[Layout] | None:
    """The period, `N channels`, two lines for each, then a row of codes and one of counts."""
    if (found := _biopac_titles(opening.ahead)) is None:
        return None
    titles, n_channels = found
    lines, first = opening.ahead.first(2 * MAX_TITLE_ROWS), titles[-1].number + 1
    names, units = _biopac_channels(lines, first, n_channels)
    rows = [line for line in lines if line.number >= first + 2 * n_channels][:ROWS_TO_JUDGE]
    if len(rows) < 3:
        return None
    separator = "\t" if "\t" in rows[0].text else rows[0].separator()
    codes = [cell for cell in rows[0].cells(separator) if cell]
    has_time = len(codes) > n_channels
    if not any(map(is_number, codes)):
        channel_codes = codes[1:] if has_time else codes
        names = [f"{code} {name}" for code, name in zip(channel_codes, names, strict=False)]
        sizes = [cell for cell in rows[1].cells(separator) if cell]
        has_sizes = all(re.fullmatch(r"[1-9]\d*( samples)?", cell) for cell in sizes)
        rows = rows[2:] if has_sizes else rows[1:]
    if has_time:
        names, units = ["time", *names], ["", *units]
    preamble = read_preamble(titles[:-1], opening.options.date_order)
    preamble = replace(preamble, instrument="BIOPAC", is_even=True)
    head = padded_rows(rows, separator, len(names))
    layout = Layout(rows[0].number, separator, names, head, preamble, units)
    return Verdict(layout, "BIOPAC states the period, and then the number of channels")


def vscapture_export(opening: Opening) -> Verdict[Layout] | None:
    """A Philips monitor's wave, or its numerics with a row for each: these have no header."""
    row = _VSCAPTURE.fullmatch(opening.first_line.text)
    if row is None:
        return None
    names = ["Time", "Ticks"]
    if row["local"]:
        names.append("Received")
    if row["code"]:
        names.append("parameter")
    names.append("value")
    head = padded_rows(opening.ahead.first(ROWS_TO_JUDGE), ",", len(names))
    layout = Layout(opening.first_line.number, ",", names, head, Preamble("VSCapture"))
    return Verdict(layout, "the rows have VSCapture's time, ticks and value")


def pandas_numbered_the_columns(opening: Opening) -> Verdict[Layout] | None:
    """Columns that have numbers for names, after an index that has none."""
    first = opening.first_line
    names = first.cells(",")
    if len(names) < 2 or names != ["", *map(str, range(len(names) - 1))]:
        return None
    rows = opening.ahead.first(ROWS_TO_JUDGE)[1:]
    if not rows:
        return None
    layout = _layout(first, rows, ",", unnamed(len(names)), Preamble())
    reason = "the first line only numbers the columns, as pandas does"
    return Verdict(replace(layout, has_header=False), reason)


RULES = (
    empatica_export,
    polar_hrm_file,
    polar_flow_intervals,
    rdann_listing,
    biopac_export,
    vscapture_export,
    pandas_numbered_the_columns,
)
