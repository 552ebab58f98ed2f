"""How a file was understood."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from bradywatch.recordings.account import Account, ColumnUse, Reason, tally
from bradywatch.recordings.alignment import SignalGrid
from bradywatch.recordings.channel_summary import ChannelSummary, channel_lines, summarize_channels
from bradywatch.recordings.channels import GAP_PERIODS, LabelsOnlyError, true_runs
from bradywatch.recordings.clock import UNDATED
from bradywatch.recordings.files import PathName, find_sources, open_labels
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.recording import Recording, has_beats
from bradywatch.recordings.source import Source
from bradywatch_codegen.arrays import Floats
from bradywatch_codegen.errors import InputError

SHORTEST_GAP_S = 4.0  # without a beat or a heart rate, as for a signal loss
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
    channels: list[ChannelSummary] = field(default_factory=list)
    gaps_s: list[tuple[float, float]] = field(default_factory=list)
    episodes: int | None = None
    apnea_minutes: int | None = None
    unreviewed_s: float = 0.0
    reasons: list[Reason] = field(default_factory=list)  # for each guess, the rule that made it

    def to_json(self) -> dict[str, Any]:
        """The fields as plain values, as `inspect --json` prints them."""
        return asdict(self) | {
            "columns": [column._asdict() for column in self.columns],
            "reasons": [reason._asdict() for reason in self.reasons],
            "start": self.start and _clock_text(self.start),
        }

    def __repr__(self) -> str:
        rows = [(key, line) for key, lines in _described(self).items() for line in lines]
        shown = (
            f"  {key if index == 0 or rows[index - 1][0] != key else '':<18}{line}"
            for index, (key, line) in enumerate(rows)
        )
        return "\n".join([self.path, *shown])


def _clock_text(start: datetime) -> str:
    return (start.timetz() if start.year == UNDATED.year else start).isoformat()


def _columns_say_more(found: Inspection) -> bool:
    """A table has times and remarks beside its channels. Other formats have only channels."""
    return not found.channels or any(column.rate_hz is None for column in found.columns)


def _column_lines(columns: list[ColumnUse]) -> list[str]:
    shown = [each for each in columns if each.role or len(columns) <= MOST_COLUMNS_SHOWN]
    width = max((len(repr(column.name)) for column in shown), default=0)
    lines = []
    for column in shown:
        facts = [column.role or "not used"]
        if column.unit:
            facts.append(column.unit)
        if column.rate_hz:
            facts.append(f"{column.rate_hz:g} Hz")
        lines.append(f"{column.name!r:<{width}}  {', '.join(facts)}")
    if n_more := len(columns) - len(shown):
        lines.append(f"and {n_more} that are not used")
    return lines


def _gap_line(gaps_s: list[tuple[float, float]]) -> str:
    if not gaps_s:
        return "none"
    spans = [f"{start:.1f} to {end:.1f} s" for start, end in gaps_s[:MOST_GAPS_SHOWN]]
    if len(gaps_s) > MOST_GAPS_SHOWN:
        spans.append("...")
    total_s = sum(end - start for start, end in gaps_s)
    return f"{len(gaps_s)}, {total_s:.0f} s in all: {', '.join(spans)}"


def _label_line(found: Inspection) -> str:
    facts = []
    if found.episodes is not None:
        facts.append("1 episode" if found.episodes == 1 else f"{found.episodes} episodes")
    if found.apnea_minutes is not None:
        facts.append(f"{found.apnea_minutes} minutes of apnea")
    if found.unreviewed_s:
        facts.append(f"{found.unreviewed_s:.0f} s unreviewed")
    return f"{', '.join(facts)}, from {found.labels_from}" if facts else "none"


def _described(found: Inspection) -> dict[str, list[str]]:
    length_s = found.duration_s
    lines: dict[str, Any] = {
        "format": found.format,
        "holds": found.holds,
        "columns": _column_lines(found.columns) if _columns_say_more(found) else None,
        "channels": channel_lines(found.channels),
        "rate": found.rate_hz and f"{found.rate_hz:.6g} Hz",
        "start": found.start and _clock_text(found.start).replace("T", " "),
        "length": length_s is not None and f"{length_s:.1f} s ({timedelta(0, round(length_s))})",
        "beats": found.beats is not None and f"{found.beats:,}",
        "median heart rate": found.median_hr_bpm and f"{found.median_hr_bpm:.0f} bpm",
        "gaps": length_s is not None and _gap_line(found.gaps_s),
        "labels": length_s is not None and _label_line(found),
        "labels taken": tally(found.labels_taken),
        "labels left out": tally(found.labels_left_out),
        "reasons": [f"{each.topic}: {each.text} [{each.rule}]" for each in found.reasons],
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


def _with_signals(found: Inspection, recording: Recording) -> Inspection:
    """A gap reaches from the last sample with every signal to the next."""
    grid = SignalGrid.of(recording.chosen_signals)
    incomplete = (np.isnan(chunk).sum(axis=1) > 0 for chunk in grid.chunks())
    spans = ((max(first - 1, 0), end) for first, end in true_runs(incomplete))
    gaps_s = [
        (round(first / grid.rate_hz, 3), round(end / grid.rate_hz, 3))
        for first, end in spans
        if end - first > GAP_PERIODS
    ]
    return replace(found, holds="signals", rate_hz=grid.rate_hz, gaps_s=gaps_s)


def _with_beats(found: Inspection, recording: Recording) -> Inspection:
    beats = recording.beats
    assert beats is not None
    interval_s = _median(np.diff(beats.time_s))
    return replace(
        found,
        holds="ECG" if beats.channel else "beats",
        beats=len(beats),
        median_hr_bpm=60 / interval_s if interval_s else None,
        gaps_s=_gaps_s(beats.time_s, recording.duration_s, SHORTEST_GAP_S),
    )


def _with_heart_rate(found: Inspection, recording: Recording) -> Inspection:
    assert recording.heart_rate is not None
    time_s, bpm = recording.heart_rate
    period_s = _median(np.diff(time_s)) or 1
    shortest_gap_s = max(SHORTEST_GAP_S, GAP_PERIODS * period_s)
    return replace(
        found,
        holds="heart rate",
        rate_hz=round(1 / period_s, 6),
        median_hr_bpm=_median(bpm[bpm > 0]),
        gaps_s=_gaps_s(time_s[bpm > 0], recording.duration_s, shortest_gap_s),
    )


def _with_content(found: Inspection, recording: Recording) -> Inspection:
    if recording.chosen_signals:
        found = _with_signals(found, recording)
    elif has_beats(recording):
        found = _with_beats(found, recording)
    else:
        found = _with_heart_rate(found, recording)
    minutes = recording.apnea_minutes
    return replace(
        found,
        start=recording.start,
        duration_s=recording.duration_s,
        channels=summarize_channels(recording),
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
        reasons=list(account.reasons.values()),
    )
    return _with_content(found, recording) if recording else found


def inspect_recordings(
    paths: PathName | Iterable[PathName], options: ReadOptions | None = None
) -> list[Inspection]:
    """How each file is understood: format, columns, channels and their roles, gaps and labels.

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
