import json
from dataclasses import replace

import numpy as np
import pytest
from support.command_line import command

import bradywatch
from bradywatch.api.running import detect
from bradywatch.detectors import registry
from bradywatch.detectors.filter import FilterMethod
from bradywatch.detectors.fitting import Fitted
from bradywatch.events.matching import match
from bradywatch.recordings import Episode, Recording, digest, read_recordings
from bradywatch.simulate import simulate_infant
from bradywatch.tasks.bradycardia import report
from bradywatch.tasks.bradycardia.comparison import evaluate
from bradywatch.tasks.experiment import Experiment
from bradywatch_codegen import model_file
from bradywatch_codegen.errors import InputError

MODEL = registry.load_model()
INFANTS = [simulate_infant(f"infant{n}", 2, n) for n in (1, 2, 3)]


def test_figures_are_those_of_the_alarms_that_detect_gives():
    figures = evaluate(Experiment.of_model(MODEL, INFANTS)).to_json()["detectors"]["model"]
    for infant in INFANTS:
        counts, row = match(infant, detect(MODEL, infant)), figures["records"][infant.name]
        assert (row["found"], row["mean_delay_s"]) == (counts.found, counts.mean_delay_s)
    assert figures["overall"]["episodes"] == sum(len(infant.episodes) for infant in INFANTS)


def test_command_leaves_out_all_records_of_a_patient(tmp_path, monkeypatch):
    monkeypatch.setattr(FilterMethod, "fit", lambda *_: Fitted(MODEL.detector))
    command("simulate", "-o", tmp_path, "--infants", 11, "--hours", 0.3)
    options = "--leave-one-out", "--patient", r"\d$", "--jobs", 1, "--json"
    patients = json.loads(command("evaluate", tmp_path, *options))["patients"]
    assert len(patients) == 10 and ["simulated1", "simulated11"] in patients
    assert "different patients" in command("evaluate", tmp_path, *options[:2], "sim", code=2)


def test_tuned_rule_learns_from_the_training_infants_alone():
    def chosen(rest_ms):
        rr_ms = [rest_ms] * 300 + [rest_ms + 80] * 20 + [rest_ms] * 300
        beats_s = np.cumsum(rr_ms) / 1000
        episode = Episode(beats_s[299], beats_s[299], beats_s[320])
        teacher = Recording("teacher", beats_s[-1], beats_s, episodes=(episode,))
        return evaluate(Experiment.of_model(MODEL, INFANTS[:1], [teacher])).records[0].rules

    low, high = chosen(480), chosen(610)
    assert low["tuned_rule"] != high["tuned_rule"]
    assert low["matched_rule"] == high["matched_rule"]


@pytest.mark.parametrize("name", ["bradycardia", "window"])
def test_calm_or_beatless_record_gives_null_and_never_nan(name, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "on_device", lambda evaluation: None)
    calm = Recording("calm", 120, np.arange(0, 120, 0.4), episodes=())
    off = Recording("off", 600, np.array([1.0]), episodes=(Episode(300),))
    evaluation = bradywatch.evaluate(name, [calm, off])
    figures = json.loads(json.dumps(evaluation.to_dict(), allow_nan=False))
    assert figures["detectors"]["model"]["overall"]["sensitivity"] is None
    assert figures["episodes_without_data"] == 1
    evaluation.write_report(tmp_path / "report.html")
    assert "Not measured" in (tmp_path / "report.html").read_text()


def test_unlabelled_record_is_refused_by_name():
    with pytest.raises(InputError, match="no labels for infant1"):
        bradywatch.evaluate(MODEL, [replace(INFANTS[0], episodes=None)])


def test_command_says_when_the_model_has_seen_a_record_under_any_name(tmp_path, caplog):
    command("simulate", "-o", tmp_path / "data", "--infants", 2, "--hours", 0.5)
    seen = {"renamed": digest(read_recordings([tmp_path / "data"])[1])}
    model_file.save(replace(MODEL, training={"records": seen}), tmp_path / "model.json")
    printed = command("evaluate", tmp_path / "data", "--model", tmp_path / "model.json", "--json")
    assert json.loads(printed)["trained_on"] == ["simulated2"]
    assert "trained on simulated2" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--leave-one-out --model window", "its own models"),
        ("--method window", "--method goes with --leave-one-out"),
        ("--leave-one-out --pca", "of the method correlation"),
        ("--patient x", "--patient goes with --leave-one-out"),
        ("--jobs 0", "jobs"),
    ],
)
def test_options_that_would_be_ignored_are_refused(
    options,
    message,
):
    assert message in command("evaluate", "absent", *options.split(), code=2)
