"""A board's event log: its entries, and the table made of them. docs/spec/protocol.md has the
format of the one, and docs/wearable.md of the other."""

import csv
import io
import struct
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass, fields, replace
from datetime import UTC, datetime
from enum import IntEnum
from itertools import groupby

from bradywatch_codegen.device.frames import LIMIT_ASYSTOLE_MS
from bradywatch_codegen.device.link import Reset, SelfTest
from bradywatch_codegen.stream import REASONS

ENTRY = struct.Struct("<IIIHBB3HH36sI")
# Since version 2, the numbered limits take the place of the last three ages of beats.
_FIRST_VERSION_WITH_NUMBERED_LIMITS = 2
_AGES_AND_LIMITS = struct.Struct("<30s3H")
RUN_GAP_MS = 60_000  # a board cannot tell how long it was off, so the table allows this much


class Logged(IntEnum):
    START = 1
    STOP = 2
    BEATS = 3
    BRADYCARDIA = 4
    BRADYCARDIA_END = 5
    SIGNAL_LOSS = 6
    SIGNAL_LOSS_END = 7
    APNEA = 8
    APNEA_END = 9
    LIMITS = 10
    SILENCE = 11
    LOST_SAMPLES = 12
    DATE = 13
    SELF_TEST_FAILED = 14
    STILL_MONITORING = 15
    ASYSTOLE = 16
    ASYSTOLE_END = 17
    LOW_SUPPLY = 20
    LOW_SUPPLY_END = 21


_NAMES = {kind.value: kind.name.lower() for kind in Logged}
_START_CAUSES = {cause.value: cause.name.lower() for cause in Reset} | {3: "host"}
_SELF_TESTS = {result.value: result.name.lower() for result in SelfTest}


@dataclass(frozen=True)
class Entry:
    sequence: int
    time_ms: int
    value: int
    run: int
    kind: int
    detail: int
    limit_bpm: int
    floor_bpm: int
    loss_ms: int
    beat_ages: bytes
    asystole_ms: int = 0


@dataclass(frozen=True, kw_only=True)
class LogRow:
    """A beat or an event. Its fields are the table's columns, and None is an empty cell."""

    beat: int | None = None
    beat_time_s: float | None = None
    event: str | None = None
    event_time_s: float | None = None
    reason: str | None = None
    lowest_bpm: int | None = None
    value: int | str | None = None
    limit_bpm: int | None = None
    floor_bpm: int | None = None
    loss_s: float | None = None
    run: int
    run_time_s: float
    date_utc: str | None = None


def whole_entries(flash: bytes) -> list[Entry]:
    """Those whose CRC is right, oldest first."""
    blocks = (flash[at : at + ENTRY.size] for at in range(0, len(flash), ENTRY.size))
    entries = {entry for block in blocks if (entry := _whole_entry(block))}
    return sorted(entries, key=lambda entry: entry.sequence)


def ending_now(entries: list[Entry], time_ms: int, unix_time_s: int) -> list[Entry]:
    """With the present moment of the newest entry's run, which is then known to last until it."""
    if not entries or (time_ms - entries[-1].time_ms) % 2**32 >= 2**31:  # it has just restarted
        return entries
    now = replace(entries[-1], time_ms=time_ms, detail=0)
    dated = replace(now, kind=Logged.DATE, value=unix_time_s)
    return [*entries, dated, replace(now, kind=Logged.STILL_MONITORING, value=0)]


def rows(entries: Iterable[Entry]) -> list[LogRow]:
    """Beats and events in order of time, with the runs laid end to end on one rising axis."""
    table, start_ms, n_beats = [], 0, 0
    for _, of_one_run in groupby(entries, key=lambda entry: entry.run):
        run = list(_unwrapped(of_one_run))
        dates = [entry for entry in run if entry.kind == Logged.DATE]
        timed = [pair for entry in run for pair in _timed_rows(entry)]
        # Beats come before an event of their time.
        timed.sort(key=lambda pair: (pair[0], pair[1].event is not None))
        start_ms -= timed[0][0] if timed else 0  # not 0 only if a full log has dropped the start
        for time_ms, row in timed:
            row = replace(row, date_utc=_date(time_ms, dates))
            if row.event is None:
                n_beats += 1
                table.append(replace(row, beat=n_beats, beat_time_s=(start_ms + time_ms) / 1000))
            else:
                table.append(replace(row, event_time_s=(start_ms + time_ms) / 1000))
        start_ms += run[-1].time_ms + RUN_GAP_MS
    return table


def as_csv(table: Iterable[LogRow]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(field.name for field in fields(LogRow))
    for row in table:
        writer.writerow(f"{cell:.3f}" if isinstance(cell, float) else cell for cell in astuple(row))
    return text.getvalue()


def _whole_entry(block: bytes) -> Entry | None:
    *numbers, version, beat_ages, crc = ENTRY.unpack(block)
    if crc != zlib.crc32(block[:-4]):
        return None
    in_order = [*numbers, beat_ages]
    entry = Entry(*in_order)
    if version < _FIRST_VERSION_WITH_NUMBERED_LIMITS:
        return entry
    beat_ages, *limits = _AGES_AND_LIMITS.unpack(beat_ages)
    return replace(entry, beat_ages=beat_ages, asystole_ms=limits[LIMIT_ASYSTOLE_MS])


def _unwrapped(run: Iterable[Entry]) -> Iterator[Entry]:
    """The board's clock wraps around after 49 days."""
    time_ms = 0
    for entry in run:
        time_ms += (entry.time_ms - time_ms) % 2**32
        yield replace(entry, time_ms=time_ms)


def _timed_rows(entry: Entry) -> Iterator[tuple[int, LogRow]]:
    if entry.kind == Logged.BEATS:
        ages = struct.iter_unpack("<H", entry.beat_ages[: 2 * entry.detail])
        for index, (age_ms,) in enumerate(ages):
            time_ms = entry.time_ms - age_ms
            reason = "after_gap" if entry.value >> index & 1 else None
            yield time_ms, LogRow(reason=reason, run=entry.run, run_time_s=time_ms / 1000)
    elif entry.kind != Logged.DATE:
        yield entry.time_ms, _event(entry)


def _event(entry: Entry) -> LogRow:
    row = LogRow(
        event=_NAMES.get(entry.kind, f"kind_{entry.kind}"),
        limit_bpm=entry.limit_bpm or None,
        floor_bpm=min(entry.floor_bpm, entry.limit_bpm) or None,
        loss_s=entry.loss_ms / 1000 or None,
        run=entry.run,
        run_time_s=entry.time_ms / 1000,
    )
    match entry.kind:
        case Logged.START:
            return replace(
                row, reason=_START_CAUSES.get(entry.detail), value=f"{entry.value:#010x}"
            )
        case Logged.SELF_TEST_FAILED:
            return replace(row, reason=_SELF_TESTS.get(entry.value))
        case Logged.LIMITS:
            return replace(row, value=entry.asystole_ms or None)
        case Logged.SILENCE | Logged.LOST_SAMPLES:
            return replace(row, value=entry.value)
        case _:
            reason = dict(enumerate(REASONS)).get(entry.detail, f"reason_{entry.detail}")
            return replace(row, reason=reason or None, lowest_bpm=entry.value or None)


def _date(time_ms: int, dates: list[Entry]) -> str | None:
    """Reckoned from the nearest moment of the run at which a host gave the board the date."""
    if not dates:
        return None
    known = min(dates, key=lambda entry: abs(entry.time_ms - time_ms))
    moment = datetime.fromtimestamp(known.value + round((time_ms - known.time_ms) / 1000), UTC)
    return moment.strftime("%Y-%m-%dT%H:%M:%SZ")
