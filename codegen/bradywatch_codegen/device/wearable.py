"""What a host does with a board that monitors alone. None of it stops the monitoring."""

import logging
import struct
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from bradywatch_codegen.device import event_log, frames, transport
from bradywatch_codegen.device.event_log import LogRow
from bradywatch_codegen.device.frames import Type
from bradywatch_codegen.device.link import NOT_MONITORING, BoardFailure, Link, Status
from bradywatch_codegen.errors import InputError, ToolError
from bradywatch_codegen.methods.table import KERNELS_BY_NUMBER
from bradywatch_codegen.model import DEFAULT_ASYSTOLE_MS, AlarmSettings

LONGEST_SILENCE_S = 120

_LOG_HEADER = struct.Struct("<II")
_MODELS_OWN = (0, 0, 0)
_FIRST_VERSION_WITH_HIGH_FLOOR = 3
# A request that arrives during a step is damaged, and these are all quick to carry out.
_TIMEOUT_S = 0.25

_log = logging.getLogger("bradywatch")

Port = str | Link  # the name of a serial port, or a link that is open


class _BasicLimits(NamedTuple):
    limit_bpm: int
    floor_bpm: int
    loss_s: float


class Limits(_BasicLimits):
    """Unpacks as three values. `asystole_s` is None on a board whose image has no such alarm."""

    asystole_s: float | None = None


def read_log(port: Port) -> list[LogRow]:
    """The beats and events in the board's log, oldest first."""
    with _connected(port) as (link, _):
        position, newest, flash = 0, None, b""
        while True:
            reply = link.ask(Type.READ_LOG, struct.pack("<I", position), _LOG_HEADER.size)
            following, sequence = _LOG_HEADER.unpack_from(reply)
            newest = sequence if newest is None else newest
            if not (copies := reply[_LOG_HEADER.size :]):
                break
            if following <= position or len(copies) % event_log.ENTRY.size:
                raise ToolError("the board's reply is no part of a log")
            position, flash = following, flash + copies
        status = link.status()
    # Of the entries that were written meanwhile, only some were still ahead of the reading.
    entries = [entry for entry in event_log.whole_entries(flash) if entry.sequence <= newest]
    if status.log_failures:
        _log.warning("the board's flash has refused %d entries since reset", status.log_failures)
    elif status.monitoring:
        entries = event_log.ending_now(entries, status.run_time_ms, round(time.time()))
    return event_log.rows(entries)


def set_limits(
    port: Port,
    limit_bpm: int | None = None,
    floor_bpm: int | None = None,
    loss_s: float | None = None,
    asystole_s: float | None = None,
    *,
    reset: bool = False,
) -> Limits:
    """Change the limits that are given, or with `reset` go back to the model's. They last through
    resets and uploads. Returns those in force, so without arguments it only asks.

    A limit under the floor takes the floor down with it, until the limit is raised again."""
    changes_basic = any(value is not None for value in (limit_bpm, floor_bpm, loss_s))
    if reset and (changes_basic or asystole_s is not None):
        raise InputError("`reset` goes back to the model's limits: give no others with it")
    with _connected(port) as (link, status):
        new = _in_force(status).with_limits(limit_bpm, floor_bpm, loss_s, asystole_s)
        if asystole_s is not None and not status.asystole_ms:
            raise InputError(
                "the board's image has no asystole alarm; `bradywatch flash` gives it a new one"
            )
        if reset:
            _store(link, status, _MODELS_OWN)
        elif changes_basic:
            chosen_floor_bpm = floor_bpm or _chosen_floor(link, status, new.limit_bpm)
            _store(link, status, (new.limit_bpm, chosen_floor_bpm, new.loss_ms))
        if asystole_s is not None:
            request = struct.pack("<HH", frames.LIMIT_ASYSTOLE_MS, new.asystole_ms)
            _require_stored(link.ask(Type.SET_LIMIT, request, least_bytes=1))
        status = link.status()
    now = _in_force(status)
    limits = Limits(now.limit_bpm, now.floor_bpm, now.loss_ms / 1000)
    limits.asystole_s = status.asystole_ms / 1000 or None
    return limits


def silence(port: Port, seconds: int = LONGEST_SILENCE_S) -> bool:
    """Silence the alarms that sound now; 0 seconds ends a silence. Returns whether any does."""
    if not isinstance(seconds, int) or not 0 <= seconds <= LONGEST_SILENCE_S:
        raise InputError(f"`seconds` must be from 0 to {LONGEST_SILENCE_S}, not {seconds}")
    with _connected(port) as (link, _):
        return bool(link.ask(Type.SILENCE, struct.pack("<I", seconds), 1)[0])


@contextmanager
def _connected(port: Port) -> Iterator[tuple[Link, Status]]:
    """A board that is awake and has been told the date."""
    if not isinstance(port, Link):
        with transport.serial_port(port) as uart, _connected(Link(uart, _TIMEOUT_S)) as connection:
            yield connection
        return
    status = port.status()
    port.ask(Type.SET_DATE, struct.pack("<I", round(time.time()) % 2**32))
    yield port, status


def _chosen_floor(link: Link, status: Status, limit_bpm: int) -> int:
    """The floor to store with a new limit, when the caller gives none."""
    if status.protocol_version >= _FIRST_VERSION_WITH_HIGH_FLOOR:
        return status.chosen_floor_bpm
    # An older board keeps only the floor in force. One at the limit was taken down by that limit,
    # so it goes back up to the model's, which the board tells only while that is in force.
    floor_bpm = status.floor_bpm
    if floor_bpm == status.limit_bpm < limit_bpm:
        _store(link, status, _MODELS_OWN)
        floor_bpm = max(floor_bpm, link.status().floor_bpm)
    return min(floor_bpm, limit_bpm)


def _store(link: Link, status: Status, limits: tuple[int, int, int]) -> None:
    version, request = min(status.protocol_version, frames.VERSION), struct.pack("<3H", *limits)
    _require_stored(link.ask(Type.SET_LIMITS, request, least_bytes=1, version=version))


def _require_stored(reply: bytes) -> None:
    if reply[0]:
        raise BoardFailure(
            "the board uses the new limits, but its flash did not take them, "
            "so a reset will undo the change"
        )


def _in_force(status: Status) -> AlarmSettings:
    if (kernel := KERNELS_BY_NUMBER.get(status.method)) and not kernel.has_limits:
        raise InputError(f"the board runs a {kernel.name} model, which has no such limits")
    if not status.limit_bpm:
        raise ToolError(NOT_MONITORING)
    return AlarmSettings(
        status.floor_bpm,
        limit_bpm=status.limit_bpm,
        loss_ms=status.loss_ms,
        asystole_ms=status.asystole_ms or DEFAULT_ASYSTOLE_MS,
    )
