"""The host's end of the serial protocol: one request at a time, sent again until answered."""

import secrets
import struct
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum, IntFlag
from typing import Self

import numpy as np

from bradywatch_codegen import packing
from bradywatch_codegen.device import frames
from bradywatch_codegen.device.frames import Frame, Refusal, Type
from bradywatch_codegen.device.transport import Transport
from bradywatch_codegen.device.waveform import Waveform
from bradywatch_codegen.ecg import SUBJECTS
from bradywatch_codegen.errors import InputError, ToolError
from bradywatch_codegen.stream import INPUT, OUTPUT, Inputs, Outputs

_STATUS = struct.Struct("<IIIBBBBIIIIIHHHHHHIIBBHI")
_STATUS_BYTES_OF_VERSION_1, _STATUS_BYTES_OF_VERSION_2 = 40, 56
_COST, _COST_AND_TAKEN = struct.Struct("<II"), struct.Struct("<III")
_FIRST_PING_S = 0.2  # what is sent before the UART is set up, or while it is off, is lost


class SelfTest(IntEnum):
    PASSED = 0
    BAD_TABLES = 1
    BAD_OUTPUTS = 2
    BAD_ECG = 3


class Pin(IntFlag):
    ALARM = 1
    FAULT = 2
    SOUND = 4


class Reset(IntEnum):
    POWER = 0
    WATCHDOG = 1
    FAULT = 2


_SELF_TEST_FAILURES: dict[int, str] = {
    SelfTest.BAD_TABLES: "the model's tables are damaged",
    SelfTest.BAD_OUTPUTS: "its outputs for the known vector differ from the reference's",
    SelfTest.BAD_ECG: "its beats for the known ECG differ from the reference's",
}
_CORRECTED_SINCE_STORED = (
    "its model is intact, but an earlier release stored it, with the checksum of a result that has "
    "been corrected since; `bradywatch upload` stores it again"
)
_RESETS: dict[int, str] = {
    Reset.POWER: "it lost power or was reset by hand",
    Reset.WATCHDOG: "it hung and the watchdog reset it",
    Reset.FAULT: "a processor fault reset it",
}
NOT_MONITORING = (
    "the board is not monitoring: it has failed its self-test, or a host has taken it over"
)


def explain_self_test(result: int) -> str:
    return _SELF_TEST_FAILURES.get(result, "cause unknown")


class BoardFailure(ToolError):
    """The board answers, but has failed: its self-test, or by restarting during a run."""


@dataclass(frozen=True)
class Status:
    model_crc: int
    stack_bytes: int
    damaged_frames: int
    max_batch: int
    self_test: int
    reset_cause: int
    method: int
    generation: int
    slot_words: int
    work_words: int
    samples: int
    overruns: int
    monitoring: int
    pins: int
    limit_bpm: int
    floor_bpm: int
    loss_ms: int
    silenced: int
    log_failures: int
    run_time_ms: int
    protocol_version: int
    model_version: int  # of the words of the model in use
    chosen_floor_bpm: int  # which is above the floor in force while the limit is lower
    asystole_ms: int

    @classmethod
    def unpack(cls, payload: bytes) -> Self:
        """The fields that an older board lacks are 0. The length shows its version."""
        status = cls(*_STATUS.unpack_from(payload.ljust(_STATUS.size, b"\0")))
        if len(payload) <= _STATUS_BYTES_OF_VERSION_1:
            return replace(status, protocol_version=1)
        if len(payload) <= _STATUS_BYTES_OF_VERSION_2:
            return replace(status, protocol_version=2)
        return status

    def explain_self_test(self) -> str:
        """Why the model in use fails its self-test."""
        has_earlier_words = 0 < self.model_version < packing.VERSION
        if self.self_test == SelfTest.BAD_OUTPUTS and has_earlier_words:
            return _CORRECTED_SINCE_STORED
        return explain_self_test(self.self_test)


@dataclass(frozen=True, eq=False)
class Run:
    """A board's steps and their cost. The counts mean something only under QEMU."""

    inputs: Inputs
    outputs: Outputs
    instructions: int
    worst_step_instructions: int


class Link:
    """A conversation with one board. `resent` counts the requests that had to be sent again."""

    def __init__(self, uart: Transport, timeout_s: float = 2.0, patience_s: float = 20.0) -> None:
        self._uart, self._timeout_s, self._patience_s = uart, timeout_s, patience_s
        self._parser = frames.Parser()
        # A reply left in transit by an earlier conversation must not pass for one of ours.
        self._sequence = secrets.randbits(16)
        self.resent = 0

    def status(self) -> Status:
        reply = self.request(Type.STATUS, timeout_s=min(_FIRST_PING_S, self._timeout_s))
        return Status.unpack(
            self._payload(reply, frames.version_of(Type.STATUS), _STATUS_BYTES_OF_VERSION_1)
        )

    def run(self, inputs: Inputs, progress: Callable[[int], None] | None = None) -> Run:
        """Start the monitor afresh and push `inputs`. `progress` is told how many are done."""
        batch_size = self.status().max_batch
        self.ask(Type.START)
        outputs = np.zeros(len(inputs), OUTPUT)
        total = worst = 0
        for first in range(0, len(inputs), batch_size):
            batch = inputs[first : first + batch_size]
            payload = self.ask(Type.RUN, batch.astype(frames.WIRE_INPUT).tobytes(), _COST.size)
            taken = np.frombuffer(payload, frames.WIRE_OUTPUT, offset=_COST.size)
            if len(taken) != len(batch):
                raise InputError(
                    f"the board refused input {first + len(taken)}: "
                    "its time runs backwards, its kind is unknown or its rate is 0"
                )
            outputs[first : first + len(batch)] = taken
            batch_total, batch_worst = _COST.unpack_from(payload)
            total, worst = total + batch_total, max(worst, batch_worst)
            if progress:
                progress(first + len(batch))
        return Run(inputs, outputs, total, worst)

    def run_ecg(
        self, ecg: Waveform, progress: Callable[[int], None] | None = None, shapes: bool = True
    ) -> Run:
        """Start the front end and the monitor afresh and push every sample. A step's cost is that
        of one block, with all the inputs that it gives. Side inputs come only with `shapes`, or
        from a board of the first release, which always gives them."""
        version = min(self.status().protocol_version, frames.VERSION)
        can_leave_out_shapes = version > 1
        names_channel = version >= frames.FIRST_VERSION_WITH_CHANNELS
        channel = struct.pack("<H", frames.CHANNEL_ECG) if names_channel else b""
        subject, beats_only = SUBJECTS.index(ecg.subject), can_leave_out_shapes and not shapes
        start = struct.pack("<HB?", ecg.rate_hz, subject, beats_only) + channel
        self.ask(Type.START_ECG, start, version=version)
        batch_size = (frames.MAX_PAYLOAD - len(channel)) // 2
        records = []
        done = total = worst = 0
        while done < len(ecg):
            batch = ecg.samples[done : done + batch_size].astype("<i2")
            payload = self.ask(
                Type.SAMPLES, channel + batch.tobytes(), _COST_AND_TAKEN.size, version
            )
            batch_total, batch_worst, taken = _COST_AND_TAKEN.unpack_from(payload)
            if not 0 < taken <= len(batch):
                raise ToolError(f"the board claims to have taken {taken} of {len(batch)} samples")
            records.append(payload[_COST_AND_TAKEN.size :])
            done, total, worst = done + taken, total + batch_total, max(worst, batch_worst)
            if progress:
                progress(done)
        steps = np.frombuffer(b"".join(records), frames.WIRE_STEP)
        return Run(steps["input"].astype(INPUT), steps["output"].astype(OUTPUT), total, worst)

    def resume(self) -> None:
        """Hand the board back to its own ADC."""
        self.ask(Type.RESUME)

    def ask(
        self, kind: int, payload: bytes = b"", least_bytes: int = 0, version: int | None = None
    ) -> bytes:
        """The payload of the reply to a request. Raises the error that a refusal stands for."""
        version = version or frames.version_of(kind)
        return self._payload(self.request(kind, payload, version=version), version, least_bytes)

    def request(
        self,
        kind: int,
        payload: bytes = b"",
        timeout_s: float | None = None,
        version: int | None = None,
    ) -> Frame:
        """Send the next request and return its reply, which may be a refusal. By default it goes
        in the first version that had its kind."""
        self._sequence = (self._sequence + 1) % 2**16
        encoded = Frame(kind, self._sequence, payload, version or frames.version_of(kind)).encode()
        give_up = time.monotonic() + self._patience_s
        while time.monotonic() < give_up:
            self._uart.write(encoded)
            if reply := self._await_reply(kind, timeout_s or self._timeout_s):
                return reply
            self.resent += 1
        raise ToolError(
            f"the board has not answered for {self._patience_s:g} s; "
            "check that it is connected and programmed with a bradywatch image"
        )

    def _await_reply(self, kind: int, timeout_s: float) -> Frame | None:
        deadline = time.monotonic() + timeout_s
        while time.monotonic() < deadline:
            for frame in self._parser.push(self._uart.read()):
                is_reply = frame.type in (frames.REPLY | kind, Type.REFUSAL)
                if is_reply and frame.sequence == self._sequence:
                    return frame
        return None

    def _payload(self, reply: Frame, version: int, least_bytes: int) -> bytes:
        """The payload of a reply, or the error that a refusal stands for."""
        if reply.version != version:
            raise ToolError(
                f"the board speaks version {reply.version} of the protocol and this program "
                f"version {frames.VERSION}; program it with a new image"
            )
        if reply.type == Type.REFUSAL:
            raise self._explain(int.from_bytes(reply.payload[:1]))
        if len(reply.payload) < least_bytes:
            raise ToolError(
                f"the board's reply of type {reply.type:#x} is too short; "
                "program it with a new image"
            )
        return reply.payload

    def _explain(self, reason: int) -> ToolError:
        if reason == Refusal.SELF_TEST_FAILED:
            cause = self.status().explain_self_test()
            return BoardFailure(f"the board failed its self-test: {cause}")
        if reason == Refusal.NOT_STARTED:
            cause = _RESETS.get(self.status().reset_cause, "cause unknown")
            return BoardFailure(f"the board restarted during the run: {cause}")
        if reason == Refusal.NOT_MONITORING:
            return ToolError(NOT_MONITORING)
        if reason == Refusal.SUPPLY_TOO_LOW:
            return ToolError("the board's supply is too low to store a model; it keeps the old one")
        name = {refusal.value: refusal.name for refusal in Refusal}.get(reason, reason)
        return ToolError(f"the board refused a request: {name}")
