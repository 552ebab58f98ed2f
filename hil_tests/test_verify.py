"""`device.verify`, `device.footprint` and the command, under QEMU and through a serial port."""

import json
import re
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from support.random_filters import random_filter_model
from support.random_models import random_window_model
from support.stimuli import ORDINARY, STIMULI

from bradywatch_codegen import device, model_file, native, packing
from bradywatch_codegen.device import excerpt, image, transport
from bradywatch_codegen.device.comparison import alarm_onsets
from bradywatch_codegen.device.link import Link
from bradywatch_codegen.errors import InputError, ToolError
from bradywatch_codegen.stream import BEAT, OUTPUT, merge_with_ticks, seconds

MODEL = random_filter_model(0)


def footprint(model, board):
    with image.temporary_image(model, device.BOARDS[board]) as built:
        return built.footprint


@pytest.fixture(scope="module")
def microbit(emulable):
    return emulable("microbit")


@pytest.fixture(scope="module")
def on_a_pty(microbit, tmp_path_factory):
    """`with on_a_pty() as port`: a serial port that leads to an emulated board running MODEL."""
    elf = tmp_path_factory.mktemp("pty") / "firmware.elf"
    device.save_image(MODEL, "microbit", elf)

    @contextmanager
    def start():
        command = [*transport.qemu_command(microbit, elf), "-serial", "pty"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as qemu:
            try:
                yield re.search(r"/dev/\S+", qemu.stdout.readline())[0]
            finally:
                qemu.kill()

    return start


@pytest.fixture
def command(microbit, run_command):
    """Run `bradywatch verify` on MODEL and ORDINARY."""
    beats_s = ORDINARY["time_ms"][ORDINARY["kind"] == BEAT] / 1000
    np.savetxt("infant.csv", beats_s, "%.3f", header="time_s", comments="")
    model_file.save(MODEL, Path("model.json"))
    return partial(
        run_command, "verify", "infant.csv", "--model", "model.json", "--board", "microbit"
    )


def spoil_cffi(monkeypatch, field):
    run = native.run

    def spoiled(tables, inputs):
        outputs = run(tables, inputs)
        outputs[field][[70, 90]] ^= 1
        return outputs

    monkeypatch.setattr(native, "run", spoiled)


def test_verify_gives_the_same_figures_every_time(microbit, monkeypatch):
    monkeypatch.setattr(image, "build", image.build.__wrapped__)  # so that it is built every time
    result = device.verify(MODEL, ORDINARY, "microbit")
    assert result == device.verify(MODEL, ORDINARY, "microbit")
    assert (result.steps, result.mismatches) == (len(ORDINARY), 0)
    assert footprint(MODEL, "microbit") == image.Footprint(result.flash_bytes, result.ram_bytes)
    tables = packing.pack(MODEL)
    assert result.flash_bytes > tables.nbytes
    assert result.ram_bytes > 4 * native.work_words(tables) + result.stack_bytes


@pytest.mark.parametrize("field", OUTPUT.names)
def test_verify_compares_every_field(field, microbit, monkeypatch):
    spoil_cffi(monkeypatch, field)
    result = device.verify(MODEL, ORDINARY[:100], "microbit")
    assert (result.mismatches, result.first_mismatch.step) == (2, 70)


def test_verify_works_as_on_windows_where_qemu_inherits_no_socket(microbit, monkeypatch):
    monkeypatch.setattr(transport, "INHERITS_SOCKETS", False)
    assert device.verify(MODEL, ORDINARY[:100], "microbit").mismatches == 0


@pytest.mark.parametrize("inherits", [True, False])
def test_a_qemu_that_stops_is_quoted(inherits, microbit, monkeypatch, tmp_path):
    monkeypatch.setattr(transport, "INHERITS_SOCKETS", inherits)
    with (
        pytest.raises(ToolError, match=r"QEMU stopped: .*no-such-option"),
        transport.emulated(microbit, tmp_path / "a.elf", ["-no-such-option"]) as uart,
    ):
        Link(uart).status()


def test_verify_on_a_port_checks_the_model_and_counts_no_instructions(on_a_pty):
    with on_a_pty() as port:
        result = device.verify(MODEL, ORDINARY, "microbit", port)
        with pytest.raises(InputError, match="runs another model"):
            device.verify(MODEL.with_threshold_shift(1), ORDINARY, "microbit", port)
    assert (result.mismatches, result.emulated, result.instructions_per_second) == (0, False, None)


def pytest_on_port(port, *options):
    tests = Path(__file__).with_name("test_bit_exact.py")
    chosen = "(microbit and random-filter-0) or (one_board and random-filter-3)"
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", tests, "-k", chosen]
    return subprocess.run(
        [*command, f"--port={port}", *options], capture_output=True, text=True
    ).stdout


def test_the_port_option_runs_these_tests_on_a_serial_device(on_a_pty):
    with on_a_pty() as port:
        assert "1 passed, 1 skipped" in pytest_on_port(port)


def test_the_program_option_is_given_each_image_and_its_effect_is_checked(on_a_pty, tmp_path):
    """This programmer only keeps the file, so the board runs the one model but not the other."""
    with on_a_pty() as port:
        report = pytest_on_port(port, f"--program=cp {{hex}} {{elf}} {tmp_path}")
    assert "1 failed, 1 passed" in report
    assert "--program did not put the model on the board" in report
    assert {"microbit.hex", "microbit.elf"} <= {path.name for path in tmp_path.iterdir()}


def test_upload_changes_the_model_that_verify_finds_on_a_port(on_a_pty, run_command):
    new = MODEL.with_threshold_shift(1)
    model_file.save(new, Path("new.json"))
    with on_a_pty() as port:
        code, out, _ = run_command("upload", "new.json", "--port", port)
        assert (code, "runs new.json" in out) == (0, True)
        assert device.verify(new, ORDINARY[:200], "microbit", port).mismatches == 0
        with transport.serial_port(port) as uart:
            assert Link(uart).status().monitoring  # verify has handed the board back
        code, _, err = run_command("upload", "window", "--port", port)
    assert (code, "has the filter detector only" in err) == (2, True)


def test_a_model_that_does_not_fit_is_refused_with_numbers(microbit):
    small = random_window_model(0)
    n = 24
    wide = replace(
        small.detector.models[0],
        start=np.full(n, 1 / n),
        transitions=(1 - np.eye(n)) / (n - 1),
        means=np.zeros((n, 1)),
        covariances=np.full((n, 1, 1), 1e4),
        durations=np.full((n, 200), 1 / 200),
    )
    front_end = replace(small.detector.front_end, samples=200)
    detector = replace(small.detector, front_end=front_end, models=(wide, wide), thresholds=(0.0,))
    large = replace(small, detector=detector)
    with pytest.raises(InputError, match=r"needs \d+,\d+ bytes of RAM and the board has 16,380"):
        footprint(large, "microbit")
    assert footprint(large, "mps2-an386").ram_bytes > 16_380


def test_missing_tools_are_named_with_one_install_command(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(sys, "platform", "linux")
    assert device.missing_tools("microbit") == ["arm-none-eabi-gcc", "qemu-system-arm"]
    with pytest.raises(ToolError, match=r"apt-get install .* gcc-arm-none-eabi qemu-system-arm$"):
        device.verify(MODEL, ORDINARY, "microbit")


def test_the_default_excerpt_is_a_short_record_whole_and_the_first_alarm_of_a_long_one():
    quiet = MODEL.with_threshold_shift(500)  # only the floor raises its alarm
    assert len(excerpt.default_excerpt(quiet, ORDINARY)) == len(ORDINARY)
    beats_ms = np.cumsum(np.r_[[400] * 200_000, [1000] * 20, [400] * 200_000])
    part = excerpt.default_excerpt(quiet, merge_with_ticks(beats_ms, BEAT, 0, int(beats_ms[-1])))
    assert 0 < seconds(part)[0] < 80_000 < seconds(part)[-1] < 100_000
    assert len(alarm_onsets(native.run(packing.pack(quiet), part))) == 1


def test_the_command_states_its_span_and_writes_the_image(command):
    code, out, err = command("--json", "--start", "10", "--seconds", "30", "--image", "fw.hex")
    result = json.loads(out)
    assert (code, result["mismatches"], result["whole_record"]) == (0, 0, False)
    assert (result["start_s"], result["end_s"]) == (10, 40)
    for key in [
        "steps",
        "flash_bytes",
        "ram_bytes",
        "instructions_per_second",
        "worst_step_instructions",
    ]:
        assert result[key] > 0
    assert "verifying only 10 s to 40 s" in err
    assert Path("fw.hex").read_text().split()[-1] == ":00000001FF"


def test_the_command_exits_1_on_a_mismatch_and_shows_it(command, monkeypatch):
    spoil_cffi(monkeypatch, "score")
    code, out, _ = command()
    assert code == 1
    assert "first mismatch: step 70" in out


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--board", "uno"], "no board 'uno'"),
        (["--start", "5000"], "is empty"),
        (["--start", "nan"], "--start must be"),
        (["--seconds", "0"], "--seconds must be"),
        (["--image", "fw.txt"], ".elf or .hex"),
        (["--port", "infant.csv"], "serial port"),
    ],
)
def test_the_command_exits_2_on_bad_input(command, options, cause):
    code, out, err = command(*options)
    assert (code, out) == (2, "")
    assert cause in err


def test_asystole_alarms_are_counted_apart(microbit):
    result = device.verify(MODEL, STIMULI["evidence"], "microbit")
    assert (result.mismatches, result.alarms, result.asystole_alarms) == (0, 1, 3)
