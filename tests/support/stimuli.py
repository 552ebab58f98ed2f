"""Simulated inputs: an ordinary stretch, and what a monitor should never meet but will."""

import numpy as np

from bradywatch_codegen.stream import (
    BEAT,
    GAP,
    INPUT,
    QUIET,
    RATE,
    TICK,
    UNKNOWN,
    VERIFIED,
    merge_with_ticks,
)


def _episode_rr_ms(rng):
    """A minute of rest, a slowing from 150 to under 60 bpm, and the recovery."""
    rr_ms = np.r_[np.full(150, 400), np.linspace(400, 1100, 8), np.linspace(1100, 400, 10)]
    rr_ms = np.r_[rr_ms, np.full(50, 400)]
    return (rr_ms + rng.normal(0, 8, len(rr_ms))).astype(np.int64)


def _beats(rr_ms, start_ms=0):
    time_ms = start_ms + np.cumsum(rr_ms)
    return merge_with_ticks(time_ms, BEAT, 0, int(time_ms[-1]), start_ms)


def _rates(interval_ms, every_ms):
    time_ms = every_ms * np.arange(len(interval_ms))
    return merge_with_ticks(time_ms, RATE, interval_ms, int(time_ms[-1]))


def _disorder(rng, count=500):
    """Beats, rates and ticks in any order, at equal times and after jumps of up to 24 days."""
    inputs = np.zeros(count, INPUT)
    steps_ms = rng.choice([0, 1, 100, 100, 100, 399], count)
    steps_ms[[150, 300, 450]] = [65_536, 2**31 - 1, 2**31 - 1]
    inputs["time_ms"] = np.cumsum(steps_ms) % 2**32
    inputs["kind"] = rng.choice([TICK, TICK, BEAT, RATE], count)
    # 0xC0DB is made of the two bytes that a frame has to escape.
    inputs["value"] = rng.choice([1, 400, 900, 0xC0DB, 65_535], count) * (inputs["kind"] == RATE)
    return inputs


def _interleaved(rng):
    """Slowing beats with an oximeter's rates and some gaps among them; then each stops in turn."""
    rr_ms = np.r_[
        [400, 400, 800] * 6, [660] * 22, [400, 400, 400, 2900] * 2, [400] * 45, 6000, [900] * 5
    ]
    rows = [(at, BEAT, 0) for at in np.cumsum(rr_ms)]
    rows += [(at, RATE, 700 if at > 15_000 else 400) for at in range(2000, 25_000, 1000)]
    rows += [(at, RATE, 400) for at in range(45_000, 55_000, 2000)]
    rows += [(at, GAP, 0) for at in [*rng.integers(0, 50_000, 4), *range(54_000, 58_000, 500)]]
    time_ms, kinds, values = np.array(sorted(rows), np.int64).T
    return merge_with_ticks(time_ms, kinds, values, int(time_ms[-1]))


def _one_after_another(rows):
    """Each row is the ms since the row before, a kind and a value."""
    later_ms, kinds, values = np.array(rows, np.int64).T
    return merge_with_ticks(np.cumsum(later_ms), kinds, values, int(later_ms.sum()))


def _verified(*rr_ms):
    return [(interval_ms, BEAT, VERIFIED) for interval_ms in rr_ms]


def _evidence():
    """Verified slowings that must not alarm, one that must, and each way into an asystole."""
    rest = _verified(400, 400, 400, 400)
    return _one_after_another(
        [
            *rest * 3,
            *_verified(601, 600, 1999),
            *[(100, GAP, 0), *_verified(600, 700), (700, BEAT, UNKNOWN), *rest],
            *[*_verified(601, 700), *rest],
            *[*_verified(3999, 400, 4000, 400, 170, 400), *rest],
            *[(400, BEAT, UNKNOWN), (300, QUIET, 100), (5000, GAP, 0), *rest * 2],
            *[(100, QUIET, 65_535), *rest],
        ]
    )


def _impossible_rates():
    """Beats that race and an oximeter without a reading; then its held rate outlasts the beats."""
    beside = [(300, BEAT, UNKNOWN), (100, RATE, 400)]
    no_reading = [(1000, RATE, interval_ms) for interval_ms in (170, 117, 1, 170, 117)]
    racing = [(interval_ms, BEAT, UNKNOWN) for interval_ms in [171] * 8 + [170] + [10] * 8]
    held = [(1000, RATE, 400)] * 5
    escape = [(900, BEAT, UNKNOWN)] * 2
    return _one_after_another(
        [
            (0, RATE, 171),
            *no_reading,
            *beside * 5,
            *racing,
            *beside * 8,
            *held,
            *escape,
            *beside * 5,
        ]
    )


def _make():
    rng = np.random.default_rng(0)
    gaps = np.r_[[400] * 35, 3999, 400, 4000, 400, 4001, [400] * 5, 12_000, [400] * 35]
    extremes = np.r_[[400] * 35, [1] * 60, [3999] * 3, [0, 1, 3999] * 3, [150] * 50]
    monitor_ms = np.r_[[400] * 25, 450, 600, 900, 1000, 1000, 700, 500, [400] * 8]
    return {
        "ordinary beats": _beats(_episode_rr_ms(rng)),
        "ordinary rates": _rates(monitor_ms, 2000),
        "clock wrap": _beats(_episode_rr_ms(rng)[110:185], start_ms=2**32 - 19_000),
        "gaps": _beats(gaps),
        "extreme intervals": _beats(extremes),
        "extreme rates": _rates(rng.choice([1, 2, 200, 3999, 4000, 65_535], 50), 500),
        "disorder": _disorder(rng),
        "interleaved": _interleaved(rng),
        "evidence": _evidence(),
        "impossible rates": _impossible_rates(),
    }


STIMULI = _make()
ORDINARY = STIMULI["ordinary beats"]


def mixed_sources(seed, minutes):
    """Stretches of beats, a monitor's rates, both or neither, at any rate and with some gaps."""
    rng, rows, start_ms = np.random.default_rng(seed), [], 0
    while start_ms < 60_000 * minutes:
        length_ms = int(rng.choice([3000, 10_000, 40_000, 70_000]))
        pattern = rng.choice([400, 400, 400, 550, 660, 740, 900, 3000, 9000], rng.integers(1, 5))
        beats_ms = np.cumsum(np.resize(pattern, 200))
        beats_ms = beats_ms[beats_ms < length_ms * (rng.random() < 0.7)].tolist()
        rates_ms = range(0, length_ms * (rng.random() < 0.5), int(rng.choice([500, 2000, 5000])))
        values, gap_share = rng.choice([400, 400, 600, 601, 800], 2), rng.choice([0, 0, 0.3, 1])
        rows += [(start_ms + at, BEAT, 0) for at in beats_ms]
        rows += [(start_ms + at + 50, GAP, 0) for at in beats_ms if rng.random() < gap_share]
        rows += [(start_ms + at, RATE, int(rng.choice(values))) for at in rates_ms]
        start_ms += length_ms
    return merge_with_ticks(*np.array(sorted(rows)).T, start_ms)


def mixed_evidence(seed, minutes):
    """As `mixed_sources`, with verified beats, quiet times, racing beats and impossible rates."""
    rng, rows, start_ms = np.random.default_rng(seed), [], 0
    intervals_ms = [400] * 6 + [100, 170, 550, 660, 900, 2100, 4500, 9000]
    while start_ms < 60_000 * minutes:
        length_ms = int(rng.choice([3000, 10_000, 25_000, 70_000], p=[0.3, 0.3, 0.3, 0.1]))
        beats_ms = np.cumsum(np.resize(rng.choice(intervals_ms, rng.integers(1, 4)), 200))
        beats_ms = beats_ms[beats_ms < length_ms] if rng.random() < 0.85 else []
        verified_share, gap_share, quiet_share = rng.choice([0, 0, 0, 0.3, 1], 3)
        for at in start_ms + np.array(beats_ms, np.int64):
            rows.append((at, BEAT, UNKNOWN if rng.random() < verified_share else VERIFIED))
            if rng.random() < gap_share:
                rows.append((at + 50, GAP, 0))
            if rng.random() < quiet_share:
                rows.append((at + 80, QUIET, rng.choice([0, 80, 300])))
        if rng.random() < 0.3:
            values = rng.choice([400, 400, 117, 170, 171, 601, 800], 2)
            times_ms = range(start_ms, start_ms + length_ms, 1000)
            rows += [(at, RATE, rng.choice(values)) for at in times_ms]
        start_ms += length_ms
    return merge_with_ticks(*np.array(sorted(rows)).T, start_ms)
