"""A task is the one judge of a kind of alarm: it says how such alarms are judged and shown."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from bradywatch.detectors.labels import require_episodes
from bradywatch.detectors.live import live_alarms
from bradywatch.detectors.method import Scoring
from bradywatch.detectors.table import method_named
from bradywatch.events.alarms import Alarm, without_losses
from bradywatch.events.matching import AFTER_MARK_S, covered
from bradywatch.pages.report import ReportParts, Rows
from bradywatch.recordings import Episode, ReadOptions, Recording, stream_inputs
from bradywatch.tasks.experiment import Experiment
from bradywatch.tasks.summary import Tally
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.alarms import AlarmKind
from bradywatch_codegen.model import Model
from bradywatch_codegen.stream import Inputs

SAME_EPISODE_S = 5  # a label and an alarm this close are one episode
APART_S = 20  # scores further apart belong to two near misses, or to a near miss and an alarm
NEAR_MISS_TAIL_S = 5  # how long a near miss is shown after its last high score

NearMiss = tuple[Alarm, float]  # with its highest score


@dataclass(frozen=True)
class Findings:
    """What `detect` says of one recording. `tables` holds each of the task's `own_tables`."""

    alarms: list[Alarm]
    tables: dict[str, Rows] = field(default_factory=dict)
    remark: str = ""


class Evaluated(Protocol):
    """A model's figures on labelled recordings."""

    def to_json(self) -> dict[str, Any]: ...


class Task(ABC):
    """Evaluation's imports are slow, so a task makes them inside its methods."""

    alarm: AlarmKind  # a kernel whose score raises this kind belongs to this task
    own_tables: tuple[str, ...] = ()  # what `detect` can print in place of the alarms
    has_own_picture = False
    takes_sequences = False  # whole ones, in place of recordings
    most_folds: int | None = None  # of a cross-validation; by default each patient is a fold

    # Finding

    def require_events(self) -> None:
        """Refuse, before any data is read, to look for events with a model that finds none."""
        return

    def require_suitable(self, recording: Recording) -> None:
        """Refuse a recording that lacks what every model of this task needs."""
        return

    def detect(self, model: Model, recording: Recording) -> Findings:
        return Findings(method_named(model.method).alarms(model, recording))

    def follow_text(
        self, model: Model, lines: Iterable[str], options: ReadOptions
    ) -> Iterator[Alarm]:
        """`follow` on the lines of a table."""
        return self.follow(model, stream_inputs(lines, options, model.inputs.side_inputs))

    def follow(self, model: Model, chunks: Iterable[Inputs]) -> Iterator[Alarm]:
        """Each alarm of a live stream as it begins, with an infinite `end_s`."""
        return live_alarms(model, chunks)

    # Judging

    def read_extra_labels(self, ahi: Path | None, data: Sequence[Path]) -> dict[str, float]:
        """A figure for each record that the evaluation can be set against."""
        if ahi:
            raise InputError("`ahi` goes with a sleep model")
        return {}

    def require_labels(self, recordings: Sequence[Recording]) -> None:
        require_episodes(recordings)

    def can_teach(self, recording: Recording) -> bool:
        """Whether a model could learn anything from this labelled recording."""
        return bool(recording.episodes)

    @abstractmethod
    def evaluate(self, experiment: Experiment, jobs: int, extra: dict[str, float]) -> Evaluated:
        """Judge each recording by the model of its fold."""

    @abstractmethod
    def tables(self, figures: dict[str, Any]) -> dict[str, Rows]:
        """The figures of an evaluation, by title. The first table is the main one."""

    def main_rows(self, figures: dict[str, Any]) -> list[dict[str, Any]]:
        """The main figures of an evaluation as the rows of a DataFrame."""
        header, *rows = next(iter(self.tables(figures).values()))
        return [dict(zip(header, row, strict=True)) for row in rows]

    def report_parts(self, evaluation: Any) -> ReportParts:
        """What the report shows of the result of `evaluate`, beside its tables."""
        return ReportParts(f"Detection of {self.alarm.name.replace('_', ' ')}")

    # Showing

    def labels(self, model: Model) -> tuple[str, ...]:
        """The kinds of episode that the model finds."""
        return (self.alarm.name,)

    def limit_bpm(self, model: Model) -> int | None:
        """The heart rate under which there is an episode, if the task has one."""
        return None

    def episodes(
        self, model: Model, recording: Recording, alarms: Sequence[Alarm]
    ) -> list[Episode]:
        """The episode that each of these alarms tells of, as a person would label it."""
        return [Episode(each.onset_s, each.onset_s, each.end_s, each.kind) for each in alarms]

    def tally(self, model: Model, recording: Recording, alarms: Sequence[Alarm]) -> Tally:
        episodes = self.episodes(model, recording, without_losses(alarms))
        return Tally(recording, alarms, episodes, self.labels(model))

    def score_curves(self, scoring: Scoring) -> dict[str, Floats]:
        """The scores to draw, by title."""
        return {"Score, nats": scoring.nats}

    def near_misses(self, scoring: Scoring, tally: Tally, near_nats: float) -> Iterator[NearMiss]:
        """The alarms that a threshold which is lower by `near_nats` would add."""
        sounding_s = [(each.onset_s, each.end_s) for each in without_losses(tally.alarms)]
        around_alarms_s = np.reshape(sounding_s, (-1, 2)) + np.array([-APART_S, APART_S])
        is_near = (scoring.nats > -near_nats) & ~covered(scoring.time_s, around_alarms_s)
        time_s, nats = scoring.time_s[is_near], scoring.nats[is_near]

        firsts = np.flatnonzero(np.diff(time_s, prepend=-np.inf) > APART_S)
        for first, stop in pairwise([*firsts, len(time_s)]):
            end_s = min(time_s[stop - 1] + NEAR_MISS_TAIL_S, tally.recording.duration_s)
            yield Alarm(time_s[first], end_s, self.alarm.name), nats[first:stop].max()

    def is_same(self, label: Episode, found: Episode) -> bool:
        """Whether a reviewer should see a label and a finding as one episode."""
        return come_within(label, found, SAME_EPISODE_S)

    def draw(self, model: Model, recording: Recording, path: Path) -> None:
        """Write a picture of the recording. Only a task with `has_own_picture` is asked to."""
        raise NotImplementedError


def come_within(label: Episode, found: Episode, reach_s: float) -> bool:
    """A label that is only a mark is taken to last as long as an alarm may come after it."""
    start_s = label.mark_s if label.start_s is None else label.start_s
    end_s = label.mark_s + AFTER_MARK_S if label.end_s is None else label.end_s
    return (found.start_s or 0) <= end_s + reach_s and (found.end_s or 0) >= start_s - reach_s
