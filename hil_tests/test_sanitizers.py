"""The library, the model's parser and the frame parser under ASan and UBSan, fuzzed from a seed."""

import os
import shutil
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
from random_filters import random_filter_model
from random_models import random_window_model
from stimuli import STIMULI

from bradywatch_codegen import words
from bradywatch_codegen.device import self_test
from bradywatch_codegen.device.frames import VERSION, WIRE_INPUT, Frame, Type
from bradywatch_codegen.export import export_c
from bradywatch_codegen.paths import FIRMWARE

RUNS = int(os.environ.get("BRADYWATCH_FUZZ_RUNS", "600"))
FLAGS = ["-O1", "-g", "-fsanitize=fuzzer,address,undefined", "-fno-sanitize-recover=all"]
MODELS = {
    "forward": random_window_model(5, "forward"),
    "max-plus": random_window_model(4, "max-plus"),
    "filter": random_filter_model(3),
}


@pytest.fixture(scope="module")
def clang(unavailable, tmp_path_factory):
    probe = tmp_path_factory.mktemp("probe") / "probe.c"
    probe.write_text("int LLVMFuzzerTestOneInput(void) { return 0; }")
    command = ["clang", *FLAGS]
    if not shutil.which("clang") or subprocess.call([*command, probe], cwd=probe.parent):
        unavailable("needs clang with libFuzzer (Debian: clang libclang-rt-dev)")
    return command


def seeds():
    """Every stimulus in each of the target's three forms."""
    for inputs in STIMULI.values():
        batches = [inputs[at : at + 30] for at in range(0, min(len(inputs), 600), 30)]
        requests = [(Type.STATUS, b""), (Type.START, b"")]
        requests += [(Type.RUN, batch.astype(WIRE_INPUT).tobytes()) for batch in batches]
        numbered = [(kind, n, payload) for n, (kind, payload) in enumerate(requests)]
        yield b"\0" + b"".join(Frame(*request).encode() for request in numbered)
        yield b"\1" + b"".join(
            struct.pack("<BBBH", 4 + len(payload), VERSION, kind, n) + payload
            for kind, n, payload in numbered
        )
        steps_ms = np.diff(inputs["time_ms"], prepend=inputs["time_ms"][0]).clip(max=65_535)
        records = list(zip(steps_ms, inputs["kind"], inputs["value"], strict=True))[:600]
        edit = struct.pack("<BHi", 1, 5, 0)  # one harmless edit, for the fuzzer to vary
        yield b"\2" + edit + b"".join(struct.pack("<HBH", *record) for record in records)


@pytest.mark.parametrize("name", MODELS)
def test_no_bytes_make_the_firmware_overflow_or_leave_its_buffers(name, clang, tmp_path):
    export_c(MODELS[name], tmp_path)
    app, corpus = FIRMWARE / "app", tmp_path / "corpus"
    sources = [tmp_path / "model.c", *tmp_path.glob("src/*.c"), *app.glob("bw_*.c")]
    crc = self_test.expected_crc(words.encode(MODELS[name]))
    options = ["-I.", "-Iinclude", f"-I{app}", f"-DBW_SELF_TEST_CRC={crc}u", "-ofuzz"]
    target = Path(__file__).with_name("fuzz_firmware.c")
    subprocess.run([*clang, *options, target, *sorted(sources)], cwd=tmp_path, check=True)
    corpus.mkdir()
    for number, seed in enumerate(seeds()):
        (corpus / str(number)).write_bytes(seed)
    fuzz = [tmp_path / "fuzz", corpus, "-seed=1", f"-runs={RUNS}", "-timeout=20", "-verbosity=0"]
    result = subprocess.run(fuzz, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert result.returncode == 0, result.stderr[-4000:]
