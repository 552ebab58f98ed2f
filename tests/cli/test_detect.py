"""The commands as a user runs them."""

import csv
import subprocess

import numpy as np
import pytest
from support.command_line import PROGRAM, command, run

RR_MS = [400] * 200 + [450, 520, 600, 700] + [900] * 20 + [400] * 100 + [9000] + [400] * 50
LINES = ["time_s", *(f"{t:.3f}" for t in np.cumsum(RR_MS) / 1000)]


def onsets(text):
    return [(row["onset_s"], row["kind"]) for row in csv.DictReader(text.splitlines())]


@pytest.fixture
def beats(tmp_path):
    (tmp_path / "baby.csv").write_text("\n".join(LINES))
    return tmp_path / "baby.csv"


@pytest.mark.parametrize("model", ["bradycardia", "window"])
def test_file_live_stream_and_input_cut_after_the_alarm_agree(beats, model):
    whole = onsets(run("detect", beats, "--model", model).stdout)
    assert [kind for _, kind in whole] == ["bradycardia", "signal_loss"]
    assert onsets(run("detect", "-", "--model", model, input=beats.read_text()).stdout) == whole
    kept = 1 + int(np.searchsorted(np.cumsum(RR_MS) / 1000, float(whole[0][0]))) + 1
    beats.write_text("\n".join(LINES[:kept]))
    assert onsets(run("detect", beats, "--model", model).stdout) == whole[:1]


@pytest.mark.slow
def test_live_stream_alarms_while_it_is_open_and_when_it_stalls():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([*PROGRAM, "detect", "-"], **pipes) as process:
        process.stdin.write("\n".join(LINES[:220]) + "\n")
        process.stdin.flush()
        printed = "".join(process.stdout.readline() for _ in range(3))
        process.stdin.close()
    assert [kind for _, kind in onsets(printed)] == ["bradycardia", "signal_loss"]
    assert float(onsets(printed)[1][0]) == pytest.approx(float(LINES[219]) + 4)
    assert process.returncode == 0


@pytest.mark.slow
def test_a_stalled_stream_of_verified_beats_is_an_asystole_only_once_a_beat_shows_it():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    options = ["--verified-beats", "--alarms", "all", "--loss-s", "2", "--asystole-s", "2"]
    with subprocess.Popen([*PROGRAM, "detect", "-", *options], **pipes) as process:
        process.stdin.write("time_s\n" + "".join(f"{0.4 * n:.1f}\n" for n in range(1, 31)))
        process.stdin.flush()
        stalled = process.stdout.readline() + process.stdout.readline()
        later, _ = process.communicate("20.0\n")
    assert [kind for _, kind in onsets(stalled)] == ["signal_loss"]
    dated = {kind: float(onset_s) for onset_s, kind in onsets(stalled + later)}
    assert dated == {"signal_loss": 14, "bradycardia": 14, "asystole": 14}


def test_alarms_are_written_as_wfdb_annotations(beats, tmp_path):
    import wfdb

    printed = onsets(run("detect", beats, "--annotations", tmp_path / "out").stdout)
    (path,) = (tmp_path / "out").iterdir()
    annotation = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
    assert annotation.sample[0] / annotation.fs == pytest.approx(float(printed[0][0]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("detect empty.csv", "empty"),
        ("detect absent.csv", "absent.csv"),
        ("detect baby.csv --model baby.csv", "not JSON"),
        ("detect baby.csv --model nothing", "bundled"),
        ("train baby.csv -o m.json --method window", "no labels"),
        ("train baby.csv -o m.json --method magic", "unknown method"),
        ("train baby.csv -o m.json --false-alarms-per-hour nan", "--false-alarms-per-hour must"),
        ("train baby.csv -o baby.csv", "would be lost"),
        ("export window -o baby.csv", "cannot write"),
    ],
)
def test_bad_input_gets_one_message_and_exit_2(beats, tmp_path, arguments, message):
    (tmp_path / "empty.csv").touch()
    result = run(*arguments.split(), cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr and len(result.stderr.splitlines()) == 1
    assert not (tmp_path / "m.json").exists()


def test_pictures_are_drawn_for_an_infant_too(beats, tmp_path):
    command("detect", tmp_path / "baby.csv", "--pictures", tmp_path / "drawn")
    assert (tmp_path / "drawn/baby.png").read_bytes().startswith(b"\x89PNG")
