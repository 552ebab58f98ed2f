"""How a file was understood."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from bradywatch.recordings.account import Account, ColumnUse, tally
from bradywatch.recordings.channels import LabelsOnlyError
from bradywatch.recordings.clock import UNDATED
from bradywatch.recordings.files import PathName, find_sources, open_labels
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.recording import Recording, has_beats
from bradywatch.recordings.source import Source
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError

SHORTEST_GAP_S = 4.0  # without a beat or a heart rate, as for a signal loss
GAP_PERIODS = 1.5  # for rows that come more slowly than that
MOST_GAPS_SHOWN = 4
MOST_COLUMNS_SHOWN = 40


@dataclass(frozen=True, repr=False)
class Inspection:
    """How one file was understood. Printing it gives the command's text."""

    name: str
    path: str
    format: str
    columns: list[ColumnUse]
    labels_from: str | None
    labels_taken: dict[str, int]  # the count of each text
    labels_left_out: dict[str, int]
    remarks: list[str]
    holds: str | None = None  # "ECG", "beats", "heart rate", "signals" or "labels"
    error: str | None = None  # why the file is refused
    rate_hz: float | None = None
    start: datetime | None = None
    duration_s: float | None = None
    beats: int | None = None
    median_hr_bpm: float | None = None
    gaps_s: list[tuple[float, float]] = field(default_factory=list)
    episodes: int | None = None
    apnea_minutes: int | None = None
    unreviewed_s: float = 0.0

    def to_json(self) -> dict[str, Any]:
        """The fields as plain values, as `inspect --json` prints them."""
        columns = [column._asdict() for column in self.columns]
        return asdict(self) | {"columns": columns, "start": self.start and _clock_text(self.start)}

    def __repr__(self) -> str:
        rows = [(key, line) for key, lines in _described(self).items() for line in lines]
        shown = (
            f"  {key if index == 0 or rows[index - 1][0] != key else '':<18}{line}"
            for index, (key, line) in enumerate(rows)
        )
        return "\n".join([self.path, *shown])


def _clock_text(start: datetime) -> str:
    return (start.timetz() if start.year == UNDATED.year else start).isoformat()


def _column_lines(columns: list[ColumnUse]) -> list[str]:
    shown = [each for each in columns if each.role or len(columns) <= MOST_COLUMNS_SHOWN]
    names = [repr(each.name) for each in shown]
    lines = []
    for name, each in zip(names, shown, strict=True):
        facts = (each.role or "not used", each.unit, each.rate_hz and f"{each.rate_hz:g} Hz")
        lines.append(f"{name:<{max(map(len, names))}}  {', '.join(map(str, filter(None, facts)))}")
    n_more = len(columns) - len(shown)
    return lines + [f"and {n_more} that are not used"] * bool(n_more)


def _gap_line(gaps_s: list[tuple[float, float]]) -> str:
    if not gaps_s:
        return "none"
    spans = ", ".join(f"{start:.1f} to {end:.1f} s" for start, end in gaps_s[:MOST_GAPS_SHOWN])
    total_s = sum(end - start for start, end in gaps_s)
    return (
        f"{len(gaps_s)}, {total_s:.0f} s in all: {spans}{', ...' * (len(gaps_s) > MOST_GAPS_SHOWN)}"
    )


def _label_line(found: Inspection) -> str:
    facts = (
        found.episodes is not None and f"{found.episodes} episode{'s' * (found.episodes != 1)}",
        found.apnea_minutes is not None and f"{found.apnea_minutes} minutes of apnea",
        found.unreviewed_s and f"{found.unreviewed_s:.0f} s unreviewed",
    )
    counted = ", ".join(map(str, filter(None, facts)))
    return f"{counted}, from {found.labels_from}" if counted else "none"


def _described(found: Inspection) -> dict[str, list[str]]:
    length_s = found.duration_s
    lines: dict[str, Any] = {
        "format": found.format,
        "holds": found.holds,
        "columns": _column_lines(found.columns),
        "rate": found.rate_hz and f"{found.rate_hz:.6g} Hz",
        "start": found.start and _clock_text(found.start).replace("T", " "),
        "length": length_s is not None and f"{length_s:.1f} s ({timedelta(0, round(length_s))})",
        "beats": found.beats is not None and f"{found.beats:,}",
        "median heart rate": found.median_hr_bpm and f"{found.median_hr_bpm:.0f} bpm",
        "gaps": length_s is not None and _gap_line(found.gaps_s),
        "labels": length_s is not None and _label_line(found),
        "labels taken": tally(found.labels_taken),
        "labels left out": tally(found.labels_left_out),
        "remarks": found.remarks,
        "refused": found.error,
    }
    return {key: [text] if isinstance(text, str) else text for key, text in lines.items() if text}


def _gaps_s(known_s: Floats, duration_s: float, shortest_s: float) -> list[tuple[float, float]]:
    edges_s = np.r_[0, known_s, duration_s].round(3)
    starts = np.flatnonzero(np.diff(edges_s) > shortest_s)
    return list(zip(edges_s[starts].tolist(), edges_s[starts + 1].tolist(), strict=True))


def _median(values: Floats) -> float | None:
    return float(np.median(values)) if len(values) else None


def _with_content(found: Inspection, recording: Recording) -> Inspection:
    if signals := recording.signals:
        known_s = np.flatnonzero(~np.isnan(signals.values).any(axis=1)) / signals.rate_hz
        shortest_s = GAP_PERIODS / signals.rate_hz
        found = replace(found, holds="signals", rate_hz=signals.rate_hz)
    elif (beats_s := recording.beats_s) is not None and has_beats(recording):
        known_s, shortest_s, interval_s = beats_s, SHORTEST_GAP_S, _median(np.diff(beats_s))
        holds, bpm = "ECG" if recording.shapes else "beats", interval_s and 60 / interval_s
        found = replace(found, holds=holds, beats=len(beats_s), median_hr_bpm=bpm)
    else:
        vitals = recording.vitals
        assert vitals
        bpm_by_row, period_s = vitals.channels["hr"], _median(np.diff(vitals.time_s)) or 1
        known_s = vitals.time_s[bpm_by_row > 0]
        shortest_s = max(SHORTEST_GAP_S, GAP_PERIODS * period_s)
        bpm = _median(bpm_by_row[bpm_by_row > 0])
        found = replace(
            found, holds="heart rate", rate_hz=round(1 / period_s, 6), median_hr_bpm=bpm
        )
    minutes = recording.apnea_minutes
    return replace(
        found,
        start=recording.start,
        duration_s=recording.duration_s,
        gaps_s=_gaps_s(known_s, recording.duration_s, shortest_s),
        episodes=None if recording.episodes is None else len(recording.episodes),
        apnea_minutes=None if minutes is None else int(minutes.sum()),
        unreviewed_s=sum((end - start for start, end in recording.unreviewed_s), 0.0),
    )


def _inspected(source: Source) -> Inspection:
    account, recording, holds, error = Account(is_quiet=True), None, None, None
    try:
        try:
            recording = source.read(account)
        except LabelsOnlyError:
            open_labels(source.path, source.options).describe(account)
            holds = "labels"
    except InputError as refusal:
        error = str(refusal)
    found = Inspection(
        source.name,
        str(source.path),
        f"{account.format}, from {account.instrument}" if account.instrument else account.format,
        account.columns,
        account.labels_from,
        dict(account.labels_taken),
        dict(account.labels_left_out),
        account.remarks,
        holds,
        error,
        account.rate_hz,
    )
    return _with_content(found, recording) if recording else found


def inspect_recordings(
    paths: PathName | Iterable[PathName], options: ReadOptions | None = None
) -> list[Inspection]:
    """How each file is understood: format, columns and roles, units, rate, gaps and labels.

    Parameters
    ----------
    paths : path, or several
        Recordings, folders of them, or files of labels.
    options : ReadOptions, optional

    Returns
    -------
    list of Inspection
        A file that is refused raises nothing: its `error` says why, beside what was understood.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "cot3.csv").write_text("IBI\\n" + "400\\n" * 150)
    ...     (found,) = inspect_recordings(folder)
    >>> found.holds, round(found.median_hr_bpm), found.columns[0].role, found.columns[0].unit
    ('beats', 150, 'rr', 'ms')
    """
    return [_inspected(source) for source in find_sources(paths, options)]
