"""From the samples of several channels to the alarms, on simulated signals."""

import shutil

import numpy as np
import pytest
import wfdb
from hypothesis import given, settings
from hypothesis import strategies as st
from support import merging
from support.command_line import run

import bradywatch
from bradywatch import InputError, ReadOptions, Recording
from bradywatch.recordings import to_inputs
from bradywatch.simulate.ecg import simulate_ecg

HZ, DURATION_S = 250, 100
MODEL = bradywatch.load_model("bradycardia")
TIME_S = np.arange(DURATION_S * HZ) / HZ
SEEDS = st.integers(0, 2**32 - 1)
WITNESSES = st.sampled_from(["III", "PLETH"])


def rhythm(rng, changed_s=None):
    """Beats at rest, whose interval becomes `changed_s` after 40 s."""
    beats_s, rest_s = [0.4], rng.uniform(0.36, 0.48)
    while beats_s[-1] < DURATION_S:
        interval_s = changed_s if changed_s and beats_s[-1] > 40 else rest_s
        beats_s.append(beats_s[-1] + interval_s * rng.normal(1, 0.008))
    return np.array(beats_s[:-1])


def signal(rng, name, beats_s):
    if name != "PLETH":
        return simulate_ecg(beats_s, HZ, duration_s=DURATION_S, noise_mv=0.004)[: len(TIME_S)]
    wave, delay_s = rng.normal(0, 0.005, len(TIME_S)), rng.uniform(0.1, 0.4)
    for start_s in beats_s + delay_s:
        after = slice(round(start_s * HZ), round((start_s + 1) * HZ))
        rises = (TIME_S[after] - start_s) / 0.04
        wave[after] += rises**2 * np.exp(-rises)
    return wave


def spoiled(rng, samples, start_s, end_s):
    """The samples with a span that is flat, missing or drowned in noise."""
    faults = [0, np.nan, rng.normal(0, 0.7, len(samples))]
    return np.where((start_s < TIME_S) & (end_s > TIME_S), faults[rng.integers(3)], samples)


def alarms_of(**signals):
    recording = Recording.from_channels({name: (each, HZ) for name, each in signals.items()})
    return bradywatch.detect(MODEL, recording, alarms="all")


def sounds(alarms, kind, from_s):
    return any(a.kind == kind and a.onset_s <= from_s and a.end_s > DURATION_S - 1 for a in alarms)


@settings(max_examples=30)
@given(SEEDS, WITNESSES)
def test_nothing_sounds_while_either_channel_shows_the_beats(seed, witness):
    rng = np.random.default_rng(seed)
    beats_s = rhythm(rng)
    first = spoiled(rng, signal(rng, "II", beats_s), rng.uniform(20, 30), rng.uniform(35, 50))
    other = spoiled(rng, signal(rng, witness, beats_s), rng.uniform(65, 80), DURATION_S)
    assert alarms_of(II=first, **{witness: other}) == []


@settings(max_examples=30)
@given(SEEDS, WITNESSES, st.floats(0.8, 1.5))
def test_a_witness_shows_the_slow_heart_that_the_first_lead_has_lost(seed, witness, slow_s):
    rng = np.random.default_rng(seed)
    beats_s = rhythm(rng, slow_s)
    first = spoiled(rng, signal(rng, "II", beats_s), rng.uniform(20, 39), DURATION_S)
    alarms = alarms_of(II=first, **{witness: signal(rng, witness, beats_s)})
    assert sounds(alarms, "bradycardia", 50)
    assert min(alarm.onset_s for alarm in alarms) > 40


@settings(max_examples=30)
@given(SEEDS, st.sampled_from([("II", "III"), ("III", "II"), ("II", "PLETH")]), st.booleans())
def test_a_noisy_channel_overrules_neither_a_slow_heart_nor_a_standstill(seed, names, stops):
    rng, (clean, noisy) = np.random.default_rng(seed), names
    beats_s = rhythm(rng, 1000 if stops else 1.0)
    signals = {name: signal(rng, name, beats_s) for name in sorted(names)}
    signals[noisy] = spoiled(rng, signals[noisy], rng.uniform(10, 45), DURATION_S)
    assert sounds(alarms_of(**signals), "asystole" if stops else "bradycardia", 47), clean


@settings(max_examples=20)
@given(SEEDS, st.floats(0.8, 1.8), st.floats(20, 45))
def test_steady_patting_in_the_pulse_wave_hides_no_slow_heart(seed, slow_s, patted_from_s):
    rng = np.random.default_rng(seed)
    beats_s, pats_s = rhythm(rng, slow_s), rhythm(rng)
    in_wave_s = np.r_[beats_s[beats_s < patted_from_s], pats_s[pats_s > patted_from_s + 0.3]]
    alarms = alarms_of(II=signal(rng, "II", beats_s), PLETH=signal(rng, "PLETH", in_wave_s))
    assert sounds(alarms, "bradycardia", 44)


@settings(max_examples=5)
@given(SEEDS)
def test_the_desktop_gives_the_monitor_what_a_device_would(seed):
    rng, names = np.random.default_rng(seed), ("II", "III", "PLETH")
    beats_s, samples = rhythm(rng, 0.9), {}
    for name in names:
        faulty = spoiled(rng, signal(rng, name, beats_s), *np.sort(rng.uniform(10, 90, 2)))
        samples[name] = np.rint(2000 * np.nan_to_num(faulty)).astype(np.int16)
    on_device, _ = merging.fused([samples["II"], samples["III"]], samples["PLETH"], HZ, "preterm")
    recording = Recording.from_channels({name: (each, HZ) for name, each in samples.items()})
    assert to_inputs(recording)[: len(on_device)].tolist() == on_device.tolist()


@pytest.mark.parametrize("name", ["pulse", "TTL pulse"])
def test_a_channel_that_may_be_a_trigger_is_no_witness(name):
    rng = np.random.default_rng(0)
    lead, steady = signal(rng, "II", rhythm(rng, 1000)), signal(rng, "PLETH", rhythm(rng))
    assert sounds(alarms_of(II=lead, **{name: steady}), "asystole", 47)
    assert not sounds(alarms_of(II=lead, PLETH=steady), "asystole", 99)


def test_a_channel_that_ends_early_shows_no_standstill():
    rng = np.random.default_rng(0)
    lead = signal(rng, "II", rhythm(rng))
    alarms = alarms_of(II=np.where(TIME_S < 60, lead, np.nan), III=lead[: 30 * HZ])
    assert [alarm.kind for alarm in alarms] == ["signal_loss"]


@pytest.fixture(scope="module", params=["cot.hea", "cot.csv"])
def cot(request, tmp_path_factory):
    """A file whose first lead is lost before the heart slows."""
    rng, path = np.random.default_rng(1), tmp_path_factory.mktemp("cot") / request.param
    beats_s, names = rhythm(rng, 1.0), ["II", "III", "PLETH"]
    table = np.column_stack([signal(rng, name, beats_s) for name in names])
    table[TIME_S > 20, 0] = 0
    if path.suffix == ".csv":
        header = ",".join(["time_s", *names])
        np.savetxt(path, np.c_[TIME_S, table], "%.3f", ",", header=header, comments="")
    else:
        folder = str(path.parent)
        wfdb.wrsamp("cot", HZ, ["mV", "mV", "NU"], names, table, fmt=["16"] * 3, write_dir=folder)
    return path


@pytest.mark.parametrize(
    ("lead", "kind"), [(None, "bradycardia"), ("II", "signal_loss"), ("PLETH", "bradycardia")]
)
def test_all_of_a_files_channels_count_unless_one_is_picked(cot, lead, kind):
    (recording,) = bradywatch.read_recordings(cot, ReadOptions(lead=lead))
    assert [alarm.kind for alarm in bradywatch.detect(MODEL, recording)] == [kind]


def test_a_witness_that_can_no_longer_be_read_is_left_out_with_a_warning(cot, tmp_path, caplog):
    shutil.copytree(cot.parent, tmp_path / "copy")
    (recording,) = bradywatch.read_recordings(tmp_path / "copy" / cot.name)
    shutil.rmtree(tmp_path / "copy")
    assert [alarm.kind for alarm in bradywatch.detect(MODEL, recording)] == ["signal_loss"]
    assert "the alarms do without III" in caplog.text


def test_the_fused_inputs_do_not_depend_on_the_length_of_a_chunk(cot, monkeypatch):
    whole = to_inputs(*bradywatch.read_recordings(cot))
    monkeypatch.setattr("bradywatch.recordings.fusing.CHUNK_MS", 700)
    assert to_inputs(*bradywatch.read_recordings(cot)).tolist() == whole.tolist()


@pytest.mark.parametrize("options", [[], ["--lead", "PLETH"]])
def test_the_review_page_says_which_channels_are_followed(cot, tmp_path, options):
    run("review", cot, "-o", tmp_path / "page.html", *options)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert ("The alarms follow II for 2" in page) == (not options)


@pytest.mark.parametrize("stride", [1, 10])
def test_a_pulse_wave_alone_shows_a_slow_heart_but_no_asystole(stride):
    rng = np.random.default_rng(2)
    wave = signal(rng, "PLETH", rhythm(rng, 1.0))[::stride]
    recording = Recording.from_channels({"PLETH": (wave, HZ / stride)})
    (alarm,) = bradywatch.detect(MODEL, recording)
    assert alarm.kind == "bradycardia" and 40 < alarm.onset_s < 45
    with pytest.raises(InputError, match="a probe that is off"):
        bradywatch.detect(MODEL, recording, alarms="asystole")
