"""Training methods and bundled models, by name."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from bradywatch.detectors.settings import TrainSettings
from bradywatch.recordings import Recording, digest
from bradywatch_codegen import model_file
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.model import DETECTORS, Model

_BUNDLED = Path(__file__).parents[1] / "models"


def train(
    method: str, recordings: Sequence[Recording], settings: TrainSettings | None = None
) -> Model:
    """Train a detector (`filter` or `window`) on labelled recordings."""
    if method not in DETECTORS:
        raise InputError(f"unknown method {method!r}: choose {' or '.join(sorted(DETECTORS))}")
    if unlabelled := [recording.name for recording in recordings if recording.episodes is None]:
        raise InputError(
            f"no labels for {', '.join(unlabelled)}: training needs .atr marks or an episodes.csv "
            "beside the data, or --episodes FILE"
        )
    if not any(recording.episodes for recording in recordings):
        raise InputError(
            "the labels hold no episode of these recordings: there is nothing to learn"
        )
    settings = settings or TrainSettings()
    model: Model = import_module(f"bradywatch.detectors.{method}").train(recordings, settings)
    origin = {"seed": settings.seed, "records": {r.name: digest(r) for r in recordings}}
    return replace(model, training=model.training | origin)


def load_model(name_or_path: str | Path = "bradycardia") -> Model:
    """Open a bundled model by its name, or a model file. Write `./window` for a file of that name."""
    bundled = {path.stem: path for path in sorted(_BUNDLED.glob("*.json"))}
    if isinstance(name_or_path, str) and name_or_path in bundled:
        return model_file.load(bundled[name_or_path])
    if not Path(name_or_path).exists():
        raise InputError(f"{name_or_path} is no file, nor a bundled model ({', '.join(bundled)})")
    return model_file.load(name_or_path)


def save_model(model: Model, path: str | Path) -> None:
    """Write a model file. The same model gives the same bytes."""
    model_file.save(model, path)
