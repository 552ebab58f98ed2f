"""Sleep apnea of adults, judged by minute and by night."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from bradywatch.checkpoints import Checkpoints as Checkpoints
from bradywatch.detectors.settings import TrainSettings as TrainSettings
from bradywatch.detectors.sleep.intervals import require_beats
from bradywatch.detectors.sleep.labels import reviewed_minutes
from bradywatch.detectors.sleep.night import Night, analyse
from bradywatch.events.alarms import Alarm
from bradywatch.pages.report import ReportParts, Rows
from bradywatch.recordings import Recording
from bradywatch.tasks.apnea.ahi import find_ahi, read_ahi
from bradywatch.tasks.apnea.live import dated_back
from bradywatch.tasks.experiment import Experiment
from bradywatch.tasks.task import Evaluated, Findings, Task
from bradywatch_codegen.methods.alarms import SLEEP_APNEA_ALARM
from bradywatch_codegen.model import Model
from bradywatch_codegen.stream import Inputs


class ApneaTask(Task):
    alarm = SLEEP_APNEA_ALARM
    own_tables = ("minutes", "summary")
    has_own_picture = True
    most_folds = 4

    def require_suitable(self, recording: Recording) -> None:
        require_beats(recording)

    def detect(self, model: Model, recording: Recording) -> Findings:
        """Each apnea is dated back to when it began."""
        night = analyse(model, recording)
        tables = {"minutes": _minutes(night), "summary": _summary(night)}
        return Findings(night.alarms, tables, night.summary)

    def follow(self, model: Model, chunks: Iterable[Inputs]) -> Iterator[Alarm]:
        latency_s = model.kernel.latency_s(model.detector)
        return dated_back(partial(super().follow, model), chunks, latency_s)

    def draw(self, model: Model, recording: Recording, path: Path) -> None:
        from bradywatch.tasks.apnea.picture import draw_night

        draw_night(analyse(model, recording), recording, path)

    def read_extra_labels(self, ahi: Path | None, data: Sequence[Path]) -> dict[str, float]:
        return read_ahi(ahi) if ahi else find_ahi(data) or {}

    def require_labels(self, recordings: Sequence[Recording]) -> None:
        for recording in recordings:
            reviewed_minutes(recording)

    def can_teach(self, recording: Recording) -> bool:
        """A night without apnea still shows what normal sleep is like."""
        return True

    def evaluate(self, experiment: Experiment, jobs: int, extra: dict[str, float]) -> Evaluated:
        from bradywatch.tasks.apnea.evaluation import evaluate

        return evaluate(experiment, jobs, extra)

    def tables(self, figures: dict[str, Any]) -> dict[str, Rows]:
        from bradywatch.tasks.apnea.tables import tables

        return tables(figures)

    def main_rows(self, figures: dict[str, Any]) -> list[dict[str, Any]]:
        return [{"record": name} | each for name, each in figures["records"].items()]

    def report_parts(self, evaluation: Any) -> ReportParts:
        from bradywatch.tasks.apnea.report import report_parts

        return report_parts(evaluation)


def _minutes(night: Night) -> Rows:
    labels = ("A" if apnea else "N" for apnea in night.apnea_minutes)
    return [["minute", "label"], *([str(minute), label] for minute, label in enumerate(labels))]


def _summary(night: Night) -> Rows:
    """A night without a result has no rate, which could be taken for a clear night's."""
    readable = "partly readable" if night.unreadable else "readable"
    cells = {
        "signal_hours": f"{night.signal_hours:.2f}",
        "events": str(len(night.events)),
        "events_per_hour": "" if night.doubt else f"{night.events_per_hour:.1f}",
        "apnea_minutes": str(night.apnea_minutes.sum()),
        "unreadable_hours": f"{night.unreadable_hours:.2f}",
        "rhythm": f"unreadable: {night.doubt}" if night.doubt else readable,
    }
    return [list(cells), list(cells.values())]


TASK = ApneaTask()
