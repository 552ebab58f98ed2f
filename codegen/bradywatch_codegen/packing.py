"""A model as the firmware stores it: one array of 32-bit words."""

import zlib

import numpy as np
from numpy.typing import NDArray

from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.sections import Section, flatten, scalars
from bradywatch_codegen.model import AlarmSettings, Model

PackedModel = NDArray[np.int32]

MAGIC = int.from_bytes(b"BWMD", "little")
VERSION = 3
# Version 2 added the limit and the loss time to the header, and version 3 the asystole time.
HEADER_WORDS_BY_VERSION = {1: 7, 2: 9, 3: 10}
HEADER_WORDS = HEADER_WORDS_BY_VERSION[VERSION]
VERSION_WORD, SIZE_WORD, METHOD_WORD, FIRST_ALARM_WORD = 1, 2, 3, 4


def pack(model: Model) -> PackedModel:
    """Header, alarm settings, the detector's tables, CRC. Refuses a model that could overflow."""
    return np.array(flatten(sections(model)), np.int32)


def sections(model: Model) -> list[Section]:
    """The words of `pack`, with their names and units."""
    if not model.detector.on_device:
        raise InputError(
            f"this {model.method} model runs on the desktop only: the firmware has no such detector"
        )
    tables = model.kernel.encode(model.detector)
    return framed(model.method, model.kernel.number, model.alarm, tables)


def framed(method: str, number: int, alarm: AlarmSettings, tables: list[Section]) -> list[Section]:
    """A detector's tables, between the header and the CRC."""
    header = {
        "magic: BWMD": MAGIC,
        "format version": VERSION,
        "words in all": HEADER_WORDS + len(flatten(tables)) + 1,
        f"method: {method}": number,
    }
    settings = {
        f"floor, ms: {alarm.floor_bpm} bpm": 60_000 // alarm.floor_bpm,
        "confirm, ms": alarm.confirm_ms,
        "release, ms": alarm.release_ms,
        "limit, bpm": alarm.limit_bpm,
        "signal loss, ms": alarm.loss_ms,
        "asystole, ms": alarm.asystole_ms,
    }
    body = [scalars("Header", header), scalars("Alarm", settings), *tables]
    crc = int(sealed(np.array([*flatten(body), 0], np.int32))[-1])
    return [*body, Section("CRC-32 of the words above", "", [[crc]], packed=True)]


def unpack(words: PackedModel) -> tuple[int, AlarmSettings, list[int]]:
    """The method's number, the alarm settings and the tables of valid words of any version."""
    header_words = HEADER_WORDS_BY_VERSION[int(words[VERSION_WORD])]
    floor_ms, *others = words[FIRST_ALARM_WORD:header_words].tolist()
    alarm = AlarmSettings(60_000 // floor_ms, *others)
    return int(words[METHOD_WORD]), alarm, words[header_words:-1].tolist()


def as_version(words: PackedModel, version: int) -> PackedModel:
    """Today's words with the header of an earlier version, which drops the limits that it lacks."""
    earlier = np.delete(words, slice(HEADER_WORDS_BY_VERSION[version], HEADER_WORDS))
    earlier[VERSION_WORD], earlier[SIZE_WORD] = version, len(earlier)
    return sealed(earlier)


def sealed(words: PackedModel) -> PackedModel:
    """A copy whose last word is the CRC-32 of the others, taken as little-endian bytes."""
    crc = np.array([zlib.crc32(words[:-1].astype("<i4").tobytes())], np.uint32)
    return np.concatenate([words[:-1], crc.view(np.int32)])
