"""Beats that are annotated on several channels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bradywatch.recordings.account import Account
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError

SAME_BEAT_S = 0.15
ALTERNATING = 0.8  # the share of a channel's beats that another channel's beat follows
NEARLY_ALL = 0.5  # of the beats on the fullest channel


def _repeats_others(beats_s: Floats, is_own: NDArray[np.bool_]) -> bool:
    """Whether a channel has every beat of its stretch, rather than those that the others lack."""
    if is_own.sum() < 3:
        return False
    alternates = (is_own[:-1] & ~is_own[1:]).sum() >= ALTERNATING * is_own[:-1].sum()
    own_s, others_s = np.median(np.diff(beats_s[is_own])), np.median(np.diff(beats_s[~is_own]))
    return bool(alternates and own_s < 1.5 * max(others_s, SAME_BEAT_S))


def of_one_channel(
    beats_s: Floats, channels: NDArray[Any], wanted: str | None, source: str, account: Account
) -> NDArray[np.bool_]:
    """Which of the beats to keep, so that each is there once.

    Some detectors annotate each channel in full, and one of them is taken. Others write one series
    and note on which channel they saw each beat, and then all are.
    """
    names, counts = np.unique(channels.astype(str), return_counts=True)
    if len(names) < 2:
        return np.ones(len(beats_s), np.bool_)
    channels, listed = channels.astype(str), ", ".join(names[:8])
    if wanted is not None:
        if wanted not in names:
            raise InputError(f"{source} has beats on channels {listed}, and none on {wanted}")
        return np.asarray(channels == wanted)
    order = np.argsort(beats_s, kind="stable")
    beats_s, ordered = beats_s[order], channels[order]
    second = names[np.argsort(counts, kind="stable")[-2]]
    if _repeats_others(beats_s, ordered == second):
        taken = names[np.argmax(counts >= NEARLY_ALL * counts.max())]
        account.warn(
            f"{source} has beats on channels {listed}; those of {taken} are used, "
            "and `lead` chooses another"
        )
        return np.asarray(channels == taken)
    kept = np.ones(len(beats_s), np.bool_)
    kept[order[1:]] = (np.diff(beats_s) > SAME_BEAT_S) | (ordered[1:] == ordered[:-1])
    return kept
