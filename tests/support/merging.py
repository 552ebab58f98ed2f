"""Several channels' inputs sorted into one stream, which a device's merger has to match."""

import numpy as np

from bradywatch_codegen.ecg.native import FrontEnd
from bradywatch_codegen.fusion import PULSE_CHANNEL
from bradywatch_codegen.fusion.native import Fusion
from bradywatch_codegen.pulse.native import PulseFrontEnd
from bradywatch_codegen.stream import BEAT, GAP, INPUT, QUIET, TICK, TICK_MS


def sorted_stream(by_channel):
    """The channels and the inputs, up to the last tick that every channel has given."""
    end_ms = min(int(each["time_ms"][each["kind"] == TICK][-1]) for each in by_channel.values())
    rows = [(0, (time_ms, TICK, 0)) for time_ms in range(0, end_ms + 1, TICK_MS)]
    for channel, inputs in by_channel.items():
        is_kept = np.isin(inputs["kind"], (BEAT, GAP, QUIET)) & (inputs["time_ms"] <= end_ms)
        rows += [(channel, each) for each in inputs[is_kept].tolist()]

    def place(row):
        channel, (time_ms, kind, _) = row
        return time_ms, kind == TICK, channel

    channels, inputs = zip(*sorted(rows, key=place), strict=True)
    return np.array(channels, np.uint8), np.array(list(inputs), INPUT)


def fused(leads, pulse, rate_hz, subject):
    """The monitor's inputs for these samples, and the channel that is followed at each."""
    by_channel = {
        number: FrontEnd(rate_hz, subject, shapes=False).push(lead)
        for number, lead in enumerate(leads)
    }
    by_channel[PULSE_CHANNEL] = PulseFrontEnd(rate_hz).push(pulse)
    return Fusion().push(*sorted_stream(by_channel))
