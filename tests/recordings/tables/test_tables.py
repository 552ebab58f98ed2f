"""Tables as people have them: the clean file's result, or a message that names the cause."""

import contextlib
from dataclasses import replace
from datetime import datetime, time

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bradywatch.recordings import Episode, ReadOptions, csv_cell, digest, read_recordings
from bradywatch.recordings.limits import MAX_FILE_BYTES, MAX_LINE_CHARACTERS
from bradywatch_codegen.errors import InputError

MONITOR = "time_s,hr,spo2\n0,150,95\n2,0,\n4,98.5,90\n"
NIGHT = "time,hr\n2024-03-14 23:59:30,150\n2024-03-15 00:00:00,90\n2024-03-15 00:00:30,150\n"


@pytest.fixture
def read(tmp_path):
    def read(content, labels=None, **options):
        path = tmp_path / "r.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        if labels is not None:
            (tmp_path / "episodes.csv").write_text(labels, encoding="utf-8")
        return read_recordings([path], ReadOptions(**options))[0]

    return read


def assert_is_the_monitor(recording):
    assert recording.vitals.time_s.tolist() == [0, 2, 4]
    np.testing.assert_array_equal(recording.vitals.channels["hr"], [150, np.nan, 98.5])
    np.testing.assert_array_equal(recording.vitals.channels["spo2"], [95, np.nan, 90])


def clocked(*times):
    return "Time;HR;SpO2\n{};150;95\n{};0;\n{};98,5;90".format(*times)


@pytest.mark.parametrize(
    "text",
    [
        "rr_ms\n400\n1221\n450",
        "400\n1221\n450\n",
        "0,4\r1,221\r0,45\r",
        "Bed 3, night\n\nIBI (s)\n0.4\n\n1.221\n0.45",
        "RR interval [ms];\n400;\n1.221;\n450;",
        '"RR"\n400\n"1,221"\n450',
        "RR\nms\n400\n1 221\n450",
        "400 ms\n1221 ms\n450 ms",
        "time_s\n0\n0.4\n1.621\n2.071",
        "beat,timeMs\n1,0\n2,400\n3,1621\n4,2071",
        "time_s,rr_ms,r_amplitude\n0,,1\n0.4,400,1\n1.621,1221,1\n2.071,450,1",
        "Timestamp;RR-interval [ms]\n12:00:00;400\n12:00:01;1221\n12:00:01;450",
    ],
)
def test_beats_in_any_form_are_the_same_beats(read, text):
    assert read(text).beats_s.tolist() == [0, 0.4, 1.621, 2.071]


@pytest.mark.parametrize(
    "text",
    [
        MONITOR,
        MONITOR.replace(",", "\t"),
        MONITOR.replace(",", "|"),
        "Time HR SpO2\n0  150 95\n2 0 NA\n4 98.5 90",
        "sep=;\nStart:;12:00:00\n;;\nTIME;Heart Rate (bpm);SpO\u2082 %\n0;150;95\n2;--\n4;98,5;90",
        "t,Pulse,Sat\nms,bpm,%\n0,150 bpm,95%\n# moved\n2000,#N/A,0\n4000,98.5,90",
        "time,pulse,RR,HR,spo2\n0,1,40,150,95\n2,1,41,,\n4,1,42,98.5,90",
        "Date,Time,HR,SpO2\n31.12.23,23:59:58,150,95\n1.1.24,0:00:00,0,\n1.1.24,0:00:02,98.5,90",
        clocked("23:59:58", "00:00:00", "00:00:02"),
        clocked("11:59:58 PM", "12:00:00 AM", "12:00:02 AM"),
        clocked("3/31/2024 23:59:58", "4/1/2024 00:00:00", "4/1/2024 00:00:02"),
        clocked("31 Mar 2024 23:59:58", "1 Apr 2024 00:00:00", "1 Apr 2024 00:00:02"),
        clocked("2024-03-31T01:59:58+01:00", "2024-03-31T03:00:00+02:00", "2024-03-31T01:00:02Z"),
        clocked("[23:59:58 31/03/2024]", "[00:00:00 01/04/2024]", "[00:00:02 01/04/2024]"),
        clocked(1700000000, 1700000002, 1700000004),
        clocked(1700000000000, 1700000002000, 1700000004000),
    ],
)
def test_monitor_rows_in_any_form_are_the_same_rows(read, text):
    assert_is_the_monitor(read(text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_the_encoding_does_not_matter(read, encoding):
    assert_is_the_monitor(read(f"Bébé\r\n{MONITOR}".encode(encoding)))


@pytest.mark.parametrize(
    "times",
    [
        (0, 2, 4),
        (time(23, 59, 58), time(0), time(0, 0, 2)),
        [datetime(2024, 1, 2, 0, 0, s) for s in (0, 2, 4)],
    ],
)
def test_a_workbook_equals_the_text(tmp_path, times):
    book = openpyxl.Workbook()
    book.active.append(["Notes on bed 3"])
    sheet = book.create_sheet()
    for row in [["Time", "HR", "SpO2"], *zip(times, [150, 0, 98.5], [95, None, 90], strict=True)]:
        sheet.append(row)
    book.save(tmp_path / "r.xlsx")
    assert_is_the_monitor(read_recordings([tmp_path])[0])
    book.copy_worksheet(sheet)
    book.save(tmp_path / "r.xlsx")
    with pytest.raises(InputError, match="several sheets"):
        read_recordings([tmp_path])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("rr_ms\n", "no data"),
        ("a,b\n1,2", "no header"),
        ("time_s,hr\n0,150\n\n2,150\n1,150", "line 5: time runs backwards"),
        ("time_s\n0\n0.4\n0.4", "line 4: time repeats"),
        ("time,hr\n12:00:02,150\n12:00:00,150", "line 3: time runs backwards"),
        ("time,hr\n12:00,150\n12:01,150", "hours:minutes or minutes:seconds"),
        ("rr_ms\n400\ninf", "line 3: 'inf' is not a number"),
        ("rr_ms\n400\n-400", "line 3: .* not positive"),
        ("rr_ms\n400\n1e12", "60 days"),
        ("150\n148", "may be a rate.*`units"),
        ("time\n0\n400\n800", "`units"),
        ("\n".join(str(0.4 * i) for i in range(1, 9)), "rises like beat times"),
        ("time_s,spo2\n0,95\n1,95", "no header"),
        ("time_s,temperature\n0,37\n1,37", "no header"),
        ("timestamp,hr\n45366.00001,150\n45366.00003,150", "day numbers"),
        ("hr\n150", "no time column"),
        ("time_s,hr\n0,0\n2,", "no heart rate"),
        ("time_s,hr\n0,150\n300,150", "every 300 s"),
        ("time_s,hr\n0,150,5", "line 2: 3 cells"),
        ("time_s,hr,HR\n0,150,140", "keep one"),
        ("record,mark_s\nr,4", "holds labels"),
        (b"PK\x03\x04 cut", "no readable .xlsx"),
        (b"\x89PNG\0\1\2 and more", "not a text table"),
        pytest.param("4" * (MAX_LINE_CHARACTERS + 1), "line 1: over the limit", id="long"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_file_over_the_limit_is_refused(tmp_path):
    with (tmp_path / "r.csv").open("wb") as file:
        file.write(b"rr_ms\n" + b"400\n" * 100_000)
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 512 MiB"):
        read_recordings([tmp_path])


def test_options_settle_what_is_ambiguous(read):
    assert read("time\n0\n400", units="ms").beats_s.tolist() == [0, 0.4]
    text = clocked("01/02/2024 23:59:58", "02/02/2024 00:00:00", "02/02/2024 00:00:02")
    with pytest.raises(InputError, match=r"line 2: .*`date_order"):
        read(text)
    assert_is_the_monitor(read(text, date_order="dmy"))


def test_times_that_pass_a_thousand_may_gain_a_separator(read):
    assert read("t;hr\n998;150\n1.000;150\n1.002;150").vitals.time_s.tolist() == [998, 1000, 1002]


def test_a_clock_beside_intervals_keeps_a_gap(read):
    beats_s = read("time,ibi\n12:00:00,400\n12:01:00,500").beats_s
    assert beats_s.tolist() == [0, 0.4, 60, 60.5]


@pytest.mark.parametrize("time", ["{}", "12:00:{:02}"])
def test_a_monitor_that_also_shows_an_interval_gives_no_beats(read, time):
    rows = "".join(f"\n{time.format(second)},400,150" for second in range(20))
    recording = read(f"time,rr_ms,hr{rows}")
    assert (recording.beats_s, set(recording.vitals.channels["hr"])) == (None, {150})
    with pytest.raises(InputError, match="times that do not follow its intervals"):
        read(f"time,rr_ms,other{rows}")


@pytest.mark.parametrize("cell", ["NA", "0"])
def test_a_missing_interval_is_warned_of(read, caplog, cell):
    read(f"rr_ms\n400\n{cell}\n400")
    assert "line 3: an interval is missing" in caplog.text


@pytest.mark.parametrize(
    "labels",
    [
        "record,start_s,mark_s,end_s\nother,1,2,3\nr,20,25.5,40",
        "\ufeffLabels\nInfant;Start;Onset;End\nR.csv;20;25,5;40\nr;20;25,5;40",
        "start_ms,mark_ms,end_ms\n20000,25500,40000",
        "start,mark,end\n23:59:50,23:59:55.5,00:00:10",
        "start,mark,end\n2024-03-14 23:59:50,2024-03-14 23:59:55.5,2024-03-15 00:00:10",
    ],
)
def test_labels_in_any_form_are_the_same_labels(read, labels):
    assert read(NIGHT, labels).episodes == (Episode(25.5, 20, 40),)


def test_a_name_that_nearly_matches_is_warned_of(read, caplog):
    read(NIGHT, "record,mark_s\nother,1\nr,2\nr (check),3")
    (warning,) = caplog.messages
    assert "line 4: 'r (check)' is none of the recordings" in warning


def test_no_labels_differs_from_no_episodes(read):
    assert read(NIGHT).episodes is None
    assert read(NIGHT, "record,mark_s\nother,1").episodes is None
    assert read(NIGHT, "record,mark_s").episodes == ()


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ("start_s,end_s\n9,5", "line 2: .*order"),
        ("mark_s\n5000", "line 2: .*outside r"),
        ("start_s,end_s\n1.001,1.020", "shorter than a beat"),
        ("record,mark_s\nother,5", "lists no episode of r"),
        (MONITOR, "holds no labels"),
    ],
)
def test_labels_that_do_not_fit_are_refused(read, tmp_path, labels, message):
    with pytest.raises(InputError, match=message):
        read(NIGHT, labels, episodes=tmp_path / "episodes.csv")


def test_a_folder_gives_its_recordings_and_nothing_else(tmp_path):
    labels = "record,mark_s\na,2"
    files = {"a.csv": MONITOR, "b.txt": MONITOR, "episodes.csv": labels, "marks.csv": labels}
    for name, text in (files | {"README.txt": "Two nights.", "._a.csv": "\0"}).items():
        (tmp_path / name).write_text(text)
    episodes = {each.name: each.episodes for each in read_recordings([tmp_path])}
    assert episodes == {"a": (Episode(2),), "b": ()}
    (tmp_path / "b.csv").write_text(MONITOR)
    with pytest.raises(InputError, match="same name"):
        read_recordings([tmp_path])


PIECES = [*',;\t"\n\n:/.- 0159', "400", "1e308", "nan", "12:00:00", "2024-01-02 ", "ms", "mar"]


@settings(max_examples=300)
@given(
    st.sampled_from(["", "rr\n", "time\n", "time,hr\n", "date;time;rr_ms\n", "time,ecg\n0,1\n"]),
    st.lists(st.sampled_from(PIECES)),
)
def test_any_text_is_read_or_refused_without_a_traceback(tmp_path_factory, header, pieces):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text(header + "".join(pieces))
    with contextlib.suppress(InputError):
        assert np.isfinite(read_recordings([path])[0].duration_s)


def test_the_digest_follows_content_and_labels_only(read):
    recording = read(MONITOR)
    assert digest(recording) == digest(replace(read(MONITOR.replace(",", ";")), name="other"))
    others = [read(MONITOR.replace("150", "151")), read("400"), read("401")]
    others += [replace(recording, episodes=each) for each in (None, (), (Episode(1),))]
    assert len(set(map(digest, others))) == len(others)


def test_names_stay_text_in_a_spreadsheet():
    names = ["=1+1", "+1", "-1", "@a", " =1", "\tx"]
    assert [csv_cell(name) for name in names] == [f"'{name}" for name in names]
    assert csv_cell("infant-1") == "infant-1"
