"""A board's log as a recording. hil_tests/test_event_log.py starts from the firmware itself."""

import struct
from datetime import UTC, datetime

import pytest

import bradywatch
from bradywatch_codegen.device import event_log
from bradywatch_codegen.device.event_log import Entry, Logged
from bradywatch_codegen.stream import REASONS

NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)
FLOOR, POOR_SIGNAL = REASONS.index("floor"), REASONS.index("poor_signal")


def entry(time_s, kind, detail=0, value=0, run=1):
    ages = struct.pack("<18H", *range(17_000, -1, -1000))
    return Entry(0, round(1000 * time_s), value, run, kind, detail, 0, 0, 0, ages)


NIGHT = [
    entry(0, Logged.START),
    entry(3000, Logged.BEATS, 18, 1 << 5),
    entry(3000, Logged.BRADYCARDIA, FLOOR, 70),
    entry(3020, Logged.BRADYCARDIA_END, FLOOR, 60),
    entry(5000, Logged.SIGNAL_LOSS, POOR_SIGNAL),
    entry(5030, Logged.SIGNAL_LOSS_END, POOR_SIGNAL),
    entry(7200, Logged.DATE, value=int(NOON.timestamp()) + 7200),
    entry(7200, Logged.STILL_MONITORING),
]


@pytest.fixture
def read(tmp_path):
    def read(entries, edit=lambda text: text):
        (tmp_path / "log.csv").write_text(edit(event_log.as_csv(event_log.rows(entries))))
        (recording,) = bradywatch.read_recordings([tmp_path])
        return recording

    return read


def test_the_summary_counts_the_boards_alarms_and_not_the_beats_that_it_did_not_keep(read):
    recording = read(NIGHT)
    assert recording.beats_s.tolist() == list(range(2983, 3001))
    assert recording.voids_s.tolist() == [2987.001]
    assert recording.start == NOON
    (row,) = bradywatch.summarize("bradycardia", recording)
    assert (row["hours"], row["episodes"], row["lowest_bpm"], row["no_signal_s"]) == (2, 1, 60, 30)


def test_a_low_supply_is_shown_but_is_neither_an_episode_nor_a_loss_of_signal(read, tmp_path):
    recording = read([*NIGHT[:6], entry(6000, Logged.LOW_SUPPLY), *NIGHT[6:]])
    (row,) = bradywatch.summarize("bradycardia", recording)
    assert (row["episodes"], row["no_signal_s"]) == (1, 30)
    bradywatch.review("bradycardia", recording, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "low supply, for 20.0 minutes" in page and '"low_supply"' in page


def test_an_asystole_is_shown_but_its_bradycardia_is_counted_once(read, tmp_path):
    asystole = [entry(3005, Logged.ASYSTOLE), entry(3012, Logged.ASYSTOLE_END)]
    recording = read([*NIGHT[:3], *asystole, *NIGHT[3:]])
    assert (3005, 3012, "asystole", "", None) in recording.sounded
    (row,) = bradywatch.summarize("bradycardia", recording)
    assert row["episodes"] == 1
    bradywatch.review("bradycardia", recording, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "Asystole alarms: 1." in page and "with an asystole" in page


def test_a_log_without_a_beat_is_reviewed(read, tmp_path):
    recording = read([NIGHT[0], NIGHT[-1]])
    bradywatch.review("bradycardia", recording, tmp_path / "page.html")
    assert "log shows its own alarms" in (tmp_path / "page.html").read_text("utf-8")


def test_an_alarm_whose_start_was_dropped_or_whose_end_was_cut_off_still_counts(read):
    second = [entry(0, Logged.START, run=2), entry(9, Logged.STILL_MONITORING, run=2)]
    recording = read([entry(3010, Logged.SILENCE), *NIGHT[3:5], NIGHT[-1], *second])
    assert recording.sounded == (
        (0, 10, "bradycardia", "floor", 60),
        (1990, 4190, "signal_loss", "poor_signal", None),
        (4190, 4250, "signal_loss", "not_monitoring", None),
    )


def test_runs_that_no_one_clock_fits_have_none(read):
    next_day = entry(0, Logged.DATE, value=int(NOON.timestamp()) + 86_400, run=2)
    assert read([*NIGHT, entry(0, Logged.START, run=2), next_day]).start is None


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (",5030.000,poor", ",10.000,poor", "line 24: the time runs backwards"),
        (",5030.000,poor", ",soon,poor", "line 24: .*soon"),
        ("T14:00:00Z", "T25:00:00Z", "line 25: "),
    ],
)
def test_a_spoilt_row_is_named(read, old, new, cause):
    with pytest.raises(bradywatch.InputError, match=cause):
        read(NIGHT, lambda text: text.replace(old, new))
