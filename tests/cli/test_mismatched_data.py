"""A model given data that is not meant for it, and an output that names data."""

import numpy as np
import pytest
from support.command_line import command

from bradywatch import InputError, Recording, detect, evaluate, load_model, train


def steady(bpm, **fields):
    beats_s = np.arange(1, 1201) * 60 / bpm
    return Recording("steady", float(beats_s[-1]), beats_s, **fields)


def refusal(*arguments):
    return command(*arguments, code=2)


@pytest.mark.parametrize(("bpm", "warned"), [(60, True), (150, False)])
def test_infant_model_warns_of_an_adults_heart_rate(bpm, warned, caplog):
    detect(load_model(), steady(bpm))
    assert ("for preterm infants" in caplog.text) == warned


def test_labelled_minutes_point_to_the_sleep_detector():
    night = steady(60, apnea_minutes=np.zeros(20, bool))
    with pytest.raises(InputError, match="the model sleep-apnea"):
        evaluate(load_model(), [night])
    with pytest.raises(InputError, match="the method sleep"):
        train("filter", [night])


@pytest.mark.parametrize("name", ["infant.hea", "infant.edf"])
def test_training_writes_over_no_file_of_a_record(name, tmp_path):
    (tmp_path / name).write_text("infant 1 250\n")
    assert "would be lost" in refusal("train", tmp_path, "-o", tmp_path / name)


def test_sleep_model_is_not_verified_on_monitor_numerics(tmp_path):
    table = tmp_path / "monitor.csv"
    table.write_text("time_s,hr\n" + "".join(f"{second},60\n" for second in range(60)))
    assert "needs beats" in refusal(
        "verify", table, "--model", "sleep-apnea", "--board", "mps2-an386"
    )
