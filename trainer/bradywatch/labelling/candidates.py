"""Slowings of the heart that respiration or SpO2 goes along with. Nothing here is trained."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from bradywatch.detectors.correlation.detector import WINDOW_S, correlations
from bradywatch.features.channels import lagged, sample
from bradywatch.recordings import Episode, Recording, channels, to_inputs
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.channels import HEART, SIDE_INPUTS

BASELINE_S = 301
SLOWED, DEEP = 0.95, 0.85  # shares of the baseline: where a slowing begins, and what it must reach
STEEP_BPM, STEEP_S = 10, 10  # it must somewhere fall by this much within this time
COMPANY_S = 20  # before the start, from when another channel's fall is measured
FALLS = (10, 3)  # breaths a minute, percent
CORRELATED = 0.5
BRADYCARDIA_BPM = 100
BEFORE_S, AFTER_S = 40, 80  # what is kept around the start, for the report


@dataclass(frozen=True, eq=False)
class Candidate:
    """The mark is the first rate under 100 bpm, or else the lowest."""

    record: str
    episode: Episode
    during: Floats  # [channel, second]; NaN is missing
    around: Floats  # from `BEFORE_S` before its start to `AFTER_S` after

    @property
    def lowest_bpm(self) -> float:
        return float(np.nanmin(self.during[HEART]))


def find_candidates(recording: Recording) -> list[Candidate]:
    if not (recording.followed(channels.RESP_RATE) and recording.followed(channels.SPO2)):
        raise InputError(
            f"label needs a monitor's hr, resp_rate and spo2, which {recording.name} does not all "
            "have; `bradywatch review` labels any recording"
        )
    samples = sample(to_inputs(recording, SIDE_INPUTS))
    values, known = samples.values, samples.known
    hr, baseline = values[HEART], np.full(len(known), np.nan)
    if known.any():
        baseline[known] = ndimage.median_filter(hr[known], BASELINE_S, mode="reflect")
    steep = lagged(hr, STEEP_S) - hr >= STEEP_BPM
    with_heart = lagged(correlations(samples.tenths)[:, :2].max(axis=1), -WINDOW_S // 2)
    candidates = []
    for (run,) in ndimage.find_objects(ndimage.label(hr < SLOWED * baseline)[0]):
        lowest = run.start + int(np.argmin(hr[run]))
        if hr[lowest] > DEEP * baseline[lowest] or not steep[run].any():
            continue
        # The last row before the slowing belongs to it: the fall starts there.
        first = run.start - int(known[run.start - 1])
        others = values[1:, first - COMPANY_S : run.stop]
        if with_heart[lowest] > CORRELATED or _falling_or_missing(others):
            slow = np.flatnonzero(hr[run] < BRADYCARDIA_BPM)
            mark = run.start + slow[0] if len(slow) else lowest
            mark_s, start_s, end_s = samples.time_s[[mark, first, run.stop - 1]].tolist()
            around = values[:, first - BEFORE_S : first + AFTER_S + 1].copy()
            episode = Episode(mark_s, start_s, end_s)
            during = values[:, first : run.stop].copy()
            candidates.append(Candidate(recording.name, episode, during, around))
    return candidates


def _falling_or_missing(others: Floats) -> bool:
    """A dropout of both other channels must not hide a slowing."""
    fall = np.fmax.accumulate(others, axis=1) - others
    return bool((fall >= np.c_[list(FALLS)]).any() or np.isnan(others).all())
