"""Nights from several folders, and nights that were not reviewed throughout."""

import json
from dataclasses import replace

import numpy as np
import pytest
import wfdb
from support.command_line import run
from support.simulated_night import simulate_night

from bradywatch import InputError, evaluate, load_model, train
from bradywatch.detectors.sleep.labels import reviewed_minutes
from bradywatch.tasks.apnea.tables import tables

NIGHT = simulate_night(5, 40)[0]


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """Two laboratories, whose folders and records have the same names."""
    root = tmp_path_factory.mktemp("laboratories")
    for laboratory, minutes in (("north", 40), ("south", 30)):
        (folder := root / laboratory / "nights").mkdir(parents=True)
        night = simulate_night(minutes, minutes)[0]
        beats, labels = np.rint(100 * night.beats_s), np.where(night.apnea_minutes, "A", "N")
        (folder / "n1.hea").write_text(f"n1 0 100 {6000 * minutes}\n")
        wfdb.wrann("n1", "qrs", beats.astype(int), ["N"] * len(beats), write_dir=str(folder))
        wfdb.wrann("n1", "apn", 6000 * np.arange(minutes), labels.tolist(), write_dir=str(folder))
        (folder / "additional-information.txt").write_text(f"record,ahi\nn1,{minutes}\n")
    return root / "north" / "nights", root / "south" / "nights"


@pytest.mark.slow
def test_train_takes_both_and_evaluate_gives_each_its_own_figures(folders, tmp_path):
    model = tmp_path / "model.json"
    assert run("train", *folders, "--method", "sleep", "-o", model).returncode == 0
    assert load_model(model).training["minutes"] == 70
    figures = json.loads(run("evaluate", *folders, "--model", model, "--json").stdout)
    assert figures["trained_on"] == ["north/nights/n1", "south/nights/n1"]
    assert [each["ahi"] for each in figures["records"].values()] == [40, 30]
    minutes = {name: each["overall"]["minutes"] for name, each in figures["folders"].items()}
    assert minutes == {"north/nights": 40, "south/nights": 30}
    assert [row[:3] for row in tables(figures)["Folder by folder"][1:]] == [
        ["north/nights", "1", "40"],
        ["south/nights", "1", "30"],
    ]


def test_a_minute_that_is_partly_unreviewed_counts_only_if_it_has_apnea():
    labels = np.arange(40) == 3
    night = replace(NIGHT, apnea_minutes=labels, unreviewed_s=((119.0, 300.0), (600.0, 2400.0)))
    assert np.flatnonzero(reviewed_minutes(night)).tolist() == [0, 3, 5, 6, 7, 8, 9]
    (figures,) = evaluate("sleep-apnea", night).to_dict()["records"].values()
    assert (figures["minutes"], figures["group"]) == (7, "borderline")


@pytest.mark.slow
def test_training_does_not_learn_that_unreviewed_apneas_are_normal():
    night = simulate_night(2, 90)[0]
    unscored = replace(night, apnea_minutes=np.zeros(90, bool), unreviewed_s=((60.0, 5400.0),))
    model = train("sleep", [NIGHT, unscored])
    assert model.training["minutes"] == 41
    assert evaluate(model, night).to_dict()["overall"]["sensitivity"] > 0.7
    with pytest.raises(InputError, match="every minute of it is unreviewed"):
        train("sleep", [NIGHT, replace(unscored, unreviewed_s=((0.0, 5400.0),))])
