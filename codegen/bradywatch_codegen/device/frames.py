"""The serial protocol's frames and constants. docs/spec/protocol.md has the format."""

import struct
import zlib
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from bradywatch_codegen.stream import INPUT, OUTPUT

VERSION = 3  # the newest
FIRST_VERSION_WITH_CHANNELS = 3
CHANNEL_ECG = 0  # BW_CHANNEL_ECG in the C
LIMIT_ASYSTOLE_MS = 0  # BW_LIMIT_ASYSTOLE_MS in the C
REPLY = 0x80  # set in the type of a reply
MAX_PAYLOAD = 256  # of a request
WIRE_INPUT, WIRE_OUTPUT = INPUT.newbyteorder("<"), OUTPUT.newbyteorder("<")
WIRE_STEP = np.dtype([("input", WIRE_INPUT), ("output", WIRE_OUTPUT)])

END, _ESCAPE = b"\xc0", b"\xdb"
_ESCAPED_END, _ESCAPED_ESCAPE = b"\xdb\xdc", b"\xdb\xdd"
_HEADER, _CRC = struct.Struct("<BBH"), struct.Struct("<I")


class Type(IntEnum):
    STATUS = 0x01
    START = 0x02
    RUN = 0x03
    RESUME = 0x04
    START_ECG = 0x10
    SAMPLES = 0x11
    BEGIN_UPLOAD = 0x20
    WRITE = 0x21
    COMMIT = 0x22
    READ_LOG = 0x30
    SET_DATE = 0x31
    SET_LIMITS = 0x32
    SILENCE = 0x33
    SET_LIMIT = 0x34
    REFUSAL = 0xFF


def version_of(kind: int) -> int:
    """The version that brought a type of request. Sent as that, it reaches older boards too."""
    if kind == Type.SET_LIMIT:
        return 3
    return 2 if Type.READ_LOG <= kind <= Type.SILENCE else 1


class Refusal(IntEnum):
    BAD_VERSION = 1
    BAD_TYPE = 2
    BAD_LENGTH = 3
    BAD_SEQUENCE = 4
    NOT_STARTED = 5
    SELF_TEST_FAILED = 6
    OUT_OF_RANGE = 7
    NOT_MONITORING = 8
    SUPPLY_TOO_LOW = 9


@dataclass(frozen=True)
class Frame:
    type: int
    sequence: int
    payload: bytes = b""
    version: int = 1

    def encode(self) -> bytes:
        body = _HEADER.pack(self.version, self.type, self.sequence) + self.payload
        body += _CRC.pack(zlib.crc32(body))
        return END + body.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(END, _ESCAPED_END) + END


class Parser:
    """Finds the sound frames in a stream of bytes, however it is cut up."""

    def __init__(self) -> None:
        self._pending = b""

    def push(self, data: bytes) -> list[Frame]:
        *complete, self._pending = (self._pending + data).split(END)
        return [frame for escaped in complete if (frame := _decode(escaped))]


def _decode(escaped: bytes) -> Frame | None:
    data = escaped.replace(_ESCAPED_END, END).replace(_ESCAPED_ESCAPE, _ESCAPE)
    body, crc = data[: -_CRC.size], data[-_CRC.size :]
    if len(body) < _HEADER.size or crc != _CRC.pack(zlib.crc32(body)):
        return None
    version, kind, sequence = _HEADER.unpack_from(body)
    return Frame(kind, sequence, body[_HEADER.size :], version)
