"""Whether a table's rows are the samples of a waveform, or say when the heart beat."""

from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from itertools import pairwise
from statistics import fmean, median

import numpy as np

from bradywatch.recordings.account import Account
from bradywatch.recordings.ecg.leads import is_ecg_name, is_other_name
from bradywatch.recordings.ecg.recognition import ROWS_TO_JUDGE, has_heartbeats
from bradywatch.recordings.limits import LOWEST_ECG_RATE_HZ
from bradywatch.recordings.roles import role_of
from bradywatch.recordings.tables.columns import numeric_columns, rising_steps
from bradywatch.recordings.tables.instruments import RDANN
from bradywatch.recordings.tables.placing import FEWEST_SAMPLES_A_BEAT
from bradywatch.recordings.tables.rules import Question, Verdict
from bradywatch.recordings.tables.sampled import SampledColumns
from bradywatch.recordings.tables.sheet import Sheet
from bradywatch.recordings.tables.table import Table
from bradywatch.recordings.tables.waveforms import (
    first_times_s,
    lead_columns,
    may_be_intervals,
    with_bare_times,
)

LONGEST_ECG_STEP_S = 1.01 / LOWEST_ECG_RATE_HZ
FEWEST_BEAT_STEPS = 4
# The roles that only a table of beats, numerics or labels has.
HEART_AND_LABEL_ROLES = {"rr", "hr", "start", "mark", "beat_feature"}


class Content(Enum):
    WAVEFORM = "waveform"
    HEART = "beats or numerics"


WAVEFORM, HEART = Content.WAVEFORM, Content.HEART


def _is_ecg_rate(rate_hz: float | None) -> bool:
    return rate_hz is not None and rate_hz >= LOWEST_ECG_RATE_HZ


@dataclass(frozen=True)
class Clues:
    table: Table
    sheet: Sheet | None  # None for a live stream, which cannot be read ahead

    @cached_property
    def leads(self) -> list[str]:
        """The names of the columns that may be leads."""
        return [self.table.layout.headings[index] for index in lead_columns(self.table)]

    @property
    def ecg_name(self) -> str | None:
        return next(filter(is_ecg_name, self.leads), None)

    @cached_property
    def steps_s(self) -> list[float]:
        time = self.table.time
        return [b - a for a, b in pairwise(first_times_s(self.table, time))] if time else []

    @property
    def is_fast(self) -> bool:
        """Rows that share a packet's time have a median step of 0, so their mean is taken."""
        steps_s = self.steps_s
        return bool(steps_s) and (median(steps_s) or fmean(steps_s)) <= LONGEST_ECG_STEP_S

    @property
    def has_even_stated_rate(self) -> bool:
        preamble = self.table.layout.preamble
        return _is_ecg_rate(preamble.rate_hz) and (preamble.is_even or not self.table.time)

    @property
    def has_heart_columns(self) -> bool:
        return bool(HEART_AND_LABEL_ROLES & set(self.table.columns))


def has_no_column_for_a_lead(clues: Clues) -> Verdict[Content] | None:
    if not clues.leads:
        return Verdict(HEART, "no column could be an ECG")
    return None


def user_named_a_heart_column(clues: Clues) -> Verdict[Content] | None:
    asked = {role_of(role) for role, name in clues.table.options.columns.items() if name}
    if {"hr", "rr", "peak"} & asked:
        return Verdict(HEART, "`columns` names a heart rate, intervals or beats")
    return None


def lists_beats(clues: Clues) -> Verdict[Content] | None:
    layout, columns = clues.table.layout, clues.table.columns
    if clues.ecg_name:
        return None
    if layout.preamble.instrument == RDANN:
        return Verdict(HEART, "rdann lists beats")
    indices = [columns[role].index for role in ("sample", "peak") if role in columns]
    if not indices and len(numeric := numeric_columns(layout)) == 1:
        indices = numeric
    for index in indices:
        steps = rising_steps(layout, index)
        if len(steps) >= FEWEST_BEAT_STEPS and min(steps) >= FEWEST_SAMPLES_A_BEAT:
            return Verdict(HEART, f"{layout.names[index]!r} rises by a beat from row to row")
    return None


def samples_a_lead_beside_heart_columns(clues: Clues) -> Verdict[Content] | None:
    options, preamble = clues.table.options, clues.table.layout.preamble
    has_a_lead = clues.ecg_name or options.lead is not None
    has_ecg_rate = _is_ecg_rate(options.rate_hz) or _is_ecg_rate(preamble.rate_hz)
    is_sampled = clues.is_fast or preamble.is_even or (has_ecg_rate and not clues.steps_s)
    if clues.has_heart_columns and has_a_lead and is_sampled:
        return Verdict(WAVEFORM, "a lead that is sampled fast enough comes before a heart rate")
    return None


def has_heart_columns(clues: Clues) -> Verdict[Content] | None:
    if clues.has_heart_columns:
        return Verdict(HEART, "a column is named as a heart rate, as intervals or as labels")
    return None


def has_a_lead_name(clues: Clues) -> Verdict[Content] | None:
    if clues.ecg_name:
        return Verdict(WAVEFORM, f"{clues.ecg_name!r} is the name of an ECG")
    return None


def user_named_a_lead(clues: Clues) -> Verdict[Content] | None:
    table = clues.table
    # Beside a column of beat symbols, `lead` chooses among annotated channels.
    if (
        table.options.lead is not None
        and len(table.layout.names) > 1
        and "kind" not in table.columns
    ):
        return Verdict(WAVEFORM, "`lead` names the ECG")
    return None


def names_only_other_signals(clues: Clues) -> Verdict[Content] | None:
    table = clues.table
    has_only_others = table.layout.has_header and all(map(is_other_name, clues.leads))
    if has_only_others and not _is_ecg_rate(table.options.rate_hz):
        return Verdict(HEART, "every column that could be a lead is named as something else")
    return None


def user_gave_a_rate(clues: Clues) -> Verdict[Content] | None:
    if clues.table.options.rate_hz is not None:
        return Verdict(WAVEFORM, "`rate_hz` says that the rows are samples")
    return None


def rows_come_fast(clues: Clues) -> Verdict[Content] | None:
    if clues.is_fast:
        return Verdict(WAVEFORM, f"the rows come at {LOWEST_ECG_RATE_HZ} Hz or faster")
    return None


def preamble_says_ecg(clues: Clues) -> Verdict[Content] | None:
    if clues.has_even_stated_rate and clues.table.layout.preamble.mentions_ecg:
        return Verdict(WAVEFORM, "the preamble mentions an ECG and states its rate")
    return None


def has_a_rate_and_no_intervals(clues: Clues) -> Verdict[Content] | None:
    if clues.has_even_stated_rate and not may_be_intervals(clues.table):
        return Verdict(WAVEFORM, "a sampling rate is stated, and the values cannot be intervals")
    return None


def has_a_rate_and_an_ecgs_spikes(clues: Clues) -> Verdict[Content] | None:
    """Above intervals, a preamble may state the rate of the ECG from which they came."""
    table = clues.table
    is_one_bare_column = len(table.layout.names) == 1 and not table.columns
    if not (clues.sheet and clues.has_even_stated_rate and is_one_bare_column):
        return None
    values = next(SampledColumns(clues.sheet, table, [0]).rows(Account(is_quiet=True))).values[0]
    values = values[~np.isnan(values)][:ROWS_TO_JUDGE]
    if len(values) and has_heartbeats(values):
        return Verdict(WAVEFORM, "a sampling rate is stated, and the values have an ECG's spikes")
    return None


def nothing_suggests_a_waveform(_: Clues) -> Verdict[Content]:
    return Verdict(HEART, "no name, rate or pace suggests a waveform")


CONTENT: Question[Clues, Content] = Question(
    "content",
    (
        has_no_column_for_a_lead,
        user_named_a_heart_column,
        lists_beats,
        samples_a_lead_beside_heart_columns,
        has_heart_columns,
        has_a_lead_name,
        user_named_a_lead,
        names_only_other_signals,
        user_gave_a_rate,
        rows_come_fast,
        preamble_says_ecg,
        has_a_rate_and_no_intervals,
        has_a_rate_and_an_ecgs_spikes,
        nothing_suggests_a_waveform,
    ),
)


def holds_waveform(table: Table, account: Account, sheet: Sheet | None = None) -> bool:
    return CONTENT.answer(Clues(with_bare_times(table), sheet), account) is WAVEFORM
