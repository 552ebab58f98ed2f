"""One rule for the text of a label, in every format."""

import edfio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bradywatch import InputError, ReadOptions, read_recordings

EPISODES = ["Bradycardia", "BRADY", "sinus bradycardia", "Brady during feed, stop feeding"]
EPISODES += ["***xBrady 66<80", "Apnea with bradycardia", "Bradykardie"]
OTHERS = ["Bradypnea", "Apnea, no bradycardia", "Hypercapnea", "Feeding", "signal_loss"]
OTHERS += ["Brady limit changed", "pre-brady baseline", "Tachycardia"]


def table(header, row):
    def write(folder, events):
        rows = (row.format(start=s, end=s + 5, text=text) for s, text in events)
        (folder / "l.csv").write_text("\n".join([header, *rows]))
        return folder / "l.csv"

    return write


def edf(folder, events):
    notes = [edfio.EdfAnnotation(start, 5, text) for start, text in events]
    edfio.Edf([], annotations=notes).write(folder / "l.edf")
    return folder / "l.edf"


def xml(folder, events):
    event = "<ScoredEvent><EventConcept>{1}|x</EventConcept><Start>{0}</Start><Duration>5"
    body = (
        event.format(s, t.replace("<", "&lt;")) + "</Duration></ScoredEvent>" for s, t in events
    )
    (folder / "l.xml").write_text(f"<a><ScoredEvents>{''.join(body)}</ScoredEvents></a>")
    return folder / "l.xml"


WRITERS = [
    *(table(f"start,end,{name}", '{start},{end},"{text}"') for name in ("kind", "type", "label")),
    table("onset,duration,description", '{start},5,"{text}"'),
    table("start,end,description,type", '{start},{end},after a brady?,"{text}"'),
    table("", "{start}\t{end}\t{text}"),
    table("Time,Duration,Alarm", '{start},5,"{text}"'),
    edf,
    xml,
]


@pytest.fixture(scope="module")
def labelled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("labels")
    (folder / "r.csv").write_text("time_s,hr\n" + "".join(f"{s},150\n" for s in range(0, 240, 20)))

    def labelled(labels, **options):
        path = labels(folder) if callable(labels) else table(labels, "")(folder, [])
        return read_recordings(folder / "r.csv", ReadOptions(episodes=path, **options))[0]

    return labelled


def spans(recording):
    return [(each.start_s, each.end_s) for each in recording.episodes]


@settings(max_examples=90)
@given(
    st.sampled_from(WRITERS),
    st.sampled_from(EPISODES),
    st.lists(st.sampled_from(EPISODES + OTHERS), max_size=8),
)
def test_only_bradycardias_are_episodes_and_none_ends_another(labelled, write, first, texts):
    events = [(10 + 20 * n, text) for n, text in enumerate([*texts, first])]
    recording = labelled(lambda folder: write(folder, events))
    assert spans(recording) == [(s, s + 5) for s, text in events if text in EPISODES]


def test_only_the_word_apnea_marks_a_minute(labelled):
    events = [
        (10, "Hypercapnea"),
        (70, "Obstructive Apnoea"),
        (130, "no apnea"),
        (190, "Bradypnea"),
    ]
    minutes = labelled(lambda folder: edf(folder, events)).apnea_minutes
    assert np.flatnonzero(minutes).tolist() == [1]


@pytest.mark.parametrize(
    "labels",
    [
        "start,end,is_brady\n10,18,0\n61,80,1",
        "start,end,accepted\n10,18,no\n61,80,yes",
        "start,end,kind,status\n10,18,brady,rejected\n61,80,brady,confirmed",
        "record,onset_s,end_s,kind\nr,10,18,signal_loss\nr,61,80,bradycardia",
        "time,event\n10,Feed start\n61,Brady start\n80,Brady end",
    ],
)
def test_what_is_left_out_is_said(labelled, caplog, labels):
    assert spans(labelled(labels)) == [(61, 80)]
    assert "left out" in caplog.text


def test_classes_in_a_label_column_are_all_episodes(labelled, caplog):
    recording = labelled("start,end,label\n10,18,vagal\n61,80,B")
    assert [each.label for each in recording.episodes] == ["vagal", "B"]
    assert "all these classes count" in caplog.text


def test_kinds_that_say_nothing_clear_are_refused(labelled):
    with pytest.raises(InputError, match=r"unclear.*`columns=..label....type..`"):
        labelled("start,end,type\n10,18,A\n61,80,B")


def test_labels_in_samples_need_the_rate(labelled):
    labels = "start_sample,end_sample\n30500,40000"
    assert spans(labelled(labels, rate_hz=500)) == [(61, 80)]
    with pytest.raises(InputError, match="`rate_hz`"):
        labelled(labels)


def test_rdanns_brackets_are_marks(labelled):
    (episode,) = labelled("    1:01.000    30500     [    0    0    0").episodes
    assert episode.mark_s == 61


def test_xml_expands_no_entity(labelled):
    def write(folder):
        (folder / "l.xml").write_text(
            '<!DOCTYPE a [<!ENTITY b "c">]><ScoredEvents>&b;</ScoredEvents>'
        )
        return folder / "l.xml"

    with pytest.raises(InputError, match="entity"):
        labelled(write)
