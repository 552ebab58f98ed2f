"""WFDB, EDF and tables as one `Recording` type, and recordings as the monitor's inputs."""

from bradywatch.recordings.channels import Channel, Ecg
from bradywatch.recordings.digest import digest
from bradywatch.recordings.episode import Episode
from bradywatch.recordings.files import find_sources, read_recordings
from bradywatch.recordings.inputs import stream_inputs, to_inputs
from bradywatch.recordings.numerics import Vitals
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.recording import Recording, has_beats
from bradywatch.recordings.released import BeatShapes, Signals
from bradywatch.recordings.series import EventSeries
from bradywatch.recordings.source import Source
from bradywatch.recordings.tables.text import csv_cell
from bradywatch.recordings.wfdb.annotations import write_alarm_annotations

__all__ = [
    "BeatShapes",
    "Channel",
    "Ecg",
    "Episode",
    "EventSeries",
    "ReadOptions",
    "Recording",
    "Signals",
    "Source",
    "Vitals",
    "csv_cell",
    "digest",
    "find_sources",
    "has_beats",
    "read_recordings",
    "stream_inputs",
    "to_inputs",
    "write_alarm_annotations",
]
