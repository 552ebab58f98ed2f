import csv
from dataclasses import replace

import numpy as np
import pytest

from bradywatch import train
from bradywatch.cli.label import label
from bradywatch.cli.simulate import simulate
from bradywatch.labelling.candidates import find_candidates
from bradywatch.labelling.clusters import cluster
from bradywatch.labelling.features import measure, robust_slope
from bradywatch.recordings import Recording, Vitals, read_recordings
from bradywatch_codegen.errors import InputError


def dips(shapes, company=1.0):
    """A slowing of each (depth in bpm, half its length in s), with SpO2 falling along."""
    time_s = np.arange(300.0 * (len(shapes) + 1))
    fall = np.zeros_like(time_s)
    for number, (depth, half_s) in enumerate(shapes, 1):
        fall += depth * (1 - np.abs(time_s - 300 * number) / half_s).clip(0)
    channels = {"hr": 160 - fall, "resp_rate": 50 + 0 * fall, "spo2": 98 - company * fall / 4}
    return Recording("a", time_s[-1], vitals=Vitals(time_s, channels))


def test_slope_is_not_tilted_by_an_artefact_or_a_gap():
    values = 150 - 2.0 * np.arange(20)
    values[[3, 18]] = np.nan, 250
    assert robust_slope(values) == pytest.approx(-2)


def test_features_of_known_dips():
    deep, shallow = measure([c.during for c in find_candidates(dips([(80, 10), (40, 20)]))])
    assert deep[:6] == pytest.approx([-8, 0, -2, 0, 1, 0], abs=0.05)
    assert deep[6] < shallow[6]
    assert (deep[7], shallow[7]) == pytest.approx((18, 32), abs=1)


def test_candidate_needs_another_channel_unless_those_are_missing():
    assert not find_candidates(dips([(80, 10)], company=0))
    alone = dips([(80, 10)], company=np.nan)
    alone.vitals.channels["resp_rate"][:] = np.nan
    (found,) = find_candidates(alone)
    assert found.episode.mark_s == 298


def test_davies_bouldin_finds_three_kinds_in_any_order_and_numbers_the_deepest_first():
    kinds = [(90, 8), (60, 30), (35, 6)]
    candidates = find_candidates(dips([(d + n / 4, s) for n in range(4) for d, s in kinds]))
    for order in (candidates, candidates[::-1]):
        found = cluster(order).clusters
        assert [len(each.members) for each in found.values()] == [4, 4, 4]
        assert [each.lowest_bpm for each in found.values()] == pytest.approx([70, 100, 125], abs=1)


def test_one_candidate_is_one_cluster_and_none_is_an_error():
    (only,) = find_candidates(dips([(80, 10)]))
    assert list(cluster([only, replace(only, record="b")]).clusters) == [1]
    with pytest.raises(InputError, match="too few"):
        cluster([only], k=2)
    with pytest.raises(InputError, match="no candidates"):
        cluster([])


def test_accepted_clusters_are_labels_that_train_reads(tmp_path, capsys):
    folder, report = tmp_path / "ward", tmp_path / "report.html"
    simulate(folder, infants=2, hours=2, monitor_s=2)
    true_s = [e.mark_s for r in read_recordings([folder]) for e in r.episodes]
    (folder / "episodes.csv").unlink()
    label([folder], report)
    rows = list(csv.DictReader(capsys.readouterr().out.splitlines()))
    assert report.read_text("utf-8").count("<svg") == 3 * len(rows)

    deep = ",".join(row["cluster"] for row in rows if int(row["median_lowest_bpm"]) < 100)
    label([folder], report, deep, folder / "episodes.csv")
    recordings = read_recordings([folder])
    marks_s = np.array([e.mark_s for r in recordings for e in r.episodes])
    near = np.abs(marks_s[:, None] - true_s) < 10
    assert min(near.any(axis=0).mean(), near.any(axis=1).mean()) >= 0.8
    assert train("derivative", recordings).method == "derivative"

    for accept, output, cause in (
        (deep, folder / "episodes.csv", "would be lost"),
        ("99", None, "no cluster 99"),
        ("one", None, "--accept"),
    ):
        with pytest.raises(InputError, match=cause):
            label([folder], report, accept, output)
