"""Training the window detector on any signals.

With `observation` it is the paper's to the letter: the signals as they are, windows that begin with
their spans, and the thresholds nearest to a perfect ROC. Without, the front end is learned, the
windows lie anywhere along the spans, and the observation and thresholds are chosen by events.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bradywatch import progress
from bradywatch.detectors.fitting import Fitted, TrainingRun
from bradywatch.detectors.signal_window.options import OBSERVATIONS, SignalWindowOptions
from bradywatch.detectors.signal_window.thresholds import NO_BAR, Leads, matrix
from bradywatch.detectors.signals import features
from bradywatch.detectors.signals.training_set import LabelledRecord, TrainingSet, gather
from bradywatch.detectors.signals.tuning import scored
from bradywatch.detectors.window.competitors import fit_observed
from bradywatch.detectors.window.options import USUAL_HOP
from bradywatch.events.spans import within
from bradywatch.features.quantizers import fit_non_uniform, quantize
from bradywatch.recordings import Recording
from bradywatch_codegen.arrays import Floats, Integers
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.signal_window import KERNEL
from bradywatch_codegen.methods.signal_window.parameters import SignalWindowDetector
from bradywatch_codegen.methods.signals.frames import FrameFeature, FramePlan
from bradywatch_codegen.methods.window.parameters import MAX_MODELS, Preprocessing
from bradywatch_codegen.methods.window.tables import MAX_FEATURES
from bradywatch_codegen.model import Model

PLAIN, UNIFORM, NON_UNIFORM, DELAYED = OBSERVATIONS
FRAMES, PAPERS_FRAMES, LEAST_FRAMES = 40, 100, 4  # in a window; the first two are the most
STATES, PAPERS_STATES = (4,), (2, 4, 6)  # BIC chooses among them
UNIFORM_CELLS = 40  # across the range of the windows over spans
NON_UNIFORM_SHARE = 0.003  # of the histogram in each cell
LEAST_DEVIATION = 40  # of a state, in Q8 standard deviations of its feature
MOST_WINDOWS = 300  # that one model learns from


def train(
    recordings: Sequence[Recording], options: SignalWindowOptions, run: TrainingRun
) -> Fitted:
    training_set = gather(recordings, options.signals)
    n_labels = len(training_set.labels)
    if n_labels >= MAX_MODELS:
        raise InputError(
            f"a window takes up to {MAX_MODELS - 1} labels, and there are {n_labels}: "
            "leave `method` out"
        )
    typical = float(np.exp(np.log(training_set.typical_samples).mean()))
    length = options.window * training_set.rate_hz if options.window else typical
    samples = math.ceil(round(length, 6) / (PAPERS_FRAMES if options.observation else FRAMES))
    n_frames = max(round(length / samples), LEAST_FRAMES)
    if n_frames * samples > max(len(record.samples) for record in training_set.records):
        raise InputError(
            f"the window of {length / training_set.rate_hz:g} s is longer than every record"
        )
    hop = options.hop
    if hop == USUAL_HOP:  # unless the user has chosen it, it shrinks with the window
        hop = max(hop * n_frames // FRAMES, 1)
    window = Preprocessing(n_frames, baseline=1, hop=min(hop, n_frames))

    if options.observation:
        chosen = _as_they_are(training_set, samples, options.observation)
        kinds = [options.observation]
    else:
        chosen = features.most_telling(training_set, samples, MAX_FEATURES)
        kinds = list(OBSERVATIONS)
    trials = [
        _trial(
            training_set,
            FramePlan(samples, tuple(chosen[: _most_features(kind)])),
            window,
            kind,
            options,
            run,
        )
        for kind in progress.track(kinds, "trying observations", len(kinds))
    ]
    return max(trials, key=lambda trial: sum(counts.f1 for counts in trial.label_counts or ()))


def _most_features(observation: str) -> int:
    return MAX_FEATURES // 2 if observation == DELAYED else MAX_FEATURES


def _as_they_are(training_set: TrainingSet, samples: int, observation: str) -> list[FrameFeature]:
    n_channels, most = len(training_set.scaling.names), _most_features(observation)
    if n_channels > most:
        raise InputError(
            f"`observation` {observation} takes up to {most} signals, not {n_channels}: "
            "leave it out, and the features are chosen from them all"
        )
    return features.standardised(training_set, samples, list(map(FrameFeature, range(n_channels))))[
        0
    ]


def _trial(
    training_set: TrainingSet,
    plan: FramePlan,
    window: Preprocessing,
    observation: str,
    options: SignalWindowOptions,
    run: TrainingRun,
) -> Fitted:
    as_paper, rng = bool(options.observation), np.random.default_rng(run.seed)
    if observation == DELAYED:
        window = replace(window, delay=window.samples // 2)
    rows = _rows(training_set, plan, window, as_paper, rng)
    window = _with_quantizer(window, observation, np.concatenate(rows))
    n_features = len(plan.features) * (2 if window.delay else 1)
    least = np.full(n_features, max(LEAST_DEVIATION, window.step_ms / math.sqrt(12)))
    models = tuple(
        fit_observed(
            name,
            _observed(own, window),
            least,
            PAPERS_STATES if as_paper else STATES,
            run.seed,
        )
        for name, own in zip((*training_set.labels, "rest"), rows, strict=True)
    )
    detector = SignalWindowDetector(
        training_set.scaling,
        training_set.rate_hz,
        training_set.labels,
        plan,
        window,
        models,
        matrix([(0.0, NO_BAR)] * len(training_set.labels)),
        options.algorithm,
    )
    course, truths = scored(Model(KERNEL.name, detector), training_set)
    all_leads = [Leads.of(course, k, truth) for k, truth in enumerate(truths)]
    window_s = window.samples * plan.samples / training_set.rate_hz
    per_hour = run.false_alarms_per_hour
    pairs = [
        leads.nearest_to_perfect(window_s)
        if as_paper and per_hour is None
        else leads.best_by_events(per_hour)
        for leads in all_leads
    ]
    detector = replace(detector, thresholds=matrix(pairs))
    counts = [leads.count(pair) for leads, pair in zip(all_leads, pairs, strict=True)]
    return Fitted(detector, {"observation": observation}, label_counts=counts)


def _rows(
    training_set: TrainingSet,
    plan: FramePlan,
    window: Preprocessing,
    as_paper: bool,
    rng: np.random.Generator,
) -> list[Integers]:
    """For each label and then for rest: [window, feature, frame], with the frames before each
    window that a delayed copy needs."""
    reach, views, starts = window.samples + window.delay, [], []
    for record in training_set.records:
        values = np.pad(
            features.features_of(plan, record.samples), ((reach, window.samples), (0, 0))
        )
        views.append(sliding_window_view(values, reach, axis=0))
        starts_s = (np.arange(len(views[-1])) - window.samples) * plan.samples / record.rate_hz
        starts.append(
            _starts(record, starts_s, window.samples * plan.samples / record.rate_hz, as_paper)
        )
    rows = []
    for name, by_record in zip(
        (*training_set.labels, "rest"), zip(*starts, strict=True), strict=True
    ):
        places = np.concatenate(
            [np.c_[np.full(len(each), r), each] for r, each in enumerate(by_record)]
        )
        if len(places) == 0:
            raise InputError(f"no window lies in {name}: give a shorter `window`")
        rows.append(np.array([views[r][i] for r, i in rng.permutation(places)[:MOST_WINDOWS]]))
    return rows


def _starts(
    record: LabelledRecord, starts_s: Floats, window_s: float, as_paper: bool
) -> list[Integers]:
    """Which of the windows that start at `starts_s` each label learns from, and which rest does."""
    middles_s, frame_s = starts_s + window_s / 2, starts_s[1] - starts_s[0]
    margin_s = np.array([-window_s, window_s]) / 2 if as_paper else 0
    marked_s = np.concatenate([record.truths[0].unreviewed_s, *(t.spans_s for t in record.truths)])
    whole = (starts_s >= 0) & (starts_s + window_s <= len(record.samples) / record.rate_hz)
    rest = whole & ~within(middles_s, marked_s + margin_s)
    if as_paper:
        own = [
            np.searchsorted(starts_s, t.spans_s[:, 0].clip(0) - frame_s / 2) for t in record.truths
        ]
    else:
        widening_s = np.array([-frame_s, frame_s]) / 2
        own = [np.flatnonzero(within(middles_s, t.spans_s + widening_s)) for t in record.truths]
    return [*own, np.flatnonzero(rest)]


def _with_quantizer(window: Preprocessing, observation: str, rows: Integers) -> Preprocessing:
    if observation == UNIFORM:
        return replace(window, step_ms=max(int(np.ptp(rows)) // UNIFORM_CELLS, 1))
    if observation == NON_UNIFORM:
        edges, levels = fit_non_uniform(rows.ravel(), NON_UNIFORM_SHARE)
        return replace(window, edges_ms=edges, levels_ms=levels)
    return window


def _observed(rows: Integers, window: Preprocessing) -> Floats:
    """[window, frame, feature], as the firmware observes them."""
    values = quantize(rows, window).transpose(0, 2, 1)
    copies = [values[:, : -window.delay]] if window.delay else []
    return np.concatenate([values[:, window.delay :], *copies], axis=-1, dtype=np.float64)
