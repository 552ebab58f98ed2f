"""What the report shows of an evaluation of nights."""

from typing import Any

import numpy as np

from bradywatch.detectors.sleep.night import runs_s
from bradywatch.pages.charts import Axis
from bradywatch.pages.report import ReportParts
from bradywatch.tasks.apnea.evaluation import NightResult, NightsEvaluation

GROUP_COLOURS = {"apnea": "#c81e1e", "borderline": "#b07d00", "control": "#0b5cad"}
MINUTE_COLOURS = {"found": "#c81e1e", "missed": "#e0a800", "false": "#0b5cad", "no signal": "#555"}


def report_parts(evaluation: NightsEvaluation) -> ReportParts:
    records = {result.name: result.to_json() for result in evaluation.records}
    charts = [
        _scatter(records, "labelled_apnea_minutes", "apnea_minutes")
        | {"x_title": "Apnea minutes, as labelled", "y_title": "Apnea minutes found"},
        _scatter(records, "ahi", "events_per_hour")
        | {"x_title": "Apnea-hypopnea index", "y_title": "Events an hour"},
    ]
    values = {
        "charts": [chart for chart in charts if chart["dots"]],
        "group_colours": GROUP_COLOURS,
        "minute_colours": MINUTE_COLOURS,
        "longest_s": 60 * max(len(result.night.apnea_minutes) for result in evaluation.records),
        "strips": {result.name: _strip(result) for result in evaluation.records},
    }
    return ReportParts("Sleep apnea detection", "nights.html", values, main_tables=slice(-1))


def _scatter(records: dict[str, Any], x_key: str, y_key: str) -> dict[str, Any]:
    """Both axes have one scale, so that agreement lies on the diagonal."""
    known = {name: each for name, each in records.items() if None not in (each[x_key], each[y_key])}
    most = max([10, *(each[key] for each in known.values() for key in (x_key, y_key))])
    step = 10 ** int(np.log10(most / 1.2))
    step *= 2 if most > 6 * step else 1
    ticks = list(range(0, int(np.ceil(most / step)) * step + 1, step))
    x, y = Axis(ticks, 48, 330), Axis(ticks, 220, 10)
    dots = [(name, x(each[x_key]), y(each[y_key]), each["group"]) for name, each in known.items()]
    return {"x": x, "y": y, "dots": dots}


def _strip(result: NightResult) -> dict[str, Any]:
    """Runs of minutes by outcome, as start and length in seconds."""
    labels, found = result.labels, result.found & result.reviewed
    outcomes = {"found": labels & found, "missed": labels & ~found, "false": ~labels & found}
    runs = {name: runs_s(minutes, 60) for name, minutes in outcomes.items()}
    lost = (*result.night.losses, *result.night.unreadable)
    runs["no signal"] = [(each.onset_s, each.end_s - each.onset_s) for each in lost]
    return {"length_s": 60 * len(labels), "runs": runs}
