"""An ECG in a table gives the clean file's samples, or a message that names the cause."""

import os
import pickle
import threading
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from bradywatch.recordings import ReadOptions, read_recordings
from bradywatch_codegen.errors import InputError

NIGHT = datetime(2024, 3, 14, 23, 59, 50)


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr("bradywatch.recordings.tables.text.BLOCK_CHARACTERS", 30_000)


@pytest.fixture
def read(tmp_path):
    def read(lines, encoding="utf-8", **options):
        (tmp_path / "r.csv").write_text("\n".join(lines), encoding)
        return read_recordings([tmp_path / "r.csv"], ReadOptions(**options))[0]

    return read


def lines_of(header, row, mv, rate_hz=250):
    rows = (
        row.format(i=i, s=i / rate_hz, ms=i * 4, mv=x, uv=round(1000 * x), v=x / 1000, clock=clock)
        for i, x in enumerate(mv)
        for clock in [NIGHT + timedelta(seconds=i / rate_hz)]
    )
    return [*header.splitlines(), *rows]


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("time_s,ecg_mv", "{s},{mv}", {}),
        ("Bed 3\n\nEKG [V];Time [ms];Resp", "{v:e};{ms};1", {}),
        ("'Elapsed time','MLII'\n'seconds','mV'", "{s:.3f},{mv}", {}),
        ("Time (s)  Lead II (uV)", "{s}  {uv}", {}),
        ("timestamp,ECG\n,-", "{clock:%Y-%m-%d %H:%M:%S.%f},{mv}", {}),
        ("time,ecg,hr,note", "{clock:%H:%M:%S.%f},{mv},143,", {}),
        ("time;ecg", '{ms};"{uv:,}"', {"units": "ms"}),
        ("t\tvalue", "{s}\t{mv}", {}),
        ("", "{s},{mv}", {}),
        ("time_s,I,II", "{s},0,{mv}", {"lead": "II"}),
        ("ecg", "{mv}", {"rate_hz": 250}),
        ("", "{uv}", {"rate_hz": 250}),
        ("'sample #','MLII','V5'", "{i},{uv},0", {"rate_hz": 250, "lead": "0"}),
        ("time,ecg", "{clock:%H:%M:%S},{mv}", {"rate_hz": 250}),
        ("Sample rate,250 hertz\nLead,Lead I\nUnit,µV", "{uv}", {}),
    ],
)
def test_an_ecg_in_any_form_is_the_same_ecg(read, wave, samples, header, row, options):
    ecg = read(lines_of(header, row, wave(250)), **options).ecg
    assert ecg.rate_hz == 250
    np.testing.assert_array_equal(samples(ecg), np.rint(1000 * wave(250)))


@pytest.mark.parametrize(("header", "row"), [("Zeit (s);EKG", "{s};{mv}"), ("ECG (mV)", "{mv}")])
def test_decimal_commas_and_utf16_do_not_matter(read, wave, samples, header, row):
    lines = [line.replace(".", ",") for line in lines_of(header, row, wave(250))]
    ecg = read(lines, "utf-16", rate_hz=250).ecg
    np.testing.assert_array_equal(samples(ecg), np.rint(1000 * wave(250)))


def test_comments_empty_rows_and_a_total_are_no_samples(read, wave, samples):
    lines = lines_of("time_s,ecg", "{s},{mv}", wave(250))
    lines[3000:3000], lines[10:10] = ["# 1,2"], ["", ",", "time_s,ecg"]
    ecg = read([*lines, "Total,99", ""]).ecg
    np.testing.assert_array_equal(samples(ecg), np.rint(1000 * wave(250)))


def test_rounded_times_give_the_rate_and_the_beats(read, wave, samples, beats_s):
    recording = read(lines_of("time_s,ecg_mv", "{s:.3f},{mv}", wave(360), 360))
    assert (recording.ecg.rate_hz, recording.ecg.mv_per_unit) == (360, pytest.approx(0.001))
    copy = pickle.loads(pickle.dumps(recording))
    np.testing.assert_array_equal(samples(copy.ecg), np.rint(1000 * wave(360)))
    np.testing.assert_allclose(recording.beats_s[-60:], beats_s[-60:], atol=0.006)


def test_lost_rows_shift_nothing_and_a_gap_is_flat(read, wave, samples):
    header, *rows = lines_of("time_s,ecg", "{s},{mv}", wave(250))
    del rows[2000:4000], rows[5]
    expected = np.rint(1000 * wave(250))
    expected[2000:4000] = samples(ecg := read([header, *rows]).ecg)[1999]
    np.testing.assert_array_equal(samples(ecg), expected)


def test_a_workbook_and_a_pipe_equal_the_text(tmp_path, wave, samples):
    book, mv = openpyxl.Workbook(), wave(250)[:1000]
    for row in [("Time (s)", "ECG"), *enumerate(mv.tolist())]:
        book.active.append(row if isinstance(row[0], str) else (row[0] / 250, row[1]))
    book.save(tmp_path / "book.xlsx")
    os.mkfifo(pipe := tmp_path / "pipe")
    text = "\n".join(lines_of("time_s,ecg", "{s},{mv}", mv))
    threading.Thread(target=pipe.write_text, args=(text,), daemon=True).start()
    for recording in read_recordings([pipe, tmp_path / "book.xlsx"]):
        np.testing.assert_array_equal(samples(recording.ecg), np.rint(1000 * mv))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ecg\n0.1\n0.2", "no time column.*`rate_hz`"),
        ("ECG\nSampling rate: 500\n400\n410", "`rate_hz` or, if these are intervals"),
        ("0.1\n-0.2", "line 2: .*`rate_hz`"),
        ("time,ecg\n0,1\n4,2\n8,1", "every 4 s.*`units"),
        ("time_s,ecg\n0,1\n0.004,2\n\n0.002,1", "line 5: time runs backwards"),
        ("time_s,ecg\n0,1\n0.01,2\n0.01,1", "line 4: time repeats.*`rate_hz`"),
        ("time_s,ecg\n0,1\n0.004,inf", "line 3: 'inf' is not a number"),
        ("time_s,ecg\n0,1\n0.004,2\n,3", "line 4: a sample has no time"),
        ("time_s,ecg\n0,1\n0.004,2\n0.008,1,5", "line 4: 3 cells"),
        ("time_s,ecg\n0,\n0.004,", "every value .* is missing"),
        ("time_s,ecg\n0,1\n0.004,2\n9e6,1", "60 days"),
        ("time_s,ecg\n0,1", "only one row"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read([text])


def test_a_rate_that_contradicts_the_times_is_warned_of(read, wave, caplog):
    read(lines_of("time_s,ecg", "{s},{mv}", wave(250)), rate_hz=500)
    assert "its times say 250 Hz" in caplog.text


def test_intervals_have_no_ecg_to_find_beats_in(read):
    with pytest.raises(InputError, match="has no ECG"):
        read(["rr_ms", "400", "410"], from_ecg=True)
