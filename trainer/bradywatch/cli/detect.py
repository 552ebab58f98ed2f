import csv
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bradywatch.cli.reading import Data, DateOrder, Units, read
from bradywatch_codegen.errors import InputError

if TYPE_CHECKING:
    from bradywatch_codegen.model import Model

Row = tuple[str, str, str, str]
HEADER = ("record", "onset_s", "end_s", "kind")


def detect(
    data: Data,
    model: Annotated[str, typer.Option(help="A model file or a bundled name.")] = "bradycardia",
    annotations: Annotated[
        Path | None, typer.Option(help="Also write WFDB annotations into this folder.")
    ] = None,
    units: Units = None,
    date_order: DateOrder = None,
) -> None:
    """Print alarms as CSV. With - for DATA, follow standard input and print each as it sounds."""
    from bradywatch.detectors.registry import load_model

    loaded = load_model(model)
    if Path("-") not in data:
        rows = _from_files(loaded, data, annotations, units, date_order)
    elif len(data) > 1 or annotations:
        raise InputError("a live stream (-) goes with no other data, and without --annotations")
    else:
        rows = _from_stdin(loaded, units, date_order)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    for row in rows:
        writer.writerow(row)
        sys.stdout.flush()


def _from_files(
    model: "Model", data: list[Path], folder: Path | None, units: str | None, date_order: str | None
) -> Iterator[Row]:
    from concurrent.futures import ThreadPoolExecutor
    from functools import partial

    from bradywatch.cli import cores
    from bradywatch.detectors import alarms
    from bradywatch.recordings import csv_cell, write_alarm_annotations

    recordings = read(data, None, units, date_order)
    yield HEADER
    with ThreadPoolExecutor(cores()) as pool:
        results = pool.map(partial(alarms.detect, model), recordings)
        for recording, found in zip(recordings, results, strict=True):
            if folder:
                write_alarm_annotations(folder, recording.name, found)
            name = csv_cell(recording.name)
            yield from ((name, f"{a.onset_s:.3f}", f"{a.end_s:.3f}", a.kind) for a in found)


def _from_stdin(model: "Model", units: str | None, date_order: str | None) -> Iterator[Row]:
    from bradywatch.detectors.live import live_alarms
    from bradywatch.recordings import ReadOptions, stream_inputs

    # Not sys.stdin: Python aborts at exit if the reading thread still holds that object's lock.
    lines = open(0, encoding="utf-8-sig", errors="replace", closefd=False)  # noqa: SIM115
    chunks = stream_inputs(lines, ReadOptions(units=units, date_order=date_order))
    yield HEADER
    for onset_s, kind in live_alarms(model, chunks):
        yield "stdin", f"{onset_s:.3f}", "", kind
