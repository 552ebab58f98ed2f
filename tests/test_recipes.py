"""The recipes of docs/architecture.md, followed to the letter in a copy of the source."""

import copy
import csv
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from types import SimpleNamespace

import pytest
from support.manual import ROOT

from bradywatch import Alarm, read_recordings
from bradywatch.events.matching import EventCounts, match
from bradywatch_codegen.device import missing_tools

pytestmark = pytest.mark.slow

PAGE = (ROOT / "docs/architecture.md").read_text("utf-8")
PACKAGES = ("trainer", "codegen")

# Runs each command line that stdin lists. One process for all of them saves the time to start.
RUNNER = """
import json, sys
from support.command_line import run
from bradywatch.cli import workers

workers.cores = lambda: 1  # another process would import the installed project, not this copy
done = [run(*words) for words in json.load(sys.stdin)]
json.dump([(each.returncode, each.stdout, each.stderr) for each in done], sys.stdout)
"""

REST = [400] * 150
DIP_TO_88_BPM = [*REST, *[680] * 6, *REST]  # too short for any fixed rule
DIP_TO_115_BPM = [*REST, *[520] * 6, *REST]
PAUSE_OF_3_S = [*REST, 3000, *REST]


def section(title):
    return re.search(rf"^## {title}\n(.*?)(^## |\Z)", PAGE, re.S | re.M)[1]


class Checkout:
    """A copy of the source, and a folder in which its commands run."""

    def __init__(self, root):
        self.root, self.folder = root, root / "work"
        self.folder.mkdir()
        shutil.copytree(ROOT / "firmware", root / "firmware")
        for package in PACKAGES:
            shutil.copytree(ROOT / package, root / package)
            for stub in (root / package).rglob("*.pyi"):
                compiled = ".".join(stub.relative_to(root / package).with_suffix("").parts)
                shutil.copy(find_spec(compiled).origin, stub.parent)

    def copy_in(self, root):
        shutil.copytree(self.root, root, dirs_exist_ok=True)
        other = copy.copy(self)
        other.root, other.folder = root, root / self.folder.name
        return other

    def follow(self, title, **more_commands):
        """Make the section's changes, and run its commands and then these, which it gives back."""
        page_commands = []
        for language, text in re.findall(r"```(\w+)\n(.*?)```", section(title), re.S):
            first_line, _, body = text.partition("\n")
            path = self.root / first_line.lstrip("#/ ")
            if language == "sh":
                for line in text.splitlines():
                    if line.startswith("bradywatch "):
                        page_commands.append(line.removeprefix("bradywatch "))
                    elif line == "pip install -e .":
                        self.build_extension()
                    else:
                        subprocess.run(shlex.split(line), cwd=self.root, check=True)
            elif language == "diff":
                path.write_text(patched(path.read_text("utf-8"), body), "utf-8")
            else:
                path.parent.mkdir(exist_ok=True)
                path.write_text(body, "utf-8")

        results = self.run([*page_commands, *more_commands.values()])
        for line, result in zip(page_commands, results, strict=False):
            assert result.code == 0, f"{line}: {result.stderr}"
        on_page = results[: len(page_commands)]
        more = dict(zip(more_commands, results[len(page_commands) :], strict=True))
        return SimpleNamespace(on_page=on_page, **more)

    def build_extension(self):
        """What CMakeLists.txt does for the firmware, without the time to optimise or install."""
        built = next((self.root / "codegen").rglob(f"_firmware{EXTENSION_SUFFIXES[0]}"))
        includes = ["firmware/include", "firmware/src", "codegen", sysconfig.get_path("include")]
        sources = ["_firmware.c", *self.root.glob("firmware/src/*.c")]
        linking = ["-undefined", "dynamic_lookup"] if sys.platform == "darwin" else []
        for command in (
            [sys.executable, "codegen/build_ffi.py", "_firmware.c"],
            [
                "cc",
                "-shared",
                "-fPIC",
                *linking,
                *(f"-I{each}" for each in includes),
                *sources,
                "-o",
                built,
            ],
        ):
            subprocess.run(command, cwd=self.root, check=True)

    def run(self, lines):
        """With -S, no installed copy of the project can come before this one."""
        paths = [*(self.root / package for package in PACKAGES), ROOT / "tests", *sys.path]
        done = subprocess.run(
            [sys.executable, "-S", "-c", RUNNER],
            input=json.dumps([shlex.split(line) for line in lines]),
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, paths)), "COLUMNS": "200"},
            cwd=self.folder,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return [
            SimpleNamespace(code=code, stdout=stdout, stderr=stderr)
            for code, stdout, stderr in json.loads(done.stdout)
        ]

    def json(self, name):
        return json.loads((self.folder / name).read_text("utf-8"))


def patched(source, diff):
    for hunk in diff.split("@@\n"):
        lines = hunk.splitlines(keepends=True)
        before = "".join(line[1:] for line in lines if not line.startswith("+"))
        assert source.count(before) == 1, before
        source = source.replace(before, "".join(line[1:] for line in lines))
    return source


def rows(result):
    assert result.code == 0, result.stderr
    return list(csv.DictReader(result.stdout.splitlines()))


def alarms(result):
    return [(row["kind"], row.get("reason")) for row in rows(result)]


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    checkout = Checkout(tmp_path_factory.mktemp("checkout"))
    for name, rr_ms in {"88": DIP_TO_88_BPM, "115": DIP_TO_115_BPM, "pause": PAUSE_OF_3_S}.items():
        (checkout.folder / f"{name}.csv").write_text("\n".join(map(str, ["rr_ms", *rr_ms, ""])))
    return checkout


@pytest.fixture(scope="module")
def method(checkout):
    train, detect = "train ward --method slow_run", "detect --details --model slow.json"
    one_beat = f"{train} --run-length 1 --false-alarms-per-hour"
    return checkout.follow(
        "Adding a method",
        help="train --help",
        too_long=f"{train} --run-length 21 -o never.json",
        not_its_option=f"{train} --hop 2 -o never.json",
        for_another="train ward --run-length 2 -o never.json",
        at_88=f"{detect} 88.csv",
        at_88_under_a_low_limit=f"{detect} 88.csv --limit-bpm 65",
        at_115=f"{detect} 115.csv",
        at_115_under_a_high_limit=f"{detect} 115.csv --limit-bpm 135",
        pause=f"{detect} pause.csv",
        pause_with_a_short_loss=f"{detect} pause.csv --loss-s 2",
        train_tight=f"{one_beat} 0 -o tight.json",
        train_loose=f"{one_beat} 20 --limit-bpm 90 --floor-bpm 70 --loss-s 6 -o loose.json",
        tight="detect ward --model tight.json",
        loose="detect ward --model loose.json --limit-bpm 100",
    )


@pytest.fixture(scope="module")
def on_device(checkout, method, tmp_path_factory, unavailable):
    """A copy of the checkout with the new method, which has then been given C."""
    if missing := missing_tools("mps2-an386"):
        unavailable(f"the recipes for a device need {' and '.join(missing)}")
    own = checkout.copy_in(tmp_path_factory.mktemp("device"))
    detect = "detect --details --model slow.json"
    results = own.follow(
        "Running a method on a device",
        at_88=f"{detect} 88.csv",
        at_88_under_a_low_limit=f"{detect} 88.csv --limit-bpm 65",
    )
    return own, results


@pytest.fixture(scope="module")
def with_task(checkout, method, tmp_path_factory):
    return checkout.copy_in(tmp_path_factory.mktemp("task"))


@pytest.fixture(scope="module")
def task(with_task):
    return with_task.follow(
        "Adding a task",
        with_limits="detect ward --model own.json --limit-bpm 90",
    )


def test_the_new_method_has_its_own_flag_with_help_and_checks(checkout, method):
    assert re.search(r"--run-length .* slow_run: how many slow beats", method.help.stdout)
    assert "or slow_run; with --signals" in method.help.stdout
    assert checkout.json("slow.json")["detector"]["run_length"] == 2
    assert "--run-length must be a whole number from 1 to 20" in method.too_long.stderr
    assert "--hop is a setting of the method window" in method.not_its_option.stderr
    assert "--run-length is a setting of the method slow_run" in method.for_another.stderr


def test_the_new_method_follows_the_wards_limits(checkout, method):
    alarm = checkout.json("loose.json")["alarm"]
    assert (alarm["limit_bpm"], alarm["floor_bpm"], alarm["loss_ms"]) == (90, 70, 6000)
    by_model = [("bradycardia", "model")]
    assert alarms(method.at_88) == alarms(method.at_115_under_a_high_limit) == by_model
    assert alarms(method.at_115) == alarms(method.at_88_under_a_low_limit) == []
    assert ("signal_loss", "no_data") in alarms(method.pause_with_a_short_loss)
    assert ("signal_loss", "no_data") not in alarms(method.pause)


def test_the_new_method_keeps_the_budget_and_spends_it(checkout, method):
    def counts(result):
        total = EventCounts()
        for infant in read_recordings([checkout.folder / "ward"]):
            own = [row for row in rows(result) if row["record"] == infant.name]
            total += match(infant, [Alarm(float(row["onset_s"]), 0, row["kind"]) for row in own])
        return total

    tight, loose = counts(method.tight), counts(method.loose)
    assert tight.false_alarms == 0 < loose.false_alarms_per_hour <= 20
    assert loose.found == loose.episodes > 0


def test_the_new_methods_c_follows_the_limits_and_is_exported(on_device):
    own, results = on_device
    assert alarms(results.at_88) == [("bradycardia", "model")]
    assert alarms(results.at_88_under_a_low_limit) == []
    assert "bw_slow_run_detector" in (own.folder / "slow/model.c").read_text("utf-8")


def test_the_new_board_computes_the_new_method_as_its_reference_does(on_device):
    own, _ = on_device
    (verified,) = own.follow("Adding a board").on_page
    found = json.loads(verified.stdout)
    assert (found["board"], found["mismatches"]) == ("mps2-an385", 0)
    assert found["scores"] > 500


def test_the_new_task_names_judges_and_reports_its_alarm(with_task, task):
    kinds = {kind for kind, _ in alarms(task.on_page[1])}
    assert kinds - {"signal_loss"} == {"deceleration"}
    found, false_alarms = map(int, task.on_page[2].stdout.split()[-2:])
    assert found > false_alarms
    report = (with_task.folder / "report.html").read_text("utf-8")
    assert f"<td>{found}</td>" in report
    assert "split into 2 parts" in report and "flatter" not in report
    assert "has no such limits" in task.with_limits.stderr


def test_every_file_of_each_stage_exists():
    stages = re.findall(r"^\|.*?\| (`.*`) \| `(.*)` \|$", section("From samples to alarms"), re.M)
    assert stages
    for c_files, reference in stages:
        for pattern in re.findall("`(.*?)`", c_files):
            assert list((ROOT / "firmware/src").glob(pattern)), pattern
        assert (ROOT / "codegen/bradywatch_codegen" / reference).exists()


@pytest.mark.parametrize("title", ["Methods and tasks", "Running a method on a device"])
def test_every_file_that_the_recipes_name_exists(title):
    paths = re.findall(r"`((?:\w+/)+[\w.]*)`", section(title))
    assert paths and not [
        path for path in paths if "NAME" not in path and not (ROOT / path).exists()
    ]
