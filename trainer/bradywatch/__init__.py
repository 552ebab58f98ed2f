"""Hidden semi-Markov models of bradycardia in preterm infants.

Research software, not a medical device. Only the names in `__all__`, here and in
`bradywatch.hsmm`, are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bradywatch_codegen import __version__

if TYPE_CHECKING:
    from bradywatch.api.evaluating import cross_validate, evaluate, train
    from bradywatch.api.exporting import export
    from bradywatch.api.labelling import propose_labels
    from bradywatch.api.looking import plot, review, summarize, trace
    from bradywatch.api.measuring import measure_beats, measure_episodes
    from bradywatch.api.obtaining import download, simulate_recording
    from bradywatch.api.running import detect, follow
    from bradywatch.api.storing import load_model, save_model
    from bradywatch.api.verifying import verify
    from bradywatch.detectors.settings import TrainSettings
    from bradywatch.events.alarms import Alarm
    from bradywatch.hsmm import GaussianHSMM, HSMMClassifier, HSMMClustering
    from bradywatch.recordings import Episode, ReadOptions, Recording, read_recordings
    from bradywatch.recordings.inspection import inspect_recordings
    from bradywatch.studies.reproducing import reproduce
    from bradywatch_codegen.errors import InputError

__all__ = [
    "Alarm",
    "Episode",
    "GaussianHSMM",
    "HSMMClassifier",
    "HSMMClustering",
    "InputError",
    "ReadOptions",
    "Recording",
    "TrainSettings",
    "__version__",
    "cross_validate",
    "detect",
    "download",
    "evaluate",
    "export",
    "follow",
    "inspect_recordings",
    "load_model",
    "measure_beats",
    "measure_episodes",
    "plot",
    "propose_labels",
    "read_recordings",
    "reproduce",
    "review",
    "save_model",
    "simulate_recording",
    "summarize",
    "trace",
    "train",
    "verify",
]

# Imported on first use, so that the command line starts quickly.
_HOMES = {
    "Alarm": "bradywatch.events.alarms",
    "Episode": "bradywatch.recordings",
    "GaussianHSMM": "bradywatch.hsmm",
    "HSMMClassifier": "bradywatch.hsmm",
    "HSMMClustering": "bradywatch.hsmm",
    "InputError": "bradywatch_codegen.errors",
    "ReadOptions": "bradywatch.recordings",
    "Recording": "bradywatch.recordings",
    "TrainSettings": "bradywatch.detectors.settings",
    "cross_validate": "bradywatch.api.evaluating",
    "detect": "bradywatch.api.running",
    "download": "bradywatch.api.obtaining",
    "evaluate": "bradywatch.api.evaluating",
    "export": "bradywatch.api.exporting",
    "follow": "bradywatch.api.running",
    "inspect_recordings": "bradywatch.recordings.inspection",
    "load_model": "bradywatch.api.storing",
    "measure_beats": "bradywatch.api.measuring",
    "measure_episodes": "bradywatch.api.measuring",
    "plot": "bradywatch.api.looking",
    "propose_labels": "bradywatch.api.labelling",
    "read_recordings": "bradywatch.recordings",
    "reproduce": "bradywatch.studies.reproducing",
    "review": "bradywatch.api.looking",
    "save_model": "bradywatch.api.storing",
    "simulate_recording": "bradywatch.api.obtaining",
    "summarize": "bradywatch.api.looking",
    "trace": "bradywatch.api.looking",
    "train": "bradywatch.api.evaluating",
    "verify": "bradywatch.api.verifying",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
