"""Training methods and bundled models, by name."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from bradywatch import parallel
from bradywatch.checkpoints import Checkpoints, Key
from bradywatch.detectors.method import Method
from bradywatch.detectors.settings import TrainSettings
from bradywatch.detectors.table import DEFAULT_METHOD, DEFAULT_ON_SIGNALS, METHODS, method_named
from bradywatch.recordings import ReadOptions, Recording, digest
from bradywatch_codegen import model_file
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.table import kernel_named
from bradywatch_codegen.model import AlarmSettings, Model, require_limits_apply
from bradywatch_codegen.stream import QRS_WIDTH, R_AMPLITUDE

_BUNDLED = Path(__file__).parents[1] / "models"
_FOR_ANY_SIGNAL = ("seed", "false_alarms_per_hour")
_ESTIMATOR = re.compile(rb'"format"\s*:\s*"bradywatch-(?!model")')


def train(
    method: str, recordings: Sequence[Recording], settings: TrainSettings | None = None
) -> Model:
    """Train a detector on labelled recordings."""
    settings = settings or TrainSettings()
    chosen = method_for(resolve(method, settings, recordings), settings)
    chosen.require_labels(recordings)
    model = chosen.train(recordings, settings).with_limits(
        settings.limit_bpm, None, settings.loss_s
    )
    origin = {"seed": settings.seed, "records": {r.name: digest(r) for r in recordings}}
    return replace(model, training=model.training | origin)


def train_folds(
    method: str,
    folds: Sequence[Sequence[Recording]],
    settings: TrainSettings,
    checkpoints: Checkpoints | None = None,
) -> Iterator[Model]:
    """A model from each fold, with the folds spread over the workers."""
    alone = replace(settings, jobs=1, progress=TrainSettings().progress)
    task = partial(train, method, settings=alone)
    if checkpoints is None:
        return iter(parallel.run(task, folds, settings.jobs, label="training the folds"))
    choices = asdict(alone) | {"method": method, "progress": None}
    digests = {r: (r.name, digest(r)) for r in set().union(*folds)}
    keys = [Key((choices, [digests[r] for r in fold])) for fold in folds]
    return (outcome.take() for outcome in checkpoints.run(task, folds, keys, settings.jobs))


def resolve(name: str | None, settings: TrainSettings, recordings: Sequence[Recording] = ()) -> str:
    """The method that does the work of `name` on this kind of data. None asks for the default."""
    only_signals = [recording.is_for_signals for recording in recordings]
    if not settings.signals and not any(only_signals):
        return name or DEFAULT_METHOD
    method = method_named(name or DEFAULT_ON_SIGNALS)
    if not (method.takes_signals or method.on_signals):
        raise InputError(
            f"the method {name} is for heart rhythms: events in other signals are found by "
            f"{DEFAULT_ON_SIGNALS}, the default, or by window"
        )
    return method.on_signals or method.name


def method_for(name: str, settings: TrainSettings) -> Method:
    """The method of that name. Refuses settings that belong to others alone."""
    method = method_named(name)
    for setting in settings.chosen:
        owners = [other.name for other in METHODS.values() if setting in other.settings]
        if owners and setting not in method.settings:
            raise InputError(f"--{setting} is a setting of the method {owners[0]}, not of {name}")
        if method.takes_signals and setting not in (*method.settings, *_FOR_ANY_SIGNAL):
            flag = setting.replace("_", "-")
            raise InputError(f"--{flag} is for heart rhythms, and does not apply to --signals")
    if settings.limit_bpm is not None or settings.loss_s is not None:  # before the long work
        require_limits_apply(name)
        floor_bpm = settings.floor_bpm if "floor_bpm" in settings.chosen else None
        AlarmSettings().with_limits(settings.limit_bpm, floor_bpm, settings.loss_s)
    return method


def options_for(model: Model, options: ReadOptions) -> ReadOptions:
    """How to read data for this model: as an adult's for sleep, from the ECG if it needs waves."""
    shapes = {R_AMPLITUDE, QRS_WIDTH}.intersection(model.detector.side_inputs)
    signals = method_named(model.method).signal_names(model)
    return _options_for_method(model.method, replace(options, signals=signals), bool(shapes))


def options_to_train(method: str, settings: TrainSettings, options: ReadOptions) -> ReadOptions:
    """`options_for` the model that will be trained."""
    if method_for(method, settings).takes_signals and not settings.signals:
        raise InputError(f"the method {method} needs --signals, as in --signals ax,ay,az")
    options = replace(options, signals=settings.signals)
    return _options_for_method(method, options, settings.features != ("rr",))


def _options_for_method(method: str, options: ReadOptions, needs_shapes: bool) -> ReadOptions:
    """A method for adults overrides the subject, whose default is preterm."""
    usual = kernel_named(method).subject
    subject = options.subject if usual == ReadOptions().subject else usual
    return replace(options, subject=subject, from_ecg=options.from_ecg or needs_shapes)


def bundled_models() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_BUNDLED.glob("*.json"))}


def holds_estimator(name_or_path: str | Path) -> bool:
    """Whether it names a file of a classifier, a clustering or a lone HSMM."""
    if isinstance(name_or_path, str) and name_or_path in bundled_models():
        return False
    try:
        with Path(name_or_path).open("rb") as file:
            return bool(_ESTIMATOR.search(file.read(model_file.MAX_BYTES)))
    except (OSError, ValueError):
        return False


def load_model(name_or_path: str | Path = "bradycardia") -> Model:
    """Open a model file or a bundled model. For a file with a bundled name, write `./window`.
    A stored estimator comes as the model that a device runs."""
    if holds_estimator(name_or_path):
        from bradywatch.detectors.classifier.conversion import device_model
        from bradywatch.hsmm import storage

        return device_model(*storage.load(None, Path(name_or_path)))
    bundled = bundled_models()
    if isinstance(name_or_path, str) and name_or_path in bundled:
        return model_file.load(bundled[name_or_path])
    if not Path(name_or_path).exists():
        raise InputError(f"{name_or_path} is no file, nor a bundled model ({', '.join(bundled)})")
    return model_file.load(name_or_path)


def save_model(model: Model, path: str | Path) -> None:
    """Write a model file. The same model gives the same bytes."""
    model_file.save(model, path)
