"""Any channel becomes 16-bit samples at a whole rate, however it is cut into blocks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bradywatch.recordings.channels import Channel
from bradywatch.recordings.ecg.leads import choose_lead
from bradywatch.recordings.ecg.waveform import as_ecg
from bradywatch_codegen.errors import InputError


def channel(values, rate_hz=250, cuts=(), name="ECG", unit="mV", **fields):
    blocks = np.split(np.asarray(values), sorted(cuts))
    return Channel(name, unit, rate_hz, len(values), lambda: iter(blocks), **fields)


def test_stored_16_bit_samples_are_not_touched(samples):
    ecg = as_ecg(channel([-32767, 5, 32767], gain=200, baseline=1024, is_16_bit=True))
    assert (samples(ecg).tolist(), ecg.mv_per_unit) == ([-32767, 5, 32767], 0.005)


def test_a_negative_gain_turns_the_samples_the_right_way_up(samples):
    assert samples(as_ecg(channel([1, -9], gain=-1, is_16_bit=True))).tolist() == [-1, 9]


@pytest.mark.parametrize("decimals", [3, 15])
def test_the_unit_does_not_change_the_samples(samples, decimals):
    mv = np.sin(np.arange(500) / 7).round(decimals)
    ecgs = [as_ecg(channel(mv * k, unit=u)) for k, u in ((1, "mV"), (1e-3, "V"), (1e3, "µV"))]
    for ecg in ecgs:
        np.testing.assert_array_equal(samples(ecg), samples(ecgs[0]))
        np.testing.assert_allclose(samples(ecg) * ecg.mv_per_unit, mv, atol=5e-5)


@given(st.floats(-1e6, 1e6), st.floats(1e-3, 1e9))
def test_wide_samples_are_never_clipped(samples, offset, height):
    values = offset + height * np.sin(np.arange(200) / 7)
    ecg = as_ecg(channel(values))
    assert np.ptp(samples(ecg) * ecg.mv_per_unit - values) <= 1.01 * ecg.mv_per_unit


def test_a_stray_value_does_not_flatten_the_rest(samples):
    values = np.sin(np.arange(1000) / 7)
    ecg = as_ecg(channel(np.r_[values, 9_999_999]))
    np.testing.assert_allclose(
        np.diff(samples(ecg)[:-1]) * ecg.mv_per_unit, np.diff(values), atol=0.01
    )


@given(st.lists(st.integers(0, 7)))
def test_invalid_samples_hold_the_nearest_valid_one_before_them(samples, cuts):
    values = [np.nan, np.nan, 7, 9, np.nan, np.nan, 3, np.nan]
    assert samples(as_ecg(channel(values, cuts=cuts))).tolist() == [7, 7, 7, 9, 9, 9, 3, 3]


@pytest.mark.parametrize(
    ("rate_hz", "whole_hz"), [(64, 100), (249.89, 250), (487.5, 488), (1024, 1000), (8000, 1000)]
)
def test_resampling_keeps_the_signal_in_place_whatever_the_blocks(samples, rate_hz, whole_hz):
    values = np.sin(2 * np.pi * 5 * np.arange(round(2 * rate_hz)) / rate_hz)
    ecg = as_ecg(channel(values, rate_hz))
    assert (ecg.rate_hz, ecg.n_samples) == (whole_hz, pytest.approx(2 * whole_hz, abs=1))
    expected = np.sin(2 * np.pi * 5 * np.arange(ecg.n_samples) / whole_hz)
    np.testing.assert_allclose((samples(ecg) * ecg.mv_per_unit)[5:-5], expected[5:-5], atol=0.005)
    for cuts in ([1, 2, 2, 50], range(0, len(values), 3)):
        np.testing.assert_array_equal(samples(as_ecg(channel(values, rate_hz, cuts))), samples(ecg))


def test_what_is_too_fast_for_the_new_rate_does_not_alias(samples):
    ecg = as_ecg(channel(np.sin(2 * np.pi * 990 * np.arange(4000) / 4000), 4000))
    assert np.abs(samples(ecg)[20:-20] * ecg.mv_per_unit).max() < 0.01


def chosen(names, lead=None, is_wfdb=False):
    channels = [channel([0], name=name) for name in names]
    found, remark = choose_lead(channels, lead, "r", is_wfdb=is_wfdb)
    return found.name, remark


@pytest.mark.parametrize("name", ["ECG", "ekg1", "ECG lead II", "MLII", "II", "V5", "aVF", "MCL1"])
def test_the_one_ecg_is_found_among_other_signals(name):
    assert chosen(["EEG C3", "Resp", "ECG quality", "aux", name, "Pleth"]) == (name, None)


def test_of_several_leads_the_first_is_the_main_one_unless_another_is_named():
    names = ["Resp", "ECG I", "ECG II"]
    name, remark = chosen(names)
    assert name == "ECG I" and "`lead` picks one of 1 'ECG I', 2 'ECG II'" in remark
    for lead in ("2", "ecg ii", "ECG_II", "II"):
        assert chosen(names, lead) == ("ECG II", None)
    for lead in ("3", "III", ""):
        with pytest.raises(InputError, match=r"no lead .* 0 'Resp'"):
            chosen(names, lead)


def test_a_nameless_signal_is_taken_only_if_nothing_else_could_be_meant():
    assert "taken to be the ECG" in chosen(["ch1", "Resp"])[1]
    for names in (["ch1", "ch2"], ["Fp1"], ["RESP"]):
        with pytest.raises(InputError, match=r"no signal named as an ECG.*`lead`"):
            chosen(names)
