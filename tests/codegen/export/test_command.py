"""`bradywatch export`: what it prints, and what it refuses before it writes."""

import re
from dataclasses import replace

import numpy as np
import pytest
from support.random_filters import random_filter_model

from bradywatch import InputError, save_model
from bradywatch.cli.export import export
from bradywatch_codegen import device
from bradywatch_codegen.methods.chain.parameters import MAX_KNOTS
from bradywatch_codegen.methods.window.parameters import (
    MAX_SAMPLES,
    MAX_STATES,
    Competitor,
    Preprocessing,
    WindowDetector,
)
from bradywatch_codegen.model import Model

pytestmark = pytest.mark.slow


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def without_tools(monkeypatch):
    monkeypatch.setenv("PATH", "")


@pytest.fixture(scope="module")
def huge(tmp_path_factory):
    """A filter with the largest tables that its format allows for its states."""
    model = random_filter_model(0)
    cells = ((0,) * len(model.detector.slots),) * MAX_KNOTS**2
    bank = replace(
        model.detector.beats, knots=(tuple(range(MAX_KNOTS)),) * 7, emissions=(cells,) * 8
    )
    detector = replace(model.detector, pairs=((0, 1),) * 8, beats=bank, rates=bank)
    path = tmp_path_factory.mktemp("huge") / "huge.json"
    save_model(replace(model, detector=detector), path)
    return str(path)


def test_it_prints_flash_ram_and_the_worst_step(out, capsys, unavailable):
    if missing := device.missing_tools("microbit"):
        unavailable(f"needs {missing}")
    export("bradycardia", out)
    lines = re.findall(
        r"^ *(tables|work area|library|flash|RAM|worst step) +([\d,]+)",
        capsys.readouterr().out,
        re.M,
    )
    sizes = {label: int(number.replace(",", "")) for label, number in lines}
    assert sizes["flash"] > sizes["library"] > sizes["tables"]
    assert sizes["RAM"] > sizes["work area"]
    assert sizes["worst step"] > 1000


def test_without_cross_tools_it_exports_and_says_what_is_missing(out, capsys, without_tools):
    export("bradycardia", out, board="microbit")
    printed = capsys.readouterr().out
    assert "tables" in printed and re.search("not known.*arm-none-eabi-gcc", printed)
    assert (out / "model.c").is_file()


def test_the_name_is_the_files_unless_one_is_given(out, tmp_path, without_tools):
    save_model(random_filter_model(0), tmp_path / "Ward 7.json")
    export(str(tmp_path / "Ward 7.json"), out)
    assert [path.name for path in out.glob("bw_*")] == ["bw_ward_7_model.h"]
    export(str(tmp_path / "Ward 7.json"), out, name="night")
    assert [path.name for path in out.glob("bw_*")] == ["bw_night_model.h"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": "rust"}, "choose from c, arduino, micropython, shared"),
        ({"board": "pico"}, "choose from microbit.*uno, mega"),
        ({"board": "uno", "target": "shared"}, "`board` goes with"),
        ({"board": "uno", "target": "arduino"}, r"needs [\d,]+ bytes of RAM.* allows 2,048"),
    ],
)
def test_a_bad_choice_is_refused(options, message, out):
    with pytest.raises(InputError, match=message):
        export("window", out, **options)
    assert not out.exists()


def test_a_model_beyond_16_bit_indices_is_refused_by_export_and_by_the_compiler(
    huge, out, run, capsys, monkeypatch
):
    with pytest.raises(InputError, match=r"needs [\d,]+ bytes in one array.* 32,767"):
        export(huge, out, target="arduino", board="mega")
    with monkeypatch.context() as patch:
        patch.setenv("PATH", "")
        export(huge, out, target="arduino")  # a 32-bit Arduino may hold it
    assert "does not fit mega" in capsys.readouterr().out
    printed = run(
        "avr-gcc", "-mmcu=atmega2560", "-fsyntax-only", out / "src/bw_huge_model.c", code=1
    )
    assert re.search(r"needs an array of \d+ bytes", printed)


def test_a_model_that_overflows_its_board_is_refused(out, tmp_path, unavailable):
    if missing := device.missing_tools("microbit"):
        unavailable(f"needs {missing}")
    n, ones = MAX_STATES, np.ones((MAX_STATES, 1))
    rival = Competitor(
        "rival", np.full(n, 1 / n), (1 - np.eye(n)) / (n - 1), ones, ones[..., None], ones
    )
    front = Preprocessing(samples=MAX_SAMPLES, delay=0)
    save_model(
        Model("window", WindowDetector(front, (rival, rival), (0.0,))), tmp_path / "wide.json"
    )
    with pytest.raises(InputError, match=r"does not fit microbit: it needs [\d,]+ bytes of RAM"):
        export(str(tmp_path / "wide.json"), out, board="microbit")
    assert not out.exists()


def test_a_method_that_a_target_lacks_is_refused(subjects, out, tmp_path):
    model, path = subjects("derivative").model, tmp_path / "model.json"
    save_model(model, path)
    with pytest.raises(InputError, match="filter and window models, not derivative"):
        export(str(path), out, target="micropython")
    save_model(replace(model, detector=replace(model.detector, offline=True)), path)
    with pytest.raises(InputError, match="desktop only"):
        export(str(path), out)
    assert not out.exists()
