"""Training on simulated nights."""

from dataclasses import replace

import numpy as np
import pytest
from support.simulated_night import simulate_night

import bradywatch
from bradywatch import InputError, TrainSettings
from bradywatch.detectors.sleep.night import analyse
from bradywatch.learning.stack import Plan, gradients, random_stack
from bradywatch.recordings import Ecg
from bradywatch.simulate.ecg import simulate_ecg
from bradywatch_codegen import packing
from bradywatch_codegen.model_file import digest

pytestmark = pytest.mark.slow


def with_ecg(night):
    samples = np.rint(200 * simulate_ecg(night.beats_s, 100, "adult")).astype(np.int16)
    return replace(night, ecg=Ecg(100, len(samples), lambda: iter([samples]), 0.005))


NIGHTS = [with_ecg(simulate_night(seed, 60)[0]) for seed in range(3)]


@pytest.mark.parametrize("paper", [None, "rr", "ecg"])
def test_a_model_learns_from_minutes_to_find_the_apneas_of_another_night(paper, tmp_path):
    model = bradywatch.train("sleep", NIGHTS, TrainSettings(paper=paper))
    bradywatch.save_model(model, tmp_path / "model.json")
    loaded = bradywatch.load_model(tmp_path / "model.json")
    assert digest(loaded) == digest(model)

    night, apneas_s = simulate_night(9, 90)
    night = with_ecg(night)
    assert bradywatch.evaluate(loaded, night).to_dict()["overall"]["accuracy"] > 0.85
    events = analyse(loaded, night).events
    assert len(events) == pytest.approx(len(apneas_s), rel=0.2)
    misses_s = [min(abs(event.end_s - end_s - 8) for event in events) for _, end_s in apneas_s]
    assert np.median(misses_s) < 6
    if paper:
        assert not analyse(loaded.with_threshold_shift(25), night).events
        with pytest.raises(InputError, match="desktop only"):
            packing.pack(loaded)


def test_the_same_nights_give_the_same_model():
    first, second = (digest(bradywatch.train("sleep", NIGHTS[:1])) for _ in range(2))
    assert first == second


def test_cross_validation_judges_no_night_by_a_model_that_saw_it():
    figures = bradywatch.cross_validate("sleep", NIGHTS[:2], TrainSettings(paper="rr")).to_dict()
    assert list(figures["records"]) == [night.name for night in NIGHTS[:2]]
    assert (figures["folds"], figures["trained_on"]) == (2, [])


@pytest.mark.parametrize(
    ("night", "cause"),
    [
        (replace(NIGHTS[0], apnea_minutes=None), "no labels"),
        (replace(NIGHTS[0], beats_s=np.empty(0)), "no labelled minute with beats"),
        (simulate_night(0, 30, apnea=False)[0], "too little data"),
    ],
)
def test_training_says_what_a_night_lacks(night, cause):
    with pytest.raises(InputError, match=cause):
        bradywatch.train("sleep", [night])


def test_a_bradycardia_setting_is_refused_rather_than_ignored():
    with pytest.raises(InputError, match="`floor_bpm`"):
        bradywatch.train("sleep", NIGHTS, TrainSettings(floor_bpm=50))


def test_the_gradients_are_those_of_the_cross_entropy():
    rng = np.random.default_rng(0)
    layers = (("rectified", 3, 2, 4), ("residual", 3, 2, 4), ("linear", 2, 1, 3))
    stack = random_stack(Plan(2, layers, 0, 0, 0), 12, rng)
    widened = [
        replace(x, weights=3.0 * x.weights.astype(float), biases=x.biases + np.float64(0.1))
        for x in stack.layers
    ]
    stack = replace(stack, layers=tuple(widened))
    features, classes = rng.normal(size=(2, stack.reach + 8, 12)), rng.integers(-1, 4, (2, 5))

    def loss():
        signal = features
        for layer, stride in zip(stack.layers, stack.strides, strict=True):
            signal = layer.activate(layer.sums(layer.gather(signal, stride)), signal, stride)
        logits = np.pad(signal, ((0, 0), (0, 0), (1, 0)))[classes >= 0]
        right = logits[np.arange(len(logits)), classes[classes >= 0]]
        return (np.logaddexp.reduce(logits, axis=1) - right).sum() / classes.size

    arrays = [array for layer in stack.layers for array in (layer.weights, layer.biases)]
    for array, slope in zip(arrays, gradients(stack, features, classes), strict=True):
        step, before = 1e-7 * rng.normal(size=array.shape), loss()
        array += step
        assert loss() - before == pytest.approx((slope * step).sum(), rel=1e-3)
