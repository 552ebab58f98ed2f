"""Putting an image on a board: through its USB drive, or through pyOCD."""

import logging
import os
import re
import string
import sys
import time
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from bradywatch_codegen.errors import InputError, ToolError

REMOUNT_S = 15.0

_INSTALL = "install pyOCD with: pip install 'bradywatch[flash]'"
_MOUNT_POINTS = ("media", "media/*", "run/media/*", "Volumes")
_ID_LENGTH = 4

_log = logging.getLogger("bradywatch")


@dataclass(frozen=True)
class Programmable:
    """How a kind of board shows itself to a computer."""

    title: str
    board_ids: tuple[str, ...]  # what the unique ID of one starts with
    drive_names: tuple[str, ...]
    pyocd_target: str
    pyocd_connect_mode: str


PROGRAMMABLE = {
    "microbit": Programmable(
        title="micro:bit v1",
        board_ids=("9900", "9901"),
        drive_names=("MICROBIT",),
        pyocd_target="nrf51",
        # The nRF51's reset pin is its debug port's data pin, so a probe cannot hold it low.
        pyocd_connect_mode="halt",
    ),
    "nucleo-f411re": Programmable(
        title="Nucleo-F411RE",
        board_ids=("0740",),
        drive_names=("NODE_F411RE", "NOD_F411RE", "NUCLEO"),
        # pyOCD has no F411 built in. The F412 has the same flash sectors and controller.
        pyocd_target="stm32f412xe",
        # A board that monitors is mostly in Stop mode, where its debug port has no clock.
        pyocd_connect_mode="under-reset",
    ),
}


def program(board: str, image: Path, drive: Path | None = None, probe: str | None = None) -> str:
    """Use `drive` or `probe`; with neither, a mounted drive or else pyOCD. Says what it did.

    `image` is a file of the kind that the board's drive takes."""
    kind = PROGRAMMABLE[board]
    if drive is not None and probe is not None:
        raise InputError("give `drive` or `probe`, not both")
    if drive is None and probe is None:
        drives = mounted_drives(kind)
        if len(drives) > 1:
            raise InputError(f"choose a {kind.title} with `drive`: {', '.join(map(str, drives))}")
        drive = drives[0] if drives else None
    return (
        _through_pyocd(kind, image, probe) if drive is None else _through_drive(kind, image, drive)
    )


def mounted_drives(kind: Programmable, root: Path = Path("/")) -> list[Path]:
    if sys.platform == "win32":
        drives = [Path(f"{letter}:/") for letter in string.ascii_uppercase[2:]]
        return [drive for drive in drives if _board_id(drive) in kind.board_ids]
    patterns = (f"{place}/{name}*" for place in _MOUNT_POINTS for name in kind.drive_names)
    found = (path for pattern in patterns for path in root.glob(pattern))
    return sorted(path for path in found if _board_id(path) is not None)


def _board_id(drive: Path) -> str | None:
    """None if this is not a board's drive, and empty if its firmware is too old to tell.

    DAPLink gives the unique ID in DETAILS.TXT, and an ST-Link only within a link in MBED.HTM."""
    texts = []
    for name in ("DETAILS.TXT", "MBED.HTM"):
        try:
            texts.append((drive / name).read_text("ascii", "replace"))
        except OSError:
            continue
    match = re.search(r"(?:^Unique ID: *|\?code=|\?auth=)(\w+)", "\n".join(texts), re.MULTILINE)
    return match[1][:_ID_LENGTH] if match else "" if texts else None


def _only_for(kind: Programmable) -> str:
    return f"the image is for a {kind.title}, whose ID starts with {' or '.join(kind.board_ids)}"


def _through_drive(kind: Programmable, image: Path, drive: Path) -> str:
    if not drive.is_dir():
        raise InputError(f"{drive} is not a folder: `drive` takes the board's USB drive")
    board_id = _board_id(drive)
    if board_id and board_id not in kind.board_ids:
        raise InputError(f"{drive} is board {board_id}: {_only_for(kind)}")
    copy = drive / f"bradywatch{image.suffix}"
    try:
        # In place: the drive programs what arrives under a name with that ending.
        with copy.open("wb") as file:
            file.write(image.read_bytes())
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise ToolError(f"cannot write {copy}: {error.strerror}") from error
    if board_id is None or not _remounts(copy):
        _log.warning("%s did not take the file as a %s would; is it one?", drive, kind.title)
        return f"copied the image to {copy}, with no sign that a board took it"
    if (failure := drive / "FAIL.TXT").exists():
        reason = " ".join(failure.read_text("ascii", "replace").split())
        raise ToolError(f"the {kind.title} could not program itself: {reason}")
    return f"programmed the {kind.title} at {drive}"


def _remounts(copy: Path) -> bool:
    """A board that has finished shows its drive afresh, without the file."""
    deadline = time.monotonic() + REMOUNT_S
    while time.monotonic() < deadline:
        if _board_id(copy.parent) is not None and not os.access(copy, os.F_OK):
            return True
        time.sleep(0.1)
    return False


def _through_pyocd(kind: Programmable, image: Path, wanted: str | None) -> str:
    if find_spec("pyocd") is None:
        no_drive = f"found no {kind.drive_names[0]} drive; name it with `drive`, or "
        raise ToolError((no_drive if wanted is None else "") + _INSTALL)
    from pyocd.core import exceptions, helpers, session
    from pyocd.flash import file_programmer

    try:
        probe = _choose(
            kind, helpers.ConnectHelper.get_all_connected_probes(blocking=False), wanted
        )
        options = {"target_override": kind.pyocd_target, "connect_mode": kind.pyocd_connect_mode}
        with session.Session(probe, options=options) as board:
            # All of the chip, so that no earlier upload outlives the image.
            programmer = file_programmer.FileProgrammer(
                board, progress=lambda _: None, chip_erase="chip"
            )
            programmer.program(str(image))
            board.target.reset()
    except (exceptions.Error, OSError) as error:
        raise ToolError(f"pyOCD could not program the board: {error}") from error
    return f"programmed {kind.title} {probe.unique_id} through pyOCD"


def _choose(kind: Programmable, probes: list[Any], wanted: str | None) -> Any:
    """Never another kind of board: it would be erased."""
    named = [probe for probe in probes if (wanted or "").lower() in probe.unique_id.lower()]
    # An ST-Link's unique ID is only a serial number, and it names its board apart from that.
    suitable = [
        probe
        for probe in named
        if (getattr(probe, "board_id", probe.unique_id) or "")[:_ID_LENGTH] in kind.board_ids
    ]
    if len(suitable) == 1:
        return suitable[0]
    unique_ids = ", ".join(probe.unique_id for probe in suitable or named)
    if suitable:
        raise InputError(f"choose a {kind.title} with `probe`: {unique_ids}")
    if named:
        raise InputError(f"pyOCD finds only {unique_ids}: {_only_for(kind)}")
    which = f" with the ID {wanted}" if wanted else ""
    raise ToolError(f"found no {kind.title}{which}; connect it, or name its USB drive with `drive`")
