"""What an image puts where, checked against the chip that is to run it."""

import struct
from dataclasses import dataclass
from typing import NamedTuple

from bradywatch_codegen.errors import ToolError

ERASED = b"\xff"

# Of a little-endian ELF file of 32 bits: where its table of segments is, and one row of that.
_ELF_HEADER = struct.Struct("<28xI10xHH")
_ELF_SEGMENT = struct.Struct("<6I")
_LOADABLE = 1
_VECTORS = struct.Struct("<II")  # a Cortex-M's first stack pointer and its reset handler
_THUMB_BIT = 1


@dataclass(frozen=True)
class Region:
    start: int
    size: int

    @property
    def end(self) -> int:
        return self.start + self.size

    def holds(self, other: "Region") -> bool:
        return self.start <= other.start and other.end <= self.end

    def __str__(self) -> str:
        return f"{self.start:#010x} to {self.end:#010x}"


@dataclass(frozen=True)
class MemoryMap:
    """A chip's memories, from its datasheet. They are stated apart from the linker's script, so
    that a mistake in that shows."""

    flash: Region
    ram: Region
    has_vector_table: bool = True  # at the start of flash, as a Cortex-M has


class Segment(NamedTuple):
    stored: Region  # where a programmer puts `content`
    running: Region  # where the firmware uses it, with any zeros that follow it
    content: bytes


def segments_of(elf: bytes) -> list[Segment]:
    table_at, row_bytes, n_rows = _ELF_HEADER.unpack_from(elf)
    segments = []
    for row in range(n_rows):
        kind, offset, running_at, stored_at, stored_bytes, running_bytes = _ELF_SEGMENT.unpack_from(
            elf, table_at + row * row_bytes
        )
        if kind == _LOADABLE:
            stored, running = Region(stored_at, stored_bytes), Region(running_at, running_bytes)
            segments.append(Segment(stored, running, elf[offset : offset + stored_bytes]))
    return segments


def check(segments: list[Segment], chip: MemoryMap) -> None:
    """Raise ToolError unless the chip can store these segments, and start from them."""
    for segment in segments:
        if segment.content and not chip.flash.holds(segment.stored):
            raise _misfit(f"it has bytes from {segment.stored}, and flash is from {chip.flash}")
        if not (chip.flash.holds(segment.running) or chip.ram.holds(segment.running)):
            raise _misfit(f"it uses memory from {segment.running}, and RAM is from {chip.ram}")
    stored = [segment.stored for segment in segments if segment.content]
    if not any(region.start == chip.flash.start for region in stored):
        raise _misfit(f"it has nothing at {chip.flash.start:#010x}, where the chip starts")
    if chip.has_vector_table:
        stack_top, reset = _VECTORS.unpack_from(raw_image(segments, chip))
        if not chip.ram.start < stack_top <= chip.ram.end:
            raise _misfit(f"its stack starts at {stack_top:#010x}, and RAM is from {chip.ram}")
        first_instruction = Region(reset - _THUMB_BIT, 2)
        if not (reset & _THUMB_BIT and any(region.holds(first_instruction) for region in stored)):
            raise _misfit(f"its reset vector, {reset:#010x}, does not lead to its code")


def raw_image(segments: list[Segment], chip: MemoryMap) -> bytes:
    """Flash from its start to the last byte of the checked segments, with any gap left erased.

    objcopy cannot do this: it also fills the gap up to an empty section in RAM, 400 MB away."""
    flash = b""
    for segment in sorted(segments, key=lambda each: each.stored.start):
        if segment.content:
            flash = flash.ljust(segment.stored.start - chip.flash.start, ERASED) + segment.content
    return flash


def _misfit(cause: str) -> ToolError:
    return ToolError(f"the image does not suit the chip's memory map, so it is not used: {cause}")
