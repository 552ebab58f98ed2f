"""A bad line costs time, never an input; a bad request is refused and changes nothing."""

import itertools
import random
import struct
from dataclasses import replace

import numpy as np
import pytest
from support.random_filters import random_filter_model
from support.stimuli import ORDINARY
from support.waveforms import digitized

from bradywatch_codegen import packing, reference
from bradywatch_codegen.device import uploading
from bradywatch_codegen.device.frames import END, VERSION, WIRE_INPUT, Frame, Parser, Refusal, Type
from bradywatch_codegen.device.link import Link
from bradywatch_codegen.errors import InputError, ToolError

MODEL = random_filter_model(0)
EXPECTED = reference.run(packing.pack(MODEL), ORDINARY)


def flip_a_bit(data, rng):
    at = rng.randrange(1, len(data) - 1)
    return data[:at] + bytes([data[at] ^ 1 << rng.randrange(8)]) + data[at + 1 :]


DAMAGE = {
    "corrupt": flip_a_bit,
    "truncated": lambda data, rng: data[: rng.randrange(2, len(data) - 1)],
    "headless": lambda data, rng: data[rng.randrange(2, len(data) - 1) :],
    "overlong": lambda data, rng: data[:-1] + bytes(300) + END,
    "lost": lambda data, rng: b"",
}


class BadLine:
    """Passes every fifth request, or every fifth reply, through `fault`."""

    def __init__(self, uart, direction, fault):
        self.uart, self.direction, self.fault = uart, direction, fault
        self.count, self.rng, self.parser = itertools.count(1), random.Random(0), Parser()

    def spoil(self, direction, data):
        due = direction == self.direction and next(self.count) % 5 == 0
        return self.fault(data, self.rng) if due else data

    def write(self, data):
        self.uart.write(self.spoil("request", data))

    def read(self):
        replies = self.parser.push(self.uart.read())
        return b"".join(self.spoil("reply", frame.encode()) for frame in replies)


@pytest.fixture(scope="module")
def uart(connect, pytestconfig):
    with connect(MODEL, pytestconfig.getoption("--board")) as uart:
        yield uart


def exchange(uart, frame):
    uart.write(frame.encode())
    parser = Parser()
    for _ in range(400):
        for reply in parser.push(uart.read()):
            if reply.sequence == frame.sequence:
                return reply
    raise AssertionError("no reply")


def batch(first, count):
    return ORDINARY[first : first + count].astype(WIRE_INPUT).tobytes()


@pytest.mark.parametrize("direction", ["request", "reply"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_frame_is_sent_again_and_no_input_is_lost(uart, damage, direction):
    before = Link(uart).status().damaged_frames
    link = Link(BadLine(uart, direction, DAMAGE[damage]), timeout_s=0.1)
    assert np.array_equal(link.run(ORDINARY[:500]).outputs, EXPECTED[:500])
    assert link.resent >= 3
    if direction == "request" and damage != "lost":
        assert link.status().damaged_frames >= before + 3


@pytest.mark.parametrize("direction", ["request", "reply"])
@pytest.mark.parametrize(
    "fault",
    [lambda data, rng: data * 3, lambda data, rng: rng.randbytes(400) + data],
    ids=["repeated", "after noise"],
)
def test_a_repeated_frame_or_noise_adds_no_input(uart, fault, direction):
    assert np.array_equal(Link(BadLine(uart, direction, fault)).run(ORDINARY).outputs, EXPECTED)


def any_fault(data, rng):
    return rng.choice([*DAMAGE.values(), lambda data, rng: data * 3])(data, rng)


@pytest.mark.parametrize("direction", ["request", "reply"])
def test_a_bad_line_loses_and_repeats_no_ecg_sample(uart, direction):
    ecg, link = digitized([400] * 50), Link(BadLine(uart, direction, any_fault), timeout_s=0.1)
    clean, spoiled = Link(uart).run_ecg(ecg), link.run_ecg(ecg)
    assert np.array_equal(spoiled.inputs, clean.inputs)
    assert np.array_equal(spoiled.outputs, clean.outputs)
    assert link.resent >= 3


@pytest.mark.parametrize("direction", ["request", "reply"])
def test_an_upload_over_a_bad_line_is_stored_once(uart, direction):
    before = Link(uart).status().generation
    link = Link(BadLine(uart, direction, any_fault), timeout_s=0.1)
    for _ in range(5):  # so that each kind of request has its turn
        uploading.upload(link, MODEL)
    assert link.status().generation == before + 5
    assert link.resent >= 3


def test_an_old_frame_that_turns_up_late_adds_no_input(uart):
    seen = []

    def replay(data, rng):
        seen.append(data)
        return seen[0] + data

    assert np.array_equal(Link(BadLine(uart, "request", replay)).run(ORDINARY).outputs, EXPECTED)
    assert len(seen) > 3


@pytest.mark.parametrize(
    ("request_", "reason"),
    [
        (Frame(Type.RUN, 0, batch(0, 1), version=4), Refusal.BAD_VERSION),
        (Frame(0x70, 0), Refusal.BAD_TYPE),
        (Frame(Type.READ_LOG, 0, bytes(4), version=1), Refusal.BAD_TYPE),
        (Frame(Type.SILENCE, 0, bytes(4), version=2), Refusal.NOT_MONITORING),
        (Frame(Type.SET_LIMITS, 0, bytes(6), version=2), Refusal.NOT_MONITORING),
        (Frame(Type.RUN, 0, batch(0, 1)[:-1]), Refusal.BAD_LENGTH),
        (Frame(Type.RUN, 0, batch(0, 33)), Refusal.BAD_LENGTH),
        (Frame(Type.START, 0, b"\0"), Refusal.BAD_LENGTH),
        (Frame(Type.START_ECG, 0, struct.pack("<HH", 99, 0)), Refusal.OUT_OF_RANGE),
        (Frame(Type.START_ECG, 0, struct.pack("<HH", 1001, 0)), Refusal.OUT_OF_RANGE),
        (Frame(Type.START_ECG, 0, struct.pack("<HH", 250, 2)), Refusal.OUT_OF_RANGE),
        (Frame(Type.START_ECG, 0, struct.pack("<HH", 250, 0), 3), Refusal.BAD_LENGTH),
        (Frame(Type.START_ECG, 0, struct.pack("<3H", 250, 0, 0), 2), Refusal.BAD_LENGTH),
        (Frame(Type.START_ECG, 0, struct.pack("<3H", 250, 0, 99), 3), Refusal.OUT_OF_RANGE),
        (Frame(Type.SET_LIMIT, 0, bytes(4), version=2), Refusal.BAD_TYPE),
        (Frame(Type.SET_LIMIT, 0, bytes(4), version=3), Refusal.NOT_MONITORING),
        (Frame(Type.SAMPLES, 0, version=3), Refusal.BAD_LENGTH),
        (Frame(Type.SAMPLES, 0, bytes(3)), Refusal.BAD_LENGTH),
        (Frame(Type.SAMPLES, 0, bytes(4)), Refusal.NOT_STARTED),
        (Frame(Type.WRITE, 0, bytes(4)), Refusal.NOT_STARTED),
        (Frame(Type.COMMIT, 0), Refusal.NOT_STARTED),
        (Frame(Type.RUN, 1, batch(32, 32)), Refusal.BAD_SEQUENCE),
    ],
)
def test_a_bad_request_is_refused_and_changes_nothing(uart, request_, reason):
    Link(uart).status()
    exchange(uart, Frame(Type.START, 0xFFFF))  # the sequence number wraps, too
    assert exchange(uart, request_) == Frame(
        Type.REFUSAL, request_.sequence, bytes([reason]), min(request_.version, VERSION)
    )
    assert exchange(uart, Frame(Type.RUN, 0, batch(0, 32))).payload[8:] == EXPECTED[:32].tobytes()


def test_samples_name_their_channel_and_those_of_an_earlier_version_are_the_ecgs(uart):
    link, samples = Link(uart), digitized([400]).samples[:100].astype("<i2").tobytes()
    start, ecg, other = struct.pack("<HH", 250, 0), struct.pack("<H", 0), struct.pack("<H", 99)
    link.status()
    link.ask(Type.START_ECG, start, version=1)
    unnamed = link.ask(Type.SAMPLES, samples, version=1)
    link.ask(Type.START_ECG, start + ecg, version=3)
    assert link.ask(Type.SAMPLES, ecg + samples, version=3)[8:] == unnamed[8:]
    refusal = link.request(Type.SAMPLES, other + samples, version=3)
    assert (refusal.type, refusal.payload) == (Type.REFUSAL, bytes([Refusal.OUT_OF_RANGE]))


def test_an_input_that_the_board_refuses_is_named(uart):
    inputs = ORDINARY[:100].copy()
    inputs["time_ms"][40] = 0
    with pytest.raises(InputError, match="refused input 40"):
        Link(uart).run(inputs)


def test_a_board_with_another_protocol_version_is_named(uart):
    def newer(data, rng):
        return replace(Parser().push(data)[0], version=4).encode()

    with pytest.raises(ToolError, match="speaks version 4"):
        Link(BadLine(uart, "reply", newer)).run(ORDINARY)


def test_a_silent_board_is_given_up_on():
    class Silent:
        def write(self, data):
            pass

        def read(self):
            return b""

    with pytest.raises(ToolError, match="has not answered"):
        Link(Silent(), timeout_s=0.01, patience_s=0.05).status()
