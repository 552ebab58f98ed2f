"""From the paths that a user gives to labelled recordings."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from os import PathLike
from pathlib import Path

from bradywatch.recordings.folders import joined_to_others, label_files, recordings_in
from bradywatch.recordings.formats import FORMATS, format_of, known_format, name_of
from bradywatch.recordings.labels.events import LabelFile
from bradywatch.recordings.options import ReadOptions, as_path
from bradywatch.recordings.recording import Recording
from bradywatch.recordings.roles import given_roles
from bradywatch.recordings.source import Source
from bradywatch.recordings.tables.bids import events_file
from bradywatch_codegen.errors import InputError

PathName = str | PathLike[str]


def _main_files(given: Path, options: ReadOptions) -> list[Path]:
    """A record of several files goes by its name, or by any file that is no recording itself."""
    for format_ in FORMATS if given.name else ():
        if main := format_.main_file(given):
            is_recording = given.is_file() and known_format(given) is not None
            is_separate = is_recording and given not in format_of(main).parts(main)
            return [given if is_separate else main]
    if not given.exists():
        raise InputError(f"cannot read {given}: No such file or directory")
    return recordings_in(given, options) if given.is_dir() else [given]


def _all_main_files(paths: PathName | Iterable[PathName], options: ReadOptions) -> list[Path]:
    """The main file of each recording, once, however many of its files are given."""
    is_many = isinstance(paths, Iterable) and not isinstance(paths, str | bytes)
    found: dict[Path, Path] = {}
    for each in paths if is_many else [paths]:  # type: ignore[union-attr]
        given = as_path("a recording", each)
        try:
            for path in _main_files(given, options):
                found.setdefault(path.resolve(), path)
        except OSError as error:
            raise InputError(f"cannot read {given}: {error.strerror}") from error
    joined = joined_to_others(set(found.values()), options)
    return [path for path in found.values() if path not in joined]


def _distinct_names(paths: Sequence[Path]) -> list[str]:
    """Files of one name are told apart by as few of their folders as will do."""
    folders = [path.absolute().parent.resolve().parts[1:] for path in paths]
    for depth in range(1 + max(map(len, folders))):
        tails = [parts[max(0, len(parts) - depth) :] for parts in folders]
        if len(set(tails)) == len(paths):
            return ["/".join([*tail, name_of(paths[0])]) for tail in tails]
    twins = [path for path, parts in zip(paths, folders, strict=True) if folders.count(parts) > 1]
    raise InputError(f"{twins[0]} and {twins[1]} have the same name; rename one")


def open_labels(path: Path, options: ReadOptions) -> LabelFile:
    format_ = format_of(path)
    if format_.open_labels is None:
        raise InputError(f"{path} is {format_.name}, which cannot label another recording")
    return format_.open_labels(path, options)


def _labelled(sources: list[Source], options: ReadOptions) -> list[Source]:
    beside = cache(label_files)
    groups: dict[Path, list[int]] = {}
    for index, source in enumerate(sources):
        paths = [options.episodes] if options.episodes else []
        if not paths and source.path.is_file():  # a pipe has no folder of its own
            found = beside(source.path.parent)
            paths = found.get(name_of(source.path)) or found.get(None, [])
            if not paths and (events := events_file(source.path)):
                paths = [events]
        if len(paths) > 1:
            raise InputError(f"both {paths[0]} and {paths[1]} hold labels; choose with `episodes`")
        if paths and paths[0] != source.path:
            groups.setdefault(paths[0], []).append(index)
    for path, indices in groups.items():
        labels = open_labels(path, options)
        is_theirs = labels.fits([sources[index].name for index in indices])
        for index in indices:
            files = (*sources[index].files, path)
            sources[index] = replace(
                sources[index], files=files, labels=labels if is_theirs else None
            )
    return sources


def as_options(options: object) -> ReadOptions:
    if not isinstance(options, ReadOptions | None):
        raise InputError(f"options must be a ReadOptions, not {type(options).__name__}")
    given_roles(options := options or ReadOptions())
    return options


def find_sources(
    paths: PathName | Iterable[PathName], options: ReadOptions | None = None
) -> list[Source]:
    """The recordings that these files, WFDB records and folders name, in the order given.

    Only headers and labels are read. A damaged recording raises its error when it is read.
    """
    options = as_options(options)
    main_files = _all_main_files(paths, options)
    by_name: dict[str, list[Path]] = {}
    for path in main_files:
        by_name.setdefault(name_of(path), []).append(path)
    names: dict[Path, str] = {}
    for namesakes in by_name.values():
        names.update(zip(namesakes, _distinct_names(namesakes), strict=True))
    sources = [
        Source(path, options, tuple(format_of(path).parts(path)), names[path])
        for path in main_files
    ]
    return _labelled(sources, options) if options.with_labels else sources


def read_recordings(
    paths: PathName | Iterable[PathName], options: ReadOptions | None = None
) -> list[Recording]:
    """Read files, WFDB records and folders of them, in the order given.

    Labels come from `options.episodes`, else from a file of labels beside the data, else from
    the recording's own annotations. Warnings go to the logger `bradywatch`.

    Parameters
    ----------
    paths : path, or several
    options : ReadOptions, optional
        What the files do not say themselves.

    Returns
    -------
    list of Recording
        Each is named after its file or, where folders share a name, `FOLDER/name`.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "cot3.csv").write_text("rr_ms\\n" + "400\\n" * 150)
    ...     read_recordings(folder)
    [<Recording 'cot3': 60 s, 151 beats>]
    """
    return [source.read() for source in find_sources(paths, options)]
