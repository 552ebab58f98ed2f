"""The four methods from training to alarms, on simulated infants and on the real monitor."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from bradywatch import train
from bradywatch.api.running import detect
from bradywatch.detectors.belal.folds import two_folds
from bradywatch.detectors.registry import load_model, save_model
from bradywatch.detectors.running import trace
from bradywatch.detectors.settings import TrainSettings
from bradywatch.detectors.vitals.training import with_warning_time
from bradywatch.events.alarms import from_votes
from bradywatch.events.matching import match
from bradywatch.recordings import Episode, Recording, Vitals, read_recordings
from bradywatch.simulate import simulate_infant
from bradywatch.simulate.monitor import simulate_monitor
from bradywatch.tasks.bradycardia.figures import Counter, Counts, values
from bradywatch_codegen import packing
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.stream import seconds

pytestmark = pytest.mark.slow

SEEN = [simulate_monitor(f"seen{seed}", 2.5, seed) for seed in (1, 2)]
UNSEEN = simulate_monitor("unseen", 2, 3)
ON_DEVICE = ("derivative", "vitals")
ON_DESKTOP = ("cusum", "correlation", "correlation pca", "derivative offline")


@cache
def trained(name):
    method, *flags = name.split()
    return train(method, SEEN, TrainSettings(**dict.fromkeys(flags, True)))


def with_channels(recording, **changed):
    channels = {k: v for k, v in (recording.vitals.channels | changed).items() if v is not None}
    return replace(recording, vitals=Vitals(recording.vitals.time_s, channels))


def test_simulated_monitor_shows_the_infants_episodes_after_an_apnea_and_has_dropouts():
    monitor = simulate_monitor("a", 6, 0, 1)
    assert monitor.episodes == simulate_infant("a", 6, 0).episodes
    starts = np.array([round(episode.start_s) for episode in monitor.episodes])
    for name, lag_s, fall in (("hr", 10, 30), ("resp_rate", 0, 15), ("spo2", 10, 5)):
        shown = monitor.vitals.channels[name]
        assert np.nanmedian(shown[starts - 25] - shown[starts + lag_s]) > fall
        assert 0 < np.isnan(shown).mean() < 0.1


@pytest.mark.parametrize("name", [*ON_DEVICE, *ON_DESKTOP[:3]])
def test_method_finds_episodes_of_an_unseen_infant(name):
    counts = match(UNSEEN, detect(trained(name), UNSEEN))
    assert counts.sensitivity >= (0.6 if "correlation" in name else 0.85)
    assert counts.false_alarms_per_hour <= 5


@pytest.mark.parametrize("name", ON_DEVICE)
@pytest.mark.parametrize("case", ["every 0.5 s", "every 5 s", "heart rate alone", "beats"])
def test_device_method_needs_no_rule_at_another_rate_or_without_channels(name, case):
    nothing = np.full_like(UNSEEN.vitals.time_s, np.nan)
    recording = {
        "every 0.5 s": lambda: simulate_monitor("a", 2, 3, 0.5),
        "every 5 s": lambda: simulate_monitor("a", 2, 3, 5),
        "heart rate alone": lambda: with_channels(UNSEEN, resp_rate=nothing, spo2=nothing),
        "beats": lambda: replace(UNSEEN, beats_s=simulate_infant("a", 2, 3).beats_s),
    }[case]()
    time_s, hr = recording.vitals.time_s, recording.vitals.channels["hr"]
    # The monitor's average hides the briefest dips.
    shown = [e for e in recording.episodes if (hr[abs(time_s - e.mark_s) < 15] < 100).any()]
    inputs, outputs = trace(trained(name), recording)
    voted = from_votes(seconds(inputs), outputs["score"] > 0)
    assert match(replace(recording, episodes=tuple(shown)), voted).sensitivity >= 0.8


@pytest.mark.parametrize("name", ON_DEVICE + ON_DESKTOP)
def test_no_model_suppresses_the_monitor_rule_or_signal_loss(name):
    time_s = np.arange(300.0)
    hr = np.select([time_s < 100, time_s < 130, time_s < 200, time_s < 220], [150, 60, 150, np.nan])
    channels = {"hr": np.where(hr == 0, 150, hr), "resp_rate": 0 * time_s, "spo2": 95 + 0 * time_s}
    recording = Recording("a", 299, vitals=Vitals(time_s, channels))
    alarms = detect(trained(name).with_threshold_shift(40), recording)
    assert [(a.kind, a.onset_s) for a in alarms] == [("bradycardia", 101), ("signal_loss", 203)]


@pytest.mark.parametrize("name", ON_DEVICE + ON_DESKTOP)
def test_model_file_gives_the_same_alarms(name, tmp_path):
    short = simulate_monitor("a", 0.4, 5)
    save_model(trained(name), tmp_path / "model.json")
    assert detect(load_model(tmp_path / "model.json"), short) == detect(trained(name), short) != []
    if name in ON_DESKTOP:
        with pytest.raises(InputError, match="desktop only"):
            packing.pack(trained(name))


@pytest.mark.parametrize("name", ["vitals", "cusum", "correlation", "derivative"])
def test_absent_channel_is_named(name):
    with pytest.raises(InputError, match="spo2"):
        detect(trained(name), with_channels(UNSEEN, spo2=None))
    empty = with_channels(UNSEEN, resp_rate=np.nan * UNSEEN.vitals.time_s)
    with pytest.raises(InputError, match="resp_rate"):
        train(name, [empty])


@pytest.mark.parametrize(
    ("name", "field", "value"),
    [
        ("derivative", "slopes", [1, 2]),
        ("derivative", "window_s", 0),
        ("derivative", "threshold_nats", float("nan")),
        ("cusum", "entropy_ranges", [0, 1, 1]),
        ("correlation", "projection", [[1.0]]),
        ("vitals", "episode_states", []),
    ],
)
def test_bad_parameters_are_refused(name, field, value):
    detector = trained(name).detector
    with pytest.raises(InputError):
        type(detector).from_json(detector.to_json() | {field: value})


def test_early_filter_warns_before_the_heart_slows():
    warned = []
    for infant in (simulate_monitor("a", 2, seed) for seed in range(3, 8)):
        alarms = detect(trained("vitals early"), infant)
        warned += [any(-20 < a.onset_s - e.start_s < 0 for a in alarms) for e in infant.episodes]
        assert match(with_warning_time(infant), alarms).false_alarms_per_hour <= 10
    assert np.mean(warned) >= 0.4


def test_a_budget_is_kept_and_bare_marks_will_do():
    marks = replace(UNSEEN, episodes=tuple(Episode(e.mark_s) for e in UNSEEN.episodes))
    counts = match(
        marks, detect(train("cusum", [marks], TrainSettings(false_alarms_per_hour=1)), marks)
    )
    assert counts.false_alarms_per_hour <= 1
    assert counts.found > 0


def test_filter_finds_every_real_episode_when_trained_on_the_other_half(data):
    counts = Counts()
    for seen, (unseen,) in two_folds(read_recordings([data / "nicu-monitor"])):
        counts += Counter(unseen)(detect(train("vitals", seen), unseen))
    assert counts.events.found == 10
    assert values(counts)["sample_specificity"] >= 0.96
