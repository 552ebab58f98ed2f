"""The front end's C against the reference, and its clock."""

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from bradywatch.simulate.ecg import simulate_ecg
from bradywatch_codegen import stream
from bradywatch_codegen._firmware import ffi, lib
from bradywatch_codegen.ecg import SUBJECTS, reference
from bradywatch_codegen.ecg.beats import find_beats
from bradywatch_codegen.ecg.native import FrontEnd
from bradywatch_codegen.errors import InputError


def lead(rate_hz, subject="preterm", seconds=20):
    beats_s = np.arange(0.25, seconds, 0.5)
    lead_mv = simulate_ecg(beats_s, rate_hz, subject, duration_s=seconds, wander_mv=0)
    return np.rint(1000 * lead_mv).astype(np.int16)


def agreed_beats(samples, rate_hz, subject):
    inputs = FrontEnd(rate_hz, subject).push(samples)
    assert inputs.tolist() == reference.run(samples, rate_hz, subject).tolist()
    assert (np.diff(inputs["time_ms"].astype(np.int64)) >= 0).all()
    return (inputs["kind"] == stream.BEAT).sum()


@pytest.mark.parametrize(
    ("record", "subject"),
    [
        ("mitdb/108", "adult"),
        ("mitdb/203", "adult"),
        ("mitdb/207", "adult"),
        ("qtdb/sele0116", "adult"),
        ("preterm-ecg/infant1_segment0", "preterm"),
        ("preterm-ecg/infant2_segment0", "preterm"),
    ],
)
def test_reference_equals_c_on_real_ecg(data, record, subject):
    read = wfdb.rdrecord(str(data / record), sampto=50_000, physical=False)
    assert agreed_beats(read.d_signal[:, 0].astype(np.int16), read.fs, subject) > 100


@pytest.mark.parametrize("subject", SUBJECTS)
@pytest.mark.parametrize("rate_hz", [100, 250, 251, 512, 1000])
def test_reference_equals_c_at_full_scale(subject, rate_hz):
    rng, n = np.random.default_rng(rate_hz), 8 * rate_hz
    ms = 1000 * np.arange(n) // rate_hz
    rails = [ms % 400 < 20, ms % 208 >= 40, ms % 64 < 32, rng.random(n) < 0.5]
    rails += [(ms % 500 < 12) | (abs(ms % 500 - 130) < 24) & (abs(ms % 500 - 105) > 6)]
    parts = [np.where(high, 32767, -32768) for high in rails] + [50 * rng.standard_cauchy(n)]
    samples = np.concatenate(parts).clip(-32768, 32767).astype(np.int16)
    assert agreed_beats(samples, rate_hz, subject) > 30


@given(
    st.lists(st.tuples(st.integers(-32768, 32767), st.integers(1, 150)), max_size=60),
    st.integers(100, 1000),
    st.sampled_from(SUBJECTS),
)
def test_reference_equals_c_on_any_staircase(stairs, rate_hz, subject):
    samples = np.array([level for level, n in stairs for _ in range(n)], np.int16)
    agreed_beats(samples, rate_hz, subject)


@given(st.lists(st.integers(0, 2000)), st.sampled_from([100, 250, 360]))
def test_chunking_changes_nothing(cuts, rate_hz):
    samples, front_end = lead(rate_hz), FrontEnd(rate_hz, "preterm")
    chunks = np.split(samples, sorted(cuts))
    pushed = np.concatenate([front_end.push(chunk) for chunk in chunks])
    assert pushed.tolist() == FrontEnd(rate_hz, "preterm").push(samples).tolist()
    whole, parts = (find_beats(each, rate_hz, "preterm") for each in ([samples], chunks))
    assert parts.time_ms.tolist() == whole.time_ms.tolist()


@pytest.mark.slow
def test_beats_go_on_across_the_wrap_of_the_clock():
    """Runs the whole 49.7 days: a flat line, with beats at its start and around the wrap."""
    beats, flat = lead(250), np.zeros(250 * 1000, np.int16)
    before_s = 2**32 // 1000 - 30
    chunks = [beats, *[flat] * (before_s // 1000), flat[: 250 * (before_s % 1000)], beats, beats]
    time_ms = find_beats(chunks, 250, "preterm").time_ms
    expected_ms = 1000 * (before_s + 20) + np.arange(250, 40_000, 500)
    assert expected_ms[0] < 2**32 < expected_ms[-1]
    assert len(time_ms) == 120
    assert np.abs(time_ms[40:] - expected_ms).max() <= 2


@pytest.mark.parametrize(("rate_hz", "subject"), [(99, 0), (1001, 1), (250, 2), (250, -1)])
def test_the_c_refuses_settings_out_of_range(rate_hz, subject):
    assert lib.bw_ecg_init(ffi.new("bw_ecg *"), rate_hz, subject) < 0


@pytest.mark.parametrize(
    ("rate_hz", "subject", "cause"),
    [(50, "adult", "50"), (250.5, "adult", "whole"), (250, "cat", "cat")],
)
def test_bad_settings_are_named(rate_hz, subject, cause):
    with pytest.raises(InputError, match=cause):
        FrontEnd(rate_hz, subject)


def test_the_state_fits_in_880_bytes():
    assert ffi.sizeof("bw_ecg") <= 880
