"""The module that docs/architecture.md shows under "Adding a format" is a whole format."""

import gzip
import importlib
import json
import pickle
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.manual import blocks

import bradywatch
from bradywatch import InputError, ReadOptions, read_recordings
from bradywatch.recordings import formats


@pytest.fixture(autouse=True)
def _added_format(tmp_path_factory, monkeypatch):
    (source,) = [each for each in blocks("docs/architecture.md", "python") if "Format(" in each]
    folder = tmp_path_factory.mktemp("module")
    (folder / "frames_format.py").write_text(source)
    monkeypatch.syspath_prepend(folder)
    added = importlib.import_module("frames_format").FRAMES
    monkeypatch.setattr(formats, "FORMATS", (*formats.FORMATS, added))
    yield
    del sys.modules["frames_format"]


def frames(units, *columns):
    header = json.dumps({"rate_hz": 250, "units": units})
    return f"{header}\n".encode() + np.column_stack(columns).astype("<i2").tobytes()


@pytest.fixture
def belt():
    return np.arange(7500) % 250


@pytest.fixture
def lead(wave):
    """It goes flat after 20 s."""
    microvolts = np.rint(1000 * wave(250))
    microvolts[5000:] = 0
    return microvolts


@pytest.fixture
def folder(tmp_path, lead, belt):
    content = frames({"Thorax": "", "II": "uV"}, belt, lead)
    (tmp_path / "cot.frames").write_bytes(content)
    (tmp_path / "packed.frames.gz").write_bytes(gzip.compress(content))
    (tmp_path / "belt.frames").write_bytes(frames({"Thorax": ""}, belt))
    (tmp_path / "cot_labels.csv").write_text("mark_s\n12\n")
    return tmp_path


def test_it_gets_folders_gzip_labels_roles_beats_and_alarms(folder, caplog, lead, belt, beats_s):
    cot, packed = pickle.loads(pickle.dumps(read_recordings(folder)))
    assert "skipped" in caplog.text and "belt.frames" in caplog.text
    assert [episode.mark_s for episode in cot.episodes] == [12]
    alarms = bradywatch.detect("bradycardia", bradywatch.Recording.from_ecg(lead, 250))
    assert "signal_loss" in [alarm.kind for alarm in alarms]
    for recording in (cot, packed):
        assert_array_equal(recording.channel("respiration").values(), belt)
        assert_allclose(recording.beats_s, beats_s[beats_s < 20], atol=0.01)
        assert bradywatch.detect("bradycardia", recording) == alarms


def test_it_obeys_the_options_and_can_be_inspected(folder, belt):
    (recording,) = read_recordings(folder / "belt.frames", ReadOptions(signals=["thorax"]))
    assert_array_equal(recording.signals.values[:, 0], belt)
    (found,) = bradywatch.inspect_recordings(folder / "cot.frames")
    assert (found.format, found.holds, found.rate_hz) == ("frames", "ECG", 250)


def test_a_damaged_file_is_refused_with_its_cause(tmp_path):
    (tmp_path / "bad.frames").write_bytes(b"\x00\x01")
    with pytest.raises(InputError, match="does not begin with a line"):
        read_recordings(tmp_path)
