"""The files that `flash` writes: they fit the chip, and an emulated chip boots their very bytes."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from support.stimuli import ORDINARY

from bradywatch import load_model
from bradywatch_codegen import packing, reference
from bradywatch_codegen.device import BOARDS, image, memory_map, transport
from bradywatch_codegen.device.link import Link, SelfTest
from bradywatch_codegen.device.memory_map import Region, Segment
from bradywatch_codegen.errors import ToolError

MODEL = load_model("bradycardia")
NUCLEO = BOARDS["nucleo-f411re"].memory
KB = 1024


@pytest.mark.parametrize("name", BOARDS)
def test_each_kind_of_file_fits_the_flash_and_boots(name, emulable, tmp_path):
    board, inputs = emulable(name), ORDINARY[:64]
    files = [tmp_path / f"ward 7, bed 2{ending}" for ending in (".bin", ".hex")]
    with image.temporary_image(MODEL, board) as built:
        for file in files:
            image.save(built, file)
    # Only the Nucleo has a gap: its first sector holds the vectors, and the next three the log.
    gap_bytes = 64 * KB if name == "nucleo-f411re" else 0
    assert 0 <= files[0].stat().st_size - built.footprint.flash_bytes <= gap_bytes
    for file in files:
        with transport.emulated(board, file) as uart:
            link = Link(uart)
            assert link.status().self_test == SelfTest.PASSED
            outputs = link.run(inputs).outputs
        assert np.array_equal(outputs, reference.run(packing.pack(MODEL), inputs))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("ORIGIN = 0x08010000", "ORIGIN = 0x0807F000", "flash is from 0x08000000 to 0x08080000"),
        ("ORIGIN = 0x20000000", "ORIGIN = 0x2001FC00", "RAM is from 0x20000000 to 0x20020000"),
    ],
)
def test_a_wrong_linker_script_gives_no_file(
    old, new, cause, emulable, run_command, tmp_path, monkeypatch
):
    emulable("nucleo-f411re")
    firmware = shutil.copytree(image.FIRMWARE, tmp_path / "firmware")
    script = firmware / "boards/nucleo-f411re/memory.ld"
    script.write_text(script.read_text().replace(old, new))
    monkeypatch.setattr(image, "FIRMWARE", firmware)
    code, _, err = run_command("flash", "bradycardia", "--board", "nucleo-f411re", "-o", "a.bin")
    assert (code, Path("a.bin").exists()) == (2, False)
    assert cause in err


def segment(at, content):
    return Segment(Region(at, len(content)), Region(at, len(content)), content)


def vectors(stack_top=0x2000_0500, reset=0x0801_0001):
    return segment(0x0800_0000, np.array([stack_top, reset], "<u4").tobytes())


CODE = segment(0x0801_0000, b"code")
VARIABLES = Segment(Region(0x0801_0004, 4), Region(0x2000_0500, 64), b"data")
ZEROS = Segment(Region(0x2000_0540, 0), Region(0x2000_0540, 64), b"")


def test_a_raw_image_holds_the_first_values_of_variables_and_nothing_of_ram():
    segments = [ZEROS, VARIABLES, CODE, vectors()]
    memory_map.check(segments, NUCLEO)
    raw = memory_map.raw_image(segments, NUCLEO)
    assert raw == vectors().content + b"\xff" * (64 * KB - 8) + b"codedata"


@pytest.mark.parametrize(
    ("segments", "cause"),
    [
        ([vectors(), CODE, segment(0x2000_0500, b"data")], "has bytes from 0x20000500"),
        ([vectors(), CODE, segment(0x0807_FFFE, b"data")], "has bytes from 0x0807fffe"),
        ([CODE], "nothing at 0x08000000"),
        ([vectors(stack_top=0x2002_0004), CODE], "its stack starts at 0x20020004"),
        ([vectors(reset=0x0801_0000), CODE], "reset vector"),
        ([vectors(reset=0x0800_4001), CODE], "reset vector"),
    ],
)
def test_an_image_that_the_chip_cannot_store_or_start_is_refused(segments, cause):
    with pytest.raises(ToolError, match=cause):
        memory_map.check(segments, NUCLEO)


@pytest.mark.parametrize(
    ("name", "target"), [("microbit", "nrf51"), ("nucleo-f411re", "stm32f412xe")]
)
def test_the_memory_maps_lie_within_pyocds(name, target, unavailable):
    try:
        from pyocd.target import TARGET
    except ImportError:
        unavailable("pyOCD is not installed")
    theirs, ours = TARGET[target].MEMORY_MAP, BOARDS[name].memory
    assert theirs.get_boot_memory().start == ours.flash.start
    assert theirs.get_region_for_address(ours.flash.end - 1).is_flash
    assert not theirs.is_valid_address(ours.flash.end)
    assert theirs.get_region_for_address(ours.ram.start).end >= ours.ram.end - 1
