"""The `micropython` target, on the real interpreter's Unix port."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
from support.stimuli import mixed_evidence, mixed_sources

from bradywatch_codegen import native, stream

BIN, HERE = Path(sys.executable).parent, Path(__file__).parent
INTERPRETER = os.environ.get("BRADYWATCH_MICROPYTHON", BIN / "micropython")
STUBS = Path(sys.prefix) / "typings"
MODELS = [
    "bradycardia",
    "window",
    "random filter",
    "random one-bank filter",
    "random monotone filter",
    "random max-plus",
    "shaped",
]


@pytest.fixture
def micropython(run):
    return lambda *arguments, **options: run(INTERPRETER, *arguments, **options)


@pytest.mark.parametrize("name", MODELS)
def test_the_module_equals_the_reference_and_allocates_nothing(
    name, exported, subjects, micropython, assert_bit_exact
):
    command = [HERE / "drive_micropython.py", exported(name, "micropython"), subjects(name).symbol]

    def outputs_for(inputs):
        # Its clock has 30 bits, so jumps of weeks become days. Any over a minute acts the same.
        steps_ms = np.diff(inputs["time_ms"], prepend=inputs["time_ms"][0]).clip(max=2**29 - 1)
        inputs = inputs.copy()
        inputs["time_ms"] = inputs["time_ms"][0] + np.cumsum(steps_ms, dtype=np.uint32)
        return np.frombuffer(
            micropython(*command, input=inputs.tobytes(), text=False), stream.OUTPUT
        )

    assert_bit_exact(name, outputs_for)


@pytest.mark.parametrize("name", MODELS[:2])
def test_the_self_test_passes_and_fails_on_one_wrong_number(name, exported, subjects, micropython):
    folder = exported(name, "micropython")
    assert "monitor: passed" in micropython(folder / "self_test.py")
    module = folder / f"{subjects(name).symbol}.py"
    module.write_text(module.read_text().replace("const(16384)", "const(16383)"))
    assert "monitor: FAILED at row" in micropython(folder / "self_test.py", code=1)


@pytest.mark.parametrize("arguments", ["999, 1", "1000, 7", "1000, 2, 0", "1000, 2, 65536"])
def test_a_bad_input_is_refused(arguments, exported, micropython):
    script = (
        f"from bw_bradycardia_model import *; m = Monitor(); m.push(1000, 1); m.push({arguments})"
    )
    folder = exported("bradycardia", "micropython")
    assert "ValueError" in micropython("-c", script, cwd=folder, code=1)


def test_main_raises_its_pin_for_a_slowing_despite_bounces(exported, micropython, slowing_ms):
    edges_ms = sorted([*slowing_ms, *(beat_ms + 20 for beat_ms in slowing_ms)])
    printed = micropython(
        HERE / "pretend_board.py", exported("bradycardia", "micropython"), *edges_ms
    )
    times_ms, shown = zip(*(line.split(maxsplit=1) for line in printed.splitlines()), strict=True)
    assert shown == (
        *("pin 1", "starting", "pin 0", "clear"),
        *("pin 1", "bradycardia", "pin 1", "bradycardia signal_loss"),
        "pin 1",  # the program has stopped
    )
    assert 60_000 < int(times_ms[4]) < 70_000


@pytest.mark.parametrize("name", MODELS[:2])
@pytest.mark.parametrize("architecture", ["armv6m", "armv7emsp", "rv32imc", "xtensawin"])
def test_mpy_cross_compiles_it(name, architecture, exported, run):
    for path in exported(name, "micropython").glob("*.py"):
        assert run(BIN / "mpy-cross", f"-march={architecture}", path) == ""
        assert path.with_suffix(".mpy").stat().st_size > 0


def test_it_type_checks_against_the_stubs(exported, subjects, run, unavailable, tmp_path):
    if not STUBS.is_dir():
        unavailable(f"needs: pip install --target {STUBS} micropython-rp2-stubs")
    folder = exported(MODELS[0], "micropython")
    other = exported(MODELS[1], "micropython") / f"{subjects(MODELS[1]).symbol}.py"
    (folder / "wrong.py").write_text("from machine import Pin\nPin(2).no_such_method()\n")
    (folder / "mypy.ini").write_text(
        f"[mypy]\nmypy_path = {STUBS}\ncustom_typeshed_dir = {STUBS}\nfollow_imports = silent\n"
        "follow_imports_for_stubs = True\ncheck_untyped_defs = True\n"
    )
    printed = run(sys.executable, "-m", "mypy", *folder.glob("*.py"), other, cwd=folder, code=1)
    assert "no_such_method" in printed and "Found 1 error" in printed, printed


@pytest.mark.parametrize("stimulus", [mixed_sources, mixed_evidence])
@pytest.mark.parametrize(
    ("limits", "asystole_ms"),
    [((100, 80, 4000), 4000), ((130, 130, 1000), 2000), ((60, 30, 60_000), 8000)],
)
def test_the_report_equals_the_cs_on_mixed_inputs_and_new_limits(
    stimulus, limits, asystole_ms, exported, subjects, micropython
):
    subject, inputs = subjects("bradycardia"), stimulus(seed=limits[0], minutes=20)
    monitor, change = native.Monitor(subject.words), len(inputs) // 4
    first = monitor.push_reporting(inputs[:change])
    monitor.set_limits(*limits)
    monitor.set_asystole_ms(asystole_ms)
    outputs, reports = map(
        np.concatenate, zip(first, monitor.push_reporting(inputs[change:]), strict=True)
    )
    script = f"""
import struct, sys
from {subject.symbol} import LIMIT_ASYSTOLE_MS, Monitor
m = Monitor()
for index in range({len(inputs)}):
    if index == {change}:
        m.set_limits{limits}
        m.set_limit(LIMIT_ASYSTOLE_MS, {asystole_ms})
    flags = m.push(*struct.unpack("<IHH", sys.stdin.buffer.read(8)))
    print(flags, m.rate_bpm, m.lowest_bpm, m.reason, m.loss_reason, int(m.starting))
"""
    folder = exported("bradycardia", "micropython")
    printed = micropython("-c", script, cwd=folder, input=inputs.tobytes(), text=False)
    names = stream.REASONS
    expected = [
        f"{flags} {rate_bpm} {lowest_bpm} {names[reason]} {names[loss_reason]} {starting}"
        for flags, (_, rate_bpm, lowest_bpm, reason, loss_reason, _, starting) in zip(
            outputs["flags"], reports.tolist(), strict=True
        )
    ]
    assert printed.decode().splitlines() == expected


@pytest.mark.parametrize("name", MODELS[:2])
def test_the_test_vector_meets_every_alarm(name, cases):
    _, outputs = cases(name)["self-test"]
    every_alarm = stream.BRADYCARDIA | stream.SIGNAL_LOSS | stream.ASYSTOLE
    assert np.bitwise_or.reduce(outputs["flags"]) & every_alarm == every_alarm
