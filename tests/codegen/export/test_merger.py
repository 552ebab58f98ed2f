"""The merger, which only devices use, against sorting."""

import ctypes

import numpy as np
import pytest
from support.merging import sorted_stream

from bradywatch_codegen.fusion import PULSE_CHANNEL
from bradywatch_codegen.paths import FIRMWARE
from bradywatch_codegen.stream import BEAT, GAP, INPUT, QRS_WIDTH, QUIET, TICK, merge_with_ticks

OK, ERR_MEMORY, ERR_INPUT = 0, -3, -4
MAX_LAG_MS, CAPACITY = 1000, 32
END_MS = 20_000


@pytest.fixture(scope="module")
def library(run, tmp_path_factory):
    path = tmp_path_factory.mktemp("merger") / "merger.so"
    sources = ["src/bw_merger.c", "src/bw_log.c"]
    run("cc", "-shared", "-fPIC", "-Iinclude", *sources, "-o", path, cwd=FIRMWARE)
    return ctypes.CDLL(str(path))


class Merger:
    def __init__(self, library, n_leads, has_pulse):
        self.library, self.state = library, (ctypes.c_uint32 * 256)()
        self.status = library.bw_merger_init(self.state, n_leads, has_pulse)
        self.taken = []

    def put(self, channel, inputs):
        block = np.array(inputs, INPUT)
        return self.library.bw_merger_put(self.state, channel, block.tobytes(), len(block))

    def take_all(self):
        channel, one = ctypes.c_uint(), np.zeros(1, INPUT)
        while self.library.bw_merger_take(self.state, ctypes.byref(channel), one.ctypes):
            self.taken.append((channel.value, *one.item()))

    def feed(self, by_channel, arrival_ms):
        """Gives it every input, in the order in which they arrive."""
        arrivals = [
            (arrival_ms(channel, each[0]), channel, each)
            for channel, inputs in by_channel.items()
            for each in inputs.tolist()
        ]
        for _, channel, each in sorted(arrivals, key=lambda arrival: arrival[0]):
            assert self.put(channel, [each]) == OK
            self.take_all()
        return self.taken


def random_inputs(rng, count=60):
    """Their times are multiples of 50 ms, so that many are the same."""
    time_ms = np.sort(50 * rng.integers(0, END_MS // 50, count))
    kinds = rng.choice([BEAT, GAP, QUIET, QRS_WIDTH], count)
    return merge_with_ticks(time_ms, kinds, rng.integers(0, 2**16, count), END_MS)


def as_rows(channels, inputs):
    return [(channel, *each) for channel, each in zip(channels, inputs.tolist(), strict=True)]


@pytest.mark.parametrize(("n_leads", "has_pulse"), [(1, 0), (0, 1), (2, 0), (2, 1), (3, 1)])
@pytest.mark.parametrize("seed", range(4))
def test_any_blocks_of_up_to_a_second_give_the_sorted_stream(library, n_leads, has_pulse, seed):
    rng = np.random.default_rng(seed)
    channels = [*range(n_leads), PULSE_CHANNEL] if has_pulse else range(n_leads)
    by_channel = {channel: random_inputs(rng) for channel in channels}
    block_ms = rng.choice([8, 16, 250, MAX_LAG_MS], 4)

    def end_of_block_ms(channel, time_ms):
        return (time_ms // block_ms[channel] + 1) * block_ms[channel]

    taken = Merger(library, n_leads, has_pulse).feed(by_channel, end_of_block_ms)
    assert taken == as_rows(*sorted_stream(by_channel))


@pytest.mark.parametrize("count", [60, 600], ids=["until it is too late", "until it is crowded"])
@pytest.mark.parametrize("seed", range(4))
def test_a_channel_that_stalls_gives_gaps_and_costs_the_other_nothing(library, count, seed):
    rng = np.random.default_rng(seed)
    steady = merge_with_ticks(np.arange(10, END_MS, 400), BEAT, 1, END_MS)
    by_channel = {0: random_inputs(rng, count), 1: steady}

    def arrival_ms(channel, time_ms):
        return 9000 if channel == 1 and 5000 <= time_ms < 9000 else time_ms

    taken = Merger(library, 2, 0).feed(by_channel, arrival_ms)
    expected = as_rows(*sorted_stream(by_channel))
    gaps_ms = [time_ms for channel, time_ms, kind, _ in taken if (channel, kind) == (1, GAP)]
    assert gaps_ms == list(range(5000, gaps_ms[-1] + 1, 100))
    assert gaps_ms[-1] >= 9000 - MAX_LAG_MS - 100
    lost = [row for row in expected if row[0] == 1 and 4900 < row[1] <= gaps_ms[-1]]
    assert [row for row in taken if (row[0], row[2]) != (1, GAP)] == [
        row for row in expected if row not in lost
    ]
    assert np.all(np.diff([row[1] for row in taken]) >= 0)


def test_the_order_holds_where_the_clock_wraps(library):
    merger, last_ms = Merger(library, 2, 0), 2**32 // 100 * 100
    merger.state[1:7] = [last_ms] * 6  # its private clocks, as they stand after 49 days
    ticks = [(last_ms, TICK, 0), (4, TICK, 0)]
    merger.put(0, [ticks[0], (2, BEAT, 0), ticks[1]])
    merger.put(1, [ticks[0], (2**32 - 1, BEAT, 0), ticks[1]])
    merger.take_all()
    assert [row[1] for row in merger.taken] == [last_ms, 2**32 - 1, 2, 4]


def test_misuse_is_refused(library):
    for n_leads, has_pulse in [(0, 0), (4, 1)]:
        merger = Merger(library, n_leads, has_pulse)
        merger.take_all()
        assert (merger.status, merger.taken) == (ERR_INPUT, [])
    merger = Merger(library, 1, 0)
    assert {merger.put(channel, [(0, TICK, 0)]) for channel in (1, 3, 4, 99)} == {ERR_INPUT}
    assert merger.put(0, [(1, BEAT, 0)] * CAPACITY) == OK
    assert merger.put(0, [(1, BEAT, 0)]) == ERR_MEMORY
