"""Altuve et al. (2011), on-line detection: table I.

Three models, of rest and of the two dynamics, score a sliding window. It detects when a1's leads
both others by their thresholds. That is `train --signals v --method window --observation ROW`, and
the scores are the firmware's. The threshold is chosen on 40 further series.

The signal-to-noise ratio refers to the mean square of all 400 s, so the noise is much weaker than
in classification. Windows within 30 s of the onset are scored, and those before it stand for all
other rest. Delay runs to the first detection from the onset on.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from bradywatch import parallel
from bradywatch.api.evaluating import train
from bradywatch.api.looking import trace
from bradywatch.detectors.settings import TrainSettings
from bradywatch.detectors.signal_window.options import OBSERVATIONS
from bradywatch.hsmm.pictures import panels
from bradywatch.recordings import Episode, Recording
from bradywatch.simulate import fitzhugh_nagumo as neuron
from bradywatch.simulate.fitzhugh_nagumo import HZ
from bradywatch.studies import roc
from bradywatch.studies.study import Request, Result, Study, StudyTable
from bradywatch_codegen.arrays import Floats, Mask
from bradywatch_codegen.model import Model

WINDOW_S, ONSET_S, LENGTH_S = 10, 300, 400
SHOWN_S = (ONSET_S - 3 * WINDOW_S, ONSET_S + 3 * WINDOW_S)  # what is kept of a series
SNR_DB = 5
SWEEP_LEVELS = 100

PAPER = {
    "plain": (89.29, 97.98, 2.09, 0.07, None),
    "uniform": (93.26, 97.85, 1.41, 0.24, None),
    "non-uniform": (92.14, 96.19, 0.16, 3.12, None),
    "delayed": (90.25, 97.61, 1.73, 1.40, None),
}
NOTES = (
    "A window is positive if it overlaps the 10 s of an a1 excursion, so each gives 20 s of them. "
    "The paper's own rows suggest this reading: sensitivity is close to 1 - delay / 20 s.",
    "The windows over a2 excursions are so few of the negatives that this measure hardly punishes "
    "an alarm on them: the last column is the share of them in alarm. fhn-classification tests "
    "whether the two dynamics can be told apart.",
)


class _Size(NamedTuple):
    """Series of each dynamic, and the frames from one window to the next."""

    training: int
    tuning: int
    test: int
    hop: int


FULL, QUICK = _Size(40, 20, 200, 2), _Size(4, 1, 2, 10)


@dataclass(frozen=True, eq=False)
class _Scores:
    """a1's score as [series, window], with a1's series first. `ends_s` dates each window's last
    sample."""

    nats: Floats
    ends_s: Floats

    @property
    def overlapping(self) -> Mask:
        return (self.ends_s >= ONSET_S) & (self.ends_s < ONSET_S + 2 * WINDOW_S)

    def point(self, level: float) -> roc.Point:
        """The windows before the onset stand for all the rest that is not scored."""
        on_a1, on_a2 = np.split(self.nats > level, 2)
        hits, before = on_a1[:, self.overlapping], self.ends_s < ONSET_S
        first_s = self.ends_s[self.overlapping][hits.argmax(axis=1)[hits.any(axis=1)]]
        resting_s = LENGTH_S - WINDOW_S - (SHOWN_S[1] - ONSET_S)
        hop_s = self.ends_s[1] - self.ends_s[0]
        weights = np.where(before, resting_s / before.sum(), hop_s)
        negatives = np.r_[weights * ~self.overlapping, weights]
        false = np.average(np.r_[on_a1.mean(axis=0), on_a2.mean(axis=0)], weights=negatives)
        return roc.Point(float(hits.mean()), 1 - float(false), tuple(first_s - ONSET_S))

    def share_on_a2(self, level: float) -> float:
        return float(np.mean(np.split(self.nats, 2)[1][:, self.overlapping] > level))

    def levels(self) -> list[float]:
        """Thresholds that let through evenly spaced shares of the windows."""
        shares = np.arange(SWEEP_LEVELS) / SWEEP_LEVELS
        return list(np.quantile(self.nats, shares, method="lower"))


def _simulate(current: float, each: int, rng: np.random.Generator) -> Floats:
    v, _ = neuron.respond(neuron.draw_a(each, rng), current, ONSET_S, LENGTH_S - ONSET_S)
    clean = neuron.excursions(v)
    return clean + neuron.noise_deviation(clean, SNR_DB) * rng.standard_normal(clean.shape)


def _recordings(series: Floats) -> list[Recording]:
    """Far from the excursion the windows are all alike, so only `SHOWN_S` is kept. What follows
    the span is unreviewed, so that rest is learned from before the onset."""
    first, stop = (HZ * time_s for time_s in SHOWN_S)
    start_s, end_s = ONSET_S - SHOWN_S[0], ONSET_S + WINDOW_S - SHOWN_S[0]
    labels = np.repeat(["a1", "a2"], len(series) // 2).tolist()
    return [
        replace(
            Recording.from_signals({"v": v[first:stop]}, HZ, name=f"series{number}"),
            episodes=(Episode(start_s, start_s, end_s, label),),
            unreviewed_s=((end_s, (stop - first) / HZ),),
        )
        for number, (v, label) in enumerate(zip(series, labels, strict=True))
    ]


def _score(model: Model, series: Floats) -> _Scores:
    """Windows that reach beyond what is kept, with their delayed copy, are left out."""
    traces = [trace(model, each) for each in _recordings(series)]
    middles_s = SHOWN_S[0] + traces[0]["time_s"]  # of the hops that the scores are dated back to
    hop_s = np.median(np.diff(middles_s))
    ends_s = (middles_s - hop_s / 2 + model.training["lag_s"] - 1 / HZ).round(6)
    whole = (ends_s >= SHOWN_S[0] + 1.5 * WINDOW_S) & (ends_s < SHOWN_S[1])
    return _Scores(np.array([each["score_a1"][whole] for each in traces]), ends_s[whole])


def _detect(current: float, size: _Size, seed: int, observation: str) -> tuple[roc.Curve, float]:
    """The curve, and the share of the windows over a2 excursions that are in alarm."""
    rng = np.random.default_rng(seed)
    training, tuning, test = (_simulate(current, each, rng) for each in size[:3])
    settings = TrainSettings(seed=seed, window=WINDOW_S, observation=observation, hop=size.hop)
    model = train("window", _recordings(training), settings)
    tuned, scores = _score(model, tuning), _score(model, test)
    best = min(tuned.levels(), key=lambda level: tuned.point(level).distance)
    curve = roc.Curve([scores.point(level) for level in tuned.levels()], scores.point(best))
    return curve, scores.share_on_a2(best)


def _draw_series(seed: int) -> Figure:
    figure, grid = panels(len(neuron.CURRENTS), "One series of each dynamic, at 5 dB")
    shown = np.arange(HZ * (ONSET_S - WINDOW_S), HZ * (ONSET_S + 2 * WINDOW_S))
    for axes, current in zip(grid, neuron.CURRENTS, strict=True):
        series = _simulate(current, 1, np.random.default_rng(seed))
        axes.plot(shown / HZ, series[:, shown].T, lw=0.8, label=["a1", "a2"])
        axes.set(title=f"I = {current}", xlabel="time, s", ylabel="v from rest, in thousandths")
    grid[0].legend()
    return figure


def run(request: Request) -> Result:
    size = QUICK if request.quick else FULL
    tables, plots = [], {"series": _draw_series(request.seed)}
    paper = {name: roc.published(*row) for name, row in PAPER.items()}
    for current in neuron.CURRENTS:
        request.progress(f"detecting at I = {current}")
        detect = partial(_detect, current, size, request.seed)
        found = dict(
            zip(OBSERVATIONS, parallel.run(detect, OBSERVATIONS, request.jobs), strict=True)
        )
        rows = {name: [*curve.chosen.row(), 100 * a2] for name, (curve, a2) in found.items()}
        title = f"Table I, I = {current}"
        tables.append(StudyTable(title, (*roc.COLUMNS, "a2 in alarm, %"), rows, paper))
        plots[f"roc{current}"], (left, right) = panels(2, f"Detecting a1 at I = {current}")
        roc.draw(left, right, {name: curve for name, (curve, _) in found.items()})
    data = (
        f"simulated: v of the FitzHugh-Nagumo model, {2 * size.test} test series of 400 s at 5 dB"
    )
    return Result(data, tables, plots, NOTES)


STUDY = Study("Altuve et al. 2011: detecting a FitzHugh-Nagumo excursion on line", run)
