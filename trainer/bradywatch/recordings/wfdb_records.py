"""WFDB records: beats and bradycardia marks from the annotation files beside a header."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bradywatch.recordings.annotations import Annotations, read_annotations
from bradywatch.recordings.limits import MAX_DURATION_S
from bradywatch.recordings.recording import Episode, Recording
from bradywatch.recordings.table import read_bytes
from bradywatch_codegen.errors import InputError

# In order of trust: corrected, audited, then automatic.
BEAT_ANNOTATORS = ("qrsc", "atr", "ecg", "qrs", "gqrs", "xqrs", "wqrs", "sqrs")


class NoBeatsError(InputError):
    """The record is sound, but nothing in it says when the heart beat."""


@dataclass(frozen=True)
class _Header:
    rate_hz: float
    duration_s: float  # 0 if the header does not say


def _read_header(path: Path) -> _Header:
    """The record line, `name[/segments] signals [rate[/counter] [samples ...]]`."""
    lines = (line.split() for line in read_bytes(path).decode("utf-8-sig", "replace").splitlines())
    fields = next((line for line in lines if line and not line[0].startswith("#")), [])
    try:
        n_signals = int(fields[1])
        rate_hz = float(fields[2].split("/")[0]) if len(fields) > 2 else 250.0
        n_samples = int(fields[3]) if len(fields) > 3 else 0
        if min(n_signals, n_samples) >= 0 and 0 < rate_hz < np.inf:
            return _Header(rate_hz, n_samples / rate_hz)
    except (IndexError, ValueError, OverflowError):
        pass
    raise InputError(f"{path} is no WFDB header: it should begin `name signals rate samples`")


def _annotations(header_path: Path, annotator: str, header: _Header) -> Annotations | None:
    path = header_path.with_suffix(f".{annotator}")
    return read_annotations(path, header.rate_hz) if path.is_file() else None


def read_record(header_path: Path) -> Recording:
    """The record's beats and marks. Its signal files are not opened."""
    header = _read_header(header_path)
    found = (_annotations(header_path, annotator, header) for annotator in BEAT_ANNOTATORS)
    beats_s = next((each.beats_s for each in found if each and len(each.beats_s)), None)
    if beats_s is None:
        raise NoBeatsError(
            f"{header_path.with_suffix('')} has no beat annotations "
            f"(.{', .'.join(BEAT_ANNOTATORS)}), and ECG waveforms are not read"
        )
    duration_s = max(header.duration_s, float(beats_s[-1]))
    if duration_s > MAX_DURATION_S:
        raise InputError(f"{header_path} lasts over the limit of {MAX_DURATION_S // 86_400} days")

    # Where .atr holds beats, as in MIT-BIH, `[` opens ventricular flutter and is no mark.
    marks = _annotations(header_path, "atr", header)
    episodes = None
    if marks and not len(marks.beats_s):
        episodes = tuple(Episode(mark_s) for mark_s in marks.marks_s.tolist())
    return Recording(header_path.stem, duration_s, beats_s=beats_s, episodes=episodes)
