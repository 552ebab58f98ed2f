"""What places a table's beats in time: its sample numbers, its times, or its summed intervals."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from bradywatch.recordings.clock import UNIX_S
from bradywatch.recordings.tables.cells import is_missing, listed_numbers
from bradywatch.recordings.tables.columns import Column, rising_steps
from bradywatch.recordings.tables.rules import Question, Verdict
from bradywatch.recordings.tables.table import Table
from bradywatch.recordings.tables.waveforms import first_times_s

FEWEST_SAMPLES_A_BEAT = 10
SHORTEST_BEAT_S = 0.1  # rows that are closer than this came in one packet
FEWEST_COMMA_PAIRS = 5


class Placing(NamedTuple):
    time: Column | None
    counts_samples: bool = False
    is_arrival: bool = False  # the times say when the rows came, and only show the gaps


def _has_comma_lists(cells: list[str]) -> bool:
    """Whether 400,399 is two intervals: what follows a decimal comma is seldom like what leads."""
    if any(cell.count(",") > 1 for cell in cells):
        return True
    pairs = [cell.split(",") for cell in cells if "," in cell]
    return len(pairs) >= FEWEST_COMMA_PAIRS and all(
        a.isdecimal() and b.isdecimal() and int(b) > 100 and 0.6 < int(a) / int(b) < 1.7
        for a, b in pairs
    )


@dataclass(frozen=True)
class BeatColumns:
    table: Table

    @property
    def time(self) -> Column | None:
        return self.table.time or self.table.columns.get("peak")

    @property
    def rr(self) -> Column | None:
        return self.table.columns.get("rr")

    @cached_property
    def commas_part_intervals(self) -> bool:
        return self.rr is not None and _has_comma_lists(
            self.table.layout.first_cells(self.rr.index)
        )

    def intervals(self, cells: list[str]) -> list[str]:
        """A row's intervals as text, without those that are missing or 0."""
        if self.rr is None:
            return []
        return [
            part
            for cell in cells[self.rr.index : self.rr.index + self.rr.count]
            for part in listed_numbers(cell, self.commas_part_intervals)
            if not is_missing(part) and part.strip("0.,")
        ]

    @property
    def has_lists(self) -> bool:
        return any(len(self.intervals(cells)) > 1 for cells in self.table.layout.head)


def has_sample_numbers(beats: BeatColumns) -> Verdict[Placing] | None:
    table = beats.table
    sample = table.columns.get("sample")
    if sample is None or (beats.time and "sample" not in table.options.columns):
        return None
    if beats.rr and not beats.time:  # then they may only number the rows
        smallest_step = min(rising_steps(table.layout, sample.index), default=0)
        if not table.rate_hz or smallest_step < FEWEST_SAMPLES_A_BEAT:
            return None
    return Verdict(Placing(sample, counts_samples=True), "they lie at their sample numbers")


def has_only_intervals(beats: BeatColumns) -> Verdict[Placing] | None:
    if beats.time is None:
        return Verdict(Placing(None), "the intervals are summed from a beat at 0 s")
    return None


def whole_times_come_with_a_rate(beats: BeatColumns) -> Verdict[Placing] | None:
    table, time = beats.table, beats.time
    if time is None or time.unit or table.options.units or beats.rr:
        return None
    values = table.layout.first_numbers(time.index)
    if not values or not all(value == int(value) < UNIX_S for value in values):
        return None
    if table.time:
        # A stated rate may be the ECG's, and a live stream may have shown only a time of 0.
        counts_samples = table.options.rate_hz is not None and any(values)
    else:
        counts_samples = table.rate_hz is not None
    if counts_samples:
        reason = "whole numbers with no unit, and a sampling rate, are sample numbers"
        return Verdict(Placing(time, counts_samples=True), reason)
    return None


def intervals_come_in_packets(beats: BeatColumns) -> Verdict[Placing] | None:
    if beats.time is None or beats.rr is None:
        return None
    steps_s = [b - a for a, b in pairwise(first_times_s(beats.table, beats.time))]
    close = [step_s for step_s in steps_s if 0 <= step_s < SHORTEST_BEAT_S]
    if beats.has_lists or max(2, len(steps_s) / 4) < len(close) < len(steps_s):
        reason = "several intervals come at a time, so they are summed, and the times show gaps"
        return Verdict(Placing(beats.time, is_arrival=not beats.has_lists), reason)
    return None


def has_times(beats: BeatColumns) -> Verdict[Placing]:
    reason = "they lie at their times"
    if beats.rr:
        reason += " or, if those are a clock's, at their summed intervals"
    return Verdict(Placing(beats.time), reason)


PLACING: Question[BeatColumns, Placing] = Question(
    "beats",
    (
        has_sample_numbers,
        has_only_intervals,
        whole_times_come_with_a_rate,
        intervals_come_in_packets,
        has_times,
    ),
)
