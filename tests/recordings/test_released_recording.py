"""What programs could do with a `Recording` in 0.1.0 and 0.2.0, they still can."""

import dataclasses
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import edfio
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from bradywatch import Episode, ReadOptions, Recording, read_recordings
from bradywatch.recordings import BeatShapes, Ecg, Signals, Vitals, digest

SAMPLES = np.int16([1, 2, 3, 4])
# In the order of 0.2.0's arguments, of which 0.1.0 had the first nine.
ARGUMENTS = {
    "name": "cot",
    "duration_s": 9.0,
    "beats_s": np.array([1.0, 1.4]),
    "vitals": Vitals(np.array([0.0, 2, 2]), {"hr": np.array([150, np.nan, 0]), "spo2": np.ones(3)}),
    "episodes": (Episode(1.0),),
    "ecg": Ecg(250, 4, lambda: iter([SAMPLES]), 0.005),
    "shapes": BeatShapes(np.uint16([7, 8]), np.uint16([40, 50])),
    "latency_ms": 250,
    "apnea_minutes": np.array([True]),
    "signals": Signals(("hr", "x"), 2.0, np.array([[1.0, 2], [3, np.nan]])),
    "start": datetime(2024, 3, 16),
    "unreviewed_s": ((2.0, 3.0),),
    "voids_s": np.array([1.2]),
    "sounded": (),
}


def plain(value):
    return dataclasses.asdict(value) if dataclasses.is_dataclass(value) else value


def assert_has(recording, expected):
    for name, value in expected.items():
        np.testing.assert_equal(plain(getattr(recording, name)), plain(value), name)


def test_every_argument_reads_back_by_place_by_name_and_after_a_copy():
    by_place = Recording(*ARGUMENTS.values(), folder=Path("ward"))
    for recording in (by_place, Recording(**ARGUMENTS), replace(by_place)):
        assert_has(recording, ARGUMENTS)
    assert (by_place.folder, Recording.__match_args__) == (Path("ward"), tuple(ARGUMENTS))
    with pytest.raises(dataclasses.FrozenInstanceError):
        by_place.beats_s = None


def test_what_is_not_given_has_its_default():
    defaults = dict.fromkeys(list(ARGUMENTS)[2:]) | {"latency_ms": 0, "unreviewed_s": ()}
    assert_has(Recording("cot", 9), defaults)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("beats_s", np.array([2.0, 2.4])),
        ("vitals", Vitals(np.array([5.0]), {"hr": np.array([99.0])})),
        ("ecg", Ecg(500, 4, lambda: iter([SAMPLES]))),
        ("shapes", BeatShapes(np.uint16([1, 2]), np.uint16([3, 4]))),
        ("latency_ms", 0),
        ("signals", Signals(("y",), 5.0, np.zeros((3, 1)))),
        ("voids_s", np.array([3.0, 4.0])),
        *((name, None) for name in ("vitals", "ecg", "shapes", "signals", "voids_s")),
    ],
)
def test_replace_changes_one_argument_and_no_other(name, value):
    changed = replace(Recording(**ARGUMENTS), **{name: value})
    assert_has(replace(changed), ARGUMENTS | {name: value})


def test_replace_can_take_the_beats_away_or_crop_them():
    recording = Recording(**ARGUMENTS)
    assert replace(recording, beats_s=None).beats_s is None
    cropped = replace(recording, beats_s=[1.0])
    assert (cropped.beats_s.tolist(), cropped.latency_ms, cropped.shapes) == ([1.0], 250, None)


def test_the_fingerprint_is_that_which_released_models_hold():
    assert (
        digest(Recording(**ARGUMENTS))
        == "bd3e06f25254b4bb2da273156d6b7d16cd1467684d13f86afec0fc3e46194cee"
    )


def test_numerics_and_short_signals_outlive_their_file(tmp_path):
    path = tmp_path / "cot.edf"
    bpm = np.arange(100.0, 160)
    edfio.Edf([edfio.EdfSignal(bpm, 1, label="HR")]).write(path)
    (monitor,), (chosen,) = read_recordings(path), read_recordings(path, ReadOptions(signals="HR"))
    path.unlink()
    assert_array_equal(monitor.vitals.channels["hr"], bpm)
    assert_array_equal(chosen.signals.values[:, 0].round(2), bpm)
