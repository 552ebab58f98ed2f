"""The front end on hybrid ECG, up to the alarm: `python benchmarks/qrs_hybrid.py FOLDER`.

FOLDER holds preterm-ecg, nicu-hybrid and mitdb. Real beats are set to rhythms that these lack.
"""

import argparse
import csv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from hybrid_ecg import Donor, digitize
from numpy.typing import NDArray
from qrs_accuracy import Floats, count, read_database

from bradywatch import Alarm, load_model
from bradywatch.api.running import detect
from bradywatch.recordings import Recording
from bradywatch.recordings.series import BEATS, EVIDENCE, EventSeries
from bradywatch_codegen.ecg import LATENCY_MS
from bradywatch_codegen.ecg.beats import find_beats
from bradywatch_codegen.stream import VERIFIED

REST_S = {"preterm": 0.42, "adult": 0.8}
T_GAINS = (1, 2, 3)
SAME_ONSET_S = 2  # beats that move by 2 ms can move an alarm by a slow beat or two
MODEL = load_model("bradycardia")


@dataclass(frozen=True)
class Rhythm:
    beats_s: Floats
    blocked_s: tuple[float, ...] = ()  # beats of which only the P wave is left


def _amid_rest(subject: str, rr_s: list[float]) -> Floats:
    rest = [REST_S[subject]] * 60
    varied = np.r_[rest, rr_s, rest] * np.random.default_rng(0).normal(1, 0.015, len(rr_s) + 120)
    return 0.3 + np.cumsum(np.r_[0, varied])


def _block(subject: str, ratio: int, times: int) -> Rhythm:
    atrial_s = _amid_rest(subject, [REST_S[subject]] * ratio * times)
    into = np.arange(len(atrial_s)) - 60
    is_blocked = (into > 0) & (into < ratio * times) & (into % ratio > 0)
    return Rhythm(atrial_s[~is_blocked], tuple(atrial_s[is_blocked]))


def sudden_rhythms(subject: str) -> dict[str, list[Rhythm]]:
    def plain(rr_s: list[float]) -> Rhythm:
        return Rhythm(_amid_rest(subject, rr_s))

    rest_s = REST_S[subject]
    return {
        "slowing to 80-30 bpm": [plain([60 / bpm] * 15) for bpm in (80, 60, 40, 30)],
        "slowing to 20 bpm": [plain([3] * 8)],
        "pause of 2-6 s": [plain([pause_s]) for pause_s in (2, 3, 3.5, 5, 6)],
        "2:1 and 3:1 block": [_block(subject, ratio, 15) for ratio in (2, 3)],
        "P waves alone for 3-10 s": [_block(subject, round(s / rest_s), 1) for s in (3, 6, 10)],
    }


def episode_rhythms(folder: Path, after_s: float = 0) -> Iterator[Rhythm]:
    """The beats around each episode of nicu-hybrid, but those too close for a heart."""
    with (folder / "nicu-hybrid" / "episodes.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    for record in sorted({row["record"] for row in rows}):
        marks = wfdb.rdann(str(folder / "nicu-hybrid" / record), "qrsc")
        all_s = marks.sample / marks.fs
        for row in (row for row in rows if row["record"] == record):
            start_s, end_s = float(row["start_s"]) - 60, float(row["end_s"]) + after_s
            beats_s = all_s[(all_s > start_s) & (all_s < end_s)]
            beats_s = beats_s[np.diff(beats_s, prepend=0) > 60 / 260]
            yield Rhythm(beats_s - beats_s[0] + 0.3)


def _alarms_of_true_beats(beats_s: Floats, duration_s: float) -> list[Alarm]:
    """Those of a front end that finds every beat, and verifies each."""
    evidence = {EVIDENCE: np.full(len(beats_s), VERIFIED)}
    beats = EventSeries(beats_s, evidence, latency_ms=LATENCY_MS["preterm"])
    return detect(MODEL, Recording("hybrid", duration_s, events={BEATS: beats}))


def compare(donor: Donor, rhythm: Rhythm, t_gain: float) -> NDArray[np.int64]:
    """Beats, missed and false. Then, for an infant, the alarms that the true beats give, those
    that the ECG does not give on time, its further ones, and its summed delay in ms."""
    true_s = np.rint(rhythm.beats_s * donor.rate_hz) / donor.rate_hz
    samples = digitize(donor.lead(true_s, t_gain, rhythm.blocked_s))
    found = find_beats([samples], donor.rate_hz, donor.subject)
    alarms, duration_s = np.zeros(4, np.int64), len(samples) / donor.rate_hz
    both = (
        _alarms_of_true_beats(true_s, duration_s),
        detect(MODEL, Recording.from_ecg(samples, donor.rate_hz, subject=donor.subject)),
    )
    for kind in ("bradycardia", "signal_loss") if donor.subject == "preterm" else ():
        due_s, given_s = (np.array([a.onset_s for a in each if a.kind == kind]) for each in both)
        delays_s = given_s - due_s[:, None]
        same = np.abs(delays_s) <= SAME_ONSET_S
        missed, further = (~same.any(axis=1)).sum(), (~same.any(axis=0)).sum()
        alarms += len(due_s), missed, further, round(1000 * delays_s[same].sum())
    return np.r_[count(1000 * true_s, found.time_ms), alarms]


def infants(folder: Path) -> list[Donor]:
    leads = read_database(folder, "preterm-ecg")
    return [Donor(lead, rate_hz) for lead in leads for rate_hz in (250, 500)]


def compare_all(donors: list[Donor], rhythms: list[Rhythm]) -> NDArray[np.int64]:
    """Every rhythm with every donor. The heights of the T wave take turns."""
    counts = [
        compare(donor, rhythm, T_GAINS[(i + j) % len(T_GAINS)])
        for i, donor in enumerate(donors)
        for j, rhythm in enumerate(rhythms)
    ]
    return np.array(counts).sum(axis=0, dtype=np.int64)


def compare_episodes(donors: list[Donor], folder: Path) -> NDArray[np.int64]:
    """Every episode once. Donors and heights of the T wave take turns."""
    counts = [
        compare(donors[i % len(donors)], rhythm, T_GAINS[i // len(donors) % len(T_GAINS)])
        for i, rhythm in enumerate(episode_rhythms(folder))
    ]
    return np.array(counts).sum(axis=0, dtype=np.int64)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    donors = infants(folder)
    print("hybrid, preterm: beats, missed, false; alarms, missed, further, summed delay in ms")
    print("  episodes of nicu-hybrid", *compare_episodes(donors, folder))
    for name, rhythms in sudden_rhythms("preterm").items():
        print(" ", name, *compare_all(donors, rhythms))
    donors = [Donor(lead) for lead in read_database(folder, "mitdb")]
    print("hybrid, adult: beats, missed, false")
    for name, rhythms in sudden_rhythms("adult").items():
        print(" ", name, *compare_all(donors, rhythms)[:3])


if __name__ == "__main__":
    main()
