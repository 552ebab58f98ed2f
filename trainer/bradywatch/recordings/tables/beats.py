"""A table's rows as beats: from times, sample numbers, intervals, or times and intervals."""

from collections import Counter

from bradywatch.recordings.account import Account, tally
from bradywatch.recordings.roles import SAMPLES, TICKS, seconds_per
from bradywatch.recordings.tables.cells import (
    CellError,
    is_missing,
    is_number,
    may_be_thousands,
    number,
    split_unit,
)
from bradywatch.recordings.tables.interval_units import (
    INTERVAL_UNIT,
    LONGEST_IN_SECONDS,
    UNIT_HINT,
    WAVEFORM_HINT,
    FirstInterval,
    stated_unit,
)
from bradywatch.recordings.tables.placing import PLACING, BeatColumns
from bradywatch.recordings.tables.qualifiers import Qualifiers
from bradywatch.recordings.tables.table import Table
from bradywatch.recordings.tables.timeline import time_cell
from bradywatch_codegen.errors import InputError

CLOCK_SLACK_S = 2.0  # how far a coarse clock may lead the summed intervals before it means a gap
SHORTEST_HOLE_S = 0.15  # less than this is rounding, and no beat left out
LONGEST_BRIDGE_S = 4.0  # a longer hole stays, and is a signal loss
LONG_STEP = 1.5  # intervals; after a rejected beat, a longer step is a hole
AGREEMENT_S = 0.005  # between an interval and the step in time that it explains
SAMPLE_HINT = "if they are sample numbers, give their sampling rate with `rate_hz`"


class NotBeatsError(InputError):
    """The rows have intervals, but come at a monitor's pace and not at the heart's."""


class BeatRows:
    """Times place the beats where they are exact, and otherwise the intervals do.

    Where times and intervals show that beats were left out, a short hole is bridged with evenly
    spaced beats, since as one long interval it would be a bradycardia that did not happen.
    """

    def __init__(self, table: Table, account: Account) -> None:
        self._table, self._account = table, account
        self.timeline = table.timeline()
        self.hint = WAVEFORM_HINT if table.has_bare_intervals else ""
        self._qualifiers = Qualifiers(table)
        self._columns = BeatColumns(table)
        self._time, self._counts_samples, self._is_arrival = PLACING.answer(self._columns, account)
        self._rate_hz = table.rate_hz
        if self._counts_samples and not self._rate_hz:
            raise InputError(f"{table.source} gives beats as whole numbers; {SAMPLE_HINT}")
        self._rr = self._columns.rr
        self.unit = stated_unit(table)
        self._has_settled_unit = False
        self._has_lists = self._columns.has_lists
        self._beat_s: float | None = None
        self._row_s: float | None = None
        self._interval_s = self._rejected_s = 0.0
        self._n_compared = self._n_astray = self._n_closing = self._n_opening = 0
        self._n_bridged = self._n_gaps = 0
        self._has_missing = self._follows_rejected = False
        self._left_out: Counter[str] = Counter()

    @property
    def sample_rate_hz(self) -> float | None:
        return self._rate_hz if self._counts_samples else None

    @property
    def _has_rough_times(self) -> bool:
        """Whether a row's time may lag behind its beat, as a clock's or a packet's does."""
        return self.timeline.is_clock or self._is_arrival

    def beats_s(self, line: int, cells: list[str]) -> list[float]:
        time_s = self._time_s(cells)
        parts = self._columns.intervals(cells)
        self._has_lists |= len(parts) > 1
        intervals_are_better = self._rr and (self._has_rough_times or self._has_lists)
        is_timed = self._time and not intervals_are_better
        if self._qualifiers.has_any and self._leaves_out(cells):
            if not is_timed:
                self._rejected_s += sum(map(self._seconds, parts))
            return []
        if is_timed:
            self._follows_rejected |= time_s is None  # a beat whose time was blanked out
            return [] if time_s is None else self._at_time(time_s, parts)
        if parts:
            return self._summed(time_s, list(map(self._seconds, parts)))
        if not self._time and not self._has_missing:
            self._has_missing = True
            cause = "an interval is missing, so later times are early by it (the first such row)"
            self._account.warn(self._table.error(line, cause))
        return []

    def finish(self) -> None:
        source = self._table.source
        if self._n_astray > max(5, 0.8 * self._n_compared) and not self._has_lists:
            raise NotBeatsError(
                f"{source} has times that do not follow its intervals, so its rows "
                f"are no beats; give a heart rate, or intervals alone, or {UNIT_HINT}"
            )
        if self._left_out:
            self._account.warn(f"{source}: these rows are left out: {tally(self._left_out)}")
        if self._n_bridged or self._n_gaps:
            self._account.warn(
                f"{source} leaves out beats: {self._n_bridged} holes of up to "
                f"{LONGEST_BRIDGE_S:g} s are bridged evenly, and {self._n_gaps} longer ones stay"
            )

    def _leaves_out(self, cells: list[str]) -> bool:
        is_rejected = self._qualifiers.rejects(cells)
        reason = self._qualifiers.other_event(cells) or ("rejected" if is_rejected else None)
        if reason:
            self._left_out[reason] += 1
        self._follows_rejected |= is_rejected
        return bool(reason)

    def _time_s(self, cells: list[str]) -> float | None:
        if not self._time or is_missing(cells[self._time.index]):
            return None
        if self._counts_samples and self._rate_hz:
            return number(cells[self._time.index]) / self._rate_hz
        cell = time_cell(cells, self._time, self._table.columns.get("date"))
        return self.timeline.seconds(cell, self._time)

    def _seconds(self, text: str) -> float:
        cell, own_unit = split_unit(text)
        value = number(cell)
        if value <= 0:
            raise CellError(f"the interval {cell} is not positive{self.hint}")
        if self.unit is None or not self._has_settled_unit:
            self.unit = INTERVAL_UNIT.answer(FirstInterval(self._table, text), self._account)
            self._has_settled_unit = True
        self.unit = own_unit or self.unit
        if self.unit == "ms" and value < LONGEST_IN_SECONDS:
            if not may_be_thousands(cell):
                raise CellError(
                    f"{cell} is too short for an interval in ms; {UNIT_HINT}{self.hint}"
                )
            value = round(value * 1000)
        return value * seconds_per(self.unit, self._rate_hz)

    def _compare(self, step_s: float, interval_s: float) -> None:
        """Count the rows that come one interval after the last: their own, or that row's."""
        self._n_compared += 1
        ratio = step_s / interval_s
        if ratio > 1.2 or (ratio < 0.8 and not self._has_rough_times):
            self._n_astray += 1
        if abs(step_s - interval_s) < AGREEMENT_S:
            self._n_closing += 1
        if abs(step_s - self._interval_s) < AGREEMENT_S:
            self._n_opening += 1

    def _hole_s(self, step_s: float, interval_s: float) -> float:
        """The part of a step in time that the intervals do not explain."""
        explained_s = self._interval_s if self._n_opening > self._n_closing else interval_s
        hole_s = step_s - explained_s
        return hole_s if explained_s and hole_s > max(SHORTEST_HOLE_S, 0.2 * explained_s) else 0.0

    def _bridge(self, from_s: float, hole_s: float, interval_s: float) -> list[float]:
        """The beats after the one at `from_s`, up to and with that at the hole's end."""
        if hole_s > LONGEST_BRIDGE_S:
            self._n_gaps += 1
            return [from_s + hole_s]
        self._n_bridged += 1
        usual_s = max(SHORTEST_HOLE_S, (interval_s + (self._interval_s or interval_s)) / 2)
        count = max(1, round(hole_s / usual_s))
        return [from_s + hole_s * (k + 1) / count for k in range(count)]

    def _interval_beside_a_time_s(self, parts: list[str]) -> float:
        """It only shows where beats were left out, so one that cannot be read is just 0."""
        cell = split_unit(parts[0])[0] if parts else ""
        value = max(0, number(cell)) if is_number(cell) else 0
        if self.unit in (SAMPLES, TICKS, "us", "ns"):
            return value * seconds_per(self.unit, self._rate_hz)
        return value if value < LONGEST_IN_SECONDS else value / 1000

    def _since_the_last_row(self, last_s: float, time_s: float, interval_s: float) -> list[float]:
        """The row's beat, after any that bridge a hole before it."""
        step_s = time_s - last_s
        if not self._rr:
            is_a_hole = self._follows_rejected and step_s > LONG_STEP * self._interval_s > 0
            return self._bridge(last_s, step_s, self._interval_s) if is_a_hole else [time_s]
        if interval_s:
            self._compare(step_s, interval_s)
        hole_s = self._hole_s(step_s, interval_s)
        if not hole_s:
            return [time_s]
        if self._n_opening > self._n_closing:  # each row's interval follows its beat
            closed_s = time_s - hole_s
            return [closed_s, *self._bridge(closed_s, hole_s, self._interval_s)]
        return [*self._bridge(last_s, hole_s, interval_s), time_s]

    def _at_time(self, time_s: float, parts: list[str]) -> list[float]:
        interval_s, beats_s = self._interval_beside_a_time_s(parts), [time_s]
        if (last_s := self._row_s) is not None:
            beats_s = self._since_the_last_row(last_s, time_s, interval_s)
            if not self._rr:
                interval_s = min((time_s - last_s) / len(beats_s), LONGEST_BRIDGE_S)
        self._row_s = self._beat_s = time_s
        self._interval_s, self._follows_rejected = interval_s, False
        return beats_s

    def _hole_before_s(self, beat_s: float, time_s: float | None, total_s: float) -> float:
        """The time after the beat at `beat_s` that the intervals, which sum to `total_s`, lack."""
        hole_s = self._rejected_s
        if time_s is not None and self._row_s is not None:
            self._compare(time_s - self._row_s, total_s)
            times_are_exact = max(self._n_closing, self._n_opening) > max(2, self._n_compared / 2)
            if times_are_exact and not self._has_lists:
                hole_s = self._hole_s(time_s - self._row_s, total_s)
        opening_s = self._opening_s(time_s, total_s)
        if opening_s > beat_s + hole_s + total_s + CLOCK_SLACK_S:
            return opening_s - beat_s
        return hole_s

    def _opening_s(self, time_s: float | None, total_s: float) -> float:
        """When the row's first interval began, as far as the row's time shows."""
        if time_s is None:
            return 0.0
        return max(0.0, time_s if self._has_rough_times else time_s - total_s)

    def _summed(self, time_s: float | None, intervals_s: list[float]) -> list[float]:
        """The beats that close these intervals and, at the start or after a hole, those before."""
        total_s = sum(intervals_s)
        if self._beat_s is None:
            beats_s = [self._opening_s(time_s, total_s) or self._rejected_s]
        elif hole_s := self._hole_before_s(self._beat_s, time_s, total_s):
            beats_s = self._bridge(self._beat_s, hole_s, intervals_s[0])
        else:
            beats_s = []
        self._beat_s = beats_s[-1] if beats_s else self._beat_s or 0.0
        for interval_s in intervals_s:
            self._beat_s += interval_s
            beats_s.append(self._beat_s)
        self._row_s, self._interval_s, self._rejected_s = time_s, intervals_s[-1], 0.0
        return beats_s
