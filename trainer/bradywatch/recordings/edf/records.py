"""EDF and BDF files as recordings, and their annotations as labels."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

from bradywatch.recordings.account import Account
from bradywatch.recordings.channel_set import ChannelSet
from bradywatch.recordings.channels import Channel, LabelsOnlyError
from bradywatch.recordings.clock import seconds_between
from bradywatch.recordings.companions import companions_of, joined_channels
from bradywatch.recordings.edf.file import EdfFile
from bradywatch.recordings.labels.events import AnnotationFile, with_annotations
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.recording import Recording
from bradywatch.recordings.tables.array_sheet import ArraySheet
from bradywatch.recordings.tables.records import check_sheet, read_sheet
from bradywatch_codegen.errors import InputError


class EdfLabels(AnnotationFile):
    """If both files have a clock, it places the events. Otherwise they start together."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        file = EdfFile(path)
        if file.cut_short:
            raise InputError(file.cut_short)
        self._start = file.start()
        super().__init__(path, file.annotations(), options)

    def shift_s(self, recording: Recording) -> float:
        if recording.start is None or self._start is None:
            return 0.0
        return seconds_between(recording.start, self._start)


def edf_files(path: Path) -> list[Path]:
    return [path, *companions_of(path)]


def _open_channels(path: Path) -> tuple[list[Channel], datetime | None]:
    file = EdfFile(path)
    if file.has_instants:
        raise InputError("its data records last 0 s")
    return file.channels(), file.start()


def _channel_set(file: EdfFile, options: ReadOptions, account: Account) -> ChannelSet:
    if file.has_only_annotations:
        raise LabelsOnlyError(
            f"{file.path} holds annotations and no signal; give it as labels with `episodes`"
        )
    channels = file.channels()
    duration_s = max(channel.duration_s for channel in channels)
    joined = joined_channels(file.path, file.start(), duration_s, _open_channels, account)
    return ChannelSet(str(file.path), channels, options, joined=joined)


def check_edf(path: Path, options: ReadOptions) -> None:
    if (file := EdfFile(path)).has_instants:
        check_sheet(ArraySheet(path, file.instants()), options)
    else:
        _channel_set(file, options, Account(is_quiet=True)).check()


def read_edf(path: Path, options: ReadOptions, account: Account) -> Recording:
    if (file := EdfFile(path)).has_instants:
        if file.cut_short:
            account.warn(file.cut_short)
        recording = read_sheet(ArraySheet(path, file.instants()), options, account)
    else:
        recording = _channel_set(file, options, account).read(path.stem, account)
    recording = replace(recording, start=file.start())
    if options.with_labels:
        return with_annotations(recording, file.annotations(), path, options, account)
    return recording
