"""The hybrid ECGs of benchmarks/cohort_ecg.py hold what they are said to hold."""

import numpy as np
import pytest

from bradywatch import Episode, Recording, detect, load_model
from bradywatch.events.matching import match

REST = [400] * 100
EPISODE = [450, 500, 560, 800, 810, 800, 520, 450]


@pytest.fixture
def listed():
    """A missed beat at 40.4 s, an extra one at 80.95 s, a gap from 121.2 s, and then an episode."""
    before = [*REST, 800, *REST, 150, 250, *REST, 9000, *REST]
    start_s = sum(before) / 1000
    episode = Episode(start_s + 1.51, start_s, start_s + sum(EPISODE) / 1000)
    return Recording.from_rr([*before, *EPISODE, *REST], episodes=[episode])


def test_each_fault_gets_its_cause_and_an_episode_is_left_alone(import_benchmark, listed):
    causes = import_benchmark("cohort_ecg").causes_of(listed)
    assert causes.hidden_s == pytest.approx([40.4])
    assert causes.artefacts_s == pytest.approx([80.95])
    assert causes.lead_off_s.ravel() == pytest.approx([121.4, 130])
    assert np.diff(causes.beats_s)[-108:-100] == pytest.approx(np.divide(EPISODE, 1000))


def test_only_the_episode_alarms_and_sooner_than_a_plain_rule(import_benchmark, listed, data):
    making, comparing = import_benchmark("cohort_ecg"), import_benchmark("cohort_ecg_alarms")
    donor = making.Donor(comparing.read_database(data, "preterm-ecg")[0], 250)
    ecg = Recording.from_ecg(making.cohort_lead(data, making.causes_of(listed), donor, 0), 250)
    by_model = match(listed, detect(load_model("bradycardia"), ecg))
    assert (by_model.found, by_model.false_alarms) == (1, 0)
    for beats in comparing.beats_for_rules(ecg).values():
        by_rule = match(listed, comparing.PlainRule(600, 2, 0)(beats))
        assert by_rule.mean_delay_s == pytest.approx(1.61 + ecg.latency_ms / 1000, abs=0.02)
        assert by_model.mean_delay_s < by_rule.mean_delay_s - 0.5
