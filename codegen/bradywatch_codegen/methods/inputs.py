"""What a kernel reads, and how that reaches it on a device."""

from dataclasses import dataclass

from bradywatch_codegen.stream import QRS_WIDTH, R_AMPLITUDE

ECG = "ecg"  # the front end that finds beats


@dataclass(frozen=True)
class Intake:
    """A way in which input reaches a kernel, with all that differs for it in an export."""

    description: str
    front_ends: tuple[str, ...]  # those that can make its input from a waveform
    template_folders: tuple[str, ...]  # under templates/; the first that has a template gives it
    sketches: tuple[str, ...]  # an Arduino library's examples
    c_examples: tuple[str, ...]
    calls: tuple[str, ...]  # the library's functions that firmware needs to feed it
    calls_with_shapes: tuple[str, ...] = ()  # the same, for a kernel that `takes_shapes`
    shared_headers: tuple[str, ...] = ()  # what the shared library adds to the usual headers
    image_options: tuple[str, ...] = ()  # for the compiler of a board's image


HEART = Intake(
    "heart rhythms",
    front_ends=(ECG,),
    template_folders=("",),
    sketches=("BeatsFromPin", "EcgFromAdc"),
    c_examples=("example.c", "example_ecg.c", "example_fusion.c"),
    calls=("bw_watch_init_small", "bw_watch_update"),
    calls_with_shapes=("bw_watch_init", "bw_watch_use_ecg", "bw_watch_update"),
)
SAMPLES = Intake(
    "sampled signals",
    front_ends=(),
    template_folders=("signals/", ""),
    sketches=("SignalsFromAdc",),
    c_examples=("example.c",),
    calls=("bw_monitor_init", "bw_signals_push", "bw_signals_end", "bw_signals_score"),
    shared_headers=("signals.h",),
    image_options=("-DBW_IMAGE_SIGNALS=1",),
)
INTAKES = (HEART, SAMPLES)


@dataclass(frozen=True)
class ModelInputs:
    """What one trained model reads."""

    intake: Intake
    side_inputs: tuple[int, ...] = ()  # the kinds of input beside ticks, beats and rates
    signals: tuple[str, ...] = ()  # the columns or channels that it takes as they are

    @property
    def has_beat_shapes(self) -> bool:
        """Whether it reads R amplitude or QRS width, which only an ECG gives."""
        return not {R_AMPLITUDE, QRS_WIDTH}.isdisjoint(self.side_inputs)

    @property
    def can_come_from_ecg(self) -> bool:
        """Whether an ECG gives all that it reads."""
        only_shapes = set(self.side_inputs) <= {R_AMPLITUDE, QRS_WIDTH}
        return ECG in self.intake.front_ends and only_shapes
