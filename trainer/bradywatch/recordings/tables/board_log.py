"""The table that `bradywatch log` writes, as a recording with the alarms that the board sounded."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from bradywatch.recordings.account import Account, ColumnUse
from bradywatch.recordings.episode import Sounded
from bradywatch.recordings.recording import Recording
from bradywatch.recordings.series import BEATS, NOTICES, EventSeries, gap_notices
from bradywatch.recordings.tables.cells import CellError, number
from bradywatch.recordings.tables.sheet import Sheet
from bradywatch.recordings.tables.table import Table
from bradywatch_codegen.errors import InputError

_COLUMNS = ("beat_time_s", "event", "event_time_s", "reason", "lowest_bpm", "run", "date_utc")
_ALARMS = ("bradycardia", "asystole", "signal_loss", "apnea", "low_supply")
_ENDING = "_end"
_VOID_AFTER_S = 0.001

# Runs lie end to end in the table, so one clock fits them all only if their dates say so.
_DATE_SLACK_S, _CLOCK_TOLERANCE = 30, 0.005


class _Row(NamedTuple):
    time_s: float
    event: str  # empty for a beat
    reason: str
    lowest_bpm: int | None
    run: str
    date: datetime | None


def is_board_log(table: Table) -> bool:
    return set(_COLUMNS) <= set(table.layout.names)


def read_board_log(sheet: Sheet, table: Table, account: Account) -> Recording:
    account.instrument = "bradywatch board"
    account.columns = [
        ColumnUse(name, "log" if name in _COLUMNS else None) for name in table.layout.names
    ]
    if not (rows := list(_rows(sheet, table, account))):
        raise InputError(f"{table.source} is a board's log without any entry")
    account.warn(
        f"{table.source} is a board's log, with beats only around its alarms: review and "
        "summarize give the board's own alarms, and other commands see the rest as a signal loss"
    )
    beats = [row for row in rows if not row.event]
    unsure = (last for last, beat in pairwise(beats) if beat.reason == "after_gap")
    runs = [list(run) for _, run in groupby(rows, key=lambda row: row.run)]
    pauses = (
        Sounded(run[-1].time_s, following[0].time_s, "signal_loss", "not_monitoring", None)
        for run, following in pairwise(runs)
    )
    return Recording(
        sheet.path.stem,
        rows[-1].time_s,
        events={
            BEATS: EventSeries(np.array([beat.time_s for beat in beats])),
            NOTICES: gap_notices(np.array([beat.time_s + _VOID_AFTER_S for beat in unsure])),
        },
        start=_start(rows),
        sounded=(*(alarm for run in runs for alarm in _alarms(run)), *pauses),
    )


def _rows(sheet: Sheet, table: Table, account: Account) -> Iterator[_Row]:
    sheet.refuse_large()
    places, last_s = [table.layout.names.index(name) for name in _COLUMNS], 0.0
    for line, cells in table.rows(sheet.lines(), account):
        beat_s, event, event_s, reason, lowest, run, date = (cells[place] for place in places)
        try:
            time_s = number(event_s if event else beat_s)
            lowest_bpm = round(number(lowest)) if lowest else None
            moment = datetime.fromisoformat(date) if date else None
        except (CellError, ValueError) as error:
            raise table.error(line, error) from None
        if time_s < last_s:
            raise table.error(line, "the time runs backwards, as it never does in one log")
        last_s = time_s
        yield _Row(time_s, event, reason, lowest_bpm, run, moment)


def _alarms(run: Sequence[_Row]) -> Iterator[Sounded]:
    """One whose start a full log has dropped begins with the run, and one without an end ends with
    it. Each has the lowest rate of its latest row."""
    for kind in _ALARMS:
        onset = None
        for row in run:
            if row.event == kind:
                onset = row
            elif row.event == kind + _ENDING:
                yield Sounded((onset or run[0]).time_s, row.time_s, kind, *_details(row))
                onset = None
        if onset is not None:
            yield Sounded(onset.time_s, run[-1].time_s, kind, *_details(onset))


def _details(row: _Row) -> tuple[str, int | None]:
    return row.reason, row.lowest_bpm


def _start(rows: Sequence[_Row]) -> datetime | None:
    starts = [row.date - timedelta(seconds=row.time_s) for row in rows if row.date]
    if len(starts) < len(rows):
        return None
    spread_s = np.ptp([start.timestamp() for start in starts])
    return starts[0] if spread_s <= _DATE_SLACK_S + _CLOCK_TOLERANCE * rows[-1].time_s else None
