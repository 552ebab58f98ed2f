"""Training Bystricky and Safer's detector: the network, then the state model's 17 parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from bradywatch.detectors.fitting import TrainingRun
from bradywatch.detectors.sleep.alignment import align, cycle_scores
from bradywatch.detectors.sleep.decoding import States, decode, minutes_with_maximum
from bradywatch.detectors.sleep.evidence import fit_by_evidence
from bradywatch.detectors.sleep.intervals import intervals_of
from bradywatch.detectors.sleep.labels import labelled_minutes, reviewed_minutes
from bradywatch.detectors.sleep.paper_inputs import FRAME_S, inputs_of, state_scores
from bradywatch.learning.network import Examples, random_network
from bradywatch.learning.simplex import restarted_simplex
from bradywatch.recordings import Recording
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.network import Network
from bradywatch_codegen.methods.sleep.parameters import PaperNetwork, SleepDetector
from bradywatch_codegen.methods.sleep.rhythm import RhythmLimits
from bradywatch_codegen.methods.sleep.states import BOUNDS, NORMAL, StateModel

N_UNITS = 20
MOST_EXAMPLES = 30_000
EVALUATIONS = 400
FRAMES_A_MINUTE = 60 // FRAME_S


@dataclass(frozen=True, eq=False)
class _Night:
    inputs: Floats
    minutes: NDArray[np.bool_]
    reviewed: NDArray[np.bool_]
    states: States


def train_paper(
    recordings: Sequence[Recording],
    names: tuple[str, ...],
    run: TrainingRun,
    evaluations: int = EVALUATIONS,
) -> SleepDetector:
    """From labelled nights, on the beat parameters `names`."""
    run.progress("aligning the states with the minutes")
    aligned = [_aligned(recording, names) for recording in recordings]
    with threadpool_limits(1):  # the order of a product's additions must not depend on the cores
        run.progress("fitting the network and its regularisers")
        network = _fit(aligned, run.seed)
        run.progress("tuning the state model")
        states = _tune(network, aligned, evaluations)
    return SleepDetector(PaperNetwork(names, network), states, rhythm=RhythmLimits())


def _aligned(recording: Recording, names: tuple[str, ...]) -> _Night:
    minutes = labelled_minutes(recording)
    n_frames = len(minutes) * FRAMES_A_MINUTE
    states = align(cycle_scores(intervals_of(recording), n_frames, FRAME_S), minutes, FRAME_S)
    return _Night(
        inputs_of(recording, names, n_frames), minutes, reviewed_minutes(recording), states
    )


def _fit(nights: Sequence[_Night], seed: int) -> Network:
    """As in the paper, N is learned from normal minutes, not from the pauses between apneas."""
    inputs = np.concatenate([night.inputs for night in nights])
    states = np.concatenate([night.states for night in nights]).astype(np.int64)
    apnea = np.concatenate([night.minutes for night in nights]).repeat(FRAMES_A_MINUTE)
    known = np.concatenate([night.reviewed for night in nights]).repeat(FRAMES_A_MINUTE)
    usable = np.flatnonzero(known & (apnea == (states != NORMAL)) & np.isfinite(inputs).all(axis=1))
    if len(np.unique(states[usable])) < 4:
        raise InputError("too little data: the labelled minutes have too few normal beats")
    chosen = np.random.default_rng(seed).permutation(usable)[:MOST_EXAMPLES]
    start = random_network(inputs[chosen], N_UNITS, 4, seed)
    return fit_by_evidence(start, Examples(inputs[chosen], states[chosen]))[0]


def _tune(network: Network, nights: Sequence[_Night], evaluations: int) -> StateModel:
    scored = [(state_scores(network, night.inputs), night) for night in nights]

    def wrong_minutes(vector: Floats) -> float:
        model = StateModel.from_vector(vector)
        wrong = 0
        for scores, night in scored:
            found = minutes_with_maximum(decode(model, scores, FRAME_S), FRAME_S)
            wrong += int((found != night.minutes)[night.reviewed].sum())
        return wrong

    # The simplex is given a level for the three weights to start from: without one, every
    # vertex may find no event at all.
    starts = [replace(StateModel(), weights_nats=(w, w, w)).vector for w in np.arange(0, 2.5, 0.25)]
    start = min(map(np.array, starts), key=wrong_minutes)
    return StateModel.from_vector(restarted_simplex(wrong_minutes, start, BOUNDS, evaluations)[0])
