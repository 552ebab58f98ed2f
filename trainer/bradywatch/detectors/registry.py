"""Model files and bundled models, by name."""

import re
from pathlib import Path

from bradywatch_codegen import model_file
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.model import Model

_BUNDLED = Path(__file__).parents[1] / "models"
_ESTIMATOR = re.compile(rb'"format"\s*:\s*"bradywatch-(?!model")')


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
