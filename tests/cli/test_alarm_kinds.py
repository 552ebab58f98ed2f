"""`--alarms`, `--asystole-s` and `--verified-beats`, from simulated files to printed alarms."""

import numpy as np
import pytest
import wfdb
from support.command_line import command

import bradywatch
from bradywatch import InputError, ReadOptions, Recording
from bradywatch.simulate.ecg import simulate_ecg

RR_MS = [400] * 50 + [5000] + [400] * 100
BEATS_S = np.cumsum([400, *RR_MS]) / 1000
RR_LINES = ["rr_ms", *map(str, RR_MS)]


@pytest.fixture
def folder(tmp_path):
    lead = simulate_ecg(BEATS_S, 250)[:, None]
    wfdb.wrsamp("lead", 250, ["mV"], ["II"], lead, fmt=["16"], write_dir=str(tmp_path))
    (tmp_path / "rr.csv").write_text("\n".join(RR_LINES))
    (tmp_path / "monitor.csv").write_text("time_s,hr\n0,150\n1,150\n2,150\n")
    return tmp_path


def kinds_and_onsets(printed):
    rows = [line.split(",") for line in printed.splitlines()[1:]]
    return {row[3]: round(float(row[1])) for row in rows}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ([], {"bradycardia": 23, "signal_loss": 25}),
        (["--alarms", "all"], {"bradycardia": 23, "signal_loss": 25, "asystole": 25}),
        (["--alarms", "asystole", "--asystole-s", "3"], {"asystole": 24}),
        (["--alarms", "asystole,signal_loss", "--asystole-s", "6"], {"signal_loss": 25}),
    ],
)
def test_the_kinds_that_are_asked_for_are_printed(folder, options, expected):
    assert kinds_and_onsets(command("detect", folder / "lead.hea", *options)) == expected


def test_listed_beats_show_an_asystole_only_if_they_are_verified(folder):
    arguments = "detect", folder / "rr.csv", "--alarms", "all"
    assert kinds_and_onsets(command(*arguments)) == {"signal_loss": 24}
    verified = kinds_and_onsets(command(*arguments, "--verified-beats"))
    assert verified == {"bradycardia": 22, "signal_loss": 24, "asystole": 24}


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("rr.csv", ["--alarms", "asystole"], "--verified-beats"),
        ("rr.csv", ["--alarms", "asystolia"], "bradycardia, signal_loss, asystole"),
        ("rr.csv", ["--alarms", "all", "--summary"], "--summary"),
        ("lead.hea", ["--verified-beats"], "found in its ECG"),
        ("monitor.csv", ["--verified-beats"], "no beats"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(folder, name, options, cause):
    assert cause in command("detect", folder / name, *options, code=2)


def test_python_and_a_live_stream_give_the_same_kinds():
    whole = bradywatch.detect(
        "bradycardia", Recording.from_rr(RR_MS, verified_beats=True), alarms=["asystole"]
    )
    options = ReadOptions(verified_beats=True)
    live = bradywatch.follow("bradycardia", RR_LINES, options, alarms="asystole")
    assert [(a.kind, a.onset_s) for a in live] == [(a.kind, a.onset_s) for a in whole]
    assert [(alarm.kind, alarm.onset_s) for alarm in whole] == [("asystole", 24)]
    with pytest.raises(InputError):
        list(bradywatch.follow("bradycardia", RR_LINES, alarms="asystole"))


@pytest.mark.parametrize("beats_s", [[1], [1, 200], np.arange(1, 600, 25)], ids=len)
def test_a_record_with_very_few_beats_is_a_signal_loss(beats_s):
    recording = Recording.from_ecg(simulate_ecg(beats_s, 250, duration_s=600), 250)
    assert "signal_loss" in {alarm.kind for alarm in bradywatch.detect("bradycardia", recording)}


def test_a_standstill_with_p_waves_does_not_advise_another_subject(caplog):
    beats_s, time_s = np.arange(0.4, 20, 0.4), np.arange(60 * 250) / 250
    p_waves = 0.2 * np.exp(-0.5 * ((time_s % 0.4 - 0.3) / 0.012) ** 2) * (time_s > 20)
    Recording.from_ecg(simulate_ecg(beats_s, 250, duration_s=60) + p_waves, 250)
    assert not caplog.records
