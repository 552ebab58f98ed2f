"""Two real leads and a pulse wave, from samples to alarms on the emulated Cortex-M0."""

import time
from pathlib import Path

import numpy as np
import pytest
from budgets import assert_within_budget
from support.merging import fused

from bradywatch import load_model
from bradywatch_codegen import native, packing
from bradywatch_codegen.device import compiling, transport
from bradywatch_codegen.device.image import STACK_BYTES
from bradywatch_codegen.export import export_sources
from bradywatch_codegen.paths import FIRMWARE
from bradywatch_codegen.stream import BRADYCARDIA, INPUT, OUTPUT

MODEL = load_model("bradycardia").with_limits(limit_bpm=50, floor_bpm=40)
RATE_HZ = 250
START_S, LENGTH_S = 220, 80  # up to the bedside's alarm; the slots hold no more
BLOCK_SAMPLES = 20
SLOTS_ADDRESS = 0x20000
PATIENCE_S = 120
STEP = np.dtype([("input", INPUT), ("output", OUTPUT)])
RUN_NAMES = ("single_samples", "blocks")


@pytest.fixture(scope="module")
def firmware(emulable, tmp_path_factory):
    """Links drive_fusion.c in the place of the application, with an image's options."""
    board, folder = emulable("microbit"), tmp_path_factory.mktemp("fusion")
    export_sources(MODEL, folder)
    common, own = FIRMWARE / "boards/common", FIRMWARE / "boards" / board.name
    result = compiling.run_compiler(
        board,
        folder,
        *("-Os", "-I.", "-Iinclude", f"-I{FIRMWARE / 'app'}", f"-I{common}", f"-L{common}"),
        *(f"-DN_SAMPLES={LENGTH_S * RATE_HZ}", f"-DBLOCK_SAMPLES={BLOCK_SAMPLES}"),
        *(f"-DRATE_HZ={RATE_HZ}", "-DSUBJECT=BW_ADULT"),
        f"-Wl,--gc-sections,--defsym=bw_stack_bytes={STACK_BYTES}",
        f"-T{own / 'memory.ld'}",
        Path(__file__).with_name("drive_fusion.c"),
        *("model.c", *sorted(folder.glob("src/*.c")), *sorted(own.glob("*.c"))),
        *(common / name for name in board.common_sources),
        *("-lgcc", "-ofusion.elf"),
    )
    assert compiling.warnings_of(result, board) == ""
    return folder / "fusion.elf"


def read_exactly(uart, n_bytes):
    received, give_up = b"", time.monotonic() + PATIENCE_S
    while len(received) < n_bytes and time.monotonic() < give_up:
        received += uart.read()
    assert len(received) == n_bytes
    return received


@pytest.mark.parametrize(("name", "is_slow"), [("b124s", True), ("a103l", False)])
def test_the_board_gives_the_desktops_every_output_within_its_budget(
    name, is_slow, data, firmware, emulable, tmp_path
):
    import wfdb

    span = {"sampfrom": START_S * RATE_HZ, "sampto": (START_S + LENGTH_S) * RATE_HZ}
    record = wfdb.rdrecord(data / "icu-alarms" / name, physical=False, **span)
    assert (record.sig_name, record.fs) == (["II", "V", "PLETH"], RATE_HZ)
    samples = np.ascontiguousarray(record.d_signal.T, "<i2")
    inputs, _ = fused(samples[:2], samples[2], RATE_HZ, "adult")
    outputs = native.run(packing.pack(MODEL), inputs)
    if is_slow:
        assert np.any(outputs["flags"] & BRADYCARDIA)

    board = emulable("microbit")
    samples.tofile(tmp_path / "samples.bin")
    loader = f"loader,file={tmp_path / 'samples.bin'},addr={SLOTS_ADDRESS:#x},force-raw=on"
    run_type = np.dtype([("steps", STEP, len(inputs)), ("instructions", "<u4")])
    with transport.emulated(board, firmware, ["-device", loader]) as uart:
        runs = np.frombuffer(read_exactly(uart, len(RUN_NAMES) * run_type.itemsize), run_type)

    figures = {}
    for way, run in zip(RUN_NAMES, runs, strict=True):
        assert run["steps"]["input"].tolist() == inputs.tolist(), way
        assert run["steps"]["output"].tolist() == outputs.tolist(), way
        figures[f"instructions_per_second_in_{way}"] = int(run["instructions"]) // LENGTH_S
    print(len(inputs), "steps")
    assert_within_budget(f"microbit fusion {name}", **figures)
