"""All that a page or a picture shows of one model on one recording."""

from dataclasses import dataclass, replace

import numpy as np

from bradywatch.detectors.method import Scoring
from bradywatch.detectors.table import method_named
from bradywatch.events.alarms import Alarm
from bradywatch.events.choice import AlarmChoice
from bradywatch.pages.lanes import Lane, lanes_of
from bradywatch.recordings import Recording
from bradywatch.tasks.summary import Tally
from bradywatch.tasks.table import task_of
from bradywatch.tasks.task import Findings, NearMiss, Task
from bradywatch_codegen.model import Model

# A board's alarms that are shown, but count neither as an episode nor as a loss of signal. An
# asystole lies within a bradycardia alarm, which is counted.
LOW_SUPPLY, ASYSTOLE = "low_supply", "asystole"
SHOWN_NATS = 12  # on either side of the threshold, in log-odds
NEAR_NATS = 2  # how far under the threshold a candidate may peak
CANDIDATES_AN_HOUR, FEWEST_CANDIDATES = 2, 10  # the limit; the nearest misses are kept


@dataclass(frozen=True, eq=False)
class Examination:
    model: Model
    tally: Tally
    scoring: Scoring
    remark: str  # the task's own line on the recording

    @property
    def task(self) -> Task:
        return task_of(self.model.method)

    @property
    def lanes(self) -> list[Lane]:
        """The recording's own curves, and then the model's scores."""
        lanes = lanes_of(self.tally.recording, self.task.limit_bpm(self.model))
        time_s, reach = self.scoring.time_s, SHOWN_NATS * self._scale
        if len(time_s) < 2:
            return lanes
        gap_s = max(4.0, 2.5 * float(np.median(np.diff(time_s))))
        for title, nats in self.task.score_curves(self.scoring).items():
            lanes.append(Lane(title, time_s, nats.clip(-reach, reach), (-reach, reach), gap_s, 0))
        return lanes

    @property
    def _scale(self) -> float:
        return method_named(self.model.method).score_scale

    def near_misses(self) -> list[NearMiss]:
        """The alarms that a slightly lower threshold would add, each with its highest score."""
        misses = self.task.near_misses(self.scoring, self.tally, NEAR_NATS * self._scale)
        nearest_first = sorted(misses, key=lambda miss: -miss[1])
        hours = self.tally.recording.duration_s / 3600
        most = max(FEWEST_CANDIDATES, round(CANDIDATES_AN_HOUR * hours))
        return sorted(nearest_first[:most])


def findings_of(model: Model, recording: Recording) -> Findings:
    """The model's, but of a board's log the board's own, as it has too few beats to find them."""
    if recording.sounded is None:
        found = task_of(model.method).detect(model, recording)
        return replace(found, alarms=list(AlarmChoice.of(model).among(found.alarms)))
    alarms = sorted(
        Alarm(each.onset_s, each.end_s, each.kind, reason=each.reason, lowest_bpm=each.lowest_bpm)
        for each in recording.sounded
        if each.kind not in (LOW_SUPPLY, ASYSTOLE)
    )
    remark = "A board's log, which keeps beats only around its alarms."
    if asystoles := sounded_of(recording, ASYSTOLE):
        remark += f" Asystole alarms: {len(asystoles):,}."
    if low_supplies := sounded_of(recording, LOW_SUPPLY):
        minutes = sum(each.end_s - each.onset_s for each in low_supplies) / 60
        remark += f" The board warned of a low supply, for {minutes:,.1f} minutes in all."
    return Findings(alarms, {}, remark)


def sounded_of(recording: Recording, kind: str) -> list[Alarm]:
    """The alarms of one kind in a board's log."""
    sounded = recording.sounded or ()
    return [Alarm(each.onset_s, each.end_s, kind) for each in sounded if each.kind == kind]


def examine(model: Model, recording: Recording) -> Examination:
    task = task_of(model.method)
    found = findings_of(model, recording)
    tally = task.tally(model, recording, found.alarms)
    scoring = method_named(model.method).scoring(model, recording)
    return Examination(model, tally, scoring, found.remark)
