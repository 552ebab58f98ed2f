"""A rhythm that the model cannot read is reported, and is never a clear night."""

from dataclasses import replace

import numpy as np
import pytest
from support.random_sleep import UNREADABLE_MS
from support.simulated_night import simulate_night

from bradywatch import Recording, evaluate, load_model, read_recordings
from bradywatch.detectors.running import sounded_alarms
from bradywatch.detectors.sleep.night import analyse
from bradywatch.recordings import to_inputs
from bradywatch.tasks.apnea import TASK
from bradywatch_codegen import native, packing, reference
from bradywatch_codegen.stream import SIGNAL_LOSS, UNREADABLE

MODEL = load_model("sleep-apnea")
CALM_MS = np.diff(simulate_night(1, 40, apnea=False)[0].beats_s) * 1000


def summary(model, recording):
    return dict(zip(*TASK.detect(model, recording).tables["summary"], strict=True))


@pytest.mark.parametrize("rhythm", UNREADABLE_MS)
def test_the_night_has_no_result(rhythm):
    reason, rr_ms = UNREADABLE_MS[rhythm]
    recording = Recording.from_rr(rr_ms)
    row = summary(MODEL, recording)
    assert (row["rhythm"], row["events_per_hour"]) == (f"unreadable: {reason}", "")
    assert float(row["unreadable_hours"]) > 0.7 * float(row["signal_hours"])
    assert TASK.detect(MODEL, recording).remark.startswith("no result")
    figures = evaluate(MODEL, replace(recording, apnea_minutes=np.zeros(20, bool))).to_dict()
    assert (figures["unreadable"], figures["screening"]["told_apart"]) == (["recording"], 0)


@pytest.mark.parametrize("rhythm", UNREADABLE_MS)
def test_a_stretch_is_a_signal_loss_alike_in_a_file_a_stream_and_floating_point(rhythm):
    reason, rr_ms = UNREADABLE_MS[rhythm]
    recording = Recording.from_rr(np.r_[CALM_MS, rr_ms, CALM_MS].round())
    night, start_s = analyse(MODEL, recording), CALM_MS.sum() / 1000
    (span,) = night.unreadable
    assert (span.reason, night.doubt) == (reason, "")
    assert 0 < span.onset_s - start_s < 300
    assert 0 < span.end_s - start_s - rr_ms.sum() / 1000 < 180
    assert "cannot be read" in night.summary
    assert summary(MODEL, recording)["rhythm"] == "partly readable"
    for alarms in (night.alarms, sounded_alarms(MODEL, recording)):
        assert [(x, x.reason) for x in alarms if x.kind == "signal_loss"] == [(span, reason)]
    (floating,) = analyse(MODEL, recording, floating=True).unreadable
    assert (floating.onset_s, floating.end_s) == pytest.approx((span.onset_s, span.end_s), abs=20)


def test_the_device_raises_both_flags_as_the_reference_does():
    rhythms = (UNREADABLE_MS[name][1][:350] for name in ("paced", "fibrillation"))
    inputs = to_inputs(Recording.from_rr(np.r_[*rhythms, 15_000, CALM_MS[:200]].round()))
    outputs = native.run(packing.pack(MODEL), inputs)
    assert np.array_equal(outputs, reference.run(packing.pack(MODEL), inputs))
    unreadable = outputs["flags"] & UNREADABLE != 0
    assert 0.3 < unreadable.mean() < 0.8
    assert (outputs["flags"][unreadable] & SIGNAL_LOSS).all()


def test_a_model_of_version_1_keeps_its_alarms_but_its_summary_warns():
    older = replace(MODEL, detector=replace(MODEL.detector, rhythm=None))
    recording = Recording.from_rr(UNREADABLE_MS["paced"][1])
    assert TASK.detect(older, recording).alarms == sounded_alarms(older, recording) == []
    assert summary(older, recording)["rhythm"] == "unreadable: flat_rhythm"


def test_a_night_without_beats_has_no_result():
    row = summary(MODEL, Recording("empty", 3600, np.empty(0)))
    assert (row["rhythm"], row["events_per_hour"]) == ("unreadable: no_data", "")


@pytest.mark.parametrize("seed", range(3))
def test_apnea_with_an_ectopic_beat_in_twenty_is_readable(seed):
    beats_s = simulate_night(seed, 60)[0].beats_s.copy()
    beats_s[np.random.default_rng(seed).random(len(beats_s)) < 0.05] -= 0.25
    assert analyse(MODEL, Recording("ectopic", 3600, beats_s)).unreadable == ()


def test_real_fibrillation_and_bigeminy_are_unreadable_and_the_quietest_sleeper_is_not(data):
    paths = [data / "mitdb" / f"{name}.hea" for name in ("201", "203", "119", "101")]
    nights = read_recordings([*paths, data / "hugcdn" / "hud09.hea"])
    assert [analyse(MODEL, night).doubt for night in nights] == ["irregular_rhythm"] * 3 + [""] * 2
