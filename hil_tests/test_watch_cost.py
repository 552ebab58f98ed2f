"""What `bw_watch_update` costs other firmware on a Cortex-M0, built at plain -Os without LTO.
`pytest hil_tests/test_watch_cost.py -s` prints the figures."""

import time
from pathlib import Path

import pytest
from budgets import assert_within_budget
from support.waveforms import digitized

from bradywatch import load_model
from bradywatch_codegen.device import image, tools, transport
from bradywatch_codegen.device.library import compiled_library
from bradywatch_codegen.export import export_sources
from bradywatch_codegen.paths import FIRMWARE

RATE_HZ, BPM = 250, 150
UNCOUNTED_S, COUNTED_S = 8, 10


def write_ecg(path, block_samples):
    samples = digitized([60_000 / BPM] * 60, RATE_HZ).samples[: (UNCOUNTED_S + COUNTED_S) * RATE_HZ]
    path.write_text(
        f"#define RATE_HZ {RATE_HZ}\n"
        f"#define BLOCK_SAMPLES {block_samples}\n"
        f"#define UNCOUNTED_SAMPLES {UNCOUNTED_S * RATE_HZ}\n"
        f"static const int16_t samples[] = {{{','.join(map(str, samples))}}};\n"
    )


def build(board, folder):
    export_sources(load_model("bradycardia"), folder)
    (folder / "library.o").write_bytes(compiled_library(board))
    common, own = FIRMWARE / "boards" / "common", FIRMWARE / "boards" / board.name
    sources = [Path(__file__).with_name("watch_cost.c"), "model.c", *own.glob("*.c")]
    sources += [common / name for name in board.common_sources]
    tools.output(
        board.compiler,
        *board.cpu_flags,
        *("-std=c99", "-Os", "-ffreestanding", "-nostdlib"),
        *("-I.", "-Iinclude", f"-I{FIRMWARE / 'app'}", f"-I{common}"),
        *(f"-L{common}", f"-T{own / 'memory.ld'}"),
        f"-Wl,--gc-sections,--defsym=bw_stack_bytes={image.STACK_BYTES}",
        *(*sources, "library.o", "-lgcc", "-owatch.elf"),
        cwd=folder,
    )
    return folder / "watch.elf"


def first_line(board, elf):
    with transport.emulated(board, elf) as uart:
        line, give_up = b"", time.monotonic() + 60
        while not line.endswith(b"\n"):
            assert time.monotonic() < give_up
            line += uart.read()
    return line


@pytest.mark.parametrize("block_samples", [20, 250])
def test_the_watch_keeps_its_budget(block_samples, emulable, tmp_path):
    board = emulable("microbit")
    write_ecg(tmp_path / "ecg.h", block_samples)
    line = first_line(board, build(board, tmp_path))
    instructions, rate_bpm = (int(word, 16) for word in line.split())
    assert abs(rate_bpm - BPM) <= 1
    assert_within_budget(
        f"watch, blocks of {block_samples}", instructions_per_second=instructions // COUNTED_S
    )
