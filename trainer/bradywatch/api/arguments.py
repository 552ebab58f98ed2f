"""A caller's arguments as the types that the rest of the package relies on."""

import os
from collections.abc import Iterable
from pathlib import Path

from bradywatch.detectors.registry import load_model
from bradywatch.recordings import ReadOptions, Recording
from bradywatch.recordings.from_arrays import require_heart_like
from bradywatch.recordings.series import BEATS
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.model import Model

ModelLike = Model | str | Path  # a model, a bundled model's name or a model file
Recordings = Recording | Iterable[Recording]

# Beats this sparse, on average, can only be times in another unit than seconds.
_BEATS_TO_JUDGE = 20
_SPARSEST_BEATS_S = 20


def as_model(model: object) -> Model:
    if isinstance(model, Model):
        return model
    if isinstance(model, str | os.PathLike):
        return load_model(model if isinstance(model, str) else Path(model))
    if hasattr(model, "get_params"):  # an estimator, whose imports are slow
        from bradywatch.detectors.classifier.conversion import device_model

        return device_model(model)
    raise InputError(
        f"the model is of type {type(model).__name__}: give what load_model or train returns, "
        "a model file or a bundled model's name"
    )


def as_recording(recording: object) -> Recording:
    if not isinstance(recording, Recording):
        advice = (
            "make one with Recording.from_rr, from_beats, from_ecg, from_monitor or from_signals"
        )
        if isinstance(recording, str | os.PathLike):
            advice = "open the file with read_recordings"
        elif isinstance(recording, list) and recording and isinstance(recording[0], Recording):
            advice = "give them one at a time"
        raise InputError(f"this needs a Recording, not a {type(recording).__name__}: {advice}")
    if not recording.is_for_signals and _has_callers_beats(recording):
        require_heart_like(recording.name, recording.events[BEATS].time_s, _SPARSEST_BEATS_S)
    return recording


def _has_callers_beats(recording: Recording) -> bool:
    """Whether the beats may be in another unit than seconds. Those of a file or an ECG are not,
    however sparse they are, and a few beats far apart may well be a lost signal."""
    beats = recording.beats
    if beats is None or beats.channel is not None or recording.folder is not None:
        return False
    return len(beats) >= _BEATS_TO_JUDGE and beats.time_s[-1] > _SPARSEST_BEATS_S * len(beats)


def as_recordings(recordings: object) -> list[Recording]:
    """One recording, or any number of them."""
    if isinstance(recordings, str) or not isinstance(recordings, Iterable):
        return [as_recording(recordings)]
    if not (checked := [as_recording(each) for each in recordings]):
        raise InputError("there are no recordings")
    return checked


def as_read_options(options: object) -> ReadOptions:
    if options is None:
        return ReadOptions()
    if not isinstance(options, ReadOptions):
        raise InputError(f"`options` must be a ReadOptions, not {type(options).__name__}")
    return options


def require_own_names(recordings: Iterable[Recording]) -> None:
    """Results are kept by name, so one recording would hide another."""
    seen: set[str] = set()
    for recording in recordings:
        if recording.name in seen:
            raise InputError(f"two recordings are named {recording.name!r}: give each its own name")
        seen.add(recording.name)


def as_path(name: str, path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{name} must be a path, not {path!r}")
    return Path(path)


def as_page_path(name: str, path: object) -> Path:
    page = as_path(name, path)
    if page.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{name} must end in .html, unlike {page}")
    return page
