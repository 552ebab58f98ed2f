"""Training, on simulated infants."""

from dataclasses import replace

import numpy as np
import pytest

from bradywatch import train
from bradywatch.api.running import detect
from bradywatch.detectors.chain import UNKNOWN, tuning
from bradywatch.detectors.chain.cells import cell_weights
from bradywatch.detectors.chain.counting import count_chain
from bradywatch.detectors.filter import features, nearness, sources, tables, training
from bradywatch.detectors.filter.snippets import Sampler
from bradywatch.detectors.filter.states import SLOTS, State, Vote, label
from bradywatch.detectors.fitting import TrainingRun
from bradywatch.detectors.registry import load_model
from bradywatch.detectors.settings import TrainSettings
from bradywatch.events.matching import match
from bradywatch.recordings import Episode, Recording
from bradywatch.simulate import simulate_infant
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.chain.reference import SCORE_LIMIT
from bradywatch_codegen.methods.filter.reference import Features, FilterReference
from bradywatch_codegen.methods.filter.tables import encode
from bradywatch_codegen.methods.kernel import DetectorInput
from bradywatch_codegen.methods.sections import flatten
from bradywatch_codegen.stream import BEAT, VERIFIED
from bradywatch_codegen.stream import UNKNOWN as NO_EVIDENCE

RUN = TrainingRun(false_alarms_per_hour=1)


@pytest.fixture(autouse=True)
def short_training(monkeypatch):
    monkeypatch.setattr(tables, "OBJECTIVE", replace(tables.OBJECTIVE, steps=150))
    monkeypatch.setattr(tables, "BATCHES", 20)


@pytest.fixture(scope="module")
def infants():
    return [simulate_infant(f"infant{seed}", 4, seed) for seed in range(4)]


def marks_alone(recording):
    """As in PICS: an episode within 370 s of a mark has none of its own."""
    marks = []
    for episode in recording.episodes:
        if not marks or episode.mark_s > marks[-1].mark_s + 370:
            marks.append(Episode(episode.mark_s))
    return replace(recording, episodes=tuple(marks))


def heart_rate_alone(recording):
    return sources.through_monitor(recording, sources.MonitorType(8, 2.0))


@pytest.mark.parametrize("form", [replace, marks_alone, heart_rate_alone])
def test_any_form_of_labels_gives_a_detector_for_both_inputs(infants, form):
    model = train("filter", [form(infant) for infant in infants[:3]], TrainSettings(floor_bpm=30))
    beat_limit = 4 if form is heart_rate_alone else 2  # then it has never seen true beats
    for unseen, limit in ((infants[3], beat_limit), (heart_rate_alone(infants[3]), 2)):
        counts = match(unseen, detect(model, unseen))
        assert counts.sensitivity >= 0.85
        assert counts.false_alarms_per_hour <= limit


def test_same_input_gives_the_same_model(infants):
    first, second = (train("filter", infants[:1], TrainSettings(seed=3)) for _ in range(2))
    assert first.detector == second.detector


def test_the_budget_is_kept_and_buys_time():
    """Every other lead-in ends in one slow interval, so an early alarm is a gamble."""
    lead_in = [400, 410] * 60 + [430, 470, 510, 550]
    episode, near_miss = [*lead_in, 800, 850, 800, 550], [*lead_in, 800, 550]
    marks_s = (sum(lead_in) + sum(episode + near_miss) * np.arange(10)) / 1000
    episodes = [Episode(mark_s, mark_s - 2, mark_s + 3) for mark_s in marks_s]
    infant = Recording.from_rr((episode + near_miss) * 10, episodes=episodes)
    tight, loose = (
        match(
            infant,
            detect(train("filter", [infant], TrainSettings(false_alarms_per_hour=n)), infant),
        )
        for n in (0, 60)
    )
    assert (tight.found, tight.false_alarms, loose.found) == (10, 0, 10)
    assert 8 <= loose.false_alarms <= 10
    assert loose.mean_delay_s < tight.mean_delay_s - 0.5


def test_marks_outside_the_signal_are_refused(infants):
    with pytest.raises(InputError, match="no labelled episode"):
        training.train([replace(infants[0], episodes=(Episode(1e6),))], RUN)


def test_an_episode_merged_into_an_earlier_mark_is_not_taught_as_calm():
    dip = [450, 520, 590, 680, 750, 750, 680, 590, 520, 450]
    interval_ms = np.array([400.0] * 200 + dip + [400] * 100 + dip + [400] * 200)
    time_s = np.cumsum(interval_ms) / 1000
    course = label(time_s, interval_ms, [Episode(time_s[202])])
    expected = [State.SLOWING] * 3 + [State.BRADYCARDIA] * 5 + [State.SLOWING] * 2
    assert course.state[200:210].tolist() == expected
    assert set(course.vote[200:208]) == {Vote.RIGHT}
    assert set(course.state[310:320]) == {UNKNOWN}
    assert set(course.vote[310:320]) == {Vote.IN_DOUBT}


def test_an_unreviewed_span_is_not_taught_as_calm():
    interval_ms = np.full(1000, 400.0)
    course = label(np.cumsum(interval_ms) / 1000, interval_ms, [], [(100.1, 200.1)])
    assert np.flatnonzero(course.vote == Vote.IN_DOUBT).tolist() == list(range(250, 500))


def test_durations_are_explicit():
    state = np.tile([State.REST] * 20 + [State.ARTEFACT] * 5, 500)
    hazards = count_chain([state], SLOTS).leave[State.ARTEFACT]
    assert hazards[:4].max() < 0.01
    assert hazards[4] > 0.95


@pytest.fixture(scope="module")
def snippets(infants):
    return Sampler([sources.course_of(infants[0])], 585, np.random.default_rng(0)).draw(20)


def test_gradient_matches_finite_differences(snippets):
    rng = np.random.default_rng(0)
    batch = tables.make_batch(snippets, 585, rng)
    error_costs = batch.error_costs(np.full(batch.cells.shape[0], 0.5))
    assert error_costs.min() < 0 < error_costs[batch.states.size :].max()
    batch = replace(batch, error_costs=lambda _: error_costs)
    emissions, direction = rng.normal(size=(2, len(error_costs), len(State)))
    moves = rng.dirichlet(np.ones(sum(SLOTS)), sum(SLOTS))

    bias, bias_direction = rng.normal(size=(2, len(emissions)))

    def at(step):
        moved, moved_bias = emissions + step * direction, bias + step * bias_direction
        return tuning.loss_and_gradient(moved, batch, moves, tables.OBJECTIVE, moved_bias)

    _, by_emission, by_bias = at(0)
    slope = (by_emission * direction).sum() + by_bias @ bias_direction
    assert slope == pytest.approx((at(1e-5)[0] - at(-1e-5)[0]) / 2e-5, rel=1e-5)


def test_training_sees_the_features_that_the_firmware_computes():
    interval_ms = np.random.default_rng(0).integers(1, 4000, 300)
    interval_ms[100:] = 380 + interval_ms[100:] % 40
    interval_ms[200:] -= 100
    verified = np.random.default_rng(1).random((300, 1)) < 0.3
    closed = features.measure(interval_ms[:, None], verified)
    opened = features.still_open(closed, interval_ms[:, None] // 2 + 1)
    stream = Features(int(interval_ms[0]))
    for step, (ms, is_verified) in enumerate(
        zip(interval_ms.tolist(), verified[:, 0], strict=True)
    ):
        so_far = stream.measure(ms // 2 + 1, is_verified=is_verified, is_open=True)
        assert so_far == opened.at((step, 0)).features
        now = stream.measure(ms, is_verified=is_verified, is_open=False)
        assert now == closed.at((step, 0)).features
        stream.remember(now)


def test_training_knows_where_the_firmware_may_and_must_vote(snippets):
    detector = load_model("bradycardia").detector
    words = flatten(encode(detector.shifted(-detector.beats.threshold_nats)))
    now = features.measure(snippets.interval_ms, snippets.verified)
    may = features.may_vote(now, detector.beats.min_interval_ms)
    must = features.must_vote(now)
    assert must.any() and (may & ~must).any()
    for column, interval_ms in enumerate(snippets.interval_ms.T.tolist()):
        firmware, evidence = (
            FilterReference(words),
            np.where(snippets.verified[:, column], VERIFIED, NO_EVIDENCE),
        )
        given = (
            DetectorInput(BEAT, ms, ms, 100, each)
            for ms, each in zip(interval_ms, evidence, strict=True)
        )
        odds = np.array([firmware.observe(each)[0] for each in given])[3:]
        assert np.array_equal(odds == SCORE_LIMIT, (may & must)[3:, column])
        assert np.array_equal(odds > -SCORE_LIMIT, may[3:, column])


def test_integer_scores_are_within_a_quarter_nat_of_floating_point(infants):
    detector = load_model("bradycardia").detector
    bank, infant = detector.tables, infants[0]
    mark = np.searchsorted(infant.beats_s, infant.episodes[1].mark_s)
    interval_ms = np.round(1000 * np.diff(infant.beats_s[mark - 60 : mark + 60])).astype(int)
    steps = np.arange(len(interval_ms))
    now = features.measure(interval_ms[:, None], np.zeros((len(steps), 1), bool)).at((steps, 0))
    rises = np.diff(detector.nearness.heights).ravel()
    near = (detector.nearness.offset + nearness.ramps(now, interval_ms > 0) @ rises) / 256
    costs = cell_weights(list(now.features.values()), bank.knots, detector.pairs)
    likelihoods = np.exp(-(costs @ np.concatenate(bank.emissions)) / 16)

    def probability(costs):
        return np.exp(-np.array(costs) / 256)

    integer, errors = FilterReference(flatten(encode(detector))), []
    alpha, entering = [np.zeros(n) for n in detector.slots], probability(bank.start)
    for ms, likelihood, bias in zip(interval_ms.tolist(), likelihoods, near, strict=True):
        for s, old in enumerate(alpha):
            moved = np.append(entering[s], old * probability(bank.stay[s]))
            moved[-2] += moved[-1]
            alpha[s] = moved[:-1] * likelihood[s]
        totals = np.array([row.sum() for row in alpha])
        alpha = [row / totals.sum() for row in alpha]
        leaving = [row @ probability(cost) for row, cost in zip(alpha, bank.leave, strict=True)]
        entering = leaving @ probability(bank.transitions)
        inside = totals[list(detector.episode_states)].sum()
        odds = integer.step(BEAT, ms)[0] / 256 + detector.beats.threshold_nats
        if abs(odds) < 19:
            errors.append(
                odds - bias - np.log(inside / np.delete(totals, detector.episode_states).sum())
            )
    assert len(errors) > 3
    assert np.abs(errors).max() < 0.25
