"""What the bundled filter makes of verified intervals, and released filters do not."""

from pathlib import Path

import numpy as np
import pytest

from bradywatch import load_model
from bradywatch_codegen import native, packing
from bradywatch_codegen.stream import BEAT, BRADYCARDIA, UNKNOWN, VERIFIED, merge_with_ticks

BUNDLED = load_model("bradycardia")
RELEASED = Path(__file__).parents[2] / "codegen"


def run(model, interval_ms, evidence):
    """The time of each input, and its output."""
    time_ms = np.cumsum([0, *interval_ms]).round().astype(np.int64)
    inputs = merge_with_ticks(time_ms, BEAT, evidence, time_ms[-1])
    return inputs["time_ms"], native.run(packing.pack(model), inputs)


def sounding_ms(model, interval_ms, evidence):
    time_ms, outputs = run(model, interval_ms, evidence)
    return time_ms[outputs["flags"] & BRADYCARDIA != 0]


@pytest.mark.parametrize("evidence", [UNKNOWN, VERIFIED])
@pytest.mark.parametrize("long_ms", [610, 800, 1200, 1990])
def test_one_long_interval_in_a_steady_rhythm_raises_nothing(evidence, long_ms):
    eager, rng = BUNDLED.with_threshold_shift(-40), np.random.default_rng(0)
    for resting_ms in range(250, 591, 20):
        for at in (0, 1, 3, 60):
            interval_ms = [resting_ms] * at + [long_ms] + [resting_ms] * 30
            assert len(sounding_ms(eager, interval_ms, evidence)) == 0
    for resting_ms in range(280, 541, 4):
        interval_ms = resting_ms * rng.normal(1, 0.01, 150)
        interval_ms[120] = long_ms
        assert len(sounding_ms(BUNDLED, interval_ms, evidence)) == 0


@pytest.mark.parametrize("resting_ms", [340, 400, 460])
def test_a_verified_jump_after_a_slight_lead_in_warns_while_it_is_open(resting_ms):
    before = [resting_ms] * 100 + (resting_ms * np.linspace(1, 1.12, 4)).round().tolist()
    interval_ms = [*before, 2.24 * resting_ms, 2.24 * resting_ms] + [resting_ms] * 20
    verified_ms, unknown_ms = (
        sounding_ms(BUNDLED, interval_ms, each)[0] - sum(before) for each in (VERIFIED, UNKNOWN)
    )
    assert 0 < verified_ms <= 700
    assert verified_ms <= unknown_ms


@pytest.mark.parametrize("resting_ms", range(340, 500, 30))
@pytest.mark.parametrize("early", [0.2, 0.35, 0.5])
def test_verified_premature_beats_with_their_pauses_are_no_alarm(resting_ms, early):
    pair, rest = [(1 - early) * resting_ms, (1 + early) * resting_ms], [resting_ms] * 60
    interval_ms = np.array(rest + pair + rest + [*pair, resting_ms] * 40 + rest + pair * 60 + rest)
    interval_ms *= np.random.default_rng(0).normal(1, 0.02, len(interval_ms))
    assert len(sounding_ms(BUNDLED, interval_ms, VERIFIED)) == 0


@pytest.mark.parametrize(
    "name", ["version1/filter", "version2/filter", "version2/filter-two-banks"]
)
def test_a_released_filter_scores_alike_with_and_without_evidence(name):
    model = load_model(RELEASED / f"{name}.json")
    interval_ms = np.random.default_rng(0).choice([400, 410, 520, 700, 820], 300)
    (_, unknown), (_, verified) = (run(model, interval_ms, each) for each in (UNKNOWN, VERIFIED))
    assert unknown["score"].max() > 0
    assert np.array_equal(unknown["score"], verified["score"])
