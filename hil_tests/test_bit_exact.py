"""reference = cffi = the exported sources on the host = each board, on every output field."""

import shutil
import subprocess
from functools import cache, partial
from pathlib import Path

import numpy as np
import pytest
from support.random_filters import random_filter_model
from support.random_models import random_window_model
from support.stimuli import STIMULI

from bradywatch_codegen import native, packing, reference
from bradywatch_codegen.device.comparison import alarm_onsets, compare
from bradywatch_codegen.device.image import STACK_BYTES
from bradywatch_codegen.device.link import Link
from bradywatch_codegen.export import export_c
from bradywatch_codegen.methods.filter.released_parameters import OneBankFilter
from bradywatch_codegen.stream import OUTPUT, SCORED, SIGNAL_LOSS


def bundled(name):
    from bradywatch.detectors.registry import load_model

    return load_model(name)


MODELS = {
    "bradycardia": partial(bundled, "bradycardia"),
    "window": partial(bundled, "window"),
    **{f"random-forward-{s}": partial(random_window_model, s, "forward") for s in (0, 5)},
    **{f"random-max-plus-{s}": partial(random_window_model, s, "max-plus") for s in (1, 2)},
    "random-one-bank-filter": partial(random_filter_model, 1, OneBankFilter),
    **{f"random-filter-{s}": partial(random_filter_model, s) for s in (0, 3)},
}
SECOND_OF_THEIR_KIND = ("random-forward-5", "random-max-plus-2", "random-filter-3")


@cache
def expected(name):
    tables = packing.pack(MODELS[name]())
    return {case: reference.run(tables, inputs) for case, inputs in STIMULI.items()}


def assert_equals_reference(name, run):
    for case, inputs in STIMULI.items():
        found = compare(inputs, reference=expected(name)[case], other=run(inputs))
        assert found == (0, None), case


@pytest.mark.parametrize("name", MODELS)
def test_the_stimuli_reach_scores_alarms_and_signal_loss(name):
    outputs = np.concatenate(list(expected(name).values()))
    assert len(np.unique(outputs["score"][outputs["flags"] & SCORED > 0])) > 10
    assert alarm_onsets(outputs)
    assert np.any(outputs["flags"] & SIGNAL_LOSS)


@pytest.mark.parametrize("name", MODELS)
def test_cffi_equals_the_reference(name):
    assert_equals_reference(name, partial(native.run, packing.pack(MODELS[name]())))


@pytest.mark.parametrize("name", ["bradycardia", "window", "random-max-plus-1"])
def test_exported_sources_built_by_their_own_cmake_equal_the_reference(name, tmp_path, unavailable):
    if not shutil.which("cmake"):
        unavailable("cmake is not installed")
    export_c(MODELS[name](), tmp_path / "exported")
    shutil.copy(Path(__file__).with_name("push_records.c"), tmp_path)
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.16)\n"
        "project(push_records C)\n"
        "add_subdirectory(exported)\n"
        "add_executable(push_records push_records.c)\n"
        "target_link_libraries(push_records bradywatch_model)\n"
    )
    build = tmp_path / "build"
    subprocess.run(["cmake", "-S", tmp_path, "-B", build, "-DCMAKE_C_FLAGS=-O2"], check=True)
    subprocess.run(["cmake", "--build", build, "--target", "push_records"], check=True)

    def run(inputs):
        written = subprocess.check_output([build / "push_records"], input=inputs.tobytes())
        return np.frombuffer(written, OUTPUT)

    assert_equals_reference(name, run)


def assert_board_equals_reference(name, uart):
    link = Link(uart)
    assert_equals_reference(name, lambda inputs: link.run(inputs).outputs)
    assert 0 < link.status().stack_bytes <= STACK_BYTES - 64


@pytest.mark.parametrize("name", [name for name in MODELS if name not in SECOND_OF_THEIR_KIND])
def test_each_core_equals_the_reference_within_its_stack(name, core, connect):
    with connect(MODELS[name](), core) as uart:
        assert_board_equals_reference(name, uart)


@pytest.mark.parametrize("name", SECOND_OF_THEIR_KIND)
def test_one_board_equals_the_reference_within_its_stack(name, connect, pytestconfig):
    with connect(MODELS[name](), pytestconfig.getoption("--board")) as uart:
        assert_board_equals_reference(name, uart)
