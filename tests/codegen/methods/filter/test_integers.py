"""The integer path: parameters, words, the reference and the C."""

import json
import math
from dataclasses import replace
from itertools import takewhile

import numpy as np
import pytest
from support.random_filters import random_filter, random_filter_model

from bradywatch_codegen import native, packing, reference
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.logmath import octaves
from bradywatch_codegen.methods.filter import KERNEL as FILTER_KERNEL
from bradywatch_codegen.methods.filter import tables
from bradywatch_codegen.methods.filter.parameters import MonotoneFilter
from bradywatch_codegen.methods.filter.released_parameters import OneBankFilter, TwoBankFilter
from bradywatch_codegen.methods.sections import Section, flatten
from bradywatch_codegen.stream import BEAT, RATE, SCORED, TICK, UNKNOWN, VERIFIED, merge_with_ticks

EACH_LAYOUT = pytest.mark.parametrize("layout", [MonotoneFilter, OneBankFilter, TwoBankFilter])


def wild_inputs(seed):
    """Beats and rates by turns, with lead-ins, evidence, extreme intervals and losses."""
    rng = np.random.default_rng(seed)
    interval_ms = np.r_[rng.integers(350, 700, 200), rng.normal(400, 4, 200).astype(int)]
    interval_ms[:200:9] = rng.choice([1, 2, 150, 2047, 2048, 3999, 6000], 23)
    for at in range(220, 390, 17):
        interval_ms[at : at + 4] = rng.integers([380, 400, 590, 590], [520, 610, 1300, 700])
    interval_ms[[50, 150, 200, 350]] = 6000
    kind = np.repeat([BEAT, RATE, BEAT, BEAT, RATE], [50, 100, 50, 150, 50])
    time_ms = np.cumsum(interval_ms)
    value = np.where(kind == RATE, interval_ms, rng.choice([UNKNOWN, VERIFIED], len(kind)))
    return merge_with_ticks(time_ms, kind, value, time_ms[-1])


@EACH_LAYOUT
@pytest.mark.parametrize("seed", range(12))
def test_c_equals_the_reference_on_any_shape(seed, layout):
    model = random_filter_model(seed, layout).with_limits(limit_bpm=(100, 80, 130)[seed % 3])
    encoded, inputs = packing.pack(model), wild_inputs(seed)
    outputs = native.run(encoded, inputs)
    scored = inputs["kind"][outputs["flags"] & SCORED != 0]
    assert len(scored) > 350 and (TICK in scored) == (layout is not TwoBankFilter)
    np.testing.assert_array_equal(outputs, reference.run(encoded, inputs))


@EACH_LAYOUT
def test_scoring_an_open_interval_leaves_no_trace(layout):
    encoded, inputs = packing.pack(random_filter_model(1, layout)), wild_inputs(1)[2000:]
    beats = inputs["kind"] == BEAT
    with_ticks, without = native.run(encoded, inputs)[beats], native.run(encoded, inputs[beats])
    assert with_ticks["score"].tolist() == without["score"].tolist()


def test_integer_logarithm_rises_and_is_within_a_hundredth_of_an_octave():
    intervals = np.arange(1, 4000)
    levels = np.array([octaves(int(ms)) for ms in intervals])
    assert np.abs(levels / 1024 - np.log2(intervals)).max() < 0.01
    assert (np.diff(levels) >= 0).all()


@EACH_LAYOUT
def test_parameters_survive_json(layout):
    detector = random_filter(0, layout)
    assert FILTER_KERNEL.from_json(json.loads(json.dumps(detector.to_json()))) == detector


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("threshold_nats", math.nan, "threshold"),
        ("threshold_nats", "high", "malformed"),
        ("max_change", 0.5, "max_change"),
        ("start", [], "start"),
        ("transitions", 7, "malformed"),
        ("emissions", [], "table"),
        ("colour", 1, "colour"),
    ],
)
def test_bad_parameters_are_refused_by_name(field, value, cause):
    fields = random_filter(0).to_json()
    fields["rates"][field] = value
    with pytest.raises(InputError, match=cause):
        FILTER_KERNEL.from_json(fields)


@pytest.mark.parametrize("value", [-1, 0.5, 20_000])
@pytest.mark.parametrize("layout", [MonotoneFilter, OneBankFilter])
def test_a_bad_shortest_interval_is_refused_by_name(value, layout):
    fields = random_filter(0, layout).to_json()
    fields["beats"]["min_interval_ms"] = value
    with pytest.raises(InputError, match="min_interval_ms"):
        FILTER_KERNEL.from_json(fields)


@EACH_LAYOUT
def test_firmware_refuses_words_out_of_range_even_with_a_good_checksum(layout, monkeypatch):
    model = random_filter_model(0, layout)
    sections = tables.encode(model.detector)
    good = flatten(sections)
    n_checked = len(flatten(takewhile(lambda each: "emission[" not in each.name, sections)))
    damaged = [good[:-1], [*good, 0], good[:5]]
    for value in (-(2**31), 2**31 - 1):
        damaged += [[*good[:i], value, *good[i + 1 :]] for i in range(n_checked)]
    for content in damaged:
        sections = [Section("damaged", "", [content])]
        monkeypatch.setattr(type(model.kernel), "encode", lambda *_, sections=sections: sections)
        with pytest.raises(InputError, match="firmware refuses"):
            native.work_words(packing.pack(model))


@pytest.mark.parametrize("row", range(5))
def test_a_curve_or_knots_that_fall_are_refused_in_a_file_and_in_words(row):
    model = random_filter_model(0, MonotoneFilter)
    fields = model.detector.to_json()
    [fields["nearness"]["knots_ms"], *fields["nearness"]["heights"]][row].reverse()
    with pytest.raises(InputError, match=r"knots_ms rise|heights never fall"):
        FILTER_KERNEL.from_json(fields)

    words = packing.pack(model)
    last = packing.HEADER_WORDS + 6 + 8 * row + 7
    words[last] = words[last - 1] - 1
    with pytest.raises(InputError, match="firmware refuses"):
        native.work_words(packing.sealed(words))


def test_mean_duration_adds_the_explicit_steps_and_the_geometric_tail():
    detector = random_filter(0)
    half = round(256 * math.log(2))
    durations = ((0, 0, half),) * len(detector.slots)
    bank = replace(detector.beats, stay=durations, leave=durations)
    means = replace(detector, beats=bank, rates=bank).mean_durations()
    assert means == pytest.approx([4] * len(means), abs=0.01)


@EACH_LAYOUT
def test_shifting_the_threshold_lowers_every_score_by_as_much(layout):
    model, inputs = random_filter_model(1, layout), wild_inputs(1)
    before = native.run(packing.pack(model), inputs)
    after = native.run(packing.pack(model.with_threshold_shift(2)), inputs)
    assert set((before["score"] - after["score"])[before["flags"] & SCORED != 0]) == {512}
