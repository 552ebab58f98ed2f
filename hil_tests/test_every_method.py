"""`verify`, the self-test and `cost` for each method that the firmware has."""

import json
from dataclasses import replace

import numpy as np
import pytest
from support.every_method import MODELS, SIGNAL_MODELS
from support.stimuli import ORDINARY
from support.waveforms import eventful

from bradywatch import load_model
from bradywatch_codegen import device, model_file, native, packing
from bradywatch_codegen.device import self_test
from bradywatch_codegen.methods.table import KERNELS_BY_NUMBER
from bradywatch_codegen.stream import ASYSTOLE, QUIET, SCORED


def test_no_method_of_the_firmware_is_left_out():
    """test_signals.py has those that take other signals."""
    assert {*MODELS, *SIGNAL_MODELS} == {kernel.name for kernel in KERNELS_BY_NUMBER.values()}


@pytest.mark.parametrize("method", MODELS)
def test_the_known_vector_gives_scores_that_depend_on_the_side_inputs(method):
    tables = packing.pack(MODELS[method])
    vector = self_test.known_vector(tables)
    outputs = native.run(tables, vector)
    assert len(np.unique(outputs["score"][outputs["flags"] & SCORED > 0])) >= 3
    if kinds := MODELS[method].detector.side_inputs:
        vector["value"][np.isin(vector["kind"], kinds)] = 500
        assert not np.array_equal(native.run(tables, vector), outputs)


def test_only_the_known_vector_of_todays_words_meets_an_asystole_and_its_end():
    words = packing.pack(load_model("bradycardia").with_limits(asystole_s=60))
    in_asystole = native.run(words, self_test.known_vector(words))["flags"] & ASYSTOLE
    assert in_asystole.any() and not in_asystole[-1]
    for version in (1, 2):
        assert QUIET not in self_test.known_vector(packing.as_version(words, version))["kind"]


@pytest.mark.parametrize("method", ["window", "derivative", "vitals", "sleep"])
def test_the_command_gives_each_model_the_inputs_that_it_reads(
    method, run_command, emulable, tmp_path
):
    emulable("microbit")
    model_file.save(MODELS[method], tmp_path / "model.json")
    rng = np.random.default_rng(0)
    if method == "window":
        header, columns = "time_s,ecg", [np.arange(7000) / 250, eventful().samples[:7000] / 200]
    elif method == "sleep":
        header, columns = "rr_ms", [rng.integers(800, 1100, 300)]
    else:
        header = "time_s,hr,resp_rate,spo2"
        columns = [np.arange(60), *rng.integers([100, 20, 80], [170, 60, 100], (60, 3)).T]
    np.savetxt("data.csv", np.column_stack(columns), "%g", ",", header=header, comments="")
    options = "--model", "model.json", "--board", "microbit", "--json"
    code, out, err = run_command("verify", "data.csv", *options)
    assert code == 0, err
    result = json.loads(out)
    assert (result["mismatches"], result["samples"]) == (0, 7000 * (method == "window"))
    assert result["scores"] > 3
    if method in ("derivative", "vitals"):
        assert result["steps"] == 591 + 3 * 60  # ticks, and three channels a row


@pytest.mark.parametrize("command", [["verify", "missing.csv", "--model"], ["flash"]])
def test_a_desktop_only_model_is_refused_before_any_work(command, run_command, tmp_path):
    model = MODELS["derivative"]
    offline = replace(model, detector=replace(model.detector, offline=True))
    model_file.save(offline, tmp_path / "model.json")
    code, _, err = run_command(*command, "model.json", "--board", "microbit")
    assert code == 2
    assert "desktop only" in err


def test_the_cost_that_export_prints_is_no_less_than_a_run_finds(emulable):
    emulable("microbit")
    model = load_model("bradycardia")
    cost = device.cost(model, "microbit")
    for signal in (ORDINARY, eventful()):
        run = device.verify(model, signal, "microbit")
        assert (run.flash_bytes, run.ram_bytes) == (cost.flash_bytes, cost.ram_bytes)
        assert run.worst_step_instructions <= cost.worst_step_instructions
