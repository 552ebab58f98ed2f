"""The public API as a notebook meets it."""

import doctest
import inspect
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import bradywatch
from bradywatch import InputError, Recording
from bradywatch_codegen import device
from bradywatch_codegen.errors import ToolError

RR_MS = [400] * 150 + [500, 600] + [900] * 20 + [400] * 99
INFANT = Recording.from_rr(RR_MS, episodes=[61.1])
NAMES = [name for name in bradywatch.__all__ if name != "__version__"]
SLOW = ("train", "verify")


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.slow] * (n in SLOW)) for n in NAMES]
)
def test_each_name_has_an_example_that_runs(name, unavailable):
    if name == "verify" and (missing := device.missing_tools("microbit")):
        unavailable(f"{', '.join(missing)} not found")
    public, runner = getattr(bradywatch, name), doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    names = vars(inspect.getmodule(public)) | {"bradywatch": bradywatch}
    for example in doctest.DocTestFinder().find(public, name, globs=names):
        runner.run(example)
    assert runner.tries and not runner.failures


def test_dir_lists_the_public_names():
    assert set(dir(bradywatch)) == set(bradywatch.__all__) >= {"__version__", "detect"}


@pytest.mark.parametrize("model", ["bradycardia", "window", "sleep-apnea"])
def test_reprs_are_short(model):
    long = Recording.from_rr(RR_MS * 40)
    results = [
        call(model, long) for call in (bradywatch.detect, bradywatch.trace, bradywatch.summarize)
    ]
    loaded = bradywatch.load_model(model)
    assert max(len(repr(each)) for each in (loaded, long)) < 200
    assert max(len(repr(each)) for each in results) < 1200


def test_results_turn_into_dataframes():
    for call in bradywatch.detect, bradywatch.trace, bradywatch.summarize:
        result = call("bradycardia", INFANT)
        pd.testing.assert_frame_equal(result.to_frame(), pd.DataFrame(result))
        assert len(result.to_frame())
    assert "onset_s" in bradywatch.detect("bradycardia", Recording.from_rr([400])).to_frame()
    figures = bradywatch.evaluate("bradycardia", INFANT).to_frame().set_index("detector")
    assert figures.loc["Model", "sensitivity"] == 1


def test_pandas_is_needed_only_for_dataframes(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    alarms = bradywatch.detect("bradycardia", Recording.from_rr(RR_MS))
    with pytest.raises(ToolError, match="pip install pandas"):
        alarms.to_frame()


def test_the_trace_votes_where_the_alarm_starts():
    (alarm,), steps = bradywatch.detect("window", INFANT), bradywatch.trace("window", INFANT)
    assert steps.time_s[steps.score > 0][0] == steps.time_s[steps.alarm][0] == alarm.onset_s


def test_the_plot_shows_the_rate_of_the_chosen_part():
    rate, _ = bradywatch.plot("bradycardia", INFANT, 62, 70).axes
    assert rate.get_xlim() == (62, 70) and rate.lines[0].get_ydata() == pytest.approx(60 / 0.9)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: bradywatch.detect("bradycardia", np.array(RR_MS)), "Recording.from_rr"),
        (lambda: bradywatch.detect("bradycardia", "rr.csv"), "read_recordings"),
        (lambda: bradywatch.detect("bradycardia", [INFANT]), "one at a time"),
        (lambda: bradywatch.detect(INFANT, "bradycardia"), "of type Recording"),
        (
            lambda: bradywatch.detect("bradycardia", Recording("a", 9e5, np.arange(9000) * 100)),
            "sample numbers",
        ),
        (lambda: bradywatch.train([INFANT], "filter"), "must be a name"),
        (lambda: bradywatch.train("filter", []), "no recordings"),
        (lambda: bradywatch.train("filter", INFANT, {"seed": 1}), "TrainSettings"),
        (lambda: bradywatch.TrainSettings(hop=1).require_suited_to("filter"), "method window"),
        (lambda: bradywatch.evaluate("bradycardia", [INFANT, INFANT]), "own name"),
        (lambda: bradywatch.export("bradycardia", None), "must be a path"),
        (lambda: bradywatch.verify("bradycardia", INFANT, "pdp-11"), "no board"),
        (lambda: bradywatch.verify("bradycardia", INFANT, start_s="9"), "must be seconds"),
        (lambda: bradywatch.plot("bradycardia", INFANT, 9000), "no part"),
        (lambda: bradywatch.review("bradycardia", INFANT, "rr.csv"), r"\.html"),
        (lambda: bradywatch.follow("bradycardia", "rr.csv"), "`lines` must be an open file"),
        (lambda: bradywatch.follow("bradycardia", [], {"units": "ms"}), "ReadOptions"),
        (lambda: bradywatch.measure_beats(INFANT), "no ECG"),
        (lambda: bradywatch.measure_episodes(INFANT, step_s=0), "`before_s` and `after_s`"),
        (lambda: bradywatch.propose_labels(INFANT, clusters=0), "`clusters`"),
        (lambda: bradywatch.simulate_recording(monitor_s=2, accelerometer=True), "not both"),
        (lambda: bradywatch.reproduce("belal", seed=-1), "`seed`"),
        (lambda: bradywatch.load_model(3), "model"),
        (lambda: bradywatch.save_model("m.json", bradywatch.load_model()), "model"),
    ],
)
def test_wrong_arguments_are_refused_with_their_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_a_plain_list_of_beats_is_taken():
    beats_s = INFANT.beats_s.tolist()
    from_list = Recording("a", beats_s[-1], beats_s)
    assert bradywatch.detect("bradycardia", from_list) == bradywatch.detect("bradycardia", INFANT)
