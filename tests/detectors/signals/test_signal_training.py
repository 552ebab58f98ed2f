"""Training on small simulated signals: the settings, what is refused, and cross-validation."""

from dataclasses import replace

import numpy as np
import pytest
from support.command_line import command

import bradywatch
from bradywatch import Episode, InputError, Recording, TrainSettings
from bradywatch.detectors.segmenter import training
from bradywatch.detectors.signals.features import candidates
from bradywatch.detectors.signals.training_set import gather
from bradywatch_codegen import packing

RATE_HZ = 10


@pytest.fixture(autouse=True)
def _short_training(monkeypatch):
    monkeypatch.setattr(training, "STEPS", 200)


def bumps(seed, scale=1.0, offset=0.0):
    """Rises and dips of 4 s in one signal, and noise in another."""
    rng = np.random.default_rng(seed)
    values, episodes = rng.normal(0, 0.2, (1600, 2)), []
    for k, first in enumerate(np.arange(100, 1500, 140) + rng.integers(40, size=10)):
        values[first : first + 40, 0] += 2 * (-1) ** k
        start_s = float(first) / RATE_HZ
        episodes.append(Episode(start_s, start_s, start_s + 4, ("rise", "dip")[k % 2]))
    names = ("level", "noise")
    return Recording.from_signals(
        offset + scale * values, RATE_HZ, names, name=f"r{seed}", episodes=episodes
    )


def f1s(model, recording):
    labels = bradywatch.evaluate(model, recording).to_dict()["labels"]
    return [each["model"]["f1"] for each in labels.values()]


@pytest.mark.parametrize(("scale", "offset", "lag_s"), [(1e-6, 0, 1.0), (300, 1e7, 7.0)])
def test_any_unit_is_learned_within_the_lag_that_is_asked(scale, offset, lag_s):
    *own, unseen = (bumps(seed, scale, offset) for seed in range(3))
    model = bradywatch.train("segmenter", own, TrainSettings(lag=lag_s))
    assert model.method == "segmenter" and lag_s / 2 < model.training["lag_s"] <= lag_s
    assert min(f1s(model, unseen)) >= 0.8


def test_the_same_seed_gives_the_same_words():
    one, other = (bradywatch.train("segmenter", bumps(0), TrainSettings(lag=1)) for _ in range(2))
    assert packing.pack(one).tolist() == packing.pack(other).tolist()


@pytest.mark.parametrize("observation", [None, "delayed"])
def test_the_window_learns_with_half_its_length_as_lag(observation):
    settings = TrainSettings(window=2, observation=observation)
    model = bradywatch.train("window", [bumps(0), bumps(1)], settings)
    assert 1 <= model.training["lag_s"] <= 1.2
    assert min(f1s(model, bumps(2))) >= 0.8


def test_each_record_is_judged_by_a_model_that_never_saw_it():
    """One record has its labels swapped, so only a model that had seen it could find them."""
    swap = {"rise": "dip", "dip": "rise"}
    honest, other = bumps(0), bumps(1)
    other = replace(other, episodes=tuple(replace(e, label=swap[e.label]) for e in other.episodes))
    figures = bradywatch.cross_validate(
        "segmenter", [honest, other], TrainSettings(lag=2)
    ).to_dict()
    assert figures["folds"] == 2
    for each in figures["labels"].values():
        assert each["model"]["found"] <= 2 and each["model"]["false_events"] >= 8


def relabelled(*spans):
    return replace(bumps(0), episodes=tuple(Episode(a, a, b, "x") for a, b in spans))


@pytest.mark.parametrize(
    ("recording", "settings", "reason"),
    [
        (replace(bumps(0), episodes=None), {}, "no labels"),
        (relabelled((1, 2), (5, 6)), {}, "too little data"),
        (relabelled((1, None), (5, 6), (8, 9)), {}, "has no length"),
        (relabelled((0, 50), (50, 100), (100, 160)), {}, "no rest"),
        (bumps(0, scale=0), {}, "constant"),
        (bumps(0), {"signals": ("level", "other")}, "no signal other"),
        (bumps(0), {"lag": 0.1}, "two samples or more"),
        (bumps(0), {"window": 4}, "a setting of the method"),
        (bumps(0), {"floor_bpm": 70}, "for bradycardia models"),
    ],
)
def test_what_cannot_be_learned_is_refused_with_the_reason(recording, settings, reason):
    with pytest.raises(InputError, match=reason):
        bradywatch.train("segmenter", recording, TrainSettings(**settings))


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ("--features ax,ay", "--signals"),
        ("--method segmenter", "needs --signals"),
        ("--method cusum --signals ax", "segmenter"),
    ],
)
def test_the_command_points_to_the_flags_that_serve(options, advice, tmp_path):
    assert advice in command("train", tmp_path, *options.split(), "-o", tmp_path / "m.json", code=2)


def test_a_label_of_long_events_gets_a_baseline_that_outlasts_them():
    recording, long = bumps(0), [Episode(at, at, at + 45, "long") for at in (0, 50, 100)]
    short = [Episode(at, at, at + 0.8, "short") for at in (10, 20, 30)]
    training_set = gather([replace(recording, episodes=(*long, *short))])
    assert (
        max(each.median_of * each.every for each in candidates(training_set, 1)) > 4 * 45 * RATE_HZ
    )
