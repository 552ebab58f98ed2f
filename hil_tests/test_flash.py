"""`bradywatch flash`, with a folder for the drive and mocks for pyOCD: no hardware is sought."""

import threading
import time
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock, create_autospec

import pytest

from bradywatch_codegen.device import programmers
from bradywatch_codegen.device.programmers import PROGRAMMABLE, mounted_drives
from bradywatch_codegen.errors import InputError, ToolError

V1, OTHER_V1, V2 = "9900000031864e45", "9901000051114e45", "9904360258434e45"
ST_LINKS = {"066DFF3435": "0740", "0670FF5050": "0720"}  # of a Nucleo-F411RE and of an F401RE
HEX = b":00000001FF\n"


@pytest.fixture(autouse=True)
def drives(monkeypatch):
    """The drives that count as mounted. pyOCD counts as missing, but for the fixture below."""
    mounted = []
    monkeypatch.setattr(programmers, "mounted_drives", lambda kind: mounted)
    monkeypatch.setattr(programmers, "find_spec", lambda name: None)
    return mounted


@pytest.fixture
def pyocd(monkeypatch, unavailable):
    """Mocks that have the signatures of the installed pyOCD."""
    if find_spec("pyocd") is None:
        unavailable("pyOCD is not installed")
    from pyocd.core import helpers, session, soc_target
    from pyocd.flash import file_programmer

    monkeypatch.setattr(programmers, "find_spec", find_spec)
    mocks = {}
    for module, name in [
        (helpers, "ConnectHelper"),
        (session, "Session"),
        (file_programmer, "FileProgrammer"),
    ]:
        mocks[name] = create_autospec(getattr(module, name))
        monkeypatch.setattr(module, name, mocks[name])
    target = create_autospec(soc_target.SoCTarget, instance=True)
    mocks["Session"].return_value.__enter__.return_value.target = target
    mocks["Session"].return_value.__exit__.return_value = False

    def connect(*unique_ids):
        probes = [
            Mock(unique_id=each, board_id=ST_LINKS.get(each, each[:4])) for each in unique_ids
        ]
        mocks["ConnectHelper"].get_all_connected_probes.return_value = probes

    return SimpleNamespace(**mocks, target=target, connect=connect)


@pytest.fixture
def hex_file(tmp_path):
    (path := tmp_path / "image.hex").write_bytes(HEX)
    return path


def make_drive(folder, unique_id=V1):
    folder.mkdir(parents=True)
    (folder / "DETAILS.TXT").write_text(f"# DAPLink Firmware\r\nUnique ID: {unique_id}\r\n")
    return folder


def act_as_board(drive, failure=None):
    """Take the file away once it is whole, as a micro:bit does. Returns a list that gets it."""
    taken = []

    def take():
        for _ in range(3000):
            for path in drive.glob("*.hex"):
                if (content := path.read_bytes()).strip().endswith(HEX.strip()):
                    taken.append(content)
                    if failure:
                        (drive / "FAIL.TXT").write_text(failure)
                    path.unlink()
                    return
            time.sleep(0.02)

    threading.Thread(target=take, daemon=True).start()
    return taken


def test_the_command_programs_a_mounted_drive_with_what_output_writes(
    run_command, emulable, drives, tmp_path
):
    emulable("microbit")
    drives.append(make_drive(tmp_path / "MICROBIT"))
    taken = act_as_board(drives[0])
    code, out, _ = run_command("flash", "bradycardia", "--board", "microbit")
    assert (code, out.split(" at ")[0]) == (0, "programmed the micro:bit v1")
    assert run_command("flash", "bradycardia", "--board", "microbit", "-o", "a.hex")[0] == 0
    assert taken == [Path("a.hex").read_bytes()]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--board", "mps2-an386"], "only a microbit"),
        (["--board", "microbit", "--rate", "50"], "50"),
        (["--board", "microbit", "--subject", "cat"], "cat"),
        (["--board", "microbit", "-o", "a.hex", "--probe", "99"], "leave out"),
    ],
)
def test_the_command_exits_2_on_bad_input(run_command, options, cause):
    code, out, err = run_command("flash", "bradycardia", *options)
    assert (code, out) == (2, "")
    assert cause in err


def test_drives_are_found_where_linux_and_macos_mount_them(tmp_path):
    places = ["Volumes/MICROBIT 1", "media/ada/MICROBIT", "run/media/ada/MICROBIT"]
    drives = [make_drive(tmp_path / place) for place in places]
    (tmp_path / "media" / "MICROBIT").mkdir()  # a mount point with nothing on it
    assert mounted_drives(PROGRAMMABLE["microbit"], tmp_path) == drives


def test_the_boards_own_complaint_is_passed_on(hex_file, tmp_path):
    act_as_board(drive := make_drive(tmp_path / "MICROBIT"), "error: The transfer timed out.\r\n")
    with pytest.raises(ToolError, match="The transfer timed out"):
        programmers.program("microbit", hex_file, drive)


def test_a_folder_that_keeps_the_file_is_not_called_programmed(hex_file, tmp_path, monkeypatch):
    monkeypatch.setattr(programmers, "REMOUNT_S", 0.1)
    for folder in (tmp_path, make_drive(tmp_path / "MICROBIT")):
        assert "no sign that a board took it" in programmers.program("microbit", hex_file, folder)


def test_a_wrong_or_ambiguous_drive_gets_no_file(hex_file, tmp_path, drives):
    with pytest.raises(InputError, match="is board 9904"):
        programmers.program("microbit", hex_file, make_drive(tmp_path / "v2", V2))
    with pytest.raises(InputError, match="not a folder"):
        programmers.program("microbit", hex_file, tmp_path / "missing")
    drives += [make_drive(tmp_path / "one"), make_drive(tmp_path / "two")]
    with pytest.raises(InputError, match="choose a micro:bit v1 with `drive`"):
        programmers.program("microbit", hex_file)
    assert not list(tmp_path.glob("*/*.hex"))


def test_with_no_drive_and_no_pyocd_both_ways_are_named(hex_file):
    with pytest.raises(ToolError, match=r"`drive`, or install .*bradywatch\[flash\]"):
        programmers.program("microbit", hex_file)


@pytest.mark.parametrize(("connected", "wanted"), [([V2, V1], None), ([OTHER_V1, V1], "3186")])
def test_pyocd_erases_programs_and_resets_the_chosen_board(connected, wanted, pyocd, hex_file):
    from pyocd.target import TARGET

    pyocd.connect(*connected)
    assert V1 in programmers.program("microbit", hex_file, probe=wanted)
    (probe,), session = pyocd.Session.call_args
    assert probe.unique_id == V1
    assert TARGET[session["options"]["target_override"]].__name__ == "NRF51"
    assert session["options"]["connect_mode"] == "halt"  # its reset pin carries the debug data
    assert pyocd.FileProgrammer.call_args.kwargs["chip_erase"] == "chip"
    pyocd.FileProgrammer.return_value.program.assert_called_once_with(str(hex_file))
    pyocd.target.reset.assert_called_once()


@pytest.mark.parametrize(
    ("connected", "cause"),
    [([], "found no micro:bit"), ([V2], "finds only 9904"), ([V1, OTHER_V1], "choose")],
)
def test_pyocd_touches_no_board_but_a_single_v1(connected, cause, pyocd, hex_file):
    pyocd.connect(*connected)
    with pytest.raises((InputError, ToolError), match=cause):
        programmers.program("microbit", hex_file)
    pyocd.Session.assert_not_called()


def test_pyocd_programs_a_nucleo_by_its_board_id_and_as_a_chip_with_its_sectors(pyocd, tmp_path):
    from pyocd.board.board_ids import BOARD_ID_TO_INFO
    from pyocd.target import TARGET

    pyocd.connect(V1, *ST_LINKS)
    programmers.program("nucleo-f411re", tmp_path / "image.bin")
    (probe,), session = pyocd.Session.call_args
    assert BOARD_ID_TO_INFO[probe.board_id].name == "NUCLEO-F411RE"
    assert session["options"]["connect_mode"] == "under-reset"
    memory = TARGET[session["options"]["target_override"]].MEMORY_MAP
    sectors = [(each.start, each.length, each.sector_size) for each in memory if each.is_flash]
    assert sectors == [
        (0x08000000, 64 << 10, 16 << 10),
        (0x08010000, 64 << 10, 64 << 10),
        (0x08020000, 384 << 10, 128 << 10),
    ]


def test_a_nucleos_drive_gets_a_raw_image_with_an_empty_log(
    run_command, emulable, tmp_path, monkeypatch
):
    emulable("nucleo-f411re")
    monkeypatch.setattr(programmers, "REMOUNT_S", 0)
    drive = tmp_path / "media" / "NODE_F411RE"
    drive.mkdir(parents=True)
    (drive / "DETAILS.TXT").write_text("Version: 0221\r\n")
    (drive / "MBED.HTM").write_text('content="0; url=http://mbed.org/device/?code=07400221076061"')
    assert mounted_drives(PROGRAMMABLE["nucleo-f411re"], tmp_path) == [drive]
    with pytest.raises(InputError, match="is board 0740"):
        programmers.program("microbit", tmp_path / "image.hex", drive)
    assert run_command("flash", "bradycardia", "--board", "nucleo-f411re", "--drive", drive)[0] == 0
    raw = (drive / "bradywatch.bin").read_bytes()
    assert run_command("flash", "bradycardia", "--board", "nucleo-f411re", "-o", "a.bin")[0] == 0
    assert raw == Path("a.bin").read_bytes()
    assert set(raw[16 << 10 : 64 << 10]) == {0xFF}


def test_a_failure_of_pyocd_is_one_message(pyocd, hex_file):
    from pyocd.core.exceptions import FlashProgramFailure

    pyocd.connect(V1)
    pyocd.FileProgrammer.return_value.program.side_effect = FlashProgramFailure("page 3")
    with pytest.raises(ToolError, match="pyOCD could not program the board: page 3"):
        programmers.program("microbit", hex_file)
