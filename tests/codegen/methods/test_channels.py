"""The integer path: what training sees, the reference and the C all agree."""

import numpy as np
import pytest
from support.random_vitals import random_derivative_model, random_vitals_model, wild_inputs
from support.stimuli import STIMULI

from bradywatch.detectors.derivative import detector as derivative
from bradywatch.detectors.vitals import features
from bradywatch.features.channels import sample
from bradywatch.recordings import Recording, Vitals, to_inputs
from bradywatch_codegen import native, packing, reference
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.channels import SIDE_INPUTS, Channels
from bradywatch_codegen.methods.sections import Section, flatten
from bradywatch_codegen.methods.vitals.reference import measure
from bradywatch_codegen.stream import SCORED, merge_with_ticks

MAKERS = (random_derivative_model, random_vitals_model)


@pytest.mark.parametrize("make", MAKERS)
@pytest.mark.parametrize("seed", range(8))
def test_c_equals_the_reference(make, seed):
    encoded = packing.pack(make(seed))
    for inputs in (wild_inputs(seed), list(STIMULI.values())[seed % len(STIMULI)]):
        np.testing.assert_array_equal(native.run(encoded, inputs), reference.run(encoded, inputs))


@pytest.mark.parametrize("seed", range(20))
def test_training_sees_the_derivative_scores_of_the_firmware(seed):
    model, inputs = random_derivative_model(seed), wild_inputs(seed)
    outputs, samples = native.run(packing.pack(model), inputs), sample(inputs)
    at = samples.input_index[samples.known]
    np.testing.assert_array_equal(at, np.flatnonzero(outputs["flags"] & SCORED))
    scores = 256 * derivative.scores(model.detector, samples.tenths)[samples.known]
    np.testing.assert_array_equal(scores, outputs["score"][at])
    assert len(set(scores)) > 1


def test_training_sees_the_features_of_the_filter():
    rng = np.random.default_rng(0)
    kinds = rng.choice([2, *SIDE_INPUTS], 900)
    kinds[::3], kinds[300:400] = 2, 2
    inputs = merge_with_ticks(300 * np.arange(900), kinds, rng.integers(300, 900, 900), 270_000)
    channels, samples = Channels(), sample(inputs)
    expected = [measure(channels) for _, k, value in inputs.tolist() if channels.take(k, value)]
    assert features.measure(samples.tenths).T[samples.known].tolist() == expected


@pytest.mark.parametrize("period_s", [0.25, 1, 2, 5, 15, 60])
def test_a_slow_monitor_is_no_dropout_but_a_dropout_is_seen(period_s):
    time_s = np.arange(0, 1200, period_s)
    spo2 = np.where(time_s < 900, 95.0, np.nan)
    channels = {"hr": 150 + 0 * time_s, "resp_rate": 0 * time_s, "spo2": spo2}
    recording = Recording("a", time_s[-1], vitals=Vitals(time_s, channels))
    samples = sample(to_inputs(recording, SIDE_INPUTS))
    steady = samples.known & (samples.time_s > 200) & (samples.time_s < 900)
    assert steady.sum() == 699
    assert (samples.values[:, steady].T == [150, 0, 95]).all()
    assert np.isnan(samples.values[2, samples.time_s > 900 + max(6, period_s)]).all()


@pytest.mark.parametrize(("make", "n_checked"), [(MAKERS[0], 9), (MAKERS[1], 40)])
def test_firmware_refuses_words_out_of_range(make, n_checked, monkeypatch):
    model = make(1)
    good = flatten(model.kernel.encode(model.detector))
    damaged = [good[:-1], [*good, 0], good[:2]]
    for value in (-(2**31), 2**31 - 1):
        damaged += [[*good[:i], value, *good[i + 1 :]] for i in range(n_checked)]
    for content in damaged:
        sections = [Section("damaged", "", [content])]
        monkeypatch.setattr(type(model.kernel), "encode", lambda *_, sections=sections: sections)
        with pytest.raises(InputError, match="firmware refuses"):
            native.work_words(packing.pack(model))
