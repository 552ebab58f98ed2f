"""The fusion's C against its reference, on inputs of any kind."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from bradywatch_codegen.fusion import reference
from bradywatch_codegen.fusion.native import Fusion
from bradywatch_codegen.stream import BEAT, GAP, INPUT, QUIET, RATE, TICK

DURATION_MS = 120_000


def channel_rows(rng, channel, beats_ms):
    """A channel that is in turns clean, unsure, noisy, quiet and dead."""
    rows, state = [], "clean"
    for time_ms in (beats_ms + rng.integers(0, 400 if channel == 3 else 60)).tolist():
        if rng.random() < 0.06:
            state = rng.choice(["clean", "clean", "clean", "unsure", "noisy", "quiet", "dead"])
        kind, value = {
            "clean": (BEAT, 1),
            "unsure": (BEAT, 0),
            "noisy": (rng.choice([BEAT, GAP]), rng.integers(2)),
            "quiet": (QUIET, rng.integers(5000)),
            "dead": (RATE, 500),
        }[state]
        rows.append((time_ms, channel, kind, value))
    return rows


@settings(max_examples=25)
@given(seed=st.integers(0, 2**32 - 1), start_ms=st.sampled_from([0, 2**32 - 60_000]))
def test_the_c_gives_what_the_reference_gives_however_the_inputs_are_split(seed, start_ms):
    rng = np.random.default_rng(seed)
    intervals_ms = np.repeat(rng.integers(300, 900, 12), 20) + rng.integers(40, size=240)
    rows = [row for each in range(5) for row in channel_rows(rng, each, np.cumsum(intervals_ms))]
    rows += [(time_ms, 0, TICK, 0) for time_ms in range(0, DURATION_MS, 100)]
    rows.sort(key=lambda row: row[0])
    channels = np.array([row[1] for row in rows], np.uint8)
    inputs = np.array([((start_ms + t) % 2**32, kind, value) for t, _, kind, value in rows], INPUT)

    fusion, cut = Fusion(), rng.integers(len(rows))
    parts = [fusion.push(channels[part], inputs[part]) for part in (slice(cut), slice(cut, None))]
    fused, followed = (np.concatenate(each).tolist() for each in zip(*parts, strict=True))
    assert len(set(followed)) > 1
    expected = reference.run(channels.tolist(), inputs.tolist())
    assert list(zip(fused, followed, strict=True)) == expected
