"""Checks that recordings have the labelled episodes that training and evaluation need."""

from collections.abc import Sequence

import numpy as np

from bradywatch.features.resampling import resample
from bradywatch.recordings import Recording, to_inputs
from bradywatch_codegen.errors import InputError

MIN_EPISODES = 3
ROUNDING_MS = 2  # a constant rate varies this much in whole ms


def require_episodes(recordings: Sequence[Recording]) -> None:
    if unlabelled := [recording for recording in recordings if recording.episodes is None]:
        names = ", ".join(recording.name for recording in unlabelled)
        advice = "put .atr marks or an episodes.csv beside the data, or name a file with `episodes`"
        if any(recording.apnea_minutes is not None for recording in unlabelled):
            advice += (
                "; the minutes in an .apn file are for the method sleep and the model sleep-apnea"
            )
        raise InputError(f"no labels for {names}: {advice}")


def require_something_to_learn(recordings: Sequence[Recording]) -> None:
    require_episodes(recordings)
    changes_ms = []
    for recording in recordings:
        time_s, rr_ms = resample(to_inputs(recording), mend=False)
        for episode in recording.episodes or ():
            near = rr_ms[
                slice(*np.searchsorted(time_s, [episode.mark_s - 15, episode.mark_s + 15]))
            ]
            if near.any():
                changes_ms.append(np.ptp(near[near > 0]))
        if len(changes_ms) >= MIN_EPISODES and max(changes_ms) > ROUNDING_MS:
            return
    if len(changes_ms) < MIN_EPISODES:
        raise InputError(
            f"too little data: training needs {MIN_EPISODES} labelled episodes with signal, "
            f"and there are {len(changes_ms)}"
        )
    raise InputError("the heart rate is constant around every labelled episode: check the labels")
