"""Sending a new model to a board that already runs an image."""

import struct

from bradywatch_codegen import native, packing
from bradywatch_codegen.device import releases, self_test
from bradywatch_codegen.device.frames import MAX_PAYLOAD, Type
from bradywatch_codegen.device.link import BoardFailure, Link, SelfTest, Status, explain_self_test
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.table import KERNELS, KERNELS_BY_NUMBER
from bradywatch_codegen.model import Model

_ADVICE = "`bradywatch flash` builds an image for it"


def upload(link: Link, model: Model) -> Status:
    """Store `model` in the board's free slot, to run from now on and after every reset.

    Raises InputError if the board cannot take it, and BoardFailure if it fails on the way.
    """
    before = link.status()
    release = releases.on_board(before)
    _check_method(model.method, before)
    packed = release.pack(model) if release else packing.pack(model)
    _check_room("flash slot", len(packed), before.slot_words)
    if release is None:  # what an earlier release's detector needs, only that can tell
        _check_room("work area", native.work_words(packed), before.work_words)
    vector_crc = self_test.expected_crc(packed)
    try:
        replies = [link.ask(*each) for each in requests(packed, vector_crc)]
    except BoardFailure as failure:
        running = link.status().model_crc
        age = "new" if running == crc(packed) else "old"
        raise BoardFailure(f"{failure}; it runs the {age} model {running:08x}") from None
    verdict = int.from_bytes(replies[-1][:1])
    status = link.status()
    if verdict != SelfTest.PASSED or status.model_crc != crc(packed):
        cause = _why_not_taken(verdict, status, release)
        raise BoardFailure(f"the board keeps model {status.model_crc:08x}: {cause}")
    return status


def requests(packed: packing.PackedModel, vector_crc: int) -> list[tuple[Type, bytes]]:
    """Begin, write and commit. The last reply is the result of the new model's self-test."""
    data = packed.astype("<i4").tobytes()
    return [
        (Type.BEGIN_UPLOAD, struct.pack("<II", len(packed), vector_crc)),
        *((Type.WRITE, data[at : at + MAX_PAYLOAD]) for at in range(0, len(data), MAX_PAYLOAD)),
        (Type.COMMIT, b""),
    ]


def crc(packed: packing.PackedModel) -> int:
    """The number by which a board names a model."""
    return int(packed[-1]) % 2**32


def _why_not_taken(verdict: int, board: Status, release: releases.Release | None) -> str:
    """The host has checked the words, and each frame's CRC their way to the board. So an earlier
    release that refuses them, or computes other outputs, does not show that they are damaged."""
    if release and verdict == SelfTest.BAD_TABLES:
        return (
            f"its image, of release {release.name}, cannot run the new one, which needs more than "
            f"its work area of {4 * board.work_words:,} bytes or has tables of a newer form; "
            f"{_ADVICE}"
        )
    if release and verdict == SelfTest.BAD_OUTPUTS:
        return (
            f"the new one is intact, but the board's image, of release {release.name}, gives "
            "other outputs in the self-test, as it does where a result has been corrected since; "
            f"{_ADVICE}"
        )
    return f"the new one failed its self-test: {explain_self_test(verdict)}"


def _check_method(method: str, board: Status) -> None:
    if KERNELS[method].number != board.method:
        linked = known.name if (known := KERNELS_BY_NUMBER.get(board.method)) else "another"
        raise InputError(
            f"this is a {method} model and the board has the {linked} detector only; {_ADVICE}"
        )


def _check_room(room: str, needed_words: int, available_words: int) -> None:
    if needed_words > available_words:
        raise InputError(
            f"the model does not fit the board's {room}: it needs {4 * needed_words:,} bytes and "
            f"there are {4 * available_words:,}; {_ADVICE}"
        )
