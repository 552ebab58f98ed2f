"""Each subject's constants, and the arithmetic that every part of the front end uses."""

from dataclasses import dataclass

STEP_MS, FRAME_MS = 4, 8
SMOOTHING_GAIN = 20
MID_LEVEL = 32768  # added to each sample
OCTAVE = 256
LONGEST_GAP_MS = 8000


@dataclass(frozen=True, kw_only=True)
class QrsSettings:
    lag: int
    window: int
    hold: int
    centre: int
    reach: int
    widest: int
    noise_weight: int
    lateness_weight: int
    blunting_weight: int
    width_bias_ms: int
    t_wave_ms: int
    lost_ms: int
    first_interval_ms: int
    below_last: int
    least_prominence: int
    even_prominence: int
    sharp: int
    veto: int
    size_bias: int
    small: int
    very_small: int
    sharper_than_p: int


# fmt: off
SETTINGS = {
    "preterm": QrsSettings(
        lag=2, window=6, hold=20, centre=5, reach=4, widest=5,
        noise_weight=4, lateness_weight=5, blunting_weight=9,
        width_bias_ms=-6, t_wave_ms=300, lost_ms=2400, first_interval_ms=400,
        below_last=160, least_prominence=320, even_prominence=688, sharp=544, veto=128,
        size_bias=256, small=192, very_small=416, sharper_than_p=544,
    ),
    "adult": QrsSettings(
        lag=4, window=10, hold=24, centre=8, reach=9, widest=8,
        noise_weight=7, lateness_weight=10, blunting_weight=2,
        width_bias_ms=0, t_wave_ms=320, lost_ms=3200, first_interval_ms=900,
        below_last=368, least_prominence=400, even_prominence=624, sharp=464, veto=560,
        size_bias=77, small=336, very_small=608, sharper_than_p=600,
    ),
}
# fmt: on


def log(value: int) -> int:
    """log2(value + 1), in 256ths of an octave."""
    whole = (value + 1).bit_length() - 1
    fraction = (OCTAVE * (value + 1) >> whole) - OCTAVE
    return OCTAVE * whole + fraction + 11 * fraction * (OCTAVE - fraction) // 8192


def mix(old: int, new: int, sixteenths: int) -> int:
    return ((16 - sixteenths) * old + sixteenths * new) // 16


def part(value: int, sixteenths: int) -> int:
    return max(value, 0) * sixteenths // 16


def clamp(value: int, lowest: int, highest: int) -> int:
    return min(max(value, lowest), highest)


def frame_end_ms(time_ms: int) -> int:
    """The end of the frame that a time lies in."""
    return time_ms // FRAME_MS * FRAME_MS + STEP_MS
