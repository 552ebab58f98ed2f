import json
from dataclasses import replace

import numpy as np
import pytest
from support.random_models import random_window_model

from bradywatch import InputError, load_model, save_model
from bradywatch_codegen import native, packing

MODEL = random_window_model(5)


@pytest.fixture
def path(tmp_path):
    save_model(MODEL, tmp_path / "model.json")
    return tmp_path / "model.json"


def test_model_survives_its_file_byte_for_byte(path, tmp_path):
    save_model(load_model(path), tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == path.read_bytes()
    assert np.array_equal(packing.pack(load_model(path)), packing.pack(MODEL))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_reformatting_is_no_damage(path, encoding):
    path.write_text(json.dumps(json.loads(path.read_text()), sort_keys=True), encoding)
    assert np.array_equal(packing.pack(load_model(path)), packing.pack(MODEL))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c: c.update(version=4), "newer"),
        (lambda c: c.update(version="1"), "no format version"),
        (lambda c: c.update(method="magic"), "unknown"),
        (lambda c: c.pop("format"), "not a bradywatch"),
        (lambda c: c.pop("detector"), "lacks 'detector'"),
        (lambda c: c["alarm"].update(floor_bpm=0), "floor_bpm"),
        (lambda c: c["alarm"].update(floor_bpm=199), "sha256"),
        (lambda c: c["detector"]["models"][0]["means"].pop(), "means has shape"),
        (lambda c: c["detector"]["models"][0].update(start=None), "damaged"),
        (lambda c: c["detector"]["thresholds"].__setitem__(0, float("nan")), "finite"),
    ],
)
def test_damaged_or_newer_file_is_refused_with_the_cause(path, change, message):
    content = json.loads(path.read_text())
    change(content)
    path.write_text(json.dumps(content))
    with pytest.raises(InputError, match=message):
        load_model(path)


@pytest.mark.parametrize("size", [0, 1, 500])
def test_truncated_file_is_refused(path, size):
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(InputError, match="not JSON"):
        load_model(path)


@pytest.mark.parametrize(("field", "factor"), [("covariances", 1e-12), ("means", 1e9)])
def test_model_that_could_overflow_is_refused_and_the_old_file_kept(path, field, factor):
    first, *others = MODEL.detector.models
    first = replace(first, **{field: getattr(first, field) * factor})
    before = path.read_bytes()
    with pytest.raises(InputError, match="could overflow"):
        save_model(replace(MODEL, detector=replace(MODEL.detector, models=(first, *others))), path)
    assert path.read_bytes() == before


def test_firmware_refuses_any_changed_or_missing_word():
    encoded = packing.pack(MODEL)
    for index in range(0, len(encoded), 7):
        changed = encoded.copy()
        changed[index] ^= 4
        for damaged in (changed, encoded[:index]):
            with pytest.raises(InputError):
                native.work_words(damaged)


def test_firmware_checks_bounds_even_under_a_good_crc():
    encoded = packing.pack(MODEL)
    for index in range(len(encoded) - 1):
        changed = encoded.copy()
        changed[index] = 2**30 + 1
        with pytest.raises(InputError):
            native.work_words(packing.sealed(changed))
