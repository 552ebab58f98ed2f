"""The unit of a column of times that names none.

Such times are seconds unless the table speaks against that. A wrong unit stretches or shrinks the
whole recording, so where another unit fits as well, the table is refused.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from bradywatch.recordings.account import Account
from bradywatch.recordings.limits import LONGEST_PERIOD_S
from bradywatch.recordings.roles import SECONDS_PER, seconds_per, words_of
from bradywatch.recordings.tables.cells import is_number, listed_numbers, number, split_unit
from bradywatch.recordings.tables.rows import Row
from bradywatch.recordings.tables.rules import Question, Verdict
from bradywatch.recordings.tables.table import Table
from bradywatch.recordings.tables.timeline import (
    DAY_NUMBER_HINT,
    is_clock_cell,
    may_be_day,
    unit_by_size,
)
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError

ROWS_TO_TIME = 2000
LIVE_ROWS_TO_TIME = (30, 300)  # a live stream is judged when it has so many rows
FEWEST_STEPS = 5
UNITS_OPTION = (
    "give the unit with `units` (s, ms, us, ns, min or h), or in the header, as in time_ms"
)
RECENT_UNIX_S = (946_684_800, 2_208_988_800)  # the years 2000 to 2039
HOUR_S = 3600
FASTEST_MONITOR_S = 0.2
SHORTEST_PERIOD_S = 0.02  # rows that repeat a monitor's numerics come at most so fast
# An ECG is sampled so fast only at these rates. Times in minutes give sixty times its true rate.
SUSPECT_ECG_RATE_HZ = 2900
FAST_ECG_RATES_HZ = (
    *(4000, 4096, 5000, 8000, 8192, 10_000, 11_025, 16_000, 16_384, 20_000, 22_050, 25_000),
    *(32_000, 40_000, 44_100, 48_000, 50_000),
)
SHORTEST_SUSPECT_STEP = 3  # a longer step between samples is more likely milliseconds than seconds
CLOCK_PERIOD_S = 15  # slow loggers keep to a multiple of it
SMALLEST_CHANGE_BPM = 0.5  # a rate that was interpolated changes by less from row to row
FEWEST_CHANGES, LONG_HOLD_ROWS = 10, 5
_IN_BRACKETS = re.compile(r"[(\[]([^)\]]+)")
_KINDS_OF_TIME = {"utc", "gmt", "local", "unix", "epoch", "elapsed", "relative", "absolute"}
_TIME_ZONE = re.compile(r"[-+]\d{4}|[-+]?\d\d:\d\d")
_NUMBER_IN_BRACKETS = re.compile(r"[(\[][^)\]]*?(?P<over>1/)?(?P<number>\d+(?:[.,]\d+)?)")


@dataclass(frozen=True)
class FirstTimes:
    """The first rows of a table, as far as they show how fast its time runs."""

    table: Table
    rows: Sequence[list[str]]
    is_sampled: bool  # the rows are a waveform's or other signals', and no beats or numerics

    @property
    def name(self) -> str:
        return repr(self.table.layout.headings[self.table.columns["time"].index])

    @cached_property
    def cells(self) -> list[str]:
        return [cells[self.table.columns["time"].index] for cells in self.rows]

    @cached_property
    def values(self) -> Floats:
        return np.array([number(cell) for cell in self.cells if is_number(cell)])

    @cached_property
    def step(self) -> float:
        """The mean step from row to row. Gaps are left out, but not the pauses between packets."""
        steps = np.diff(self.values)
        if len(steps) < FEWEST_STEPS:
            return 0.0
        usual = np.abs(steps) <= 3 * np.percentile(np.abs(steps), 99, method="lower")
        return max(0.0, float(steps[usual].mean()))

    @property
    def likely_unit(self) -> str:
        return unit_by_size(self.values[0]) if len(self.values) else "s"

    @property
    def step_s(self) -> float:
        """If the likely unit is right. It is 0 if the rows are too few to tell."""
        return self.step * SECONDS_PER[self.likely_unit]

    @cached_property
    def heart_rates(self) -> Floats:
        if "hr" not in self.table.columns:
            return np.empty(0)
        cells = (cells[self.table.columns["hr"].index] for cells in self.rows)
        return np.array([number(cell) for cell in cells if is_number(cell) and number(cell) > 0])

    def described(self) -> str:
        return (
            f"{self.table.source}: {self.name} names no unit, "
            f"and in {self.likely_unit} its rows are {self.step_s:.4g} s apart"
        )

    def refusal(self, doubt: str) -> InputError:
        return InputError(f"{self.described()}, {doubt}; {UNITS_OPTION}")


def _is_near_multiple(value: float, of: float, within: float) -> bool:
    multiple = of * round(value / of)
    return multiple > 0 and abs(value / multiple - 1) < within


def header_has_a_number_in_its_unit(times: FirstTimes) -> Verdict[str | None] | None:
    """`Time (0.1 s)` may count tenths of a second, or only say how far apart its rows are."""
    unit, stated = times.table.columns["time"].unit, _NUMBER_IN_BRACKETS.search(times.name)
    if unit not in SECONDS_PER or not stated or not len(times.values):
        return None
    size = float(stated["number"].replace(",", "."))
    size = 1 / size if stated["over"] and size else size
    if size in (0, 1) or abs(times.step / size - 1) < 0.05:
        return None
    n_per_second = 1 / (size * seconds_per(unit, None))
    is_a_fraction = size < 1 and _is_near_multiple(n_per_second, of=1, within=1e-6)
    if is_a_fraction and np.all(times.values % 1 == 0):
        fraction = f"1/{round(n_per_second)} s"
        reason = f"{times.name} is taken to count in steps of {fraction}"
        return Verdict(fraction, reason, f"{times.table.source}: {reason}")
    reason = f"{times.name} is read in {unit}, without the number in its heading"
    return Verdict(None, reason, f"{times.table.source}: {reason}")


def header_names_the_unit(times: FirstTimes) -> Verdict[str | None] | None:
    if unit := times.table.columns["time"].unit:
        return Verdict(None, f"{times.name} is in {unit}")
    return None


def cells_show_the_unit(times: FirstTimes) -> Verdict[str | None] | None:
    has_parts = times.table.columns["time"].count > 1
    if has_parts or any(is_clock_cell(cell) or split_unit(cell)[1] for cell in times.cells[:3]):
        return Verdict(None, f"{times.name} holds clock times, or a unit in each cell")
    return None


def user_gave_the_unit(times: FirstTimes) -> Verdict[str | None] | None:
    if unit := times.table.options.units:
        return Verdict(None, f"`units` says {unit}")
    return None


def _usual_row_of_intervals_s(times: FirstTimes) -> float:
    """The mean sum of a row's intervals, which are milliseconds if they are large."""
    rr = times.table.columns["rr"]
    parts = (
        part
        for cells in times.rows
        for cell in cells[rr.index : rr.index + rr.count]
        for part in listed_numbers(cell)
    )
    intervals = np.array([number(part) for part in parts if is_number(part)])
    if not len(intervals):
        return 0.0
    total_s = intervals.sum() / 1000 if np.median(intervals) > 10 else intervals.sum()
    return float(total_s / len(times.rows))


def steps_match_the_intervals(times: FirstTimes) -> Verdict[str | None] | None:
    if times.is_sampled or "rr" not in times.table.columns or not times.step:
        return None
    row_s = _usual_row_of_intervals_s(times)
    for unit, unit_s in SECONDS_PER.items():
        if 0.9 * row_s < times.step * unit_s < 1.5 * row_s:
            answer = None if unit == times.likely_unit else unit
            return Verdict(answer, f"in {unit}, the steps of {times.name} match the intervals")
    return None


def steps_match_the_stated_rate(times: FirstTimes) -> Verdict[str | None] | None:
    """Steps of 1 show nothing, as they may be sample numbers, or the seconds of slower rows."""
    rate_hz = times.table.layout.preamble.rate_hz
    if not rate_hz or times.step in (0, 1):
        return None
    for unit, unit_s in SECONDS_PER.items():
        if abs(times.step * unit_s * rate_hz - 1) < 0.05:
            answer = None if unit == times.likely_unit else unit
            return Verdict(answer, f"in {unit}, the steps of {times.name} match {rate_hz:g} Hz")
    return None


def is_a_recent_unix_time(times: FirstTimes) -> Verdict[str | None] | None:
    """Nanoseconds since a phone was started can have the size of a Unix time in microseconds."""
    unit = times.likely_unit
    if not len(times.values) or unit == "us" or times.step_s > HOUR_S:
        return None
    if RECENT_UNIX_S[0] < times.values[0] * SECONDS_PER[unit] < RECENT_UNIX_S[1]:
        return Verdict(None, f"{times.name} has the size of a Unix time in {unit}")
    return None


def may_count_days(times: FirstTimes) -> None:
    if 0 < times.step < 0.002 and may_be_day(times.values[0]):
        raise InputError(f'{times.described()}{DAY_NUMBER_HINT}, or else give `units="s"`')


def rate_changes_faster_than_the_heart_beats(times: FirstTimes) -> None:
    """As it seems to where a monitor's times are minutes."""
    bpm = times.heart_rates
    if not (len(bpm) and 0 < times.step_s < FASTEST_MONITOR_S):
        return
    n_beats = len(bpm) * times.step_s * float(np.median(bpm)) / 60
    n_changes = np.count_nonzero(np.abs(np.diff(bpm)) >= SMALLEST_CHANGE_BPM)
    is_a_monitors_pace = _is_near_multiple(60 * times.step, of=1, within=0.03)
    if is_a_monitors_pace and n_changes > 1 + 1.2 * n_beats:
        raise times.refusal("so that the heart rate changes more often than the heart beats")


def rate_is_held_over_many_slow_rows(times: FirstTimes) -> None:
    """As it seems to be where a fast logger's times are milliseconds."""
    changes = np.flatnonzero(np.diff(times.heart_rates))
    is_held = len(changes) >= FEWEST_CHANGES and np.median(np.diff(changes)) >= LONG_HOLD_ROWS
    if is_held and times.step_s > SHORTEST_SUSPECT_STEP:
        raise times.refusal("although the heart rate stays the same over many rows")


def numerics_keep_no_monitors_pace(times: FirstTimes) -> None:
    table = times.table
    if times.is_sampled or "rr" in table.columns or not times.step_s:
        return
    usual_step_s = np.median(np.diff(times.values)) * SECONDS_PER[times.likely_unit]
    is_too_fast = times.step_s < SHORTEST_PERIOD_S and times.likely_unit == "s"
    if usual_step_s > LONGEST_PERIOD_S or (is_too_fast and not table.rate_hz):
        raise times.refusal(f"and a monitor's are 1 to {LONGEST_PERIOD_S} s apart")


def samples_come_too_slowly(times: FirstTimes) -> None:
    if not times.is_sampled or times.step_s <= SHORTEST_SUSPECT_STEP:
        return
    if {"hr", "spo2"} & set(times.table.columns) and times.step_s <= LONGEST_PERIOD_S:
        return  # a monitor's numerics do come so slowly
    # A logger's period is a round time, such as 30 s, and a sensor's rate is a round rate.
    is_a_clock_period = _is_near_multiple(times.step_s, CLOCK_PERIOD_S, within=0.005)
    is_a_round_rate = _is_near_multiple(1000 / times.step_s, of=1, within=0.005)
    if times.step_s > HOUR_S or is_a_round_rate or not is_a_clock_period:
        raise times.refusal("which suggests a smaller unit")


def samples_come_too_fast(times: FirstTimes) -> None:
    if not times.is_sampled or not times.step_s:
        return
    rate_hz = 1 / times.step_s
    is_usual = any(abs(rate_hz / each - 1) < 0.005 for each in FAST_ECG_RATES_HZ)
    if rate_hz > SUSPECT_ECG_RATE_HZ and not is_usual:
        raise times.refusal("which suggests minutes or hours")


def header_names_an_unknown_unit(times: FirstTimes) -> Verdict[str | None] | None:
    stated = _IN_BRACKETS.search(times.name)
    if not stated or _TIME_ZONE.fullmatch(stated[1]) or set(words_of(stated[1])) <= _KINDS_OF_TIME:
        return None
    reason = f"{times.name} is read in {times.likely_unit}, as {stated[1]!r} is no known unit"
    return Verdict(
        None, reason, f"{times.table.source}: {reason}; if that is wrong, {UNITS_OPTION}"
    )


def another_unit_fits_too(times: FirstTimes) -> Verdict[str | None] | None:
    step_s = times.step_s
    if times.is_sampled:
        may_be_minutes = 0 < step_s < 0.002 and _is_near_multiple(1 / step_s, 60, within=0.002)
        is_doubtful = may_be_minutes or step_s > 0.9
    else:
        is_doubtful = len(times.heart_rates) > 0 and 0 < step_s < 0.9
    if not is_doubtful or times.likely_unit != "s":
        return None
    warning = f"{times.described()}; if that is wrong, {UNITS_OPTION}"
    return Verdict(None, f"{times.name} is taken to be in s, but another unit fits too", warning)


def nothing_speaks_against_it(times: FirstTimes) -> Verdict[str | None]:
    return Verdict(None, f"{times.name} names no unit, and {times.likely_unit} fits")


# The answer is a unit that the times do not show themselves, or None.
TIME_UNIT: Question[FirstTimes, str | None] = Question(
    "time unit",
    (
        header_has_a_number_in_its_unit,
        header_names_the_unit,
        cells_show_the_unit,
        user_gave_the_unit,
        steps_match_the_intervals,
        steps_match_the_stated_rate,
        is_a_recent_unix_time,
        may_count_days,
        rate_changes_faster_than_the_heart_beats,
        rate_is_held_over_many_slow_rows,
        numerics_keep_no_monitors_pace,
        samples_come_too_slowly,
        samples_come_too_fast,
        header_names_an_unknown_unit,
        another_unit_fits_too,
        nothing_speaks_against_it,
    ),
)


def with_time_unit(table: Table, rows: Iterable[Row], account: Account, is_sampled: bool) -> Table:
    """The table with the unit of its times. Only the first rows are taken, and only if need be."""
    time = table.columns.get("time")
    if time is None:
        return table
    is_clock = any(map(is_clock_cell, table.layout.first_cells(time.index)[:1]))
    is_open = not (time.unit or table.options.units or is_clock)
    first = [cells for _, cells in islice(rows, ROWS_TO_TIME)] if is_open else table.layout.head
    verdict = TIME_UNIT.try_to_answer(FirstTimes(table, first, is_sampled), account)
    assert verdict is not None
    account.has_doubtful_time_unit = verdict.warning is not None
    if verdict.answer is None:
        return table
    return replace(table, columns={**table.columns, "time": replace(time, unit=verdict.answer)})


def checked_live_rows(table: Table, rows: Iterable[Row], account: Account) -> Iterator[Row]:
    """A live stream is read in the likely unit from its first row, and stopped if that is wrong."""
    seen: list[Row] = []
    for row in rows:
        if len(seen) < max(LIVE_ROWS_TO_TIME):
            seen.append(row)
            if len(seen) in LIVE_ROWS_TO_TIME:
                judged = with_time_unit(table, seen, account, is_sampled=False)
                if judged.time != table.time:
                    raise InputError(
                        f"{table.source} has times that are no seconds; {UNITS_OPTION}"
                    )
        yield row
