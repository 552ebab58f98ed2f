import shutil
import subprocess
from functools import cache, partial

import numpy as np
import pytest
from support.random_filters import random_filter_model
from support.random_models import random_window_model
from support.random_vitals import random_derivative_model, random_vitals_model
from support.stimuli import STIMULI

from bradywatch import load_model
from bradywatch.simulate.ecg import simulate_ecg
from bradywatch_codegen import export, reference, stream
from bradywatch_codegen.device.comparison import compare
from bradywatch_codegen.methods.filter.parameters import MonotoneFilter
from bradywatch_codegen.methods.filter.released_parameters import OneBankFilter

# Every kind of artefact and slowing, in any order.
_RR_MS = np.random.default_rng(0).choice([400] * 8 + [150, 260, 345, 510, 620, 720], 200)
ARTEFACTS = stream.merge_with_ticks(np.cumsum(_RR_MS), stream.BEAT, 0, int(_RR_MS.sum()))

MODELS = {
    "bradycardia": partial(load_model, "bradycardia"),
    "window": partial(load_model, "window"),
    "random filter": partial(random_filter_model, 3),
    "random one-bank filter": partial(random_filter_model, 1, OneBankFilter),
    "random monotone filter": partial(random_filter_model, 2, MonotoneFilter),
    "random max-plus": partial(random_window_model, 2, "max-plus"),
    "shaped": partial(random_window_model, 1, "forward", ("rr", "amplitude", "qrs")),
    "derivative": partial(random_derivative_model, 1),
    "vitals": partial(random_vitals_model, 0),
    "sleep": partial(load_model, "sleep-apnea"),
}


def pytest_generate_tests(metafunc):
    if "each_model" in metafunc.fixturenames:
        metafunc.parametrize("each_model", MODELS)


@pytest.fixture(scope="session")
def subjects():
    """Call with a key of MODELS."""
    return cache(lambda name: export.ExportedModel(MODELS[name](), name))


@pytest.fixture
def exported(subjects, tmp_path):
    """Call with a key of MODELS and a target. Gives a folder that is named after the model."""

    def write(name, target):
        folder = tmp_path / subjects(name).identifier
        export.write(subjects(name), folder, target)
        return folder

    return write


@pytest.fixture(scope="session")
def run(unavailable):
    """Runs a program, which has to exit with `code`. Gives what it printed on either stream."""

    def run(program, *arguments, code=0, **options):
        if not shutil.which(program):
            unavailable(f"{program} is not installed")
        command = [str(part) for part in (program, *arguments)]
        options = {"text": True, "timeout": 300} | options
        result = subprocess.run(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False, **options
        )
        assert result.returncode == code, result.stdout[-3000:]
        return result.stdout

    return run


@pytest.fixture(scope="session")
def strict():
    return ["-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-pedantic", "-Werror"]


@pytest.fixture(scope="session")
def cmake(run, strict):
    """Builds a folder without a warning, and gives the build folder."""

    def build(source, *options):
        run(
            "cmake",
            "-S",
            source,
            "-B",
            source / "build",
            f"-DCMAKE_C_FLAGS={' '.join(strict)}",
            *options,
        )
        run("cmake", "--build", source / "build")
        return source / "build"

    return build


@pytest.fixture(scope="session")
def cases(subjects):
    """Call with a key of MODELS: inputs and the reference's outputs, by the name of the case."""

    @cache
    def cases(name):
        exported = subjects(name)
        own = export.vectors.stimulus(exported.model, exported.words)
        return {
            case: (inputs, reference.run(exported.words, inputs))
            for case, inputs in (STIMULI | {"self-test": own, "artefacts": ARTEFACTS}).items()
        }

    return cases


@pytest.fixture(scope="session")
def assert_bit_exact(cases):
    """Call with a key of MODELS and a function from inputs to outputs."""

    def check(name, outputs_for):
        for case, (inputs, expected) in cases(name).items():
            assert compare(inputs, reference=expected, other=outputs_for(inputs)) == (0, None), case

    return check


@pytest.fixture(scope="session")
def slowing_ms():
    """The beats of a heart that slows after 60 s, stops at 79.8 s and gives one more beat."""
    return np.r_[400:60_000:400, 60_000:80_000:900, 90_000].tolist()


@pytest.fixture(scope="session")
def slowing_ecg(slowing_ms):
    """Those beats as a simulated lead at 250 Hz."""
    return (300 * simulate_ecg(np.array(slowing_ms) / 1000, 250, "preterm", 0)).astype(np.int16)
