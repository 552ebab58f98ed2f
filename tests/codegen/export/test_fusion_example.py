"""The export's example for two leads and a pulse wave, against the desktop."""

import numpy as np
import pytest
from support.merging import fused
from support.pulse_waves import pulse_wave

from bradywatch.simulate.ecg import simulate_ecg
from bradywatch_codegen import export, native
from bradywatch_codegen.stream import ASYSTOLE, BRADYCARDIA, SIGNAL_LOSS

pytestmark = pytest.mark.slow

ALARMS = {ASYSTOLE: "asystole", BRADYCARDIA: "bradycardia", SIGNAL_LOSS: "signal_loss"}
CHANNELS = ("lead 1", "lead 2", "lead 3", "the pulse")
BEATS_S = np.r_[400:60_000:400, 60_000:72_000:900, 72_000:130_000:400] / 1000
PULSE_DELAY_S = 0.15


@pytest.fixture(scope="module")
def example(subjects, run, strict, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fusion")
    export.write(subjects("bradycardia"), folder, "c")
    sources = ["example_fusion.c", "model.c", *folder.glob("src/*.c")]
    run("cc", "-std=c99", *strict, "-Iinclude", *sources, cwd=folder)
    return folder / "a.out"


def failing_channels(rate_hz):
    """A heart that slows at 60 s. Lead 1 is off from 30 s, lead 2 from 45 s, and all from 115 s."""
    leads = [300 * simulate_ecg(BEATS_S, rate_hz, "preterm", seed) for seed in (0, 1)]
    time_s = np.arange(len(leads[0])) / rate_hz
    pulse = 1000 * pulse_wave(BEATS_S + PULSE_DELAY_S, rate_hz, duration_s=len(time_s) / rate_hz)
    for samples, off_s in zip([*leads, pulse], (30, 45, 115), strict=True):
        samples[time_s >= off_s] = 0
    return np.array([*leads, pulse]).astype(np.int16)


@pytest.mark.parametrize("rate_hz", [125, 250, 360])
def test_it_prints_the_desktops_alarms(rate_hz, example, subjects, run):
    samples = failing_channels(rate_hz)
    inputs, followed = fused(samples[:2], samples[2], rate_hz, "preterm")
    alarms = native.run(subjects("bradycardia").words, inputs)["flags"] & sum(ALARMS)
    expected = []
    for step in np.flatnonzero(np.diff(alarms, prepend=0)):
        names = " ".join(name for bit, name in ALARMS.items() if alarms[step] & bit) or "clear"
        expected.append(f"{inputs['time_ms'][step]} {names}: following {CHANNELS[followed[step]]}")

    text = "\n".join(" ".join(map(str, row)) for row in samples.T.tolist())
    printed = run(example, rate_hz, input=text)
    assert printed.splitlines() == expected
    assert "bradycardia: following the pulse" in printed
    assert "signal_loss" in expected[-1]


@pytest.mark.parametrize("text", ["1 2\n3", "1 2 3 4", "1 2 0.5", "1 2 40000", "a b c"])
def test_it_refuses_a_line_that_is_not_three_samples(text, example, run):
    assert "three whole numbers" in run(example, input=text, code=2)


def test_it_refuses_a_rate_that_one_front_end_cannot_take(example, run):
    for rate_hz in (50, 1000):
        assert "the rate" in run(example, rate_hz, input="", code=2)
