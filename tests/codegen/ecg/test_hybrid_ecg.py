"""Real preterm beats set to slow rhythms give the alarms that the rhythms themselves give."""

import pytest


@pytest.fixture(scope="module")
def hybrid(import_benchmark):
    return import_benchmark("qrs_hybrid")


@pytest.fixture(scope="module")
def infants(hybrid, data):
    return hybrid.infants(data)


@pytest.mark.slow
def test_every_hybrid_episode_sounds_from_the_ecg_as_from_its_beats(hybrid, infants, data):
    _, missed, false, alarms, silent, further, delay_ms = hybrid.compare_episodes(infants, data)
    assert alarms > 300
    assert (missed, false, silent) == (0, 0, 0)
    assert further <= 1  # an episode so slight that 2 ms in its beats decide whether it sounds
    assert delay_ms / alarms < 100


@pytest.mark.parametrize(
    ("name", "most_further"),
    [
        ("slowing to 80-30 bpm", 1),  # an artefact voids an interval, so signal loss sounds too
        ("slowing to 20 bpm", 2),
        ("pause of 2-6 s", 0),
        ("2:1 and 3:1 block", 0),
    ],
)
def test_a_sudden_slowing_loses_no_beat_and_no_alarm(hybrid, infants, name, most_further):
    rhythms = hybrid.sudden_rhythms("preterm")[name]
    _, missed, false, alarms, silent, further, _ = hybrid.compare_all(infants, rhythms)
    assert alarms >= len(infants)
    assert missed == 0
    assert false <= 2
    assert silent == 0
    assert further <= most_further


def test_p_waves_without_complexes_never_hide_a_standstill(hybrid, infants):
    rhythms = hybrid.sudden_rhythms("preterm")["P waves alone for 3-10 s"]
    _, missed, false, alarms, silent, _, _ = hybrid.compare_all(infants, rhythms)
    assert (missed, false, alarms, silent) == (0, 0, 150, 0)
