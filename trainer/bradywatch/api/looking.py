"""`trace`, `summarize`, `plot` and `review`: what a model makes of a recording."""

from collections.abc import Iterable, Sequence
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bradywatch.api.arguments import (
    ModelLike,
    Recordings,
    as_model,
    as_page_path,
    as_recording,
    as_recordings,
    require_own_names,
)
from bradywatch.api.results import Summary, Trace
from bradywatch.detectors.table import method_named
from bradywatch.events.alarms import Alarm, is_loss, without_losses
from bradywatch.events.matching import covered
from bradywatch.recordings import Recording
from bradywatch.reviewing.examination import examine, findings_of
from bradywatch.tasks.table import task_of
from bradywatch_codegen.arrays import Floats, Mask
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.model import Model

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def trace(model: ModelLike, recording: Recording) -> Trace:
    """The model's score and hidden state each time that it gives one.

    Parameters
    ----------
    model : Model, str or Path
        A model, a model file or a bundled model's name.
    recording : Recording

    Returns
    -------
    Trace
        A dict of arrays, with `to_frame()`. `time_s` is the moment that a score tells of. `score`
        is in nats, and votes for an alarm above 0. `state` indexes the model's hidden states, and
        `state_name` names it, where the method follows any. `alarm` is whether one sounds, and
        `signal_loss` whether the signal is lost. A model of events in other signals adds
        `score_LABEL` for each label, and its state is rest or the label that scores highest.

    Examples
    --------
    >>> recording = bradywatch.Recording.from_rr([400] * 150 + [500, 600] + [900] * 20)
    >>> steps = bradywatch.trace("bradycardia", recording)
    >>> bool(steps.score[100] < 0), bool(steps.alarm[-1])
    (True, True)
    """
    model = as_model(model)
    method = method_named(model.method)
    if not method.streams(model):
        raise InputError(f"this {model.method} model decides on a whole recording, so has no trace")
    examination = examine(model, as_recording(recording))
    scoring = examination.scoring
    steps = Trace(time_s=scoring.time_s, score=scoring.nats, state=scoring.state)
    steps.update({f"score_{label}": nats for label, nats in scoring.by_label.items()})
    if names := method.state_names(model):
        steps["state_name"] = np.array(names, object)[scoring.state]
    alarms = examination.tally.alarms
    steps["alarm"] = _sounding(scoring.time_s, without_losses(alarms))
    steps["signal_loss"] = _sounding(scoring.time_s, filter(is_loss, alarms))
    return steps


def _sounding(time_s: Floats, alarms: Iterable[Alarm]) -> Mask:
    spans_s = [(alarm.onset_s, alarm.end_s) for alarm in alarms]
    return covered(time_s, np.reshape(spans_s, (-1, 2)))


def summarize(model: ModelLike, recordings: Recordings, by: str = "record") -> Summary:
    """Count the episodes that the model finds, with their depth and length, and the gaps.

    Parameters
    ----------
    model : Model, str or Path
        A model, a model file or a bundled model's name.
    recordings : Recording or list of Recording
    by : {"record", "hour", "day"}
        What a row covers. Hours and days follow the clock, where the recording has one.

    Returns
    -------
    Summary
        A list of dicts, with `to_frame()`. docs/review.md says what each column means.

    Examples
    --------
    >>> recording = bradywatch.Recording.from_rr([400] * 150 + [500] + [1000] * 20 + [400] * 99)
    >>> (row,) = bradywatch.summarize("bradycardia", recording)
    >>> row["episodes"], row["lowest_bpm"], row["under_limit_s"]
    (1, 60, 20.0)
    """
    model = as_model(model)
    task, rows = task_of(model.method), Summary()
    for recording in as_recordings(recordings):
        tally = task.tally(model, recording, findings_of(model, recording).alarms)
        rows += [{"record": recording.name} | row for row in tally.rows(by)]
    return rows


def plot(
    model: ModelLike, recording: Recording, start_s: float = 0, end_s: float | None = None
) -> "Figure":
    """Draw the recording with the model's score and alarms, and any labels.

    Parameters
    ----------
    model : Model, str or Path
        A model, a model file or a bundled model's name.
    recording : Recording
    start_s, end_s : float, optional
        The part to show. The model always runs from the record's start.

    Returns
    -------
    matplotlib.figure.Figure
        A pyplot figure: a notebook shows it, and a script calls `savefig` or `pyplot.show`.

    Examples
    --------
    >>> recording = bradywatch.Recording.from_rr([400] * 150 + [500, 600] + [900] * 20)
    >>> figure = bradywatch.plot("bradycardia", recording, start_s=40)
    >>> [axes.get_ylabel() for axes in figure.axes]
    ['Heart rate, bpm', 'Score, nats']
    """
    from matplotlib import pyplot

    from bradywatch.reviewing.picture import draw

    model, recording = as_model(model), as_recording(recording)
    end_s = recording.duration_s if end_s is None else end_s
    are_numbers = isinstance(start_s, Real) and isinstance(end_s, Real)
    if not are_numbers or not 0 <= start_s < min(end_s, recording.duration_s):
        raise InputError(
            f"from {start_s!r} s to {end_s!r} s is no part of {recording.name}, "
            f"which lasts {recording.duration_s:g} s"
        )
    examination, figure = examine(model, recording), pyplot.figure()
    end_s = min(end_s, recording.duration_s)
    draw(figure, recording, examination.lanes, examination.tally.alarms, start_s, end_s)
    return figure


def save_picture(model: Model, recording: Recording, path: Path) -> None:
    """Write the whole recording as a PNG file, without pyplot."""
    from bradywatch.reviewing.picture import write_picture

    write_picture(model, recording, path)


def review(model: ModelLike, recordings: Recordings, path: str | Path, note: str = "") -> None:
    """Write a page on which to look at the recordings, and to make or correct their labels.

    Parameters
    ----------
    model : Model, str or Path
        A model, a model file or a bundled model's name.
    recordings : Recording or list of Recording
    path : str or Path
        The .html file to write. It needs no network.
    note : str
        A line on the data's origin, for the top of the page.

    Examples
    --------
    >>> bradywatch.review("bradycardia", bradywatch.Recording.from_rr([400] * 150), "page.html")
    """
    model, checked = as_model(model), as_recordings(recordings)
    page = as_page_path("the page's name", path)
    require_own_names(checked)
    write_review(model, [review_part(model, each) for each in checked], page, note)


def review_part(model: Model, recording: Recording) -> dict[str, Any]:
    """The first half of `review`, which the command does for several recordings at once."""
    from bradywatch.reviewing.page import record_for_page

    return record_for_page(model, as_recording(recording))


def write_review(model: Model, parts: Sequence[dict[str, Any]], path: Path, note: str) -> None:
    """The second half of `review`."""
    from bradywatch.reviewing.page import write_page

    write_page(model, parts, path, note)
