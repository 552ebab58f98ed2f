"""A recording that has been found but not yet read."""

from dataclasses import dataclass, replace
from pathlib import Path

from bradywatch.recordings.account import Account
from bradywatch.recordings.format import Format
from bradywatch.recordings.formats import format_of
from bradywatch.recordings.labels.events import LabelFile
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.recording import Recording
from bradywatch.recordings.series import BEATS
from bradywatch_codegen.errors import InputError


@dataclass(frozen=True)
class Source:
    """It can be pickled, so that another process does the reading."""

    path: Path  # the file, or a WFDB record's header
    options: ReadOptions
    files: tuple[Path, ...]  # all that `read` depends on, labels included
    name: str  # its file's and, if another folder has one of that name, FOLDER/ before it
    labels: LabelFile | None = None

    @property
    def format(self) -> Format:
        return format_of(self.path)

    def read(self, account: Account | None = None) -> Recording:
        """The recording with its labels, or an InputError."""
        account = account or Account()
        account.format = self.format.name
        recording = self.format.read(self.path, self.options, account)
        recording = replace(recording, name=self.name, folder=self.path.parent.resolve())
        if self.options.verified_beats:
            recording = _with_verified_beats(recording)
        return self.labels.attach(recording, account) if self.labels else recording


def _with_verified_beats(recording: Recording) -> Recording:
    beats = recording.beats
    if beats is None or beats.channel is not None:
        raise InputError(
            f"`verified_beats` is for a file that lists corrected beats, and {recording.name} "
            f"has {'no beats' if beats is None else 'only those that are found in its ECG'}"
        )
    return replace(recording, events={**recording.events, BEATS: beats.verified()})
