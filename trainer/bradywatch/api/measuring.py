"""`measure_beats` and `measure_episodes`: what an ECG shows, as tables."""

import logging
from itertools import pairwise
from typing import Any

import numpy as np

from bradywatch.api.arguments import as_recording
from bradywatch.api.results import Columns, Summary
from bradywatch.recordings import ReadOptions, Recording
from bradywatch.recordings.series import QRS_MS, R_AMPLITUDE
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.model import DEFAULT_LOSS_MS

GAPS_NAMED = 3
SHORTEST_STEP_S = 0.01
MOST_STEPS = 100_000

_logger = logging.getLogger("bradywatch")


def measure_beats(recording: Recording) -> Columns:
    """The beats that the device's QRS detector found in an ECG. Gaps give a warning.

    Parameters
    ----------
    recording : Recording
        From `Recording.from_ecg`, or read with `ReadOptions(from_ecg=True)`.

    Returns
    -------
    Columns
        A dict of arrays, with `to_frame()`: `time_s`, `rr_ms` (NaN for the first beat),
        `r_amplitude` and `qrs_ms`. The amplitude is in mV if the recording states its unit.

    Examples
    --------
    >>> spike = [0] * 48 + [300, 900, 300, -200] + [0] * 48
    >>> beats = bradywatch.measure_beats(bradywatch.Recording.from_ecg(spike * 30, 250))
    >>> float(beats.rr_ms[-1])
    400.0
    """
    recording = as_recording(recording)
    ecg, beats = recording.ecg, recording.beats
    if ecg is None or beats is None:
        raise InputError(f"{recording.name} has no ECG waveform to find beats in")
    if R_AMPLITUDE not in beats.columns:
        raise InputError(f"the beats of {recording.name} are annotated: read it with `from_ecg`")
    beats_s = beats.time_s
    if len(beats_s):
        _warn_of_gaps(recording, beats_s)
    return Columns(
        time_s=beats_s,
        rr_ms=np.round(1000 * np.diff(beats_s, prepend=np.nan)),
        r_amplitude=beats.columns[R_AMPLITUDE] * (ecg.mv_per_unit or 1),
        qrs_ms=beats.columns[QRS_MS],
    )


def _warn_of_gaps(recording: Recording, beats_s: Floats) -> None:
    duration_s = recording.duration_s
    gaps_s = [
        (start_s, end_s)
        for start_s, end_s in pairwise([0, *beats_s, duration_s])
        if end_s - start_s >= DEFAULT_LOSS_MS / 1000
    ]
    if not gaps_s:
        return
    where = ", ".join(f"{start_s:.1f} to {end_s:.1f} s" for start_s, end_s in gaps_s[:GAPS_NAMED])
    if len(gaps_s) > GAPS_NAMED:
        where += f" and {len(gaps_s) - GAPS_NAMED} more"
    lost_s = sum(end_s - start_s for start_s, end_s in gaps_s)
    if lost_s > duration_s / 2:
        where += "; check `lead` and `subject`"
    message = "%s: no signal for %.0f s of %.0f s: %s"
    _logger.warning(message, recording.name, lost_s, duration_s, where)


def measure_episodes(
    recording: Recording,
    before_s: float = 270,
    after_s: float = 210,
    step_s: float = 2,
    *,
    subject: str = "adult",
) -> Summary:
    """Measure RR, ST level, R and T amplitude around each labelled episode of an ECG.

    Parameters
    ----------
    recording : Recording
        It needs labels, and an ECG whose unit is known.
    before_s, after_s, step_s : float
        The samples run from `before_s` before an episode's start to `after_s` after it.
    subject : {"adult", "preterm"}
        Whose waves to look for.

    Returns
    -------
    Summary
        A list of dicts, with `to_frame()`. A row is one sample of one episode, and holds None for
        what cannot be measured. An episode whose label names no patient belongs to its record.

    Examples
    --------
    >>> bradywatch.measure_episodes(bradywatch.Recording.from_rr([400] * 9, name="cot"))
    Traceback (most recent call last):
    bradywatch_codegen.errors.InputError: cot has no ECG waveform to measure
    """
    from bradywatch.features import waves

    recording, offsets_s = as_recording(recording), sample_offsets_s(before_s, after_s, step_s)
    subject = ReadOptions(subject=subject).subject
    name, ecg, episodes = recording.name, recording.ecg, recording.episodes
    if ecg is None or recording.beats_s is None:
        raise InputError(f"{name} has no ECG waveform to measure")
    if ecg.mv_per_unit is None:
        raise InputError(f"{name} does not say in which unit its ECG is, such as mV")
    if episodes is None:
        raise InputError(f"no labels for {name}: name their file with `episodes`")
    starts_s = [each.mark_s if each.start_s is None else each.start_s for each in episodes]
    if len(set(starts_s)) < len(starts_s):
        raise InputError(f"two episodes of {name} start at the same time")

    measured = waves.measure(ecg, recording.beats_s, starts_s, offsets_s, subject)
    rows = Summary()
    for episode, start_s, samples in zip(episodes, starts_s, measured, strict=True):
        if np.isnan(samples).all():
            message = "%s: the episode at %.10g s has no beats around it, and is left out"
            _logger.warning(message, name, start_s)
            continue
        tags: dict[str, Any] = {
            "episode": f"{name}-{start_s:.10g}",
            "patient": episode.patient or name,
            "label": episode.label or "",
        }
        for offset_s, values in zip(offsets_s.tolist(), samples, strict=True):
            rounded = (None if np.isnan(value) else round(value) for value in values)
            features = dict(zip(waves.FEATURES, rounded, strict=True))
            rows.append(tags | {"time_s": offset_s} | features)
    return rows


def sample_offsets_s(before_s: float, after_s: float, step_s: float) -> Floats:
    """The times of an episode's samples, from its start."""
    if not (step_s >= SHORTEST_STEP_S and 1 <= (before_s + after_s) / step_s <= MOST_STEPS):
        raise InputError(
            f"`before_s` and `after_s` must span 1 to {MOST_STEPS} steps, "
            f"of {SHORTEST_STEP_S} s or more each"
        )
    steps = np.arange(round((before_s + after_s) / step_s), dtype=np.float64)
    return (steps * step_s - before_s).round(3) + 0.0  # the sum turns -0.0 into 0.0
