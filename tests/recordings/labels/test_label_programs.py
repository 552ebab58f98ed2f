"""Labels as ELAN, BORIS and MNE write them, labels on each row, and labels that stay text."""

import csv
import io
import json

import numpy as np
import pytest
from support.command_line import command

from bradywatch import InputError, ReadOptions, read_recordings
from bradywatch.recordings.formats import ENDINGS
from bradywatch.recordings.labels.names import name_key

ELAN_TIMES = "\t".join(
    f"{time} - {form}"
    for time in ("Begin Time", "End Time", "Duration")
    for form in ("hh:mm:ss.ms", "ss.msec")
)
FEED = "00:00:20.000\t20.0\t00:00:25.000\t25.0\t00:00:05.000\t5.0"
BRADY = "00:01:01.000\t61.0\t00:01:20.000\t80.0\t00:00:19.000\t19.0"
EAF = """<ANNOTATION_DOCUMENT><TIME_ORDER><TIME_SLOT TIME_SLOT_ID="a" TIME_VALUE="61000"/>
<TIME_SLOT TIME_SLOT_ID="b" TIME_VALUE="80000"/></TIME_ORDER><TIER TIER_ID="Bradycardia">
<ANNOTATION><ALIGNABLE_ANNOTATION TIME_SLOT_REF1="a" TIME_SLOT_REF2="b">
<ANNOTATION_VALUE/></ALIGNABLE_ANNOTATION></ANNOTATION></TIER></ANNOTATION_DOCUMENT>"""
BORIS_TABULAR = """Observation id,night
Media file(s)
Player #1,brady study/night.mp4
Observation date,2024-03-16 22:00:00
Time offset (s),0.0
Time,Media file path,Total length,FPS,Subject,Behavior,Behavioral category,Comment,Status
61.000,night.mp4,120.0,25.0,baby,brady,,,START
62.000,night.mp4,120.0,25.0,baby,feed,,,START
65.000,night.mp4,120.0,25.0,baby,feed,,,STOP
70.000,night.mp4,120.0,25.0,baby,cough,,,POINT
80.000,night.mp4,120.0,25.0,baby,brady,,,STOP"""
BORIS_8 = (
    "Observation id,Observation date,Description,Time offset (s),Subject,Behavior,Behavior type"
)
NIGHT = "night,2024-03-16 10:15:02,a brady study,0,No focal subject"
LABELS = {
    "ELAN, a column for each tier": f'"#file:///a.mp4 -- offset: 0, duration: 00:02:00.000"\n'
    f"{ELAN_TIMES}\tcare\theart\tFile\n{FEED}\tfeed\t\tbrady.eaf\n{BRADY}\tfeed\tbrady\tbrady.eaf",
    "ELAN, the tier names the event": f"{ELAN_TIMES}\tBradycardia\tcare\n{FEED}\t\tx\n{BRADY}\t1\t",
    "ELAN under a title": f"Ward 3\t\t\t\t\t\t\n{ELAN_TIMES}\theart\n{BRADY}\tbrady",
    "ELAN without a header": f"care\t\t{FEED}\tfeed\nheart\tbaby\t{BRADY}\tbrady\ta.eaf",
    "ELAN without participants": f"care\t{FEED}\tfeed\nheart\t{BRADY}\tbrady",
    "ELAN in milliseconds": "feed\t\t20000\t25000\t5000\t\nbrady\t\t61000\t80000\t19000\t2",
    "ELAN with commas": '"care","",20.0,25.0,"feed"\n"heart","",61.0,80.0,"brady"',
    "ELAN under a tier column": f"Tier\t{ELAN_TIMES}\ttext\nfeed\t{FEED}\t\nbrady\t{BRADY}\t",
    "ELAN's own file": EAF,
    "BORIS, aggregated": f"{BORIS_8},Start (s),Stop (s),Duration (s)\n"
    f"{NIGHT},cough,POINT,20.000,20.000,NA\n{NIGHT},brady,STATE,61.000,80.000,19.000",
    "ELAN, a tier of yes and no": "brady\t\t20.0\t25.0\t5.0\t0\nbrady\t\t61.0\t80.0\t19.0\t1",
    "ELAN, several files": f"heart\t\t{FEED}\tbrady\tq.eaf\nheart\t\t{BRADY}\tbrady\tr.eaf",
    "ELAN, several files under a header": f"{ELAN_TIMES}\theart\tFile Path\n"
    f"{FEED}\tbrady\tC:\\ward\\q.eaf\n{BRADY}\tbrady\tC:\\ward\\r.eaf",
    "BORIS, a modifier names the event": f"{BORIS_8},Start (s),Stop (s),Modifier #1,Modifier #2\n"
    f"{NIGHT},event,STATE,20,25,desat,None\n{NIGHT},event,STATE,61,80,None,brady",
    "MNE, from BrainVision": "onset,description\n61,Comment/brady start\n80,Comment/brady end",
    "switched on and off": "onset,duration,description\n61,0,Brady on\n80,0,Brady off",
    "BORIS 7, tabular": BORIS_TABULAR,
    "BORIS 8, tabular": f"{BORIS_8},Time\n{NIGHT},brady,START,61.0\n{NIGHT},brady,STOP,80.0",
    "MNE without a date": "onset,duration,description,ch_names\n"
    "1970-01-01 00:00:20.500,5.0,BAD_move,\n1970-01-01 00:01:01.000,19.0,brady,ECG",
    "MNE as text": "# MNE-Annotations\n# onset, duration, description\n20,5,BAD_x\n61.0,19.0,brady",
    "numbered by id": "ID,start,end,type\n0,20,25,feed\n1,61,80,brady",
    "numbered by event": "Event,Start,End\n1,61,80",
    "numbered with no header": "1,20,25,feed\n2,30,35,feed\n3,61,80,brady",
    "numbered by #": "#,start,end\n1,61,80",
}


@pytest.fixture(scope="module", params=["{s}", "2024-03-16 00:{m:02}:{rest:02}"], ids=["", "clock"])
def labelled(tmp_path_factory, request):
    folder = tmp_path_factory.mktemp("programs")
    times = (
        request.param.format(s=s, m=(s + 30) // 60, rest=(s + 30) % 60) for s in range(0, 120, 10)
    )
    (folder / "r.csv").write_text("time,hr\n" + "".join(f"{time},150\n" for time in times))

    def labelled(text, **options):
        (path := folder / ("l.eaf" if text.startswith("<") else "l.txt")).write_text(text + "\n")
        (recording,) = read_recordings(folder / "r.csv", ReadOptions(episodes=path, **options))
        return [(each.start_s, each.end_s) for each in recording.episodes]

    return labelled


@pytest.mark.parametrize("name", LABELS)
def test_a_programs_labels_are_the_same_labels(labelled, name):
    assert labelled(LABELS[name]) == [(61, 80)]


def test_only_a_named_time_overrules_elans_columns(labelled):
    text = LABELS["ELAN in milliseconds"]
    assert labelled(text, columns={"hr": "hr"}) == [(61, 80)]
    assert len(labelled(text, columns={"start_ms": "3", "end_ms": "4", "kind": ""})) == 2


def test_a_log_of_events_comes_before_labels_that_name_none(labelled):
    assert labelled("start,end,label,c\n20,25,x,feed\n61,80,y,brady") == [(61, 80)]


def test_an_empty_kind_is_an_episode_only_among_episodes(labelled):
    text = "start,end,kind\n20,25,\n61,80,brady"
    assert len(labelled(text)) == 2
    with pytest.raises(InputError, match="line 2: 'kind' is empty"):
        labelled(f"{text}\n90,95,feed")


@pytest.mark.parametrize("name", ["class", "Behaviour", "what", "comment"])
def test_a_table_of_other_events_holds_no_bradycardia(labelled, name):
    text = f"start,end,{name}\n20,25,desat\n61,80,apnea"
    with pytest.raises(InputError, match=f"'desat'.*`columns=..kind....{name}..`"):
        labelled(text)
    assert labelled(text, columns={"kind": name}) == []
    assert labelled(text, columns={"kind": ""}) == [(20, 25), (61, 80)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{BORIS_8},Time\n{NIGHT},brady,STOP,80.0", "line 2: 'brady' stops, but has not started"),
        (f"{BORIS_8},Time\n{NIGHT},brady,POINT,9\nother,,,0,,brady,POINT,80", "lists no episode"),
        ("id,start,end\n101,20,25\n102,61,80", "lists no episode"),
        ("7,61,80,brady", "holds no labels"),
        ("1,20,25,brady\n1,30,35,brady\n2,61,80,brady", "holds no labels"),
        ("type,start,end\n1,20,25\n2,61,80", "unclear"),
        ("event,start,end\n2,20,25\n1,61,80", "unclear"),
        ("id,start,end\nbaby1,20,25\nbaby2,61,80", "lists no episode"),
        ("infant1,61,80,19,brady", "holds no labels"),
    ],
)
def test_labels_that_may_be_anothers_are_refused(labelled, text, message):
    with pytest.raises(InputError, match=message):
        labelled(text)


def write_bursts(path, rest, event):
    """Five bursts of 2 s at 25 Hz, with a label on each row."""
    is_event = np.arange(1250) % 250 // 50 == 2
    values = np.random.default_rng(0).normal(3 * is_event, 0.1)
    rows = (f"{i / 25},{x:.2f},{event if is_event[i] else rest}\n" for i, x in enumerate(values))
    path.write_text("time_s,ax,label\n" + "".join(rows))
    return path


@pytest.mark.parametrize(("rest", "event"), [("rest", "apnea"), ("", "jump"), ("0", "2")])
def test_runs_of_a_rows_label_are_spans(tmp_path, rest, event):
    write_bursts(tmp_path / "r.csv", rest, event)
    (recording,) = read_recordings(tmp_path, ReadOptions(signals=["ax"]))
    spans = [(each.start_s, each.end_s, each.label) for each in recording.episodes]
    assert spans == [(start_s, start_s + 2, event) for start_s in range(4, 50, 10)]


def test_a_label_that_is_spelt_anew_goes_on(tmp_path):
    labels = ["rest", "Walk", "walk", "walk.", "rest."]
    rows = "".join(f"{t},1,{label}\n" for t, label in enumerate(labels))
    (tmp_path / "r.csv").write_text(f"time_s,ax,activity\n{rows}")
    (span,) = read_recordings(tmp_path, ReadOptions(signals=["ax"]))[0].episodes
    assert (span.start_s, span.end_s, span.label) == (1, 4, "Walk")


def test_a_formula_that_labels_rows_is_learnt_and_stays_text(tmp_path):
    data, model = write_bursts(tmp_path / "r.csv", "rest", "=1+1"), tmp_path / "m.json"
    (found,) = json.loads(command("inspect", data, "--signals", "ax", "--json"))
    assert (found["holds"], found["labels_taken"]) == ("signals", {"=1+1": 5})
    command("train", data, "--signals", "ax", "-o", model)
    printed = command("detect", data, "--model", model)
    assert [row["kind"] for row in csv.DictReader(io.StringIO(printed))] == ["'=1+1"] * 5
    (tmp_path / "found.csv").write_text(printed)
    (again,) = read_recordings(data, ReadOptions(signals=["ax"], episodes=tmp_path / "found.csv"))
    assert {each.label for each in again.episodes} == {"=1+1"}


@pytest.mark.parametrize("ending", [*ENDINGS, ".csv.gz"])
def test_a_records_name_may_have_the_ending_of_any_format(ending):
    assert name_key(f"night.2{ending.upper()}") == name_key("night.2") != name_key("night")


def test_elans_files_of_other_names_are_read_only_when_asked(labelled):
    text = f"heart\t\t{FEED}\tbrady\tann.eaf\nheart\t\t{BRADY}\tbrady\tbob.eaf"
    with pytest.raises(InputError, match="lists no episode of r"):
        labelled(text)
    assert labelled(text, columns={"record": ""}) == [(20, 25), (61, 80)]
