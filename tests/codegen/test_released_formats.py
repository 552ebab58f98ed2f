"""Models as the released versions wrote them: random, or trained on simulated data. These files
are never written again; a new version gets a folder of its own."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from bradywatch import Recording, detect, load_model
from bradywatch_codegen import native, packing, reference
from bradywatch_codegen.device import self_test
from bradywatch_codegen.stream import BRADYCARDIA, RATE, SIGNAL_LOSS, merge_with_ticks

HERE = Path(__file__).parent
VERSIONS = ("version1", "version2")
# Of the outputs for the known vector, which a slot stores beside its model.
VECTOR_CRCS = {
    "version1/filter": 0x9FCA803E,
    "version1/window": 0x8FFA4DB7,
    "version1/derivative": 0x1381B474,
    "version1/vitals": 0xDFC9B1CE,
    "version1/sleep": 0x9DB15988,
    "version2/filter": 0x635A2A8A,
    "version2/filter-two-banks": 0xC322C650,
    "version2/window": 0xE8DC83F0,
    "version2/derivative": 0x6087BE62,
    "version2/vitals": 0xDFC9B1CE,
    "version2/sleep": 0x4DB5C26D,
    "version2/segmenter": 0x7379C00C,
    "version2/signal_window": 0x6ECA8459,
    "version2/classifier": 0xBDDBCE56,
}
DESKTOP_BRADYCARDIA_MODELS = ("cusum", "correlation", "derivative-offline")
DESKTOP_MODELS = [
    f"{version}/{name}"
    for version in VERSIONS
    for name in (*DESKTOP_BRADYCARDIA_MODELS, "sleep-paper")
]


def stored_words(name):
    return np.fromfile(HERE / f"{name}.words", "<i4").astype(np.int32)


@pytest.mark.parametrize("name", [*VECTOR_CRCS, *DESKTOP_MODELS])
def test_model_file_opens_whole(name):
    path = HERE / f"{name}.json"
    model, written = load_model(path), json.loads(path.read_text())
    assert json.loads(json.dumps(model.detector.to_json())) == written["detector"]
    assert asdict(model.alarm).items() >= written["alarm"].items()
    assert model.training == written["training"]


@pytest.mark.parametrize("name", VECTOR_CRCS)
def test_stored_model_passes_its_self_test_and_equals_its_file(name):
    stored, from_file = stored_words(name), load_model(HERE / f"{name}.json")
    assert self_test.expected_crc(stored) == VECTOR_CRCS[name]
    assert packing.unpack(stored)[1] == from_file.alarm
    inputs = self_test.known_vector(stored)
    assert np.array_equal(
        native.run(stored, inputs), reference.run(packing.pack(from_file), inputs)
    )


@pytest.mark.parametrize("name", ["filter", "window", "vitals", "derivative"])
def test_stored_model_gets_the_rules_and_the_default_limits(name):
    stored = stored_words(f"version1/{name}")
    inputs = merge_with_ticks(np.array([0, 1000]), RATE, 601, 5000)
    for run in (native.run, reference.run):
        flags = run(stored, inputs)["flags"]
        assert flags[inputs["kind"] == RATE][1] & BRADYCARDIA
        assert (flags[-2:] & SIGNAL_LOSS).tolist() == [0, SIGNAL_LOSS]


@pytest.mark.parametrize(
    ("name", "limit_bpm", "loss_ms"), [("filter-two-banks", 90, 6000), ("window", 110, 5000)]
)
def test_stored_model_keeps_its_own_limits(name, limit_bpm, loss_ms):
    stored = stored_words(f"version2/{name}")
    inputs = merge_with_ticks(np.array([0, 1000]), RATE, 60_000 // (limit_bpm - 1), 1000 + loss_ms)
    for run in (native.run, reference.run):
        flags = run(stored, inputs)["flags"]
        assert flags[inputs["kind"] == RATE][1] & BRADYCARDIA
        assert (flags[-2:] & SIGNAL_LOSS).tolist() == [0, SIGNAL_LOSS]


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("name", DESKTOP_BRADYCARDIA_MODELS)
def test_desktop_model_gets_the_rules_and_takes_limits(version, name):
    model = load_model(HERE / version / f"{name}.json").with_threshold_shift(1e4)
    time_s = np.r_[0:30, 36:60]
    hr = np.where(time_s < 20, 150, 90)
    recording = Recording.from_monitor(time_s, hr, resp_rate=0 * hr + 50, spo2=0 * hr + 95)
    found = [(each.onset_s, each.reason, each.lowest_bpm) for each in detect(model, recording)]
    assert found == [(21, "monitor", 90), (33, "no_data", None)]
    assert detect(model.with_limits(limit_bpm=85, loss_s=10), recording) == []
