"""A recording's fingerprint, by which a model knows what it was trained on."""

import hashlib
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from bradywatch.recordings.alignment import SignalGrid
from bradywatch.recordings.recording import Recording
from bradywatch.recordings.series import QRS_MS, R_AMPLITUDE


def digest(recording: Recording) -> str:
    """SHA-256 of what a model learns from. The name and the file's format play no part.

    Released model files hold these fingerprints, so the parts and their names must not change.
    """
    arrays: dict[str, ArrayLike] = {"duration_s": [recording.duration_s], **_labels(recording)}
    if not recording.is_for_signals:
        arrays |= _heart(recording)
    # Each part is its number of values, and those values in pieces.
    parts: dict[str, tuple[int, Iterable[ArrayLike]]] = {
        name: (np.size(array), [array]) for name, array in arrays.items()
    }
    if recording.chosen_signals:
        grid = SignalGrid.of(recording.chosen_signals)
        parts["signals"] = grid.n_samples * len(grid.names), grid.chunks()
        parts["rate_hz"] = 1, [[grid.rate_hz]]

    sha256 = hashlib.sha256()
    for name in sorted(parts):
        n_values, pieces = parts[name]
        sha256.update(f"{name} {n_values}\n".encode())
        for piece in pieces:
            # NaN has many bit patterns, so a missing value is hashed as minus infinity.
            values = np.nan_to_num(np.asarray(piece, dtype=np.float64), nan=-np.inf)
            sha256.update(values.astype("<f8").tobytes())
    return sha256.hexdigest()


def _heart(recording: Recording) -> dict[str, ArrayLike]:
    arrays: dict[str, ArrayLike] = {}
    if (beats := recording.beats) is not None:
        arrays["beats_s"] = beats.time_s
        arrays |= {
            name: beats.columns[name] for name in (R_AMPLITUDE, QRS_MS) if name in beats.columns
        }
    if (vitals := recording.vitals) is not None:
        arrays |= {"time_s": vitals.time_s, **vitals.channels}
    return arrays


def _labels(recording: Recording) -> dict[str, ArrayLike]:
    arrays: dict[str, ArrayLike] = {}
    if recording.episodes is not None:
        spans = [(each.mark_s, each.start_s, each.end_s) for each in recording.episodes]
        arrays["episodes"] = np.array(spans, dtype=np.float64)
    if recording.apnea_minutes is not None:
        arrays["apnea_minutes"] = recording.apnea_minutes
    if recording.unreviewed_s:
        arrays["unreviewed_s"] = recording.unreviewed_s
    return arrays
