"""From labelled recordings to a three-channel filter."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bradywatch.detectors.belal.samples import LabelledSamples, extent
from bradywatch.detectors.belal.scores import scores_by_recording
from bradywatch.detectors.chain import UNKNOWN
from bradywatch.detectors.chain.cells import cell_weights
from bradywatch.detectors.chain.costs import fit_costs
from bradywatch.detectors.chain.counting import count_chain
from bradywatch.detectors.chain.tuning import SETTLING, Objective, SnippetBatch
from bradywatch.detectors.fitting import Fitted, TrainingRun
from bradywatch.detectors.running import trace
from bradywatch.detectors.vitals.features import KNOTS, PAIRS, measure
from bradywatch.detectors.vitals.options import VitalsOptions
from bradywatch.detectors.vitals.snippets import VitalsSampler
from bradywatch.detectors.vitals.states import EPISODE_STATES, SLOTS, VitalsState, label
from bradywatch.recordings import Episode, Recording
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.logmath import Q8
from bradywatch_codegen.methods.chain.parameters import SCORE_LIMIT_NATS
from bradywatch_codegen.methods.channels import HISTORY
from bradywatch_codegen.methods.vitals.parameters import VitalsDetector
from bradywatch_codegen.model import Model

WARNING_S = 20  # an alarm up to this long before an episode's start warns of it
BATCHES, BATCH_SIZE = 60, 128
OBJECTIVE = Objective(SLOTS, EPISODE_STATES, smoothing=3e-3, steps=500, learning_rate=0.07)
EARLY_OBJECTIVE = replace(OBJECTIVE, episode_states=(*EPISODE_STATES, VitalsState.APNEA))
# What an error costs in each state. An alarm in the apnea is too early to count, unless asked for.
STATE_WEIGHTS, EARLY_STATE_WEIGHTS = (2, 2, 0.5, 4, 0.1, 2, 3), (2, 2, 1, 4, 0.1, 2, 1)
NAMING_WEIGHT = 0.1  # of telling all states apart, against telling episodes from the rest


def train(recordings: Sequence[Recording], options: VitalsOptions, run: TrainingRun) -> Fitted:
    """With `early`, the apnea before an episode votes too."""
    cohort = LabelledSamples(recordings)
    cohort.require_something_to_learn()
    run.progress("fitting the tables")
    objective = EARLY_OBJECTIVE if options.early else OBJECTIVE
    states = label(cohort)
    sampler = VitalsSampler(cohort.tenths, states, np.random.default_rng(run.seed))
    weights = EARLY_STATE_WEIGHTS if options.early else STATE_WEIGHTS
    batches = [_batch(sampler, weights, objective) for _ in range(BATCHES)]
    tables, _ = fit_costs(batches, count_chain([states], SLOTS), KNOTS, PAIRS, objective)
    names = tuple(state.name.lower() for state in VitalsState)
    detector = VitalsDetector(names, tuple(map(int, objective.episode_states)), PAIRS, tables)

    run.progress("choosing the threshold")
    if options.early:
        cohort = LabelledSamples([with_warning_time(recording) for recording in recordings])
    scores = _firmware_scores(Model("vitals", detector), cohort)
    return Fitted(detector, scores=scores_by_recording(cohort, scores))


def with_warning_time(recording: Recording) -> Recording:
    """The recording with each episode starting `WARNING_S` sooner, to judge early alarms by."""
    episodes = [
        Episode(each.mark_s, extent(each)[0] - WARNING_S, extent(each)[1])
        for each in recording.episodes or ()
    ]
    return replace(recording, episodes=tuple(episodes))


def _batch(
    sampler: VitalsSampler, state_weights: Sequence[float], objective: Objective
) -> SnippetBatch:
    tenths, states = sampler.draw(BATCH_SIZE)
    features = measure(tenths)[..., HISTORY:].transpose(0, 2, 1)
    states = states[:, HISTORY:].T
    weights = np.where(states == UNKNOWN, 0, np.take(state_weights, states)) / states.shape[1]
    weights[:SETTLING] = 0
    error_costs = np.where(np.isin(states, objective.episode_states), weights, -weights).ravel()
    cells = cell_weights(list(features), KNOTS, PAIRS)
    return SnippetBatch(cells, states, NAMING_WEIGHT * weights, lambda _: error_costs)


def _firmware_scores(model: Model, cohort: LabelledSamples) -> Floats:
    pieces = [
        np.where(part.known, trace(model, r)[1]["score"][part.input_index] / Q8, -SCORE_LIMIT_NATS)
        for r, part in zip(cohort.recordings, cohort.parts, strict=True)
    ]
    return np.concatenate(pieces)
