"""Running the reference, the cffi build and a board on the same inputs, and comparing them."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from bradywatch_codegen import native, packing, reference
from bradywatch_codegen.device import releases, tools, transport, uploading
from bradywatch_codegen.device.boards import find_board
from bradywatch_codegen.device.image import STACK_BYTES, as_programmed, temporary_image
from bradywatch_codegen.device.library import library_size
from bradywatch_codegen.device.link import BoardFailure, Link, Run, Status
from bradywatch_codegen.device.waveform import Waveform
from bradywatch_codegen.ecg import reference as ecg_reference
from bradywatch_codegen.ecg.native import FrontEnd
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.signals.records import count_samples
from bradywatch_codegen.model import Model
from bradywatch_codegen.stream import (
    APNEA,
    ASYSTOLE,
    BEAT,
    BRADYCARDIA,
    EVENT,
    INPUT,
    OUTPUT,
    SCORED,
    Inputs,
    Outputs,
    seconds,
)


@dataclass(frozen=True)
class Mismatch:
    """A step on which the implementations differ, with each one's fields."""

    step: int
    time_s: float
    outputs: dict[str, dict[str, int]]


@dataclass(frozen=True)
class EarlierRelease:
    """A board with an older image is compared with what its own release specified."""

    name: str
    corrected_steps: int  # on which today's monitor gives other outputs for the same inputs
    beats_taken_as_given: bool  # those that the board found in an ECG

    def explanation(self) -> list[str]:
        sentences = [
            f"The board runs release {self.name}, and is compared with what that specifies."
        ]
        if self.beats_taken_as_given:
            sentences.append(
                "Its beats are taken as given, as the front end has been corrected since."
            )
        if self.corrected_steps:
            sentences.append(
                f"Results have been corrected since: today's differ on {self.corrected_steps:,} "
                "steps. `bradywatch flash` brings the board up to date."
            )
        return [*sentences, "The sizes are those of today's image."]


@dataclass(frozen=True)
class Verification:
    """The result of `verify`. Instructions are counted only under QEMU, and None on a port."""

    board: str
    emulated: bool
    samples: int  # of ECG or of other signals; 0 if the board was given beats or rates
    steps: int  # inputs of the monitor
    beats: int
    scores: int  # steps that gave a new score
    alarms: int  # bradycardia or apnea alarms, or events, that began
    mismatches: int  # steps on which any field differs between any two implementations
    first_mismatch: Mismatch | None
    flash_bytes: int
    ram_bytes: int  # with the whole reserved stack
    stack_bytes: int  # the most of it that was used
    instructions_per_second: int | None  # of signal
    instructions_per_sample: int | None
    worst_step_instructions: int | None
    library_flash_bytes: int  # the library and the model's tables, without the application
    library_ram_bytes: int  # its state and work area, without the stack
    asystole_alarms: int = field(default=0, kw_only=True)  # each lies within a bradycardia alarm
    earlier_release: EarlierRelease | None = field(default=None, kw_only=True)


def verify(
    model: Model,
    signal: Inputs | Waveform,
    board: str,
    port: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Verification:
    """Build `model` for `board` and compare it with the reference and cffi on every output.

    Given an ECG, each of the three finds its own beats, and those are compared too.
    The image runs under QEMU, unless `port` names a serial device that is programmed with it.
    A device that runs an earlier release is compared with that release's specification instead.
    """
    target, tell = find_board(board), progress or (lambda _: None)
    emulated, is_ecg = port is None, isinstance(signal, Waveform)
    packed, shapes = packing.pack(model), model.inputs.has_beat_shapes
    if len(signal) == 0:
        raise InputError("there are no inputs to verify")
    tools.require(target.compiler, *([target.emulator] if emulated else []))
    from_cffi = _through_cffi(packed, signal, shapes)

    tell(f"building the image for {board}")
    with (
        temporary_image(model, target) as image,
        transport.emulated(target, as_programmed(image))
        if port is None
        else transport.serial_port(port) as uart,
    ):
        link = Link(uart)
        status = link.status()
        release, words = releases.on_board(status), _words_in_use(model, status)
        if release and not isinstance(signal, Waveform):
            signal = release.known_among(signal)
        unit = "samples" if is_ecg else "steps"
        tell(f"running {len(signal):,} {unit} on {port or f'the emulated {board}'}")
        run, stack_bytes = _on_board(
            link, release, signal, shapes, _in_fifths(len(signal), unit, tell)
        )

    tell("running the Python reference")
    if release:
        inputs, expected = run.inputs, release.run(words, run.inputs)
        mismatches, first = compare_steps(reference=(inputs, expected), board=(inputs, run.outputs))
    else:
        inputs, expected = _through_reference(words, signal, shapes)
        mismatches, first = compare_steps(
            reference=(inputs, expected), cffi=from_cffi, board=(run.inputs, run.outputs)
        )
    signal_s = signal.duration_s if isinstance(signal, Waveform) else float(np.ptp(seconds(signal)))
    n_samples = len(signal) if is_ecg else count_samples(inputs)
    library = library_size(model, target)
    return Verification(
        board=board,
        emulated=emulated,
        samples=n_samples,
        steps=len(inputs),
        beats=int(np.count_nonzero(inputs["kind"] == BEAT)),
        scores=int(np.count_nonzero(expected["flags"] & SCORED)),
        alarms=len(alarm_onsets(expected)),
        asystole_alarms=len(alarm_onsets(expected, ASYSTOLE)),
        mismatches=mismatches,
        first_mismatch=first,
        flash_bytes=image.footprint.flash_bytes,
        ram_bytes=image.footprint.ram_bytes,
        stack_bytes=stack_bytes,
        instructions_per_second=(
            round(run.instructions / signal_s) if emulated and signal_s else None
        ),
        instructions_per_sample=(
            round(run.instructions / n_samples) if emulated and n_samples else None
        ),
        worst_step_instructions=run.worst_step_instructions if emulated else None,
        library_flash_bytes=library.flash_bytes,
        library_ram_bytes=library.ram_bytes,
        earlier_release=_compared_with_today(release, model, inputs, expected, is_ecg)
        if release
        else None,
    )


def _through_reference(
    packed: packing.PackedModel, signal: Inputs | Waveform, shapes: bool
) -> tuple[Inputs, Outputs]:
    if isinstance(signal, Waveform):
        signal = ecg_reference.run(signal.samples, signal.rate_hz, signal.subject, shapes)
    return signal, reference.run(packed, signal)


def _through_cffi(
    packed: packing.PackedModel, signal: Inputs | Waveform, shapes: bool
) -> tuple[Inputs, Outputs]:
    if isinstance(signal, Waveform):
        signal = FrontEnd(signal.rate_hz, signal.subject, shapes).push(signal.samples)
    return signal, native.run(packed, signal)


def _words_in_use(model: Model, status: Status) -> packing.PackedModel:
    """The model as the board holds it. An image also runs what an earlier release stored."""
    release = releases.on_board(status)
    forms = [release.pack(model) if release else packing.pack(model)]
    forms += [each.pack(model) for each in releases.EARLIER if each.lack(model) is None]
    for words in forms:
        if uploading.crc(words) == status.model_crc:
            return words
    whose = f"the device, with an image of release {release.name}," if release else "the device"
    raise InputError(
        f"{whose} runs another model (CRC {status.model_crc:08x}, not "
        f"{uploading.crc(forms[0]):08x}); name its file with `model`, or put this one on it with "
        "`bradywatch flash` or `bradywatch upload`"
    )


def _on_board(
    link: Link,
    release: releases.Release | None,
    signal: Inputs | Waveform,
    shapes: bool,
    progress: Callable[[int], None],
) -> tuple[Run, int]:
    """The run, and the bytes of stack that it took."""
    run = (
        link.run_ecg(signal, progress, shapes)
        if isinstance(signal, Waveform)
        else link.run(signal, progress)
    )
    stack_bytes, all_bytes = (
        link.status().stack_bytes,
        release.stack_bytes if release else STACK_BYTES,
    )
    if stack_bytes >= all_bytes:
        raise BoardFailure(f"the board used all {all_bytes} bytes of its stack")
    link.resume()
    return run, stack_bytes


def _compared_with_today(
    release: releases.Release, model: Model, inputs: Inputs, expected: Outputs, is_ecg: bool
) -> EarlierRelease:
    corrected_steps, _ = compare(inputs, then=expected, now=native.run(packing.pack(model), inputs))
    return EarlierRelease(release.name, corrected_steps, beats_taken_as_given=is_ecg)


def compare_steps(**runs: tuple[Inputs, Outputs]) -> tuple[int, Mismatch | None]:
    """As `compare`, on inputs and outputs. Where a run ends early, its fields count as -1."""
    longest = max((inputs for inputs, _ in runs.values()), key=len)
    fields = [(name, np.int64) for name in (*(INPUT.names or ()), *(OUTPUT.names or ()))]
    steps = {name: np.full(len(longest), -1, fields) for name in runs}
    for name, parts in runs.items():
        for part in parts:
            for column in part.dtype.names or ():
                steps[name][column][: len(part)] = part[column]
    return compare(longest, **steps)


def compare(inputs: Inputs, **outputs: Outputs) -> tuple[int, Mismatch | None]:
    """How many steps the named outputs differ on, and the first of them."""
    one, *others = outputs.values()
    steps = np.flatnonzero(np.any([other != one for other in others], axis=0))
    if len(steps) == 0:
        return 0, None
    step = int(steps[0])
    values = {
        name: dict(zip(array.dtype.names or (), array[step].item(), strict=True))
        for name, array in outputs.items()
    }
    return len(steps), Mismatch(step, float(seconds(inputs)[step]), values)


def alarm_onsets(outputs: Outputs, flags: int = BRADYCARDIA | APNEA | EVENT) -> list[int]:
    """The steps on which one of `flags` begins: by default a bradycardia, an apnea or an event."""
    sounding = (outputs["flags"] & flags).astype(np.int16)
    return [int(step) for step in np.flatnonzero(np.diff(sounding, prepend=0) > 0)]


def _in_fifths(total: int, unit: str, tell: Callable[[str], None]) -> Callable[[int], None]:
    told = 0

    def progress(done: int) -> None:
        nonlocal told
        if 5 * done // total > told:
            told = 5 * done // total
            tell(f"  {done:,} of {total:,} {unit}")

    return progress
