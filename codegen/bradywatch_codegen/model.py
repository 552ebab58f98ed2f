"""A trained detector with its alarm settings and its origin."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

from bradywatch_codegen.checks import require_integer
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.methods.inputs import ModelInputs
from bradywatch_codegen.methods.kernel import Detector, Kernel
from bradywatch_codegen.methods.table import kernel_named

TRAINED_LIMIT_BPM = 100  # what every detector looks for; the monitor scales intervals to suit it
DEFAULT_LOSS_MS = DEFAULT_ASYSTOLE_MS = 4000
MIN_BPM, MAX_BPM = 30, 200
MIN_LOSS_MS, MAX_LOSS_MS = 1000, 60_000
MIN_ASYSTOLE_MS, MAX_ASYSTOLE_MS = 2000, 60_000


def _in_ms(name: str, seconds: float | None, shortest_ms: int, longest_ms: int) -> int | None:
    if seconds is None:
        return None
    shortest_s, longest_s = shortest_ms // 1000, longest_ms // 1000
    if not (isinstance(seconds, int | float) and shortest_s <= seconds <= longest_s):
        raise InputError(f"`{name}` must be from {shortest_s} to {longest_s}, not {seconds!r}")
    return round(1000 * seconds)


@dataclass(frozen=True)
class AlarmSettings:
    """A rate under `limit_bpm` is a bradycardia, one under `floor_bpm` alarms sooner, `loss_ms`
    without data is a signal loss, and `asystole_ms` without a complex is an asystole. The
    detector's vote has to last `confirm_ms`, and an alarm ends after `release_ms` of calm."""

    floor_bpm: int = 80
    confirm_ms: int = 0
    release_ms: int = 15_000  # outlasts the calm within an episode that dips twice
    limit_bpm: int = TRAINED_LIMIT_BPM
    loss_ms: int = DEFAULT_LOSS_MS
    asystole_ms: int = DEFAULT_ASYSTOLE_MS

    def __post_init__(self) -> None:
        require_integer("floor_bpm", self.floor_bpm, MIN_BPM, MAX_BPM)
        require_integer("confirm_ms", self.confirm_ms, 0, 10_000)
        require_integer("release_ms", self.release_ms, 0, 60_000)
        require_integer("limit_bpm", self.limit_bpm, MIN_BPM, MAX_BPM)
        require_integer("loss_ms", self.loss_ms, MIN_LOSS_MS, MAX_LOSS_MS)
        require_integer("asystole_ms", self.asystole_ms, MIN_ASYSTOLE_MS, MAX_ASYSTOLE_MS)

    def with_limits(
        self,
        limit_bpm: int | None = None,
        floor_bpm: int | None = None,
        loss_s: float | None = None,
        asystole_s: float | None = None,
    ) -> Self:
        """A copy with each limit that is given. A limit takes down a floor that is not given."""
        for name, bpm in (("`limit_bpm`", limit_bpm), ("`floor_bpm`", floor_bpm)):
            if bpm is not None:
                require_integer(name, bpm, MIN_BPM, MAX_BPM)
        loss_ms = _in_ms("loss_s", loss_s, MIN_LOSS_MS, MAX_LOSS_MS)
        asystole_ms = _in_ms("asystole_s", asystole_s, MIN_ASYSTOLE_MS, MAX_ASYSTOLE_MS)
        alarm = replace(
            self,
            limit_bpm=self.limit_bpm if limit_bpm is None else limit_bpm,
            floor_bpm=self.floor_bpm if floor_bpm is None else floor_bpm,
            loss_ms=loss_ms or self.loss_ms,
            asystole_ms=asystole_ms or self.asystole_ms,
        )
        if alarm.floor_bpm > alarm.limit_bpm and (limit_bpm, floor_bpm) != (None, None):
            if floor_bpm is None:
                return replace(alarm, floor_bpm=alarm.limit_bpm)
            raise InputError(
                f"the floor of {alarm.floor_bpm} bpm is above the limit of {alarm.limit_bpm} bpm: "
                "give a lower `floor_bpm` or a higher `limit_bpm`"
            )
        return alarm


def require_limits_apply(method: str) -> None:
    if not kernel_named(method).has_limits:
        raise InputError(
            "`limit_bpm`, `floor_bpm`, `loss_s` and `asystole_s` are for bradycardia models: "
            f"a {method} model has no such limits"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A trained detector. `training` says where it came from."""

    method: str
    detector: Detector
    alarm: AlarmSettings = field(default_factory=AlarmSettings)
    training: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.detector, self.kernel.parameters):
            raise InputError(f"method {self.method!r} does not go with this detector")
        limits = (self.alarm.limit_bpm, self.alarm.loss_ms, self.alarm.asystole_ms)
        if limits != (TRAINED_LIMIT_BPM, DEFAULT_LOSS_MS, DEFAULT_ASYSTOLE_MS):
            require_limits_apply(self.method)

    @property
    def kernel(self) -> Kernel[Any]:
        return kernel_named(self.method)

    @property
    def inputs(self) -> ModelInputs:
        """What it reads."""
        return self.kernel.inputs(self.detector)

    def with_threshold_shift(self, nats: float) -> Self:
        """The same model, less ready to alarm by `nats`."""
        return replace(self, detector=self.detector.shifted(nats))

    def with_limits(
        self,
        limit_bpm: int | None = None,
        floor_bpm: int | None = None,
        loss_s: float | None = None,
        asystole_s: float | None = None,
    ) -> Self:
        """The same detector with a ward's limits. It needs no new training.

        Parameters
        ----------
        limit_bpm
            A rate under this is a bradycardia: 30 to 200. The early warning follows it, and
            so does the model's floor if that is higher.
        floor_bpm
            A rate under this alarms sooner, whatever the detector says: 30 to `limit_bpm`.
        loss_s
            This long without data is a signal loss: 1 to 60.
        asystole_s
            This long without a complex, in a readable signal, is an asystole: 2 to 60.

        Returns
        -------
        Model
            A copy, which keeps this model's value for each limit that is not given.

        Examples
        --------
        >>> model = bradywatch.load_model("bradycardia").with_limits(limit_bpm=90, loss_s=6)
        >>> model.alarm.limit_bpm, model.alarm.floor_bpm, model.alarm.loss_ms
        (90, 80, 6000)
        """
        limits = (limit_bpm, floor_bpm, loss_s, asystole_s)
        if all(limit is None for limit in limits):
            return self
        require_limits_apply(self.method)
        return replace(self, alarm=self.alarm.with_limits(*limits))
