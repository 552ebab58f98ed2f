"""WFDB records: a header, and beside it signals, beats and labels in any combination."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from bradywatch.recordings.account import Account
from bradywatch.recordings.beat_channels import of_one_channel
from bradywatch.recordings.channel_set import ChannelSet
from bradywatch.recordings.channels import Channel
from bradywatch.recordings.companions import joined_channels
from bradywatch.recordings.ecg.leads import find_lead
from bradywatch.recordings.labels.events import Annotation, with_annotations
from bradywatch.recordings.labels.wording import BRADYCARDIA, wording_of
from bradywatch.recordings.limits import refuse_long
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.recording import Recording
from bradywatch.recordings.wfdb.annotations import Annotations, read_annotations
from bradywatch.recordings.wfdb.header import Header, read_header
from bradywatch.recordings.wfdb.parts import BEAT_ANNOTATORS
from bradywatch.recordings.wfdb.signals import read_channels
from bradywatch_codegen.arrays import Floats


def _annotations(header: Header, annotator: str) -> Annotations | None:
    path = header.path.with_suffix(f".{annotator}")
    is_signal = any(signal.file == path.name for signal in header.signals)
    return read_annotations(path, header.rate_hz) if path.is_file() and not is_signal else None


def _annotated_beats(
    header: Header, channels: Sequence[Channel], lead: str | None, account: Account
) -> Floats | None:
    """The beats of the most trusted annotator that has any."""
    for annotator in BEAT_ANNOTATORS:
        found = _annotations(header, annotator)
        if found is None or not len(found.beats_s):
            continue
        source = str(header.path.with_suffix(f".{annotator}"))
        if lead is not None and channels:
            lead = str(channels.index(find_lead(channels, lead, source)))
        account.remarks.append(f"the beats are those annotated in {source}")
        kept = of_one_channel(found.beats_s, found.beat_channels, lead, source, account)
        return np.unique(found.beats_s[kept])
    return None


def _open_channels(path: Path) -> tuple[list[Channel], datetime | None]:
    header = read_header(path)
    return read_channels(header), header.start


def _channel_set(header: Header, options: ReadOptions, account: Account) -> ChannelSet:
    channels = read_channels(header)
    stated_s = header.n_frames / header.rate_hz
    duration_s = max([stated_s, *(channel.duration_s for channel in channels)])
    return ChannelSet(
        str(header.path.with_suffix("")),
        channels,
        options,
        is_wfdb=True,
        joined=joined_channels(header.path, header.start, duration_s, _open_channels, account),
        read_annotated_beats=partial(_annotated_beats, header, channels, options.lead),
        stated_duration_s=stated_s,
    )


def check_record(path: Path, options: ReadOptions) -> None:
    """Raise NoSignalError if the record has nothing to read. No sample is looked at."""
    # Only .atr can hold something else than beats, so the other files need not be opened.
    beat_files = (path.with_suffix(f".{each}") for each in BEAT_ANNOTATORS if each != "atr")
    if options.from_ecg or not any(each.is_file() for each in beat_files):
        _channel_set(read_header(path), options, Account(is_quiet=True)).check()


def _mark_text(note: str) -> str:
    """A `[` is a bradycardia, unless its note names another event."""
    wording = wording_of(note)
    return note if wording.events or wording.is_other else BRADYCARDIA


def _with_labels(
    recording: Recording, header: Header, options: ReadOptions, account: Account
) -> Recording:
    # Where .atr holds beats, as in MIT-BIH, `[` opens ventricular flutter and is no mark.
    if (found := _annotations(header, "atr")) and not len(found.beats_s):
        marks = [(time_s, _mark_text(note)) for time_s, note in found.marks]
        annotations = [Annotation(time_s, 0, text) for time_s, text in marks + found.notes]
        account.labels_from = str(path := header.path.with_suffix(".atr"))
        recording = with_annotations(
            replace(recording, episodes=()), annotations, path, options, account
        )
    if (minutes := _annotations(header, "apn")) and len(minutes.beats_s):
        account.labels_from = str(path := header.path.with_suffix(".apn"))
        refuse_long(minutes.beats_s[-1], path)
        is_apnea = np.zeros(int(minutes.beats_s[-1] // 60) + 1, np.bool_)
        is_apnea[(minutes.apneas_s // 60).astype(np.int64)] = True
        recording = replace(recording, apnea_minutes=is_apnea)
    return recording


def read_record(path: Path, options: ReadOptions, account: Account) -> Recording:
    """The record whose header is `path`."""
    header = read_header(path)
    recording = _channel_set(header, options, account).read(path.stem, account)
    recording = replace(recording, start=header.start)
    return _with_labels(recording, header, options, account) if options.with_labels else recording
