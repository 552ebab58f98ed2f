"""The review page: one HTML file that needs no network."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bradywatch.detectors.table import method_named
from bradywatch.events.alarms import is_loss
from bradywatch.pages import timeline
from bradywatch.pages.charts import state_colours
from bradywatch.pages.rendering import render_page
from bradywatch.recordings import Recording, csv_cell, digest
from bradywatch.reviewing.examination import ASYSTOLE, LOW_SUPPLY, examine, sounded_of
from bradywatch.reviewing.items import items_of
from bradywatch.reviewing.strips import strips
from bradywatch.tasks.table import task_of
from bradywatch_codegen.atomic import write_file
from bradywatch_codegen.model import Model

DETAILED_S = 10  # on either side of an item, where a fast signal keeps every sample
_HEADINGS = {
    "start": "From",
    "hours": "Hours",
    "episodes": "Episodes",
    "episodes_per_hour": "An hour",
    "lowest_bpm": "Lowest, bpm",
    "median_lowest_bpm": "Median depth, bpm",
    "mean_length_s": "Mean length, s",
    "longest_s": "Longest, s",
    "under_limit_s": "Under the limit, s",
    "no_signal_s": "No signal, s",
}


def record_for_page(model: Model, recording: Recording) -> dict[str, Any]:
    """What review.js knows of one recording."""
    examination = examine(model, recording)
    tally, scoring, items = examination.tally, examination.scoring, items_of(examination)
    marks_s = [item["mark"] for item in sorted(items, key=lambda i: i["origin"].startswith("cand"))]
    losses_s = [alarm.onset_s for alarm in tally.alarms if is_loss(alarm)]
    of_note_s = [(i["mark"] - DETAILED_S, (i["end"] or i["mark"]) + DETAILED_S) for i in items]
    follows_states = len(scoring.state) and method_named(model.method).state_names(model)
    is_log = recording.sounded is not None
    shows_ecg = not recording.is_for_signals and recording.ecg is not None
    identity = json.dumps([recording.name, digest(recording), items])
    # The later are drawn over the earlier.
    alarms = [*sounded_of(recording, LOW_SUPPLY), *tally.alarms, *sounded_of(recording, ASYSTOLE)]
    return timeline.timeline(recording, examination.lanes, alarms, of_note_s) | {
        "key": hashlib.sha256(identity.encode()).hexdigest(),
        "remark": examination.remark,
        "isLog": is_log,
        "csvName": csv_cell(recording.name),
        "states": timeline.states(scoring.time_s, scoring.state)
        if follows_states and not is_log
        else None,
        "items": items,
        "unreviewed": [(0, recording.duration_s)]
        if recording.episodes is None
        else recording.unreviewed_s,
        "hasEcg": shows_ecg,
        "strips": strips(recording, marks_s + losses_s) if shows_ecg else [],
        "summaries": {f"By {by}": _table(tally.rows(by)) for by in ("day", "hour")},
    }


def write_page(model: Model, records: Sequence[dict[str, Any]], path: Path, note: str = "") -> None:
    """`records` are from `record_for_page`."""
    task = task_of(model.method)
    labels = [*task.labels(model), *(item["label"] for each in records for item in each["items"])]
    names = method_named(model.method).state_names(model)
    states = [{"name": n, "colour": c} for n, c in zip(names, state_colours(names), strict=True)]
    page = render_page(
        "review.html",
        "review",
        note=note,
        method=model.method,
        limit_bpm=task.limit_bpm(model),
        states=states,
        records=records,
        data={
            "records": [{k: v for k, v in each.items() if k != "summaries"} for each in records],
            "labels": [{"name": name, "csv": csv_cell(name)} for name in dict.fromkeys(labels)],
            "states": states,
        },
    )
    write_file(path, page)


def _table(rows: list[dict[str, Any]]) -> list[list[str]]:
    keys = [key for key in rows[0] if key != "start_s"]
    header = [_HEADINGS.get(key, key.removeprefix("episodes_")) for key in keys]
    return [header, *([_cell(row[key]) for key in keys] for row in rows)]


def _cell(value: object) -> str:
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
