"""What the framework does for every method: its options, the ward's limits and the budget."""

import pickle
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from support.command_line import command

import bradywatch
from bradywatch import InputError, TrainSettings
from bradywatch.detectors import table
from bradywatch.detectors.fitting import Fitted
from bradywatch.events.matching import match
from bradywatch.options import Options, option
from bradywatch.recordings import Vitals

RELEASED_MODELS = Path(__file__).parents[1] / "codegen/version2"
RELEASED_DEFAULTS = {
    "seed": 0,
    "false_alarms_per_hour": None,
    "floor_bpm": 80,
    "limit_bpm": None,
    "loss_s": None,
    "algorithm": "forward",
    "hop": 5,
    "features": ("rr",),
    "pca": False,
    "offline": False,
    "early": False,
    "paper": None,
    "signals": (),
    "lag": None,
    "window": None,
    "observation": None,
    "jobs": 1,
}
WITH_LIMITS = [name for name, method in table.METHODS.items() if method.kernel.has_limits]


def with_harmless_dips(infant):
    """Every three minutes the heart falls to 102 bpm, which no label and no fixed rule minds."""
    time_s, channels = infant.vitals.time_s, infant.vitals.channels
    dips_bpm = 102 + 8 * np.maximum(abs(time_s % 180 - 90) - 4, 0)
    hr = np.minimum(channels["hr"], dips_bpm)
    return replace(infant, vitals=Vitals(time_s, channels | {"hr": hr}))


INFANT = with_harmless_dips(bradywatch.simulate_recording(hours=0.75, monitor_s=2))


def test_the_released_settings_are_all_there_with_their_defaults():
    assert asdict(TrainSettings()).items() >= RELEASED_DEFAULTS.items()
    settings = replace(TrainSettings(hop=2), signals="ax, ay", jobs=2)
    assert (settings.signals, sorted(settings.chosen)) == (("ax", "ay"), ["hop", "signals"])
    assert pickle.loads(pickle.dumps(settings)) == settings
    with pytest.raises(TypeError, match="hops"):
        TrainSettings(hops=2)


@pytest.mark.parametrize("each", table.method_options(), ids=lambda each: each.field.name)
def test_an_option_is_explained_in_python(each):
    assert each.help in TrainSettings.__doc__


@pytest.mark.parametrize(
    ("name", "value", "rule"),
    [
        ("hop", 21, "a whole number from 1 to 20"),
        ("seed", -1, "a whole number from 0 to 4294967295"),
        ("false_alarms_per_hour", float("inf"), "a number, 0 or more"),
        ("false_alarms_per_hour", float("nan"), "a number, 0 or more"),
        ("algorithm", "viterbi", "forward or max-plus"),
        ("lag", 0.0, "a number from 1e-06 to 1000000000"),
        ("floor_bpm", 10, "a whole number from 30 to 200"),
    ],
)
def test_an_error_names_the_argument_in_python_and_the_flag_in_a_command(name, value, rule):
    with pytest.raises(InputError, match=f"^`{name}` must be {rule}, not"):
        TrainSettings(**{name: value})
    flag = "--" + name.replace("_", "-")
    printed = command("train", "nothing", "-o", "never.json", flag, value, code=2)
    assert printed.startswith(f"error: {flag} must be {rule}, not")


@pytest.mark.parametrize("value", [2.0, True, "2", None])
def test_a_whole_number_is_nothing_else(value):
    with pytest.raises(InputError, match="whole number"):
        TrainSettings(hop=value)


def test_two_methods_cannot_declare_one_option_twice(monkeypatch):
    @dataclass(frozen=True)
    class OtherHop(Options):
        hop: float = option(0.5, "seconds between scores.")

    monkeypatch.setattr(table.METHODS["cusum"], "options", OtherHop)
    with pytest.raises(TypeError, match="window and cusum both declare the option hop"):
        table.method_options()


@pytest.mark.parametrize("name", WITH_LIMITS)
def test_a_detector_that_ignores_the_budget_and_the_limits_is_given_both(name, monkeypatch):
    released = bradywatch.load_model(
        "window" if name == "window" else RELEASED_MODELS / f"{name}.json"
    )

    def false_alarms(model):
        return match(INFANT, bradywatch.detect(model, INFANT)).false_alarms

    lowered = (released.with_threshold_shift(-nats) for nats in (1, 2, 4, 8, 16, 32, 64))
    eager = next(model for model in lowered if false_alarms(model) > 2)
    monkeypatch.setattr(type(table.METHODS[name]), "fit", lambda *_: Fitted(eager.detector))

    settings = TrainSettings(false_alarms_per_hour=2, limit_bpm=70, loss_s=6)
    trained = bradywatch.train(name, INFANT, settings)
    alarm = trained.alarm
    assert (alarm.limit_bpm, alarm.floor_bpm, alarm.loss_ms) == (70, 70, 6000)
    assert trained.training["false_alarms_per_hour"] == 2
    assert false_alarms(trained.with_limits(100, 80, 4)) <= 2


@pytest.mark.parametrize("name", sorted(set(table.METHODS) - set(WITH_LIMITS)))
@pytest.mark.parametrize("limit", [{"limit_bpm": 90}, {"floor_bpm": 70}, {"loss_s": 6}])
def test_a_method_without_limits_refuses_them_before_it_trains(name, limit):
    with pytest.raises(InputError, match="no such limits"):
        bradywatch.train(name, INFANT, TrainSettings(**limit))


def test_a_method_without_a_budget_refuses_one():
    with pytest.raises(InputError, match="no budget"):
        bradywatch.train("sleep", INFANT, TrainSettings(false_alarms_per_hour=1))
