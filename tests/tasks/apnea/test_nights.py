"""The bundled model on whole nights, and the figures of an evaluation."""

from dataclasses import replace

import numpy as np
import pytest
from support.random_sleep import wild_beats
from support.simulated_night import simulate_night

from bradywatch import InputError, Recording, load_model, read_recordings
from bradywatch.detectors.running import sounded_alarms
from bradywatch.detectors.sleep.night import Night, analyse
from bradywatch.pages.report import write_report
from bradywatch.recordings import Vitals, to_inputs
from bradywatch.tasks.apnea import TASK, evaluation
from bradywatch.tasks.apnea.ahi import find_ahi, read_ahi
from bradywatch.tasks.experiment import Experiment
from bradywatch_codegen.stream import BEAT

MODEL = load_model("sleep-apnea")
NIGHT, APNEAS_S = simulate_night(5, 90)


@pytest.mark.slow
def test_the_test_set_is_labelled_as_well_as_the_manual_says(data):
    nights = read_recordings(sorted((data / "apnea-ecg").glob("x??.hea")))
    ahi = find_ahi([data / "apnea-ecg"])
    fixed = evaluation.evaluate(Experiment.of_model(MODEL, nights), 1, ahi).to_json()
    assert fixed["trained_on"] == []
    assert fixed["overall"]["minutes"] == sum(len(night.apnea_minutes) for night in nights)
    assert fixed["overall"]["accuracy"] >= 0.9
    assert fixed["overall"]["sensitivity"] >= 0.86
    assert (fixed["screening"]["told_apart"], fixed["unreadable"]) == (29, ["x29"])
    assert fixed["events_per_hour"]["correlation_with_ahi"] > 0.85


def test_events_are_dated_to_the_simulated_apneas():
    events = analyse(MODEL, NIGHT).events
    assert len(events) == pytest.approx(len(APNEAS_S), rel=0.25)
    assert np.median([abs(APNEAS_S[:, 0] - event.onset_s).min() for event in events]) < 8


def test_a_calm_night_has_no_event():
    assert analyse(MODEL, simulate_night(1, 90, apnea=False)[0]).alarms == []


def test_the_firmware_raises_each_event_a_fixed_time_late():
    late = sounded_alarms(MODEL, replace(NIGHT, duration_s=NIGHT.duration_s + 600))
    onsets_s = [each.onset_s - MODEL.detector.latency_s for each in late if each.kind == "apnea"]
    assert onsets_s == pytest.approx([event.onset_s for event in analyse(MODEL, NIGHT).events])


def test_a_live_stream_that_ends_in_a_spell_gives_the_events_of_the_file():
    end_s = round(APNEAS_S[10, 1])
    cut = replace(NIGHT, duration_s=end_s, beats_s=NIGHT.beats_s[NIGHT.beats_s < end_s])
    expected = [(event.onset_s, "apnea") for event in analyse(MODEL, cut).events]
    assert len(expected) > 5
    followed = TASK.follow(MODEL, np.array_split(to_inputs(cut), 7))
    assert [(alarm.onset_s, alarm.kind) for alarm in followed] == expected


def test_a_gap_in_a_spell_is_signal_loss_and_no_apnea():
    start_s = APNEAS_S[6, 0]
    beats_s = NIGHT.beats_s[(NIGHT.beats_s < start_s) | (NIGHT.beats_s > start_s + 300)]
    night = analyse(MODEL, replace(NIGHT, beats_s=beats_s))
    (loss,) = night.losses
    assert (loss.onset_s, loss.end_s) == pytest.approx((start_s + 4, start_s + 301), abs=1.5)
    assert not night.states[int(start_s + 12) // 4 : int(start_s + 292) // 4].any()
    assert night.events_per_hour == pytest.approx(len(night.events) / (1.5 - 297 / 3600), rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_signal_loss_is_the_monitors(seed):
    inputs = wild_beats(seed, 300)
    recording = Recording("wild", 300, np.unique(inputs["time_ms"][inputs["kind"] == BEAT]) / 1000)
    expected = [each for each in sounded_alarms(MODEL, recording) if each.kind == "signal_loss"]
    found = analyse(MODEL, recording).losses
    assert [x.end_s for x in found] == [x.end_s for x in expected]
    assert [x.onset_s for x in found] == pytest.approx([x.onset_s for x in expected], abs=0.101)


@pytest.mark.parametrize("floating", [False, True])
@pytest.mark.parametrize(
    ("duration_s", "n_beats", "n_minutes"),
    [(0, 0, 1), (1, 1, 1), (60, 60, 1), (61, 3, 2), (600, 0, 10)],
)
def test_every_minute_gets_a_label_however_few_the_beats(duration_s, n_beats, n_minutes, floating):
    night = analyse(MODEL, Recording("short", duration_s, np.arange(float(n_beats))), floating)
    assert night.apnea_minutes.tolist() == [False] * n_minutes
    assert night.events_per_hour == 0


def test_a_monitors_heart_rate_is_refused():
    recording = Recording("r", 9, vitals=Vitals(np.arange(10.0), {"hr": np.full(10, 60.0)}))
    with pytest.raises(InputError, match="needs beats"):
        analyse(MODEL, recording)
    with pytest.raises(InputError, match="needs beats"):
        list(TASK.follow(MODEL, [to_inputs(recording)]))


def test_an_infants_heart_rate_draws_a_warning(caplog):
    analyse(MODEL, Recording("baby", 60, np.arange(0, 60, 0.4)))
    assert "150 bpm" in caplog.text


def result(name, labelled, found, n_events, ahi):
    """Two hours, whose first minutes are apnea."""
    states = np.zeros(1800, np.int8)
    states[: 2 * n_events : 2] = 2
    night = Night(7200, 4, states, np.arange(120) < found, ())
    return evaluation.NightResult(name, np.arange(120) < labelled, np.ones(120, bool), night, ahi)


EVALUATION = evaluation.NightsEvaluation(
    "sleep",
    [
        result("<b>clear", 100, 90, 80, 30),
        result("missed", 110, 49, 40, 20),
        result("control", 4, 10, 0, 10),
        result("borderline", 5, 5, 2, None),
    ],
)


def test_the_figures_count_minutes_clear_records_and_events():
    figures = EVALUATION.to_json()
    assert figures["overall"]["accuracy"] == pytest.approx(1 - 77 / 480)
    assert figures["overall"]["sensitivity"] == pytest.approx(148 / 219)
    assert figures["overall"]["specificity"] == pytest.approx(1 - 6 / 261)
    assert (figures["screening"]["told_apart"], figures["screening"]["records"]) == (2, 3)
    assert figures["events_per_hour"] == pytest.approx(
        {
            "records": 3,
            "correlation_with_ahi": 1,
            "mean_difference": 0,
            "mean_absolute_difference": 20 / 3,
        }
    )


@pytest.mark.parametrize("count", [1, 4])
def test_the_report_shows_each_night_and_escapes_its_name(count, tmp_path):
    nights = evaluation.NightsEvaluation("sleep", EVALUATION.records[:count])
    figures = nights.to_json()
    parts, tables = TASK.report_parts(nights), TASK.tables(figures)
    write_report(tmp_path / "report.html", parts, figures, tables, n_folds=None, note="")
    page = (tmp_path / "report.html").read_text()
    assert page.count("The minutes of ") == count
    assert "&lt;b&gt;clear" in page
    assert "<b>clear" not in page


def test_the_ahi_is_read_under_its_header_and_a_bad_cell_is_named(tmp_path):
    assert find_ahi([tmp_path]) is None
    table = tmp_path / "ahi.csv"
    table.write_text("A note.\nAge;Record;AHI\n50;a;12,5\n60;b;\n")
    assert find_ahi([tmp_path / "a.hea"]) == {"a": 12.5}
    for text, cause in (("record,ahi\na,nan", "line 2"), ("a,1", "no header")):
        table.write_text(text)
        with pytest.raises(InputError, match=cause):
            read_ahi(table)
