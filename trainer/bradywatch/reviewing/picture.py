"""An examination as a Matplotlib figure."""

import textwrap
from collections.abc import Sequence
from io import BytesIO
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bradywatch.events.alarms import Alarm, without_losses
from bradywatch.pages.lanes import Lane, between, breaks, extremes
from bradywatch.recordings import Recording
from bradywatch.reviewing.examination import examine
from bradywatch.tasks.table import task_of
from bradywatch_codegen.atomic import write_file
from bradywatch_codegen.model import Model

CURVE, ALARM, LOST, LABELLED = "#0b5cad", "#c81e1e", "#777777", "#0a7a5c"
KIND_COLOURS = (ALARM, "#e0a800", "#8c6bb1", "#1b9e9e", "#e78ac3", "#8c5a3c")
TITLE_LETTERS = 16  # in a line, so that a title keeps within its lane
MOST_POINTS = 8000  # in a lane
_UNITS = ((3 * 3600, "h", 3600), (600, "min", 60), (0, "s", 1))  # by the least length shown


def write_picture(model: Model, recording: Recording, path: Path) -> None:
    """The whole recording as a PNG file: the task's own picture, if it has one."""
    task = task_of(model.method)
    if task.has_own_picture:
        task.draw(model, recording, path)
        return
    examination, figure, png = examine(model, recording), Figure(), BytesIO()
    draw(figure, recording, examination.lanes, examination.tally.alarms, 0, recording.duration_s)
    figure.savefig(png, format="png")
    write_file(path, png.getvalue())


def draw(
    figure: Figure,
    recording: Recording,
    lanes: Sequence[Lane],
    alarms: Sequence[Alarm],
    start_s: float,
    end_s: float,
) -> None:
    """A row for each lane, on one time axis."""
    unit, unit_s = next((name, size) for least, name, size in _UNITS if end_s - start_s >= least)
    figure.set_size_inches(11, 1.6 + 1.4 * len(lanes))
    figure.set_layout_engine("constrained")
    heights = [2] + [1] * (len(lanes) - 1)
    rows = figure.subplots(len(lanes), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    shown = [alarm for alarm in alarms if alarm.end_s >= start_s and alarm.onset_s <= end_s]
    kinds = sorted({alarm.kind for alarm in without_losses(alarms)})
    colours = dict(zip(kinds, cycle(KIND_COLOURS)))
    for axes, lane in zip(rows, lanes, strict=True):
        _draw_lane(axes, between(lane, start_s, end_s), unit_s)
        for kind in dict.fromkeys(alarm.kind for alarm in shown):
            bars = [
                (a.onset_s / unit_s, (a.end_s - a.onset_s) / unit_s)
                for a in shown
                if a.kind == kind
            ]
            axes.broken_barh(
                bars,
                (0, 1),
                color=colours.get(kind, LOST),
                alpha=0.25,
                label=_plain(kind),
                transform=axes.get_xaxis_transform(),
            )
    if marks := [
        each.mark_s / unit_s for each in recording.episodes or () if start_s <= each.mark_s <= end_s
    ]:
        rows[0].plot(
            marks,
            [0.96] * len(marks),
            "v",
            color=LABELLED,
            label="label",
            transform=rows[0].get_xaxis_transform(),
        )
    if shown or marks:
        rows[0].legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=6, frameon=False, borderaxespad=0
        )
    began = f", from {recording.start:%H:%M:%S}" if recording.start else ""
    rows[0].set_title(_plain(recording.name), loc="left")
    rows[-1].set(xlim=(start_s / unit_s, end_s / unit_s), xlabel=f"Time, {unit}{began}")


def _draw_lane(axes: Axes, lane: Lane, unit_s: int) -> None:
    kept = extremes(lane, MOST_POINTS)
    gaps = np.flatnonzero(np.diff(np.searchsorted(breaks(lane), kept, "right"))) + 1
    time, values = (
        np.insert(each[kept], gaps, np.nan) for each in (lane.time_s / unit_s, lane.values)
    )
    axes.plot(time, values, color=CURVE, linewidth=0.8)
    if lane.guide is not None:
        axes.axhline(lane.guide, color=ALARM, linestyle="--", linewidth=0.8)
    axes.set(ylim=lane.axis, ylabel=_plain(textwrap.fill(lane.title, TITLE_LETTERS)))


def _plain(text: str) -> str:
    """Matplotlib would read a pair of dollar signs as mathematics."""
    return text.replace("$", r"\$")
