"""The pulse front end against the ECG's beats: `python benchmarks/pulse_accuracy.py FOLDER`.

FOLDER holds bidmc. The pulses are judged in windows of 10 s. A window is clean if the ECG's front
end verified every interval in it, and the pulse wave looks the same after each of those beats. What
the pulse front end itself thinks of the wave plays no part in that.
"""

import argparse
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray

from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.ecg.beats import find_beats
from bradywatch_codegen.pulse.native import PulseFrontEnd
from bradywatch_codegen.stream import BEAT, VERIFIED

WINDOW_MS = 10_000
LEAST_BEATS = 4
LEAST_CORRELATION = 0.86  # of each cycle of the wave with the window's mean cycle
MATCH_CYCLES = 0.3


def repeats_itself(wave: Floats, beats: NDArray[np.int64]) -> bool:
    cycles = wave[beats[:, None] + np.arange(int(np.median(np.diff(beats))))].astype(np.float64)
    if np.ptp(cycles, axis=1).min() == 0:
        return False
    return bool(np.corrcoef(cycles.mean(axis=0), cycles)[0, 1:].min() >= LEAST_CORRELATION)


def count(header: Path) -> NDArray[np.int64]:
    """Matches, pulses and beats: a row for the clean windows, and one for all."""
    record = wfdb.rdrecord(str(header.with_suffix("")), physical=False)
    lead, wave = (record.d_signal[:, record.sig_name.index(name)] for name in ("II", "PLETH"))
    beats = find_beats([lead.astype(np.int16)], record.fs, "adult")
    inputs = PulseFrontEnd(record.fs).push(wave.astype(np.int16))
    pulses_ms = inputs["time_ms"][inputs["kind"] == BEAT].astype(np.int64)
    reach_ms = MATCH_CYCLES * np.median(np.diff(beats.time_ms))

    # The wave's delay is unknown, and may be longer than a cycle.
    def misses_ms(delay_ms: int) -> Floats:
        distances_ms: Floats = np.abs(pulses_ms[:, None] - delay_ms - beats.time_ms)
        return distances_ms

    delay_ms = min(range(0, 1400, 40), key=lambda ms: misses_ms(ms).min(axis=1).mean())
    pulses_ms = pulses_ms - delay_ms
    is_near = misses_ms(0) <= reach_ms
    # A pulse belongs to the window of the beat that it matches.
    placed_ms = np.where(is_near.any(axis=1), beats.time_ms[is_near.argmax(axis=1)], pulses_ms)

    counts = np.zeros((2, 3), np.int64)
    for start_ms in range(WINDOW_MS, 1000 * len(wave) // record.fs - 2 * WINDOW_MS, WINDOW_MS):
        inside = beats.time_ms // WINDOW_MS == start_ms // WINDOW_MS
        n_pulses = np.count_nonzero(placed_ms // WINDOW_MS == start_ms // WINDOW_MS)
        found = is_near[:, inside].any(axis=0).sum(), n_pulses, inside.sum()
        counts[1] += found
        is_ecg_clean = inside.sum() >= LEAST_BEATS and (beats.evidence[inside] == VERIFIED).all()
        if is_ecg_clean and repeats_itself(wave, beats.time_ms[inside] * record.fs // 1000):
            counts[0] += found
    return counts


def f1(counts: NDArray[np.int64]) -> float:
    matches, pulses, beats = counts.tolist()
    return float(2 * matches / (pulses + beats))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    headers = sorted((parser.parse_args().folder / "bidmc").glob("*.hea"))
    counts = np.array([count(header) for header in headers])
    for name, total in zip(("clean windows", "all windows"), counts.sum(axis=0), strict=True):
        print(f"{name}: {total[2]} beats, {total[1]} pulses, F1 {f1(total):.4f}")
    errors = counts[:, 0, 1] + counts[:, 0, 2] - 2 * counts[:, 0, 0]
    worst = np.argsort(-errors, kind="stable")[:5]
    print("most errors in clean windows:", *(f"{headers[i].stem} {errors[i]}" for i in worst))


if __name__ == "__main__":
    main()
