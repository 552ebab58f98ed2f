"""From nights with labelled minutes to a model."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit

from bradywatch.detectors.fitting import Fitted, TrainingRun
from bradywatch.detectors.sleep.device_networks import Labelled, fit_phase, fit_spell
from bradywatch.detectors.sleep.intervals import intervals_of
from bradywatch.detectors.sleep.labels import labelled_minutes, reviewed_minutes
from bradywatch.detectors.sleep.options import SleepOptions
from bradywatch.detectors.sleep.paper_training import train_paper
from bradywatch.recordings import Recording
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.sleep.parameters import (
    BEAT_PARAMETERS,
    DeviceNetworks,
    SleepDetector,
)
from bradywatch_codegen.methods.sleep.rhythm import RhythmLimits
from bradywatch_codegen.methods.sleep.states import StateModel

LEAST_MINUTES = 10  # of each label
LEAST_BEATS_A_MINUTE = 20
USUAL_APNEA_SHARE = 0.35  # of the minutes of a sleep laboratory's patients
MOST_CORRECTION_NATS = 1.0


def train(recordings: Sequence[Recording], options: SleepOptions, run: TrainingRun) -> Fitted:
    nights = [
        Labelled(intervals_of(each), labelled_minutes(each), reviewed_minutes(each))
        for each in recordings
    ]
    heard = list(map(_with_beats, recordings, nights))
    n_apnea, n_minutes = sum(int(each.sum()) for each in heard), sum(map(len, heard))
    if min(n_apnea, n_minutes - n_apnea) < LEAST_MINUTES:
        raise InputError(
            f"too little data: training needs {LEAST_MINUTES} minutes with apnea and as many "
            f"without, all with beats, and there are {n_apnea} and {n_minutes - n_apnea}"
        )
    if options.paper:
        names = tuple(BEAT_PARAMETERS) if options.paper == "ecg" else ("rr",)
        detector = train_paper(recordings, names, run)
    else:
        run.progress("fitting the network that finds spells of apnea")
        spell = fit_spell(nights, run.seed)
        run.progress("aligning the states with the minutes, and fitting their network")
        networks = DeviceNetworks(spell, fit_phase(nights, run.seed))
        threshold_nats = _threshold_nats(n_apnea / n_minutes)
        detector = SleepDetector(networks, StateModel(), threshold_nats, RhythmLimits())
    return Fitted(detector, {"minutes": n_minutes, "apnea_minutes": n_apnea})


def _threshold_nats(apnea_share: float) -> float:
    """The network's odds include how common apnea was in its training nights, which says more of
    that laboratory than of the next sleeper. The threshold puts the usual share in its place."""
    nats = float(logit(apnea_share) - logit(USUAL_APNEA_SHARE))
    return round(min(max(nats, -MOST_CORRECTION_NATS), MOST_CORRECTION_NATS), 2)


def _with_beats(recording: Recording, night: Labelled) -> NDArray[np.bool_]:
    """The labels of the reviewed minutes that have beats."""
    time_s, labels = night.intervals.time_s, night.apnea
    counts = np.bincount((time_s // 60).astype(np.int64), minlength=len(labels))[: len(labels)]
    if not (heard := night.reviewed & (counts >= LEAST_BEATS_A_MINUTE)).any():
        raise InputError(f"{recording.name} has no labelled minute with beats")
    return labels[heard]
