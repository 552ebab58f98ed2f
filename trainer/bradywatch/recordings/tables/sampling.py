"""When a table's samples were taken: at a known rate, at their times, or evenly within packets."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bradywatch.recordings.account import Account
from bradywatch.recordings.ecg.recognition import is_waveform
from bradywatch.recordings.limits import LOWEST_ECG_RATE_HZ
from bradywatch.recordings.options import naming_column
from bradywatch.recordings.tables.columns import rising_steps
from bradywatch.recordings.tables.packets import (
    Bursts,
    SensorClock,
    find_bursts,
    sensor_clock,
    share_in_short_pauses,
)
from bradywatch.recordings.tables.rules import Question, Verdict
from bradywatch.recordings.tables.sampled import RATE_HINT, SampledColumns
from bradywatch.recordings.tables.table import Table
from bradywatch.recordings.tables.time_units import with_time_unit
from bradywatch.recordings.tables.timeline import Timeline
from bradywatch.recordings.tables.waveforms import may_be_intervals
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError

ROWS_FOR_BURSTS = 20_000
DOUBTFUL_PAUSES, MOST_PAUSES = 0.25, 0.5  # shares of the time


class SampleTiming(NamedTuple):
    """With neither a rate nor a sensor's clock, each row lies at its own time."""

    columns: SampledColumns  # their table has the unit of its times
    rate_hz: float | None = None
    clock: SensorClock | None = None


@dataclass(frozen=True)
class SampledTable:
    columns: SampledColumns
    account: Account
    is_ecg: bool

    @property
    def table(self) -> Table:
        return self.columns.table

    @cached_property
    def timed(self) -> SampledColumns:
        """The columns, once the unit of their times is settled."""
        rows = self.table.first_rows(self.columns.sheet)
        table = with_time_unit(self.table, rows, self.account, is_sampled=True)
        return replace(self.columns, table=table)

    @cached_property
    def first_times_s(self) -> Floats:
        times_s, timeline = np.empty(0), sample_timeline(self.table, self.is_ecg)
        for run in self.timed.rows(Account(is_quiet=True), timeline):
            times_s = np.r_[times_s, run.time_s]
            if len(times_s) >= ROWS_FOR_BURSTS:
                break
        return times_s


def sample_timeline(table: Table, is_ecg: bool) -> Timeline:
    timeline = table.timeline()
    timeline.may_start_early = is_ecg
    return timeline


def user_gave_the_rate(samples: SampledTable) -> Verdict[SampleTiming] | None:
    if rate_hz := samples.table.options.rate_hz:
        return Verdict(SampleTiming(samples.columns, rate_hz), f"`rate_hz` says {rate_hz:g} Hz")
    return None


def instrument_keeps_its_rate(samples: SampledTable) -> Verdict[SampleTiming] | None:
    preamble = samples.table.layout.preamble
    if preamble.is_even and preamble.rate_hz:
        reason = f"{preamble.instrument} keeps to the stated {preamble.rate_hz:g} Hz"
        return Verdict(SampleTiming(samples.columns, preamble.rate_hz), reason)
    return None


def stated_rate_says_more_than_the_times(samples: SampledTable) -> Verdict[SampleTiming] | None:
    """As where an ECG's times are sample numbers or milliseconds, and name no unit."""
    table, time = samples.table, samples.table.time
    rate_hz = table.layout.preamble.rate_hz or 0
    if not samples.is_ecg or time is None or time.unit or table.options.units:
        return None
    shortest_step = min(rising_steps(table.layout, time.index), default=0)
    if rate_hz >= LOWEST_ECG_RATE_HZ and shortest_step > 1 / LOWEST_ECG_RATE_HZ:
        reason = f"the times cannot be seconds, so the stated {rate_hz:g} Hz is taken"
        return Verdict(SampleTiming(samples.columns, rate_hz), reason)
    return None


def _may_be_the_rate_of_another_signal(samples: SampledTable) -> bool:
    """Above intervals, a preamble may state the rate of the ECG from which they came."""
    preamble = samples.table.layout.preamble
    if preamble.names or preamble.instrument or not may_be_intervals(samples.table):
        return False
    values = next(samples.columns.rows(Account(is_quiet=True))).values[0]
    return not is_waveform(values[~np.isnan(values)])


def has_no_times(samples: SampledTable) -> Verdict[SampleTiming] | None:
    table = samples.table
    if table.time:
        return None
    rate_hz = table.layout.preamble.rate_hz
    if samples.is_ecg and (not rate_hz or _may_be_the_rate_of_another_signal(samples)):
        raise InputError(
            f"{table.source} seems to be an ECG with no time column; give its rate with `rate_hz` "
            f"or, if these are intervals, {naming_column('rr', '1')}"
        )
    if not rate_hz:
        raise InputError(
            f"{table.source} has no time column; name it with {naming_column('time')}, "
            "or give the rows' rate with `rate_hz`"
        )
    reason = f"there are no times, and the stated rate is {rate_hz:g} Hz"
    return Verdict(SampleTiming(samples.columns, rate_hz), reason)


def clock_behind(
    columns: SampledColumns, bursts: Bursts | None, is_ecg: bool
) -> SensorClock | None:
    """This goes through the whole table."""
    runs = columns.rows(Account(is_quiet=True), sample_timeline(columns.table, is_ecg))
    return sensor_clock((run.time_s for run in runs), bursts, columns.table.rate_hz)


def _described(bursts: Bursts) -> str:
    return f"about {bursts.n_rows} rows come at once, every {bursts.packet_s:.3g} s"


def uneven_packets(source: str, bursts: Bursts) -> InputError:
    cause = f"{_described(bursts)}, but these packets keep to no one rate"
    return InputError(f"{source}: {cause}; {RATE_HINT}")


def packet_reason(bursts: Bursts) -> str:
    return f"{_described(bursts)}, so the times are arrivals, and the rows are spaced evenly"


def packet_warning(source: str, clock: SensorClock) -> str:
    warning = f"{source} has rows that come in packets, and is read at {clock.rate_hz:g} Hz"
    if not clock.losses:
        return warning
    lost_s = sum(loss.n_samples for loss in clock.losses) / clock.rate_hz
    return f"{warning}; lost packets leave gaps ({len(clock.losses)}, {lost_s:.1f} s in all)"


def rows_come_in_packets(samples: SampledTable) -> Verdict[SampleTiming] | None:
    columns, source, first_s = samples.timed, samples.table.source, samples.first_times_s
    if (bursts := find_bursts(first_s)) is None:
        return None
    if (clock := clock_behind(columns, bursts, samples.is_ecg)) is None:
        raise uneven_packets(source, bursts)
    sampling = SampleTiming(columns, clock=clock)
    return Verdict(sampling, packet_reason(bursts), packet_warning(source, clock))


def rows_pause_all_the_time(samples: SampledTable) -> Verdict[SampleTiming] | None:
    """Packets that are slow to come in look the same as rows that are lost."""
    share = share_in_short_pauses(samples.first_times_s)
    if share < DOUBTFUL_PAUSES:
        return None
    seen = f"the rows are uneven, with {share:.0%} of the time in short pauses"
    doubt = f"{samples.table.source}: {seen}, as if they came in packets; {RATE_HINT}"
    if share > MOST_PAUSES:
        raise InputError(doubt)
    return Verdict(SampleTiming(samples.timed), f"{seen}, which are taken for lost rows", doubt)


def rows_have_their_own_times(samples: SampledTable) -> Verdict[SampleTiming]:
    return Verdict(SampleTiming(samples.timed), "each row lies at its own time")


SAMPLING: Question[SampledTable, SampleTiming] = Question(
    "sampling",
    (
        user_gave_the_rate,
        instrument_keeps_its_rate,
        stated_rate_says_more_than_the_times,
        has_no_times,
        rows_come_in_packets,
        rows_pause_all_the_time,
        rows_have_their_own_times,
    ),
)
