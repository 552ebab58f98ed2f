"""`detect` and `follow`: a model's alarms on a recording, or on a live stream."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from bradywatch.api.arguments import ModelLike, as_model, as_read_options, as_recording
from bradywatch.api.reading import reading_for_model
from bradywatch.api.results import Alarms
from bradywatch.events.alarms import Alarm
from bradywatch.events.choice import AlarmChoice, KindsLike
from bradywatch.pages.report import Rows
from bradywatch.recordings import ReadOptions, Recording
from bradywatch.tasks.summary import as_text
from bradywatch.tasks.table import task_of
from bradywatch_codegen.errors import InputError
from bradywatch_codegen.model import Model


def detect(model: ModelLike, recording: Recording, *, alarms: KindsLike = None) -> Alarms:
    """The model's alarms, by the firmware's own C wherever a device can run the model.

    Parameters
    ----------
    model : Model, str or Path
        A model, a model file or a bundled model's name.
    recording : Recording
    alarms : str or sequence of str, optional
        The kinds of alarm to give, or "all" for every kind that the recording can show. By default
        "asystole" is left out: it sounds as "bradycardia" too.

    Returns
    -------
    Alarms
        A list of `Alarm`. Its `to_frame()` gives a DataFrame. For a sleep model, its `remark` sums
        up the night, and its `tables` hold the "minutes" and the "summary" as rows of text.

    Examples
    --------
    >>> recording = bradywatch.Recording.from_rr([400] * 150 + [500, 600] + [900] * 20 + [400] * 99)
    >>> [alarm.kind for alarm in bradywatch.detect("bradycardia", recording)]
    ['bradycardia']
    """
    model = as_model(model)
    recording, choice = as_recording(recording), AlarmChoice.of(model, alarms)
    choice.require_possible_in(recording)
    found = task_of(model.method).detect(model, recording)
    return Alarms(choice.among(found.alarms), found.remark, found.tables)


def follow(
    model: ModelLike,
    lines: Iterable[str],
    options: ReadOptions | None = None,
    *,
    alarms: KindsLike = None,
) -> Iterator[Alarm]:
    """Each alarm of a live stream, as soon as it sounds.

    Parameters
    ----------
    model : Model, str or Path
        A model that a device can run, a file of one, or a bundled model's name.
    lines : iterable of str
        The lines of a table as they come, such as an open pipe or serial port. While none comes,
        the wall clock raises `signal_loss`.
    options : ReadOptions, optional
    alarms : str or sequence of str, optional
        The kinds of alarm to give, as for `detect`.

    Returns
    -------
    iterator of Alarm
        The `end_s` of each is infinite, as it is not known yet.

    Examples
    --------
    >>> lines = ["rr_ms"] + ["400"] * 150 + ["900"] * 20
    >>> [alarm.kind for alarm in bradywatch.follow("bradycardia", lines)]
    ['bradycardia']
    """
    model = as_model(model)
    options = reading_for_model(model, as_read_options(options))
    if isinstance(lines, str | bytes) or not isinstance(lines, Iterable):
        raise InputError(f"`lines` must be an open file or other lines, not {type(lines).__name__}")
    if not model.detector.on_device:
        raise InputError(f"this {model.method} model needs a whole recording, not a live stream")
    choice = AlarmChoice.of(model, alarms)
    if choice.needs_evidence and not options.verified_beats:
        options = replace(options, from_ecg=True)  # a stream that is no ECG is then refused
    return choice.among(task_of(model.method).follow_text(model, lines, options))


def require_known_alarms(model: Model, alarms: KindsLike) -> None:
    """Refuse a wrong name as `detect` would, but before any file is read."""
    AlarmChoice.of(model, alarms)


def has_table(model: Model, name: str) -> bool:
    """Whether `table_of` can give this table. Every model has a summary."""
    return name == "summary" or name in task_of(model.method).own_tables


def table_of(name: str, model: Model, recording: Recording, alarms: Alarms) -> Rows:
    """One of the task's own tables of what `detect` found, or else the usual summary."""
    if name in alarms.tables:
        return alarms.tables[name]
    return as_text(task_of(model.method).tally(model, recording, alarms).rows("record"))
