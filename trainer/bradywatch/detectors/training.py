"""Training by any method. The budget and the ward's limits are applied here, for all of them."""

from collections.abc import Sequence

from bradywatch.detectors.fitting import TrainingRun
from bradywatch.detectors.settings import TrainSettings
from bradywatch.detectors.table import AnyMethod, method_for
from bradywatch.recordings import Recording, digest
from bradywatch_codegen.methods.inputs import HEART, SAMPLES
from bradywatch_codegen.model import AlarmSettings, Model


def train(
    name: str | None, recordings: Sequence[Recording], settings: TrainSettings | None = None
) -> Model:
    """Train a detector on labelled recordings."""
    settings = settings or TrainSettings()
    method = choose_method(name, settings, recordings)
    method.require_labels(recordings)

    options = settings.options_of(method)
    budget = settings.false_alarms_per_hour
    run = TrainingRun(
        seed=settings.seed,
        jobs=settings.jobs,
        progress=settings.progress,
        false_alarms_per_hour=method.usual_budget(options) if budget is None else budget,
        alarm=AlarmSettings(floor_bpm=settings.floor_bpm),
    )
    fitted = method.fit(recordings, options, run)
    if method.has_budget:
        fitted = method.within_budget(fitted, recordings, run)

    origin = {"seed": settings.seed, "records": {each.name: digest(each) for each in recordings}}
    model = Model(method.name, fitted.detector, run.alarm, fitted.facts | origin)
    return settings.limits_after_training.applied_to(model)


def choose_method(
    name: str | None, settings: TrainSettings, recordings: Sequence[Recording] = ()
) -> AnyMethod:
    """The method that does the work of `name` on this kind of data; None asks for the default.
    Refuses settings that do not suit it."""
    on_signals = settings.signals or any(each.is_for_signals for each in recordings)
    method = method_for(name, SAMPLES if on_signals else HEART)
    settings.require_suited_to(method.name)
    return method
