"""Many records: on cores, on a cluster, with a bad one among them, and interrupted."""

import logging
import os
import socket
from pathlib import Path

import numpy as np
import pytest
from support.command_line import run

import bradywatch
from bradywatch import parallel
from bradywatch.checkpoints import Checkpoints, Key
from bradywatch.detectors.running import trace
from bradywatch.events.alarms import alarms_from
from bradywatch.simulate import simulate_infant
from bradywatch.tasks.experiment import train_folds
from bradywatch_codegen.model_file import digest


def names(result):
    return sorted({line.split(",")[0] for line in result.stdout.splitlines()[1:]})


def write_infant(path, steady=200):
    path.write_text("rr_ms\n" + "400\n" * steady + "900\n" * 20)


@pytest.fixture
def kept(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return lambda: list((tmp_path / "cache").rglob("*.pickle"))


@pytest.fixture
def ward(tmp_path):
    (folder := tmp_path / "ward").mkdir()
    for name in "abc":
        write_infant(folder / f"{name}.csv")
    return folder


@pytest.fixture(scope="module")
def cluster():
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as local:
        yield local


def test_bad_record_is_reported_the_rest_finish_and_only_changed_ones_are_redone(ward, kept):
    (ward / "b.csv").write_text("rr_ms\n400\nfour\n400\n")
    first = run("detect", ward)
    assert (first.returncode, names(first)) == (2, ["a", "c"])
    assert "b.csv, line 3" in first.stderr and "leave out b" in first.stderr

    write_infant(ward / "b.csv")
    write_infant(ward / "c.csv", steady=300)
    second = run("detect", ward)
    assert (second.returncode, second.stderr) == (0, "resuming: 1 of 3 are done already\n")
    assert kept() == []
    assert second.stdout == run("detect", ward, "--jobs", 1).stdout


def test_results_of_another_model_are_not_resumed(ward, kept):
    (ward / "b.csv").write_text("rr_ms\n400\nfour\n")
    run("detect", ward)
    assert len(kept()) == 2
    assert "resuming" not in run("detect", ward, "--model", "window").stderr


def test_interrupted_run_redoes_nothing_and_repeats_its_warnings(kept, caplog):
    calls = []

    def task(number):
        calls.append(number)
        if calls == [0, 1, 2]:
            raise KeyboardInterrupt
        logging.getLogger("bradywatch").warning("about %d", number)
        return number * number

    def attempt():
        caplog.clear()
        with Checkpoints(print) as checkpoints:
            keys = [Key(number) for number in range(4)]
            return [each.take() for each in checkpoints.run(task, range(4), keys, jobs=1)]

    with pytest.raises(KeyboardInterrupt):
        attempt()
    assert attempt() == [0, 1, 4, 9]
    assert calls == [0, 1, 2, 2, 3]
    assert caplog.messages == [f"about {number}" for number in range(4)]


@pytest.mark.parametrize("fault", ["damaged", "open to others"])
def test_checkpoint_that_cannot_be_trusted_is_not_loaded(kept, fault):
    assert next(Checkpoints(print).run(str, [1], [Key("key")], jobs=1)).take() == "1"
    (path,) = kept()
    if fault == "damaged":
        path.write_bytes(path.read_bytes()[:-9])
    else:
        path.parent.chmod(0o777)
    assert next(Checkpoints(print).run(float, [1], [Key("key")], jobs=1)).take() == 1.0


def test_tasks_reach_the_clusters_workers(cluster):
    with parallel.on_cluster(cluster.scheduler_address):
        pids = parallel.run(lambda _: os.getpid(), range(4), jobs=1)
    assert set(pids) <= {worker.pid for worker in cluster.workers.values()}


def test_one_core_two_cores_and_a_cluster_give_the_same_alarms(ward, cluster):
    places = [["--jobs", 1], ["--jobs", 2], ["--scheduler", cluster.scheduler_address]]
    results = [run("detect", ward, *place) for place in places]
    assert [names(result) for result in results] == [["a", "b", "c"]] * 3, results
    assert len({result.stdout for result in results}) == 1


@pytest.mark.slow
def test_one_core_two_cores_and_a_cluster_train_the_same_model(cluster):
    def digests(n_folds, jobs):
        settings = bradywatch.TrainSettings(jobs=jobs)
        return [digest(model) for model in train_folds("filter", [fold] * n_folds, settings)]

    fold = [simulate_infant("infant", 1, 1)]
    with parallel.on_cluster(cluster.scheduler_address):
        on_cluster = digests(1, jobs=1)
    assert digests(2, jobs=2) == digests(1, jobs=1) + on_cluster


def test_absent_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(parallel, "CONNECT_S", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(bradywatch.InputError, match=address), parallel.on_cluster(address):
            pass


def test_alarms_found_an_hour_at_a_time_equal_those_found_at_once():
    beats_s = simulate_infant("long", 2.5, 3).beats_s
    across_hours = (abs(beats_s - 3600) > 10) & (abs(beats_s - 7202) > 6)
    recording = bradywatch.Recording("long", 10_800.0, np.union1d(beats_s[across_hours], [3600.0]))
    model = bradywatch.load_model()
    alarms = bradywatch.detect(model, recording)
    assert alarms == alarms_from(*trace(model, recording))
    assert {alarm.kind for alarm in alarms} == {"bradycardia", "signal_loss"}
    assert alarms[-1].end_s == 10_800


def test_workers_follow_the_caller_to_another_folder(tmp_path, monkeypatch):
    for name in "ab":
        (tmp_path / name).mkdir()
        (tmp_path / name / "name.txt").write_text(name)
        monkeypatch.chdir(tmp_path / name)
        assert parallel.run(Path.read_text, [Path("name.txt")] * 2, jobs=2) == [name, name]
