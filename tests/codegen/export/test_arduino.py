"""The `arduino` target: built by Arduino's own builder, and run under simavr with a 16-bit int."""

import binascii
import json
import re
from functools import partial
from pathlib import Path

import pytest
from support.every_method import MODELS, SIGNAL_MODELS

import bradywatch
from bradywatch_codegen import export
from bradywatch_codegen.export import arduino

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
BOARDS = {"uno": ("uno", "atmega328p"), "mega": ("mega:cpu=atmega2560", "atmega2560")}
ROOMY = "atmega1284p"  # whose 16 kB of RAM hold every model here
STOP = 'void loop() { Serial.flush(); asm("cli\\nsleep"); }'  # which ends simavr


def build_sketch(run, libraries, sketch, board):
    """Gives the program and what was printed."""
    (folder := libraries / ".build").mkdir(exist_ok=True)
    printed = run(
        "arduino-builder",
        *(
            "-hardware",
            "/usr/share/arduino/hardware",
            "-hardware",
            "/usr/share/arduino-builder",
        ),
        *("-tools", "/usr/bin", "-libraries", libraries, "-build-path", folder),
        *("-fqbn", f"arduino:avr:{BOARDS[board][0]}", "-warnings", "all"),
        # Debian 12's Arduino core needs this macro, which its compiler defines only for C.
        *("-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__"),
        sketch,
    )
    # C++ has no __flash, so the linker may remark that it sees another type for the model.
    assert not re.search(rf"{libraries}\S+ warning: (?!type of .bw_)", printed), printed
    return folder / f"{sketch.name}.elf", printed


@pytest.fixture
def build(run, tmp_path):
    """Builds a sketch with the libraries in tmp_path."""
    return partial(build_sketch, run, tmp_path)


@pytest.fixture
def simavr(run):
    return lambda program, processor: run("simavr", "-m", processor, "-f", 16_000_000, program)


@pytest.mark.parametrize(
    ("name", "example", "board"),
    [
        ("bradycardia", "SelfTest", "uno"),
        ("bradycardia", "EcgSelfTest", "uno"),
        ("window", "SelfTest", "mega"),
    ],
)
def test_the_self_test_sketch_passes_and_keeps_up(name, example, board, exported, build, simavr):
    sketch = exported(name, "arduino") / f"examples/{example}/{example}.ino"
    sketch.write_text(sketch.read_text().replace("void loop() {}", STOP))
    printed = simavr(build(sketch, board)[0], BOARDS[board][1])
    assert ": passed" in printed
    taken_ms, signal_ms = map(int, re.search(r"(\d+) ms for (\d+) ms", printed).groups())
    print(f"{name}, {example} on {board}: {taken_ms / signal_ms:.1%} of the emulated cycles")
    assert taken_ms < signal_ms


def test_two_libraries_link_into_one_sketch(exported, build, tmp_path):
    exported("bradycardia", "arduino")
    exported("window", "arduino")
    (sketch := tmp_path / ".sketches/Two/Two.ino").parent.mkdir(parents=True)
    sketch.write_text(
        "#include <bw_bradycardia_model.h>\n#include <bw_window_model.h>\n"
        "void setup() { PORTB = bw_model_work_words(&bw_bradycardia_model); }\n"
        "void loop() { PORTB = bw_model_work_words(&bw_window_model); }\n"
    )
    assert build(sketch, "mega")[0].is_file()


@pytest.fixture(scope="module")
def avr_gcc(subjects, run, strict, tmp_path_factory):
    """A command that links with the library. No pointer may mix flash with RAM."""
    command = ["avr-gcc", f"-mmcu={ROOMY}", "-std=gnu11", "-Os", "-I.", "-Iinclude", *strict]
    command += ["-Waddr-space-convert", "-ffunction-sections", "-fdata-sections"]
    folder = tmp_path_factory.mktemp("avr")
    export.export_sources(subjects("bradycardia").model, folder)
    run(*command, "-c", *folder.glob("src/*.c"), cwd=folder)
    return [*command, "-Wl,--gc-sections", *folder.glob("*.o")]


def test_a_16_bit_int_gives_the_references_outputs(
    each_model, exported, cases, avr_gcc, run, simavr
):
    chosen = [
        cases(each_model)[case] for case in ("extreme intervals", "extreme rates", "disorder")
    ]
    folder, restart = exported(each_model, "c"), (0, 99, 0)
    rows = [restart] + [row for inputs, _ in chosen for row in [*inputs.tolist(), restart]]
    table = "".join(f"{{{time_ms}u, {kind}, {value}u}},\n" for time_ms, kind, value in rows)
    (folder / "inputs.h").write_text(
        f'#include "bradywatch.h"\nstatic const __flash bw_input inputs[] = {{\n{table}}};\n'
    )
    run(*avr_gcc, HERE / "drive_avr.c", "model.c", "self_test.c", cwd=folder)
    printed = re.findall("=([0-9a-f]{4})", simavr(folder / "a.out", ROOMY))
    _, *crcs, self_test, stack_bytes = (int(text, 16) for text in printed)
    assert self_test == 0
    assert crcs == [binascii.crc_hqx(outputs.tobytes(), 0) for _, outputs in chosen]
    assert 0 < stack_bytes <= arduino.STACK_BYTES - 64  # which leaves room for an interrupt


@pytest.fixture
def on_desktop(exported, run, strict):
    """Compiles a sketch and the library as C++, and gives what it prints for `numbers`."""

    def on_desktop(sketch, numbers, edit=lambda text: text):
        folder, command = (
            exported("bradycardia", "arduino"),
            ["g++", "-std=c++11", *strict, "-Wno-c++20-extensions"],
        )
        path = folder / f"examples/{sketch}/{sketch}.ino"
        path.write_text(edit(path.read_text()))
        board = ["-Isrc", "-include", HERE / "pretend_arduino.h"]
        run(*command, *board, "-c", "-xc++", path, cwd=folder)
        run(*command, f"{sketch}.o", "-xc++", *folder.glob("src/*.c"), cwd=folder)
        return run(folder / "a.out", input=" ".join(map(str, numbers))).splitlines()

    return on_desktop


def test_beats_from_a_pin_raise_the_alarm_despite_bounces(on_desktop, slowing_ms):
    edges_ms = sorted([*slowing_ms, *(beat_ms + 20 for beat_ms in slowing_ms)])
    *start, pin, first, _, second = on_desktop("BeatsFromPin", edges_ms)
    assert start == ["pin 1", "0 starting", "pin 0", "800 clear"]
    assert pin == "pin 1" and re.fullmatch(r"6\d{4} bradycardia", first)
    assert second == "83800 bradycardia signal_loss"


def test_verified_beats_from_a_pin_raise_an_asystole(on_desktop):
    def verify(sketch):
        return sketch.replace("BEATS_ARE_VERIFIED = false", "BEATS_ARE_VERIFIED = true")

    lines = on_desktop("BeatsFromPin", [400, 800, 1200, 9000], verify)
    assert lines[-1] == "5200 asystole bradycardia signal_loss"


def test_an_ecg_from_the_adc_raises_the_alarm(on_desktop, slowing_ecg):
    lines = on_desktop("EcgFromAdc", slowing_ecg + 512)
    assert re.fullmatch(r"6\d{4} bradycardia", next(line for line in lines if "brady" in line))


def test_the_ecg_sketch_builds_for_a_mega(exported, build):
    sketch = exported("bradycardia", "arduino") / "examples/EcgFromAdc/EcgFromAdc.ino"
    assert build(sketch, "mega")[0].is_file()


@pytest.mark.parametrize(("name", "board"), [("bradycardia", "uno"), ("window", "mega")])
def test_the_estimate_covers_what_the_builder_measures(name, board, exported, subjects, build):
    printed = build(exported(name, "arduino") / "examples/BeatsFromPin/BeatsFromPin.ino", board)[1]
    flash_bytes, ram_bytes = map(int, re.findall(r"uses? (\d+) bytes", printed))
    print(
        f"{name}, BeatsFromPin on {board}: flash {flash_bytes}, RAM {ram_bytes} without the stack"
    )
    need = arduino.estimate(subjects(name), board)
    assert flash_bytes <= need.flash_bytes
    assert ram_bytes + arduino.STACK_BYTES <= need.ram_bytes


def test_the_metadata_has_what_arduino_and_platformio_require(exported):
    folder = exported("random filter", "arduino")
    lines = (folder / "library.properties").read_text().splitlines()
    properties = dict(line.split("=", 1) for line in lines)
    required = "name version author maintainer sentence paragraph category url architectures"
    assert all(properties[key] for key in required.split())
    platformio = json.loads((folder / "library.json").read_text())
    assert all(platformio[key] == properties[key] for key in ("name", "version"))
    assert (folder / "src" / properties["includes"]).is_file()


@pytest.mark.parametrize("method", SIGNAL_MODELS)
def test_a_model_of_signals_passes_its_self_test_with_a_16_bit_int(
    method, avr_gcc, run, simavr, tmp_path
):
    export.export_c(SIGNAL_MODELS[method], tmp_path)
    (tmp_path / "inputs.h").write_text(
        '#include "bradywatch.h"\nstatic const __flash bw_input inputs[] = {{0, 99, 0}};\n'
    )
    run(*avr_gcc, HERE / "drive_avr.c", "model.c", "self_test.c", cwd=tmp_path)
    _, self_test, stack_bytes = re.findall("=([0-9a-f]{4})", simavr(tmp_path / "a.out", ROOMY))
    assert int(self_test, 16) == 0
    assert 0 < int(stack_bytes, 16) <= arduino.STACK_BYTES - 64


@pytest.mark.parametrize(
    ("method", "example"),
    [("segmenter", "SignalsFromAdc"), ("classifier", "SelfTest")],
)
def test_a_sketch_of_signals_builds_within_the_estimate(method, example, build, tmp_path):
    exported = export.ExportedModel(SIGNAL_MODELS[method], "m")
    export.write(exported, tmp_path / "m", "arduino")
    printed = build(tmp_path / f"m/examples/{example}/{example}.ino", "mega")[1]
    flash_bytes, ram_bytes = map(int, re.findall(r"uses? (\d+) bytes", printed))
    need = arduino.estimate(exported, "mega")
    assert flash_bytes <= need.flash_bytes
    assert ram_bytes + arduino.STACK_BYTES <= need.ram_bytes


@pytest.fixture(scope="module")
def sketchbook(tmp_path_factory):
    """Each model is exported over the last, so that the library is compiled once."""
    return tmp_path_factory.mktemp("sketchbook")


# The sketches of a filter and of a window are run, and timed, above.
@pytest.mark.parametrize("method", ["derivative", "vitals", "sleep", *SIGNAL_MODELS])
def test_the_sketch_that_export_names_passes_for_every_method(method, sketchbook, run, simavr):
    printed = str(bradywatch.export((MODELS | SIGNAL_MODELS)[method], sketchbook / "m", "arduino"))
    example = re.search(r"and upload (\w+)$", printed)[1]
    source = (sketchbook / f"m/examples/{example}/{example}.ino").read_text()
    (sketch := sketchbook / f".sketches/{example}/{example}.ino").parent.mkdir(
        parents=True, exist_ok=True
    )
    sketch.write_text(source.replace("void loop() {}", STOP))
    program, _ = build_sketch(run, sketchbook, sketch, "mega")
    assert "monitor: passed" in simavr(program, "atmega2560")
