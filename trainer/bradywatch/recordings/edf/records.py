"""EDF and BDF files as recordings, and their annotations as labels."""

from dataclasses import replace
from pathlib import Path

from bradywatch.recordings.account import Account
from bradywatch.recordings.channel_set import ChannelSet
from bradywatch.recordings.channels import LabelsOnlyError
from bradywatch.recordings.clock import DAY_S, is_dated, reading_of, since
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
        shift_s = since(recording.start, reading_of(self._start))
        has_dates = all(is_dated(reading_of(each)) for each in (recording.start, self._start))
        return round(shift_s - DAY_S * (shift_s > DAY_S / 2 and not has_dates), 4)


def _channels(file: EdfFile, options: ReadOptions) -> ChannelSet:
    if file.has_only_annotations:
        raise LabelsOnlyError(
            f"{file.path} holds annotations and no signal; give it as labels with --episodes"
        )
    return ChannelSet(str(file.path), file.channels(), options)


def check_edf(path: Path, options: ReadOptions) -> None:
    if (file := EdfFile(path)).has_instants:
        check_sheet(ArraySheet(path, file.instants()), options)
    else:
        _channels(file, options).check()


def read_edf(path: Path, options: ReadOptions, account: Account) -> Recording:
    if (file := EdfFile(path)).has_instants:
        if file.cut_short:
            account.warn(file.cut_short)
        recording = read_sheet(ArraySheet(path, file.instants()), options, account)
    else:
        recording = _channels(file, options).read(path.stem, account)
    recording = replace(recording, start=file.start())
    if options.with_labels:
        return with_annotations(recording, file.annotations(), path, options, account)
    return recording
