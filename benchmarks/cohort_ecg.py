"""A hybrid cohort's list of beats as a whole hybrid ECG, in which each fault has a physical cause.

The lists hold what a beat detector might have reported. A missed beat is put back and covered with
recorded noise, an extra beat becomes an artefact, and a gap becomes a lead that is off. Within an
episode a long interval cannot be told from a missed beat, so there it is taken as true.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from hybrid_ecg import Donor, digitize
from numpy.typing import NDArray
from qrs_accuracy import Floats
from qrs_noise_alarms import KINDS, unit_noise
from scipy import ndimage
from scipy.signal import windows

from bradywatch.events.alarms import runs
from bradywatch.events.matching import covered
from bradywatch.recordings import Recording

GAP_S = 4
SHORTEST_SHARE, LONGEST_SHARE = 0.77, 1.3  # of the rhythm, for an interval that is no fault
SLOWEST_RHYTHM_S = 0.64  # outside the episodes
SAME_BEAT_SHARE = 0.15  # of the rhythm, between a listed beat and where one is due
COVER_S, COVER_DB = 0.5, (-6, 0)  # the noise over a missed beat: its length, and signal to noise
ARTEFACT_S, ARTEFACT_RANGE = 0.1, (0.8, 1.5)  # the latter as a share of the complexes' range


@dataclass(frozen=True)
class Causes:
    beats_s: Floats  # all that the heart made
    hidden_s: Floats  # those of them that the list lacks
    artefacts_s: Floats
    lead_off_s: Floats  # rows of start and end


def _rhythm_s(interval_s: Floats) -> Floats:
    """The length that each interval would have without faults, outside the episodes."""
    share = interval_s / ndimage.median_filter(interval_s, 61, mode="reflect")
    sound = np.flatnonzero(
        (share > SHORTEST_SHARE) & (share < 1.7) & (interval_s < SLOWEST_RHYTHM_S)
    )
    smooth_s = ndimage.median_filter(interval_s[sound], 5, mode="nearest")
    rhythm_s: Floats = np.interp(np.arange(len(interval_s)), sound, smooth_s)
    return rhythm_s


def _mend(listed_s: Floats, rhythm_s: float) -> tuple[Floats, Floats]:
    """The beats that are missing between a first and a last true one, and those that are extra."""
    count = max(1, round((listed_s[-1] - listed_s[0]) / rhythm_s))
    due_s, inner_s = np.linspace(listed_s[0], listed_s[-1], count + 1)[1:-1], listed_s[1:-1]
    same = np.abs(due_s[:, None] - inner_s) < SAME_BEAT_SHARE * rhythm_s
    return due_s[~same.any(axis=1)], inner_s[~same.any(axis=0)]


def causes_of(recording: Recording) -> Causes:
    listed_s = recording.beats_s
    assert listed_s is not None
    interval_s = np.diff(listed_s)
    rhythm_s = _rhythm_s(interval_s)
    episodes_s = np.array([(each.mark_s, each.end_s) for each in recording.episodes or ()])
    in_episode = covered((listed_s[:-1] + listed_s[1:]) / 2, episodes_s)
    is_gap = interval_s >= GAP_S
    is_short = interval_s < SHORTEST_SHARE * rhythm_s
    is_long = (interval_s > LONGEST_SHARE * rhythm_s) & (interval_s > SLOWEST_RHYTHM_S)
    is_double = interval_s > 1.7 * rhythm_s
    near_fault = ndimage.binary_dilation((is_short | is_long | is_double) & ~in_episode)

    # In an episode, an interval shorter than those at rest ends in an extra beat.
    resting_s = np.median(interval_s)
    hidden, extra = [np.empty(0)], [listed_s[1:][in_episode & (interval_s < 0.7 * resting_s)]]
    for run in runs(near_fault & ~in_episode & ~is_gap):
        missing_s, extra_s = _mend(listed_s[run.start : run.stop + 1], float(rhythm_s[run].mean()))
        hidden.append(missing_s)
        extra.append(extra_s)
    hidden_s, artefacts_s = np.concatenate(hidden), np.concatenate(extra)
    beats_s = np.union1d(np.setdiff1d(listed_s, artefacts_s), hidden_s)
    lead_off_s = np.c_[listed_s[:-1] + rhythm_s / 2, listed_s[1:] - rhythm_s / 2][is_gap]
    return Causes(beats_s, hidden_s, artefacts_s, lead_off_s)


def cohort_lead(folder: Path, causes: Causes, donor: Donor, seed: int) -> NDArray[np.int16]:
    rng, rate_hz = np.random.default_rng(seed), donor.rate_hz
    noises = [unit_noise(folder, kind, rate_hz) for kind in KINDS]
    lead = donor.lead(causes.beats_s) / donor.qrs_range

    def noise(length_s: float, taper: float) -> Floats:
        record, n = noises[rng.integers(len(noises))], round(length_s * rate_hz)
        piece = record[rng.integers(len(record) - n) :][:n]
        tapered: Floats = (piece - piece.mean()) * windows.tukey(n, taper)
        return tapered

    def add(time_s: float, wave: Floats) -> None:
        part = lead[max(0, round(time_s * rate_hz) - len(wave) // 2) :][: len(wave)]
        part += wave[: len(part)]

    for time_s in causes.hidden_s:
        cover = noise(COVER_S, taper=0.4)
        add(time_s, cover / cover.std() / np.sqrt(8 * 10 ** (rng.uniform(*COVER_DB) / 10)))
    for time_s in causes.artefacts_s:
        artefact = noise(ARTEFACT_S, taper=1)
        add(time_s, artefact / np.ptp(artefact) * rng.uniform(*ARTEFACT_RANGE))
    for start, end in np.rint(causes.lead_off_s * rate_hz).astype(int):
        lead[start:end] = lead[start]
    return digitize(lead)
