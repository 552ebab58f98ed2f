"""The step that `export` prints last, taken for every kind of model and every target."""

import re
import sys
from pathlib import Path

import pytest
from support.every_method import MODELS, SIGNAL_MODELS

import bradywatch

pytestmark = pytest.mark.slow

EVERY_KIND = {**MODELS, "one-bank filter": bradywatch.load_model("bradycardia"), **SIGNAL_MODELS}
every_kind = pytest.mark.parametrize("kind", EVERY_KIND)


@pytest.fixture(scope="module")
def next_step(tmp_path_factory):
    """Exports each model over the last, so that the library is compiled once for a target."""
    root = tmp_path_factory.mktemp("printed")

    def export(kind, target):
        folder = root / f"my {target}"
        printed = str(bradywatch.export(EVERY_KIND[kind], folder, target))
        return folder, re.search(r"^next +(.*)", printed, re.MULTILINE)[1]

    return export


@every_kind
@pytest.mark.parametrize("target", ["c", "shared"])
def test_the_printed_line_builds_everything_and_its_self_test_passes(target, kind, next_step, run):
    folder, line = next_step(kind, target)
    printed = run("sh", "-c", line)
    assert "monitor: passed" in printed and "warning" not in printed
    takes_ecg = kind not in SIGNAL_MODELS
    assert ("ECG front end: passed" in printed) == takes_ecg
    assert (folder / "example_ecg.c").exists() == (takes_ecg and target == "c")


@every_kind
def test_micropython_passes_the_printed_import_or_the_model_is_refused(kind, next_step, run):
    if EVERY_KIND[kind].method not in ("filter", "window"):
        with pytest.raises(bradywatch.InputError, match="use the target c, arduino or shared"):
            next_step(kind, "micropython")
        return
    folder, line = next_step(kind, "micropython")
    statement = re.search("`(.*)`", line)[1]
    micropython = Path(sys.executable).with_name("micropython")
    assert "monitor: passed" in run(micropython, "-c", statement, cwd=folder)
