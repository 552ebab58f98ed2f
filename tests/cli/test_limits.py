"""The ward's limits and `--details`, as a user gives them."""

import csv
import json
import subprocess

import numpy as np
import pytest
from support.command_line import PROGRAM, command

import bradywatch
from bradywatch_codegen import packing

REST = [400] * 150
DRIFT_TO_91_BPM = [*REST, *range(400, 660, 2), *[660] * 40, *range(660, 400, -2), *REST]


def write(path, rr_ms):
    path.write_text("rr_ms\n" + "".join(f"{each}\n" for each in rr_ms))
    return path


def rows(printed):
    return list(csv.DictReader(printed.splitlines()))


def kinds(path, *flags):
    return [row["kind"] for row in rows(command("detect", path, *flags))]


@pytest.mark.parametrize("model", ["bradycardia", "window"])
def test_the_limit_decides_which_rate_alarms(tmp_path, model):
    slow = write(tmp_path / "slow.csv", DRIFT_TO_91_BPM)
    assert kinds(slow, "--model", model) == ["bradycardia"]
    assert kinds(slow, "--model", model, "--limit-bpm", 70) == []
    steady = write(tmp_path / "steady.csv", [520] * 200)
    assert kinds(steady, "--model", model) == []
    assert kinds(steady, "--model", model, "--limit-bpm", 120) == ["bradycardia"]


def test_the_floor_and_the_loss_time_apply_and_the_details_name_them(tmp_path):
    deaf = tmp_path / "deaf.json"
    bradywatch.save_model(bradywatch.load_model("bradycardia").with_threshold_shift(1e6), deaf)
    baby = write(tmp_path / "baby.csv", [*REST, 3000, *REST, *[660] * 15, *REST])
    assert kinds(baby, "--model", deaf) == []
    flags = ["--model", deaf, "--floor-bpm", 95, "--loss-s", 2.5, "--details"]
    found = rows(command("detect", baby, *flags))
    assert list(found[0]) == ["record", "onset_s", "end_s", "kind", "reason", "lowest_bpm"]
    details = [(row["kind"], row["reason"], row["lowest_bpm"]) for row in found]
    assert details == [("signal_loss", "no_data", ""), ("bradycardia", "mean", "91")]


def test_a_live_stream_takes_the_limits_and_gives_the_details():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    flags = ["--limit-bpm", "120", "--loss-s", "1.5", "--details"]
    with subprocess.Popen([*PROGRAM, "detect", "-", *flags], **pipes) as process:
        process.stdin.write("time_s,hr\n0,115\n1,110\n2,110\n")
        process.stdin.flush()
        slow, stalled = rows("".join(process.stdout.readline() for _ in range(3)))
        process.stdin.close()
    assert float(slow["onset_s"]) <= 1 and slow["lowest_bpm"] in ("110", "115")
    assert list(stalled.values())[1:] == ["3.500", "", "signal_loss", "no_data", ""]


def test_evaluate_judges_with_the_limits(tmp_path):
    baby = write(tmp_path / "baby.csv", DRIFT_TO_91_BPM)
    onset_s = sum(DRIFT_TO_91_BPM[:250]) / 1000
    (tmp_path / "labels.csv").write_text(f"onset_s,end_s\n{onset_s},{onset_s + 60}\n")

    def found(*flags):
        printed = command("evaluate", baby, "--episodes", tmp_path / "labels.csv", "--json", *flags)
        return json.loads(printed)["detectors"]["model"]["overall"]["found"]

    assert (found(), found("--limit-bpm", 70, "--floor-bpm", 60)) == (1, 0)


@pytest.mark.slow
def test_training_gives_the_limits_to_the_finished_model():
    minute = [400, 410] * 60 + [450, 520, 650, 800, 850, 800, 650, 500]
    baby = bradywatch.Recording.from_rr(minute * 8, episodes=[49.6 + 53.82 * n for n in range(8)])
    model = bradywatch.train("filter", [baby], bradywatch.TrainSettings(limit_bpm=90, loss_s=6))
    assert (model.alarm.limit_bpm, model.alarm.floor_bpm, model.alarm.loss_ms) == (90, 80, 6000)


def test_an_export_carries_the_limits_under_the_models_name(tmp_path):
    flags = ["--limit-bpm", 90, "--floor-bpm", 70, "--loss-s", 6]
    printed = command("export", "bradycardia", "-o", tmp_path, "--target", "shared", *flags)
    _, alarm, _ = packing.unpack(np.fromfile(tmp_path / "model.bin", "<i4"))
    assert (alarm.limit_bpm, alarm.floor_bpm, alarm.loss_ms) == (90, 70, 6000)
    assert "bw_bradycardia_model" in printed


@pytest.mark.parametrize(
    "start",
    [
        "detect baby.csv",
        "review baby.csv",
        "evaluate baby.csv",
        "evaluate baby.csv --leave-one-out",
        "verify baby.csv --board microbit",
        "export bradycardia -o out",
        "upload bradycardia --port none",
    ],
)
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--limit-bpm 70 --floor-bpm 75", "floor of 75 bpm is above the limit"),
        ("--limit-bpm 201", "--limit-bpm must be"),
        ("--floor-bpm 0", "--floor-bpm must be"),
        ("--loss-s 0", "--loss-s must be"),
        ("--loss-s nan", "--loss-s must be"),
    ],
)
def test_every_command_refuses_impossible_limits(tmp_path, start, flags, message):
    write(tmp_path / "baby.csv", REST)
    assert message in command(*start.split(), *flags.split(), cwd=tmp_path, code=2)
    assert [path.name for path in tmp_path.iterdir()] == ["baby.csv"]


@pytest.mark.parametrize(
    "start", ["detect . --model sleep-apnea", "evaluate . --leave-one-out --method sleep"]
)
def test_a_sleep_model_has_no_limits(start):
    assert "for bradycardia models" in command(*start.split(), "--limit-bpm", 90, code=2)
