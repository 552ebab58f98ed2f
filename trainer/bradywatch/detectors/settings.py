"""What a user may choose when training a detector."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields

from bradywatch.recordings import ReadOptions
from bradywatch_codegen.checks import require_integer
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.thresholded import require_number
from bradywatch_codegen.methods.window.parameters import ALGORITHMS, require_features

OBSERVATIONS = ("plain", "uniform", "non-uniform", "delayed")
LIMITS = ("limit_bpm", "floor_bpm", "loss_s")


def _silent(message: str) -> None:
    """Report no progress."""


@dataclass(frozen=True, kw_only=True)
class TrainSettings:
    """The options of `bradywatch train`, for `train` and `cross_validate`.

    Parameters
    ----------
    seed : int
        The same recordings and seed give the same model.
    false_alarms_per_hour : float, optional
        The budget on the training records. By default the method's own.
    floor_bpm, limit_bpm, loss_s
        The finished model's limits, as for `Model.with_limits`.
    algorithm, hop, features
        For `window`: forward or max-plus; the samples between scores; rr, with amplitude or qrs.
    pca : bool
        For `correlation`: take principal components first.
    offline : bool
        For `derivative`: the paper's centred form.
    early : bool
        For `vitals`: alarm before the heart slows.
    paper : {"rr", "ecg"}, optional
        For `sleep`: the paper's detector in place of ours.
    signals : tuple of str
        For events in other signals: which to use. By default all that the recordings hold.
    lag : float, optional
        For `segmenter`: the longest lag, in seconds.
    window, observation
        For `window` on other signals: its length in seconds, and the paper's form of it, which is
        plain, uniform, non-uniform or delayed.
    jobs, progress
        How many cores to use, and a callable for lines of progress. Neither changes the model.

    Examples
    --------
    >>> TrainSettings(false_alarms_per_hour=0.5, jobs=2).false_alarms_per_hour
    0.5
    """

    seed: int = 0
    false_alarms_per_hour: float | None = None
    floor_bpm: int = 80
    limit_bpm: int | None = None
    loss_s: float | None = None
    algorithm: str = "forward"
    hop: int = 5
    features: tuple[str, ...] = ("rr",)
    pca: bool = False
    offline: bool = False
    early: bool = False
    paper: str | None = None
    signals: tuple[str, ...] = ()
    lag: float | None = None
    window: float | None = None
    observation: str | None = None
    jobs: int = 1
    progress: Callable[[str], None] = _silent

    def __post_init__(self) -> None:
        require_integer("seed", self.seed, 0, 2**32 - 1)
        require_integer("`floor_bpm`", self.floor_bpm, 30, 200)
        require_integer("hop", self.hop, 1, 20)
        require_integer("jobs", self.jobs, 1, 1024)
        require_features(self.features)
        if self.algorithm not in ALGORITHMS:
            raise InputError(f"algorithm must be forward or max-plus, not {self.algorithm!r}")
        if self.paper not in (None, "rr", "ecg"):
            raise InputError(f"--paper must be rr or ecg, not {self.paper!r}")
        object.__setattr__(self, "signals", tuple(ReadOptions(signals=self.signals).signals))
        for name, seconds in (("--lag", self.lag), ("--window", self.window)):
            if seconds is not None:
                require_number(f"{name}, in seconds,", seconds, 1e-6, 1e9)
        if self.observation not in (None, *OBSERVATIONS):
            raise InputError(f"--observation must be one of {', '.join(OBSERVATIONS)}")
        budget = self.false_alarms_per_hour
        if budget is not None and not 0 <= budget < math.inf:
            raise InputError(f"the false-alarm budget must be 0 or more an hour, not {budget}")

    @property
    def chosen(self) -> list[str]:
        """The settings that shape the model and are not at their defaults."""
        changed = (each.name for each in fields(self) if getattr(self, each.name) != each.default)
        return [name for name in changed if name not in ("jobs", "progress")]

    def require_suited_to(self, method: str) -> None:
        """Raise `InputError` if a chosen setting belongs to other methods alone."""
        from bradywatch.detectors.registry import method_for  # whose methods import this module

        method_for(method, self)
