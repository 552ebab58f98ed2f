"""R amplitude and QRS duration beside RR. The ECG is simulated."""

from dataclasses import replace

import numpy as np
import pytest
from support.random_models import random_window_model

import bradywatch
from bradywatch import Episode, InputError, Recording, TrainSettings
from bradywatch.detectors.window.floating import paired_scores
from bradywatch.events.alarms import alarms_from
from bradywatch.events.matching import match
from bradywatch.recordings import BeatShapes, to_inputs
from bradywatch.simulate.ecg import simulate_ecg
from bradywatch_codegen import native, packing, reference
from bradywatch_codegen.ecg.beats import find_beats
from bradywatch_codegen.methods.window.parameters import FEATURES
from bradywatch_codegen.stream import R_AMPLITUDE, RATE, SCORED

RATE_HZ, CYCLE = 250, 120


def infant(seed, n_slowings):
    """Slowings that RR cannot tell apart. Every other is an episode: its QRS shrinks and widens."""
    rng = np.random.default_rng(seed)
    bump = np.r_[np.zeros(CYCLE - 40), np.hanning(22), np.zeros(18)]
    rr_ms = 400 + np.outer(rng.uniform(250, 320, n_slowings), bump).ravel()
    beats_s = np.cumsum(rr_ms + rng.normal(0, 6, len(rr_ms))) / 1000
    strain = np.outer(np.arange(n_slowings) % 2, bump).ravel()
    lead = simulate_ecg(beats_s, RATE_HZ, seed=seed, r_mv=1 - 0.3 * strain, qrs_ms=50 + 20 * strain)
    found = find_beats([np.rint(1000 * lead).astype(np.int16)], RATE_HZ, "preterm")
    cycles_s = beats_s.reshape(-1, CYCLE)[1::2]
    episodes = tuple(Episode(c[-32], start_s=c[-40], end_s=c[-18]) for c in cycles_s.tolist())
    shapes = BeatShapes(found.r_amplitude, found.qrs_ms)
    return Recording(f"{seed}", beats_s[-1], found.time_ms / 1000, episodes=episodes, shapes=shapes)


@pytest.fixture(scope="module")
def model():
    settings = TrainSettings(features=FEATURES, false_alarms_per_hour=3, hop=10)
    return bradywatch.train("window", [infant(1, 24)], settings)


@pytest.fixture(scope="module")
def unseen():
    return infant(2, 20)


def run(model, inputs):
    return native.run(packing.pack(model), inputs)


def test_shapes_tell_apart_what_rr_cannot(model, unseen, tmp_path):
    bradywatch.save_model(model, tmp_path / "m.json")
    counts = match(unseen, bradywatch.detect(bradywatch.load_model(tmp_path / "m.json"), unseen))
    assert counts.found >= 8 and counts.false_alarms <= 2  # of 10 each


def test_a_device_without_side_inputs_still_finds_episodes_by_rr(model, unseen):
    inputs = to_inputs(unseen)
    counts = match(unseen, alarms_from(inputs, run(model, inputs)))
    assert counts.found >= 8 and counts.false_alarms >= 5


def test_gain_changes_no_score(model, unseen):
    model = replace(model, detector=model.detector.unscreened())
    inputs = to_inputs(unseen, model.detector.side_inputs)
    louder = inputs.copy()
    louder["value"][louder["kind"] == R_AMPLITUDE] *= 37
    assert (run(model, inputs) == run(model, louder)).all()


def test_floating_point_sees_the_same_features_and_the_same_lapses(model, unseen):
    qrs_ms = unseen.shapes.qrs_ms.copy()
    qrs_ms[::500] = 0
    fixed, floating = paired_scores(
        model, replace(unseen, shapes=replace(unseen.shapes, qrs_ms=qrs_ms))
    )
    assert abs(fixed - floating).max() < 2


@pytest.mark.parametrize("features", [FEATURES, ("rr", "qrs"), ("rr", "amplitude")], ids="+".join)
@pytest.mark.parametrize("seed", [0, 1, 5])
def test_c_equals_the_reference_when_side_inputs_are_extreme_or_lost(seed, features, unseen):
    rng = np.random.default_rng(seed)
    model = random_window_model(seed, "forward", features)
    inputs = to_inputs(unseen, (3, 4))[:4000]
    side = inputs["kind"] > RATE
    odd = side & (rng.random(len(inputs)) < 0.02)
    inputs["value"][odd] = rng.choice([0, 1, 65_535], odd.sum())
    inputs = inputs[~side | (rng.random(len(inputs)) > 0.005)]
    outputs = run(model, inputs)
    assert len(np.unique(outputs["score"][outputs["flags"] & SCORED != 0])) > 50
    assert (outputs == reference.run(packing.pack(model), inputs)).all()


def test_data_without_an_ecg_is_refused(model, unseen):
    beats_alone = replace(unseen, shapes=None)
    with pytest.raises(InputError, match="ECG"):
        bradywatch.detect(model, beats_alone)
    with pytest.raises(InputError, match="ECG"):
        bradywatch.train("window", [beats_alone], TrainSettings(features=FEATURES))


@pytest.mark.parametrize("features", [(), ("qrs",), ("rr", "spo2")])
def test_features_are_rr_and_what_an_ecg_adds(features):
    with pytest.raises(InputError, match="features"):
        TrainSettings(features=features)
