"""The `shared` target: on this machine, and under qemu-user on aarch64 and big-endian s390x."""

import ctypes
import re
import shutil
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from bradywatch_codegen import export, packing, reference, stream
from bradywatch_codegen.ecg import reference as ecg_reference
from bradywatch_codegen.paths import FIRMWARE

pytestmark = pytest.mark.slow

STEP = np.dtype([("input", stream.INPUT), ("output", stream.OUTPUT)]).newbyteorder("<")
HEADER = (FIRMWARE / "shared/bradywatch_shared.h").read_text()
VERSION_1, VERSION_2 = (Path(__file__).parents[1] / name for name in ("version1", "version2"))
API = {"api_version", "error_text", "open", "close", "push", "start_ecg", "push_ecg"}
API |= {"update", "set_limits", "reason_name"}
API |= {"update_packet", "status", "set_limit", "get_limit"}
API |= {"channels", "scores", "score", "push_sample", "end_sequence", "test_signals"}


@pytest.fixture(scope="module")
def builds(subjects, cmake, run, strict, tmp_path_factory, unavailable):
    """Call with a processor. One library serves every model."""

    @cache
    def build(processor):
        compiler, options, emulator = "cc", [], []
        if processor != "host":
            compiler = f"{processor}-linux-gnu-gcc"
            options = [f"-DCMAKE_C_COMPILER={compiler}", "-DCMAKE_SYSTEM_NAME=Linux"]
            emulator = [f"qemu-{processor}", "-L", f"/usr/{processor}-linux-gnu"]
            if not shutil.which(compiler):
                unavailable(f"{compiler} is not installed")
        folder = tmp_path_factory.mktemp(processor)
        export.write(subjects("bradycardia"), folder, "shared")
        built = cmake(folder, *options)
        driver = Path(__file__).with_name("drive_shared.c")
        # With the header of version 1, as a program that was built for it.
        link = [f"-L{built}", f"-Wl,-rpath,{built}", "-lbradywatch"]
        run(compiler, *strict, f"-I{VERSION_1}", driver, "-obuild/drive", *link, cwd=folder)
        return SimpleNamespace(
            folder=built,
            model=folder / "model.bin",
            run=lambda program, *rest, **options: run(*emulator, built / program, *rest, **options),
        )

    return build


@pytest.fixture(params=["host", "aarch64", "s390x"])
def build(request, builds):
    return builds(request.param)


@pytest.fixture(scope="module")
def library(builds):
    (path,) = (p for p in builds("host").folder.glob("libbradywatch*") if not p.is_symlink())
    loaded = ctypes.CDLL(path)
    loaded.bradywatch_error_text.restype = ctypes.c_char_p
    loaded.bradywatch_reason_name.restype = ctypes.c_char_p
    return loaded


def open_model(library, data):
    monitor = ctypes.c_void_p(1)
    return library.bradywatch_open(data, ctypes.c_size_t(len(data)), ctypes.byref(monitor)), monitor


def test_a_model_from_an_unaligned_buffer_equals_the_reference(
    each_model, build, exported, assert_bit_exact
):
    model = exported(each_model, "shared") / "model.bin"

    def outputs_for(inputs):
        steps = np.frombuffer(build.run("drive", model, input=inputs.tobytes(), text=False), STEP)
        assert np.array_equal(steps["input"], inputs)
        return steps["output"]

    assert_bit_exact(each_model, outputs_for)


@pytest.fixture(scope="module")
def found_in_ecg(slowing_ecg):
    return ecg_reference.run(slowing_ecg, 250, "preterm")


@pytest.mark.parametrize("name", ["bradycardia", "shaped"])
def test_an_ecg_gives_the_references_beats_and_alarms(
    name, build, exported, subjects, slowing_ecg, found_in_ecg
):
    model = exported(name, "shared") / "model.bin"
    steps = np.frombuffer(
        build.run("drive", model, 250, input=slowing_ecg.tobytes(), text=False), STEP
    )
    assert np.array_equal(steps["input"], found_in_ecg)
    assert np.array_equal(steps["output"], reference.run(subjects(name).words, found_in_ecg))
    assert np.any(steps["output"]["flags"] & stream.BRADYCARDIA)


def test_the_self_test_passes_with_its_own_model_only(build, exported):
    assert "monitor: passed" in build.run("self_test", build.model)
    other = exported("random filter", "shared") / "model.bin"
    assert "monitor: FAILED at row" in build.run("self_test", other, code=1)


def test_the_example_alarms(builds, slowing_ms):
    host = builds("host")
    printed = host.run("example", host.model, input="\n".join(map(str, slowing_ms))).split()
    assert printed[1::2] == ["starting", "started", "bradycardia", "signal_loss"]
    printed = host.run("example", host.model, "--verified-beats", input="400 800 1200 9000")
    assert "3200 bradycardia\n5200 asystole\n" in printed


def _without_comments(header):
    return " ".join(re.sub(r"/\*.*?\*/", "", header, flags=re.S).split())


@pytest.mark.parametrize("released", [VERSION_1, VERSION_2])
def test_each_released_structure_call_and_constant_is_unchanged(released):
    header = _without_comments((released / "bradywatch_shared.h").read_text())
    declaration = r"typedef struct \{.*?\} \w+;|BRADYWATCH_API (?:int32_t|void|const) .*?;"
    constant = r"#define BRADYWATCH_(?!API_VERSION)\w+ \(?-?\d\w*\)? "
    promised = re.findall(f"{declaration}|{constant}", header)
    assert len(promised) > 20
    assert [each for each in promised if each not in _without_comments(HEADER)] == []


def test_a_program_built_with_the_header_of_version_2_still_alarms(builds, run, strict, slowing_ms):
    host = builds("host")
    link = [f"-L{host.folder}", f"-Wl,-rpath,{host.folder}", "-lbradywatch"]
    run("cc", *strict, VERSION_2 / "shared_example.c", *link, "-o", host.folder / "released")
    printed = host.run("released", host.model, input="\n".join(map(str, slowing_ms))).split()
    assert printed[1::2] == ["bradycardia", "signal_loss"]


def test_only_the_interface_is_exported(builds, run):
    path = builds("aarch64").folder / "libbradywatch.so.1"
    symbols = re.findall(r" [A-Z] (\w+)", run("aarch64-linux-gnu-nm", "-D", "--defined-only", path))
    assert set(symbols) == {f"bradywatch_{name}" for name in API}


def test_for_android_it_is_aligned_to_16_kb_and_has_a_plain_name(exported, cmake, run):
    built = cmake(exported("bradycardia", "shared"), "-DANDROID=1", "-DCMAKE_BUILD_TYPE=Debug")
    (library,) = built.glob("libbradywatch*")
    alignments = re.findall(r"LOAD .* (0x\w+)\n", run("readelf", "-lW", library))
    assert (library.name, set(alignments)) == ("libbradywatch.so", {"0x4000"})


def test_for_ios_it_is_a_static_library(exported, cmake):
    built = cmake(exported("bradycardia", "shared"), "-DIOS=1", "-DCMAKE_BUILD_TYPE=Debug")
    assert [path.name for path in built.glob("libbradywatch*")] == ["libbradywatch.a"]


def test_its_constants_are_the_librarys():
    def constants(prefix, text):
        return dict(re.findall(rf"#define {prefix}_(\w+) \(?(-?\d+)", text))

    own = constants("BRADYWATCH", HEADER)
    assert own.pop("API_VERSION") == "3"
    assert own.pop("STATUS_STARTING") == "0"
    theirs = constants("BW", "".join(path.read_text() for path in FIRMWARE.glob("include/*.h")))
    assert int(own.pop("MIN_STEPS")) >= int(theirs["ECG_MAX_INPUTS"])
    assert len(own) > 15 and own.items() <= theirs.items()


def test_a_damaged_or_newer_model_is_refused_with_the_cause(library, subjects):
    good = subjects("bradycardia").words
    newer = packing.sealed(np.r_[good[0], good[1] + 1, good[2:]].astype(np.int32))
    data = good.tobytes()
    flipped = data[:99] + bytes([data[99] ^ 1]) + data[100:]
    for damaged in (b"", data[:4], data[:-1], data[:-4], data + bytes(4), flipped, b"{}" * 99):
        status, monitor = open_model(library, damaged)
        assert b"damaged" in library.bradywatch_error_text(status) and monitor.value is None
    assert b"newer" in library.bradywatch_error_text(open_model(library, newer.tobytes())[0])


def test_a_bad_argument_is_refused(library, subjects):
    status, monitor = open_model(library, subjects("bradycardia").words.tobytes())
    step = ctypes.create_string_buffer(16)
    assert status == library.bradywatch_push(monitor, 1000, stream.BEAT, 0, step) == 0
    for arguments in [
        (monitor, 999, stream.BEAT, 0, step),
        (monitor, 1000, 99, 0, step),
        (monitor, 1000, stream.BEAT, 0, None),
        (None, 1000, stream.BEAT, 0, step),
    ]:
        assert library.bradywatch_push(*arguments) == -4
    samples, count = bytes(2), ctypes.byref(ctypes.c_int32())
    steps = ctypes.create_string_buffer(8 * 16)
    assert library.bradywatch_push_ecg(monitor, samples, 1, steps, 8, count) == -4  # not started
    assert library.bradywatch_start_ecg(monitor, 99, 0) == -4
    assert library.bradywatch_start_ecg(monitor, 100, 0) == 0
    assert library.bradywatch_push_ecg(monitor, samples, 1, steps, 7, count) == -4
    assert library.bradywatch_push_ecg(monitor, samples, 1, steps, 8, count) == 1
    assert library.bradywatch_push(monitor, 5000, stream.TICK, 0, step) == -4  # a second clock
    assert library.bradywatch_push(monitor, 5000, stream.QUIET, 0, step) == -4
    assert library.bradywatch_push(monitor, 0, stream.SPO2, 950, step) == 0
    library.bradywatch_close(monitor)
    library.bradywatch_close(None)


class Data(ctypes.Structure):
    _fields_ = (
        ("samples", ctypes.c_void_p),
        *((name, ctypes.c_int32) for name in ("n_samples", "lost_samples")),
        ("rate_bpm", ctypes.c_uint16),
        *((name, ctypes.c_uint8) for name in ("beat", "lead_off")),
    )


def update(library, monitor, now_ms, **fields):
    """The status, the flags, the lowest rate and the two reasons."""
    report, data = (ctypes.c_uint16 * 6)(), ctypes.byref(Data(**fields)) if fields else None
    status = library.bradywatch_update(monitor, now_ms, data, report)
    reasons = (library.bradywatch_reason_name(code).decode() for code in report[3:5])
    return status, report[0], report[2], *reasons


def test_the_one_call_keeps_the_limits_and_notices_that_samples_stop(
    library, subjects, slowing_ecg
):
    _, monitor = open_model(library, subjects("bradycardia").words.tobytes())
    for refused in [(100, 101, 4000), (2**16 + 100, 80, 4000), (100, 80, -(2**16) + 4000)]:
        assert library.bradywatch_set_limits(monitor, *refused) == -4
    assert library.bradywatch_set_limits(monitor, 200, 200, 2000) == 0
    assert library.bradywatch_start_ecg(monitor, 250, 0) == 0
    rest = np.ascontiguousarray(slowing_ecg[:5000], np.int16)
    status, flags, lowest_bpm, *_ = update(
        library, monitor, 0, samples=rest.ctypes.data, n_samples=5000
    )
    assert (status, flags & stream.BRADYCARDIA) == (
        0,
        stream.BRADYCARDIA,
    ) and 140 < lowest_bpm <= 150
    assert update(library, monitor, 1900)[1] == stream.BRADYCARDIA
    assert update(library, monitor, 2000)[1::3] == (
        stream.BRADYCARDIA | stream.SIGNAL_LOSS,
        "no_data",
    )
    for wrong, fields in [(None, {}), (monitor, {"n_samples": -1})]:
        assert update(library, wrong, 0, **fields) == (-4, stream.SIGNAL_LOSS, 0, "", "not_started")
    library.bradywatch_close(monitor)


class Packet(ctypes.Structure):
    """That of version 3, and a field of some later version."""

    _fields_ = (
        *((name, ctypes.c_void_p) for name in ("samples", "samples32", "rr_ms")),
        *((name, ctypes.c_int32) for name in ("n_samples", "lost_samples", "n_rr", "channel")),
        *((name, ctypes.c_uint16) for name in ("rate_bpm", "sample_bits")),
        *((name, ctypes.c_uint8) for name in ("beat", "verified", "lead_off", "reserved")),
        ("later", ctypes.c_uint64),
    )


def update_packet(library, monitor, now_ms, size=Packet.later.offset, **fields):
    """The status, the flags and the rate."""
    report, packet = (ctypes.c_uint16 * 6)(), ctypes.byref(Packet(**fields))
    size = ctypes.c_size_t(size)
    return library.bradywatch_update_packet(monitor, now_ms, packet, size, report), *report[:2]


@pytest.fixture
def monitor(library, subjects):
    _, opened = open_model(library, subjects("bradycardia").words.tobytes())
    yield opened
    library.bradywatch_close(opened)


def test_verified_intervals_end_the_start_and_sound_an_asystole_at_the_set_time(library, monitor):
    def send(now_ms, *rr_ms):
        batch = np.array(rr_ms, np.uint16)
        fields = {"rr_ms": batch.ctypes.data, "n_rr": len(batch), "verified": 1}
        return update_packet(library, monitor, now_ms, **fields)

    assert library.bradywatch_set_limit(monitor, 0, 2500) == 0
    assert library.bradywatch_status(monitor, 0) == 1
    assert send(0, 400, 400, 400) == (0, 0, 150)
    assert library.bradywatch_status(monitor, 0) == 0
    assert send(2499, 2499)[1] == stream.BRADYCARDIA
    assert send(4999, 2500)[1] == stream.BRADYCARDIA | stream.ASYSTOLE


def test_the_asystole_time_is_checked_and_outlasts_the_start_of_an_ecg(library, monitor):
    assert library.bradywatch_get_limit(monitor, 0) == 4000
    for which, value in [(0, 1999), (0, 60_001), (0, 2**16 + 3000), (99, 3000), (-1, 3000)]:
        assert library.bradywatch_set_limit(monitor, which, value) == -4
    assert library.bradywatch_set_limit(monitor, 0, 3000) == 0
    assert library.bradywatch_start_ecg(monitor, 250, 0) == 0
    assert library.bradywatch_get_limit(monitor, 0) == 3000
    assert library.bradywatch_get_limit(monitor, 99) == library.bradywatch_status(monitor, 99) == -4
    assert (
        library.bradywatch_get_limit(None, 0) == library.bradywatch_set_limit(None, 0, 3000) == -4
    )


def test_wide_samples_give_the_hearts_rate(library, monitor, slowing_ecg):
    wide = slowing_ecg[:5000].astype(np.int32) * 2**12 + 2**29
    assert library.bradywatch_start_ecg(monitor, 250, 0) == 0
    fields = {"samples32": wide.ctypes.data, "n_samples": len(wide), "sample_bits": 32}
    status, _, rate_bpm = update_packet(library, monitor, 0, **fields)
    assert status == 0 and 145 <= rate_bpm <= 155


@pytest.mark.parametrize(
    ("fields", "status"),
    [
        ({"size": ctypes.sizeof(Packet)}, 0),
        ({"size": ctypes.sizeof(Packet), "later": 1}, -2),
        ({"reserved": 1}, -2),
        ({"size": ctypes.sizeof(ctypes.c_void_p)}, -4),
        ({"channel": 256}, -4),
        ({"sample_bits": 33}, -4),
        ({"n_rr": -1}, -4),
    ],
)
def test_a_packet_that_cannot_be_taken_whole_is_a_signal_loss(fields, status, library, monitor):
    expected = (status, stream.SIGNAL_LOSS, 0) if status else (0, 0, 150)
    assert update_packet(library, monitor, 0, rate_bpm=150, **fields) == expected
