"""Searching for the front end, the competing models and the thresholds that detect best."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from bradywatch import parallel, progress
from bradywatch.detectors.fitting import Fitted, TrainingRun
from bradywatch.detectors.guarantees import guaranteed_alarms
from bradywatch.detectors.window import competitors, examples, thresholds
from bradywatch.detectors.window.options import WindowOptions
from bradywatch.events.matching import merit
from bradywatch.events.thresholds import (
    OperatingPoint,
    Scores,
    choose_threshold,
    count_at,
)
from bradywatch.features.quantizers import fit_non_uniform
from bradywatch.features.windows import centre
from bradywatch.recordings import Recording
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.window.parameters import (
    FEATURES,
    Competitor,
    Preprocessing,
    WindowDetector,
)
from bradywatch_codegen.stream import Inputs

STATES = {"forward": range(2, 7), "max-plus": range(2, 5)}  # max-plus is for half the work
LEAST_DEVIATIONS_MS = (50, 20)
DELAYS = (7, 15, 30)
STEPS_MS = (10, 25, 50)
SHARES = (0.01, 0.05)
RESTARTS = 2
SEARCH_HOP = 5
NEVER_NATS = 5e5  # a threshold that no window passes


@dataclass(frozen=True)
class SearchPoint:
    """`models` has all that were fitted, and `detector` those of them that help."""

    front: Preprocessing
    least_ms: float
    models: tuple[Competitor, ...]
    detector: WindowDetector
    point: OperatingPoint


def train(recordings: Sequence[Recording], options: WindowOptions, run: TrainingRun) -> Fitted:
    """Every choice is made on these recordings alone."""
    features = tuple(name for name in FEATURES if name in options.features)
    front = Preprocessing(hop=max(options.hop, SEARCH_HOP), features=features)
    search = Search(recordings, front, options.algorithm, run)
    best = search.best()
    run.progress(f"chose {_describe(best.detector, best.least_ms)}")

    detector, point = best.detector, best.point
    if options.hop != front.hop:
        run.progress(f"setting the thresholds for a hop of {options.hop}")
        detector = replace(detector, front_end=replace(best.front, hop=options.hop))
        detector, point = search.raised(detector)
    if not point.counts.found:
        raise InputError(
            f"no threshold finds an episode within {search.budget:g} false alarms an hour: "
            "check the labels, or raise `false_alarms_per_hour`"
        )
    if front.side_inputs:
        detector = search.with_thresholds_for_rr_alone(detector)
    return Fitted(detector, point=point)


def _best(candidates: Iterable[SearchPoint]) -> SearchPoint:
    return max(candidates, key=lambda candidate: merit(candidate.point.counts))


class Search:
    """The training data, and the trials that are made on it."""

    def __init__(
        self,
        recordings: Sequence[Recording],
        front: Preprocessing,
        algorithm: str,
        run: TrainingRun,
    ) -> None:
        assert run.false_alarms_per_hour is not None  # the method has a usual budget
        self.front, self.algorithm, self.run = front, algorithm, run
        self.budget = run.false_alarms_per_hour
        self.courses = [examples.prepare(r, front.side_inputs) for r in recordings]
        self.windows = examples.training_windows(self.courses, run.seed)
        self.guaranteed = [guaranteed_alarms(r, run.alarm) for r in recordings]
        self.whole = [course.inputs for course in self.courses]
        self.excerpts = [examples.excerpts(course) for course in self.courses]

    def best(self) -> SearchPoint:
        most = len(LEAST_DEVIATIONS_MS + DELAYS + STEPS_MS + SHARES) + RESTARTS * len(self.windows)
        tried: list[SearchPoint] = []
        for candidate in progress.track(self._trials(tried), "searching the settings", most):
            tried.append(candidate)
        return _best(tried)

    def _trials(self, tried: Sequence[SearchPoint]) -> Iterator[SearchPoint]:
        """One choice after another, each from the best of those `tried`: the variances' floor, the
        delay, the quantizer, and then other starts for each model, since the likeliest fit is
        often not the best detector."""
        yield from (self._fitted(self.front, least_ms) for least_ms in LEAST_DEVIATIONS_MS)
        best = _best(tried)
        yield from (self._with_front(best, replace(best.front, delay=delay)) for delay in DELAYS)
        best = _best(tried)
        yield from (self._with_front(best, front) for front in self._quantized(best.front))
        for restart, k in product(range(1, RESTARTS + 1), range(len(self.windows))):
            best = _best(tried)
            models = list(best.models)
            models[k] = self._refit(models[k], best.front, best.least_ms, restart)
            yield self.judged(best.front, best.least_ms, tuple(models))

    def raised(self, detector: WindowDetector) -> tuple[WindowDetector, OperatingPoint]:
        """The detector with its thresholds raised to suit the whole recordings, and what it gives.
        Those have the false alarms of the excerpts and more, so screening hides nothing of use."""
        point = choose_threshold(self._votes(detector), self.budget)
        return replace(detector.shifted(point.threshold_nats), screening=True), point

    def with_thresholds_for_rr_alone(self, detector: WindowDetector) -> WindowDetector:
        """A device that lacks the side inputs must not miss more: it pays in false alarms."""
        self.run.progress("setting the thresholds for a device that gets no side inputs")
        found = count_at(self._votes(detector), 0).found
        margins = self._margins(detector.front_end, detector.models, shaped=False)
        first, _ = thresholds.best_thresholds(margins, self.budget, found)
        trial = replace(detector, thresholds_rr_alone=first, screening=False)
        point = choose_threshold(self._on_whole(trial, shaped=False), self.budget, found)
        shift, alone = point.threshold_nats, point.counts
        if alone.found < found or (alone.false_alarms_per_hour or 0.0) > self.budget:
            logging.getLogger("bradywatch").warning(
                "without its side inputs this model finds %d of the training episodes, against %d "
                "with them, at %.1f false alarms an hour",
                alone.found,
                found,
                alone.false_alarms_per_hour or 0.0,
            )
        return replace(detector, thresholds_rr_alone=tuple(nats + shift for nats in first))

    def _votes(self, detector: WindowDetector) -> list[Scores]:
        return self._on_whole(replace(detector, screening=True), shaped=True)

    def _on_whole(self, detector: WindowDetector, shaped: bool) -> list[Scores]:
        pairs = zip(self._scores(detector, self.whole, shaped), self.guaranteed, strict=True)
        return [replace(scores, guaranteed=alarms) for scores, alarms in pairs]

    def _fitted(self, front: Preprocessing, least_ms: float) -> SearchPoint:
        states, seed = STATES[self.algorithm], self.run.seed
        models = tuple(
            competitors.fit(name, rows, front, states, least_ms, seed)
            for name, rows in self.windows.items()
        )
        return self.judged(front, least_ms, models)

    def _refit(
        self, model: Competitor, front: Preprocessing, least_ms: float, restart: int = 0
    ) -> Competitor:
        rows, seed = self.windows[model.name], (self.run.seed + restart) % 2**32
        return competitors.fit(model.name, rows, front, [model.n_states], least_ms, seed)

    def _with_front(self, best: SearchPoint, front: Preprocessing) -> SearchPoint:
        models = tuple(self._refit(model, front, best.least_ms) for model in best.models)
        return self.judged(front, best.least_ms, models)

    def _quantized(self, front: Preprocessing) -> list[Preprocessing]:
        rows = np.concatenate([self.windows["bradycardia"], self.windows["rest"]])
        values = centre(rows[..., 0], front)[:, -front.samples :]
        cells = [fit_non_uniform(values, share) for share in SHARES]
        uniform = [replace(front, step_ms=step_ms) for step_ms in STEPS_MS]
        return uniform + [replace(front, edges_ms=e, levels_ms=levels) for e, levels in cells]

    def judged(
        self, front: Preprocessing, least_ms: float, models: tuple[Competitor, ...]
    ) -> SearchPoint:
        """The models with the thresholds that suit them best."""
        margins = self._margins(front, models, shaped=True)
        options = [
            thresholds.best_thresholds(margins[:n], self.budget) for n in range(1, len(models))
        ]
        chosen, _ = max(options, key=lambda option: option[1])
        detector = self._detector(front, models[: len(chosen) + 1], chosen, NEVER_NATS)
        detector, point = self.raised(detector)
        return SearchPoint(front, least_ms, models, detector, point)

    def _detector(
        self,
        front: Preprocessing,
        models: tuple[Competitor, ...],
        usual: tuple[float, ...],
        rr_alone: float,
    ) -> WindowDetector:
        spare = (rr_alone,) * len(usual) if front.side_inputs else ()
        return WindowDetector(front, models, usual, self.algorithm, False, spare)

    def _margins(
        self, front: Preprocessing, models: Sequence[Competitor], shaped: bool
    ) -> list[list[Scores]]:
        """The event model's lead over each rival, on the excerpts."""
        duels = (
            self._detector(front, (models[0], rival), (0.0,), NEVER_NATS if shaped else 0.0)
            for rival in models[1:]
        )
        return [self._scores(duel, self.excerpts, shaped) for duel in duels]

    def _scores(
        self, detector: WindowDetector, inputs: Sequence[Inputs], shaped: bool
    ) -> list[Scores]:
        tasks = [
            (detector, course.recording, some if shaped else examples.without_side_inputs(some))
            for course, some in zip(self.courses, inputs, strict=True)
        ]
        return parallel.run(thresholds.score, tasks, self.run.jobs, threads=True)


def _describe(detector: WindowDetector, least_ms: float) -> str:
    front = detector.front_end
    states = "+".join(str(model.n_states) for model in detector.models)
    quantizer = f"{len(front.levels_ms)} levels" if front.edges_ms else f"step {front.step_ms} ms"
    delay_s = front.delay / examples.HZ
    return f"{states} states of {least_ms:g} ms or wider, delay {delay_s:g} s, {quantizer}"
