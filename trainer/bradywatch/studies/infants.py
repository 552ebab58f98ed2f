"""The infants of a study, given or simulated, and the 7 s windows that are cut from them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np

from bradywatch import parallel
from bradywatch.detectors.window.examples import LEAD, SAMPLES, Resampled, prepare
from bradywatch.features.windows import cut
from bradywatch.recordings import Ecg, ReadOptions, Recording
from bradywatch.recordings.channels import by_name
from bradywatch.recordings.ecg.beats import find_events, searched_duration_s
from bradywatch.recordings.files import find_sources
from bradywatch.recordings.released import lead_channel
from bradywatch.simulate import simulate_infant
from bradywatch.simulate.ecg import simulate_ecg
from bradywatch.studies.study import Request
from bradywatch_codegen.arrays import Floats, Integers
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.stream import QRS_WIDTH, R_AMPLITUDE

T = TypeVar("T")

CHANNELS = ("RR", "R amplitude", "QRS width")
ECG_HZ, MV_PER_UNIT = 250, 0.002
QUICK_RECORDINGS = 2


@dataclass(frozen=True)
class Cohort:
    """`readers` give one recording each. With `shapes`, a course has all of `CHANNELS`."""

    description: str
    readers: list[Callable[[], Recording]]
    shapes: bool

    def map(self, work: Callable[[Resampled], T], jobs: int) -> list[T]:
        """`work` on each recording. Only its results are kept, as a cohort can be large."""
        return parallel.run(partial(_apply, work, self.shapes), self.readers, jobs)


def cohort(request: Request, shapes: bool = False) -> Cohort:
    readers: list[Callable[[], Recording]]
    if request.data is None:
        count, hours = (QUICK_RECORDINGS, 1.5) if request.quick else (6, 5)
        simulate = _with_ecg if shapes else simulate_infant
        seeds = range(count * request.seed, count * (request.seed + 1))
        readers = [partial(simulate, f"simulated{seed}", hours, seed) for seed in seeds]
        kind = "ECGs" if shapes else "beats"
        return Cohort(f"simulated {kind} of {count} infants, {hours} h each", readers, shapes)
    sources = find_sources([request.data], ReadOptions(from_ecg=shapes))
    if len(sources) < 2:
        raise InputError("this study tests on infants that it did not train on: give two or more")
    sources = sources[:QUICK_RECORDINGS] if request.quick else sources
    description = f"{len(sources)} recordings of {request.data.resolve().name}"
    if all(source.name.startswith("hybrid") for source in sources):
        description += " (hybrid: real preterm RR with simulated episodes)"
    return Cohort(description, [source.read for source in sources], shapes)


def windows(course: Resampled, starts: Integers) -> Floats:
    """[window, sample, channel], with `LEAD` samples before each and less their mean. The R
    amplitude is in thousandths of that mean. Windows that touch a gap are dropped."""
    rows = cut(course.channels, starts, LEAD, SAMPLES).astype(np.float64)
    before = rows[:, :LEAD].mean(axis=1, keepdims=True)
    rows -= before
    rows[..., 1:2] *= 1000 / np.maximum(before[..., 1:2], 1)
    return rows


def some(rows: Floats, most: int, rng: np.random.Generator) -> Floats:
    return rows[np.sort(rng.permutation(len(rows))[:most])]


def _apply(work: Callable[[Resampled], T], shapes: bool, read: Callable[[], Recording]) -> T:
    recording = read()
    if recording.episodes is None:
        raise InputError(f"{recording.name} has no labels: put an episodes.csv beside it")
    return work(prepare(recording, (R_AMPLITUDE, QRS_WIDTH) if shapes else ()))


def _with_ecg(name: str, hours: float, seed: int) -> Recording:
    """An infant as the QRS detector sees it. The waves vary with each breath, and the R wave grows
    and widens a little as the heart slows: the sizes of both effects are our invention."""
    infant, rng = simulate_infant(name, hours, seed), np.random.default_rng(seed)
    beats_s = infant.beats_s
    assert beats_s is not None
    rr_s = np.gradient(beats_s)
    slowing = np.clip(rr_s / np.median(rr_s) - 1, 0, 1)
    breath = np.sin(2 * np.pi * rng.uniform(0.7, 1.0) * beats_s)
    r_mv = rng.uniform(0.6, 1.4) * (1 + 0.08 * slowing + 0.05 * breath)
    qrs_ms = rng.uniform(45, 55) * (1 + 0.08 * slowing + rng.normal(0, 0.03, len(beats_s)))
    lead = simulate_ecg(beats_s, ECG_HZ, seed=seed, r_mv=r_mv, qrs_ms=qrs_ms, noise_mv=0.02)
    samples = np.rint(lead / MV_PER_UNIT).astype(np.int16)
    channel = lead_channel(Ecg(ECG_HZ, len(samples), lambda: iter([samples]), MV_PER_UNIT))
    return replace(
        infant,
        duration_s=searched_duration_s(channel),
        channels=by_name([channel]),
        events=find_events(channel, "preterm", name),
    )
