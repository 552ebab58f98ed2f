"""Short training excerpts around the moments that decide an alarm, varied and given artefacts."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy import ndimage

from bradywatch.detectors.filter.features import LONGEST_MS, Mask
from bradywatch.detectors.filter.states import Course, State, Vote
from bradywatch.simulate.averaging import BRADYCARDIA_MS
from bradywatch_codegen.arrays import Floats, Integers

LENGTH = 60  # steps that are drawn; the early ones only settle the baseline
AFTER = 7  # of them after the moment that a snippet is drawn for
SPARE = 7  # of them that make up for missed beats
RESTING_MS = (300, 540)
VARIED_SHARE, MOST_VARIATION = 0.25, 0.06  # of the snippets; the deviation that they gain
FADING = 0.1  # the logarithm of how far from 100 bpm they gain all of it
NEAR_MISS_MS = (540, 590)

# How often each thing that training adds is taken to happen, beside what the recordings hold.
MISSED_PER_BEAT, BURSTS_PER_BEAT, DISPLACED_PER_BEAT = 6e-4, 2e-4, 1e-4
NEAR_MISSES_PER_EPISODE, LONE_PAUSES_PER_EPISODE = 0.02, 0.02
DRIFTS_PER_EPISODE, SHALLOW_DRIFTS_PER_EPISODE = 0.02, 0.02
# Every snippet also risks these, so that an episode is known through them.
STRAY_ERRORS_PER_BEAT, STRAY_BURSTS = 1e-3, 0.02

DRIFT_FROM_MS, DRIFT_TO_MS, LONGEST_DRIFT = (290, 595), (615, 760), 45  # the last is in steps
SLOWED = 1.06  # of the resting interval, from which a drift is called a slowing

ECG_SHARE = 0.35  # of the snippets: their beats come with evidence
DOUBTED_SHARE, MOST_DOUBT = 0.3, 0.5  # of those, and then of their sound intervals, left unknown
MISLED_SHARE = 0.02  # of those: their errors pass for verified


class Moment(IntEnum):
    """What a snippet is drawn for. All but the first two are made by changing it."""

    EPISODE = 0
    LOOKALIKE = 1  # a long interval outside the episodes, where the filter may vote
    MISS_AFTER_SMALL_RISE = 2
    MISS_AFTER_LARGE_RISE = 3
    BURST = 4
    NEAR_MISS = 5  # an episode's lead-in that stops short of 100 bpm
    LONE_PAUSE = 6  # one that ends in a single slow interval
    DISPLACED = 7  # a premature or misplaced beat, with a long interval that makes up for it
    DRIFT = 8  # a resting rhythm that slides under 100 bpm, at any pace, and stays there
    SHALLOW_DRIFT = 9  # one that stops short of 100 bpm


SHARES = np.array([0.33, 0.19, 0.06, 0.07, 0.19, 0.03, 0.03, 0.02, 0.04, 0.04])  # by Moment


@dataclass(frozen=True, eq=False)
class Snippets:
    """Arrays of [step, snippet]. `weight` undoes the drawing: the recorded episodes' weights add up
    to 1, and the others' to how often they happen for each episode."""

    interval_ms: Integers
    verified: Mask
    state: Integers
    vote: Integers
    weight: Floats


class Sampler:
    def __init__(
        self, courses: Sequence[Course], min_interval_ms: int, rng: np.random.Generator
    ) -> None:
        self._rng = rng
        self._interval = np.concatenate([course.interval_ms for course in courses])
        self._smooth = np.concatenate([course.smooth_ms for course in courses])
        self._state = np.concatenate([course.state for course in courses])
        self._vote = np.concatenate([course.vote for course in courses])

        rise = self._interval / _recent_rhythm(self._smooth)
        slow, outside = self._state == State.BRADYCARDIA, self._vote == Vote.FALSE
        onsets = np.flatnonzero(slow & ~np.roll(slow, 1))
        raised = (rise > 1.03) & np.roll(rise > 1.03, 1)
        lookalikes = np.flatnonzero(outside & raised & (self._interval > 0.98 * min_interval_ms))
        calm = outside & (self._state != State.ARTEFACT) & (self._interval < BRADYCARDIA_MS)
        after_small_rise = np.flatnonzero(calm & (rise > 1.03) & (rise <= 1.1)) + 1
        after_large_rise = np.flatnonzero(calm & (rise > 1.1)) + 1
        episodes_per_calm_beat = len(onsets) / max(calm.sum(), 1)
        places_and_rates = {
            Moment.EPISODE: (onsets, 1),
            Moment.LOOKALIKE: (lookalikes[np.diff(lookalikes // AFTER, prepend=-1) > 0], 1),
            Moment.MISS_AFTER_SMALL_RISE: (after_small_rise, MISSED_PER_BEAT),
            Moment.MISS_AFTER_LARGE_RISE: (after_large_rise, MISSED_PER_BEAT),
            Moment.BURST: (np.flatnonzero(calm), BURSTS_PER_BEAT),
            Moment.NEAR_MISS: (onsets, NEAR_MISSES_PER_EPISODE),
            Moment.LONE_PAUSE: (onsets, LONE_PAUSES_PER_EPISODE),
            Moment.DISPLACED: (np.flatnonzero(calm), DISPLACED_PER_BEAT),
            Moment.DRIFT: (np.flatnonzero(calm), DRIFTS_PER_EPISODE * episodes_per_calm_beat),
            Moment.SHALLOW_DRIFT: (
                np.flatnonzero(calm),
                SHALLOW_DRIFTS_PER_EPISODE * episodes_per_calm_beat,
            ),
        }
        self._places, rates = zip(*(places_and_rates[each] for each in Moment), strict=True)
        self.n_episodes = len(onsets)
        self._per_episode = np.multiply(rates, [len(at) for at in self._places]) / len(onsets)

    def draw(self, count: int) -> Snippets:
        """About `count` snippets of `LENGTH - SPARE` steps."""
        counts = np.where(self._per_episode > 0, np.ceil(count * SHARES).astype(int), 0)
        moment = np.repeat(np.arange(len(counts)), counts)
        drawn = (self._rng.choice(at, n) for at, n in zip(self._places, counts, strict=True))
        steps = np.arange(AFTER + 1 - LENGTH, AFTER + 1)[:, None]
        index = (np.concatenate(list(drawn)) + steps) % len(self._state)
        state, vote = self._state[index], self._vote[index]
        interval = self._vary_rhythm(self._interval[index], self._smooth[index])
        self._drift(interval, state, vote, np.isin(moment, (Moment.DRIFT, Moment.SHALLOW_DRIFT)))
        pause = (moment == Moment.LONE_PAUSE) & (steps == 0)
        stopping = np.isin(moment, (Moment.NEAR_MISS, Moment.LONE_PAUSE, Moment.SHALLOW_DRIFT))
        self._stop_short(interval, state, vote, stopping, pause)
        recorded_errors = state == State.ARTEFACT
        self._displace(interval, state, moment == Moment.DISPLACED)

        misses = (Moment.MISS_AFTER_SMALL_RISE, Moment.MISS_AFTER_LARGE_RISE)
        lost = np.isin(moment, misses) & (steps == 0)
        noisy = moment == Moment.BURST
        interval_ms, source, spoiled = self._detect_badly(interval, state, lost, noisy)
        verified = np.take_along_axis(self._verify(spoiled | recorded_errors), source, 0)
        state, vote = (np.take_along_axis(each, source, 0) for each in (state, vote))
        weight = self._per_episode[moment] / counts[moment]
        return Snippets(interval_ms, verified, state, vote, weight)

    def _vary_rhythm(self, interval: Floats, smooth: Floats) -> Floats:
        """Stretch half of the rhythms, and roughen some. Both fade towards 100 bpm, so that the
        labels stay true."""
        depth = np.minimum(np.log(smooth / BRADYCARDIA_MS), 0)
        resting = np.minimum(np.median(depth[: 2 * LENGTH // 3], axis=0), -0.05)
        wanted = np.log(self._rng.uniform(*RESTING_MS, len(resting)) / BRADYCARDIA_MS)
        stretch = np.clip(wanted / resting, 0.6, 1.6) - 1
        stretch *= self._rng.random(len(resting)) < 0.5
        deviation = self._rng.uniform(0, MOST_VARIATION, len(resting))
        deviation *= self._rng.random(len(resting)) < VARIED_SHARE
        noise = self._rng.normal(0, deviation, interval.shape) * np.minimum(depth / -FADING, 1)
        moved: Floats = interval * np.exp(stretch * depth + noise)
        return moved

    def _stop_short(
        self, interval: Floats, state: Integers, vote: Integers, chosen: Mask, spared: Mask
    ) -> None:
        """Turn the chosen snippets' episodes into slowings that level off above 100 bpm, but for
        the intervals that are spared."""
        ceiling = self._rng.uniform(*NEAR_MISS_MS, len(chosen))
        ceiling = np.minimum(ceiling * self._rng.normal(1, 0.012, interval.shape), BRADYCARDIA_MS)
        changed = chosen & (vote != Vote.FALSE)
        np.minimum(interval, ceiling, out=interval, where=changed & ~spared)
        state[changed], vote[changed] = State.SLOWING, Vote.FALSE

    def _drift(self, interval: Floats, state: Integers, vote: Integers, chosen: Mask) -> None:
        """Lay the chosen snippets' variation on a line that passes 100 bpm at their moment."""
        rng, count = self._rng, int(chosen.sum())
        from_ms, to_ms = rng.uniform(*DRIFT_FROM_MS, count), rng.uniform(*DRIFT_TO_MS, count)
        rise_ms = (to_ms - from_ms) / LONGEST_DRIFT ** rng.random(count)
        steps = np.arange(AFTER + 1 - LENGTH, AFTER + 1)[:, None] + rng.random(count)
        line_ms = np.clip(BRADYCARDIA_MS + rise_ms * steps, from_ms, to_ms)
        rest_ms = interval[:, chosen]
        variation = rest_ms / ndimage.median_filter(rest_ms, (5, 1), mode="nearest")
        interval[:, chosen] = line_ms * np.clip(variation, 0.97, 1.03) ** rng.random(count)
        stages = [line_ms > BRADYCARDIA_MS, line_ms > SLOWED * from_ms]
        state[:, chosen] = np.select(stages, [State.BRADYCARDIA, State.SLOWING], State.REST)
        vote[:, chosen] = np.select(stages, [Vote.RIGHT, Vote.IN_DOUBT], Vote.FALSE)

    def _verify(self, errors: Mask) -> Mask:
        """The intervals that a front end would vouch for, in the snippets that are given one."""
        rng, count = self._rng, errors.shape[1]
        doubt = np.where(rng.random(count) < DOUBTED_SHARE, rng.uniform(0, MOST_DOUBT, count), 0)
        noticed = errors & (rng.random(count) >= MISLED_SHARE)
        return (rng.random(count) < ECG_SHARE) & ~noticed & (rng.random(errors.shape) >= doubt)

    def _displace(self, interval: Floats, state: Integers, chosen: Mask) -> None:
        """Move one beat of each chosen snippet, mostly to an earlier time."""
        at = LENGTH - AFTER - 1
        share = self._rng.uniform(0.15, 0.6, len(chosen))
        earlier = chosen * share * self._rng.choice([1, -1], len(chosen), p=[0.75, 0.25])
        moved_ms = earlier * np.minimum(interval[at - 1], interval[at])
        interval[at - 1] -= moved_ms
        interval[at] += moved_ms
        state[at - 1 : at + 1, chosen] = State.ARTEFACT

    def _detect_badly(
        self, interval: Floats, state: Integers, lost: Mask, noisy: Mask
    ) -> tuple[Integers, Integers, Mask]:
        """Audited beats have none of the jitter, missed and extra beats that a device meets.

        Returns the intervals that a beat detector would give, the step that each closes in, and
        the steps that were spoiled.
        """
        rng, shape, count = self._rng, interval.shape, len(noisy)
        first = rng.integers(LENGTH - 24, LENGTH - AFTER, count)
        step = np.arange(LENGTH)[:, None]
        burst = (step >= first) & (step < first + rng.integers(3, 16, count))
        burst &= noisy | (rng.random(count) < STRAY_BURSTS)
        missed = np.where(burst, rng.uniform(0.1, 0.5, count), STRAY_ERRORS_PER_BEAT)
        lost = lost | (rng.random(shape) < missed)
        added = np.where(burst, rng.uniform(0, 0.4, count), STRAY_ERRORS_PER_BEAT / 2)
        extra = rng.random(shape) < added
        spoiled = burst | extra | np.roll(lost, 1, axis=0)
        state[spoiled & (state != State.BRADYCARDIA)] = State.ARTEFACT

        jitter_ms = rng.uniform(0, 8, count) * (rng.random(count) < 0.3)
        jitter_ms = jitter_ms + 20 * burst * (rng.random(count) < 0.5)
        beat_ms = np.cumsum(interval, axis=0) + jitter_ms * rng.normal(size=shape)
        extra_ms = beat_ms - interval * rng.uniform(0.25, 0.75, shape)
        found_ms = np.concatenate(
            [np.where(lost, np.nan, beat_ms), np.where(extra, extra_ms, np.nan)]
        )
        order = np.argsort(np.nan_to_num(found_ms, nan=-np.inf), axis=0)[SPARE - LENGTH - 1 :]
        seen_ms = np.diff(np.take_along_axis(found_ms, order, 0), axis=0)
        seen_ms = np.where(np.isnan(seen_ms), interval[0], seen_ms)  # more were lost than SPARE
        whole_ms = np.clip(np.round(seen_ms), 1, LONGEST_MS).astype(np.int64)
        return whole_ms, order[1:] % LENGTH, spoiled


def _recent_rhythm(smooth_ms: Floats) -> Floats:
    """Roughly the firmware's baseline: the mean of the last 40 beats, less their slowings."""
    usual_ms = np.minimum(smooth_ms, 1.05 * ndimage.median_filter(smooth_ms, 101))
    mean_ms: Floats = ndimage.uniform_filter1d(usual_ms, 41, origin=20)
    return np.minimum(mean_ms, 0.96 * BRADYCARDIA_MS)
