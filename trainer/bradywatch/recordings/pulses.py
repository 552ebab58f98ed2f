"""Pulses found in a photoplethysmogram or a pressure wave by the firmware's pulse front end."""

import logging
from dataclasses import replace

import numpy as np

from bradywatch.progress import track
from bradywatch.recordings.channel_roles import role_of_channel
from bradywatch.recordings.channels import Channel
from bradywatch.recordings.ecg.waveform import Extent, as_ecg
from bradywatch.recordings.series import BEATS, EVIDENCE, KIND, NOTICES, VALUE, EventSeries
from bradywatch_codegen import pulse
from bradywatch_codegen.pulse.native import PulseFrontEnd
from bradywatch_codegen.stream import BEAT, TICK

logger = logging.getLogger("bradywatch")


def as_pulse_wave(channel: Channel, extent: Extent | None = None) -> Channel:
    """The channel as the pulse wave that is followed, with its scale for the front end."""
    samples = as_ecg(channel, extent, rates_hz=(pulse.MIN_HZ, pulse.MAX_HZ))
    return replace(channel, role=role_of_channel(channel), is_spare=False, for_detector=samples)


def pulse_events(wave: Channel, record: str) -> dict[str, EventSeries]:
    """The pulses as beats, and the front end's notices. `wave` is from `as_pulse_wave`."""
    samples = as_ecg(wave)
    front_end = PulseFrontEnd(samples.rate_hz)
    parts = []
    for chunk in track(samples.chunks(), f"finding the pulses of {record}", samples.n_samples, len):
        inputs = front_end.push(chunk)
        parts.append(inputs[inputs["kind"] != TICK])
    news = np.concatenate(parts)
    # The inputs' clock wraps, so their times are summed from their differences.
    time_ms = np.cumsum(np.diff(news["time_ms"], prepend=np.uint32(0)), dtype=np.int64)
    is_beat = (news["kind"] == BEAT) & (time_ms >= pulse.LATENCY_MS)
    is_notice = news["kind"] != BEAT
    beats_s = (time_ms[is_beat] - pulse.LATENCY_MS) / 1000
    notices = {KIND: news["kind"][is_notice], VALUE: news["value"][is_notice]}
    return {
        BEATS: EventSeries(
            beats_s, {EVIDENCE: news["value"][is_beat]}, wave.name, pulse.LATENCY_MS
        ),
        NOTICES: EventSeries(time_ms[is_notice] / 1000, notices),
    }


def find_pulses(wave: Channel, record: str) -> dict[str, EventSeries]:
    """`pulse_events` of a wave that is the only sign of the heart."""
    events = pulse_events(wave, record)
    if len(events[BEATS]) == 0:
        logger.warning("%s: no pulse is found in %s", record, wave.name)
    return events
