"""How recordings have to be read for a model, or for training one. The commands ask this first."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from bradywatch.detectors.method import for_subject_of
from bradywatch.detectors.settings import TrainSettings
from bradywatch.detectors.training import choose_method
from bradywatch.recordings import ReadOptions
from bradywatch.tasks.table import task_of
from bradywatch_codegen.model import Model


def reading_for_model(model: Model, given: ReadOptions) -> ReadOptions:
    """As an adult's for sleep, from the ECG if the model reads waves, with the model's signals.
    Refuses a model that finds no events in recordings."""
    task_of(model.method).require_events()
    inputs = model.inputs
    from_ecg = given.from_ecg or inputs.has_beat_shapes
    return for_subject_of(model.kernel, replace(given, signals=inputs.signals, from_ecg=from_ecg))


def reading_for_training(
    method: str | None, settings: TrainSettings, given: ReadOptions
) -> tuple[str, ReadOptions]:
    """The name of the method that will be trained, and how to read its recordings.
    Refuses settings that do not suit it."""
    chosen = choose_method(method, settings)
    return chosen.name, chosen.reading(settings.options_of(chosen), given)


def read_ahi(method: str, table: Path | None, data: Sequence[Path]) -> dict[str, float]:
    """The `ahi` of `evaluate`, from a table or from beside the data, if the method has a use."""
    return task_of(method).read_extra_labels(table, data)
