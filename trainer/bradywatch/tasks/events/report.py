"""What the report shows of an evaluation of events."""

from typing import Any

import numpy as np

from bradywatch.events.spans import runs
from bradywatch.pages.charts import clock, polyline
from bradywatch.pages.report import ReportParts
from bradywatch.tasks.events.evaluation import EventsEvaluation, JudgedLabel
from bradywatch_codegen.arrays import Floats

OUTCOME_COLOURS = {"found": "#0a8a6a", "missed": "#e0a800", "false": "#c81e1e"}
SIGNAL_COLOURS = ("#0b5cad", "#a1348f", "#555555", "#c2410c")  # of the signals that are drawn
EXAMPLES = 3  # of each outcome of each label
CONTEXT = 1.5  # on each side of an example, in its own lengths
WIDTH, HEIGHT = 330, 110  # of an example's plot


def report_parts(evaluation: EventsEvaluation) -> ReportParts:
    signals = evaluation.model.inputs.signals
    outcomes = {each: _outcomes(each) for each in evaluation.judged}
    drawn = dict(zip(signals, SIGNAL_COLOURS, strict=False))
    labels = {}
    for label in evaluation.rules:
        own = {each: spans for each, spans in outcomes.items() if each.label == label}
        examples = [
            _example(*case, list(drawn)) | {"outcome": outcome}
            for outcome in OUTCOME_COLOURS
            for case in _spread([(each, span) for each in own for span in own[each][outcome]])
        ]
        labels[label] = {"examples": examples, "strips": own}
    values = {
        "labels": labels,
        "outcome_colours": OUTCOME_COLOURS,
        "signal_colours": drawn,
        "longest_s": max(each.recording.duration_s for each in outcomes),
        "width": WIDTH,
        "height": HEIGHT,
    }
    heading = f"Events in {', '.join(signals)}"
    return ReportParts(heading, "events.html", values, main_tables=slice(-1))


def _outcomes(judged: JudgedLabel) -> dict[str, Floats]:
    spans_s, events_s = judged.truth.spans_s, judged.events_s["model"]
    pairs, false = judged.truth.match(events_s)
    found = np.isin(np.arange(len(spans_s)), [span for span, _ in pairs])
    return {"found": spans_s[found], "missed": spans_s[~found], "false": events_s[false]}


def _spread(cases: list[tuple[JudgedLabel, Floats]]) -> list[tuple[JudgedLabel, Floats]]:
    """A few, from evenly spaced places in the list."""
    n = min(EXAMPLES, len(cases))
    return [cases[(2 * k + 1) * len(cases) // (2 * n)] for k in range(n)]


def _example(judged: JudgedLabel, span_s: Floats, names: list[str]) -> dict[str, Any]:
    signals = judged.recording.signals
    assert signals is not None
    first_s, last_s = span_s + CONTEXT * np.diff(span_s) * [-1, 1]
    samples = np.arange(
        *np.clip(np.array([first_s, last_s]) * signals.rate_hz, 0, len(signals.values)).astype(int)
    )

    def x(time_s: Floats) -> Floats:
        pixels: Floats = (WIDTH * (time_s - first_s) / (last_s - first_s)).clip(0, WIDTH).round(1)
        return pixels

    def bars(spans_s: Floats) -> list[list[float]]:
        return [[left, right - left] for left, right in x(spans_s).tolist() if right > left]

    columns = (signals.values[samples, signals.names.index(name)] for name in names)
    return {
        "caption": f"{judged.recording.name}, {clock(span_s[0])}, {np.ptp(span_s):.3g} s",
        "lines": [_lines(x(samples / signals.rate_hz), column) for column in columns],
        "spans": bars(judged.truth.spans_s),
        "events": bars(judged.events_s["model"]),
    }


def _lines(x: Floats, values: Floats) -> list[str]:
    """A signal over the plot's whole height, as each pixel's extremes, broken at its gaps."""
    if not np.isfinite(values).any():
        return []
    firsts = np.flatnonzero(np.diff(x.astype(int), prepend=-1))
    y = np.c_[np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)].ravel()
    y = (
        HEIGHT - 4 - (HEIGHT - 8) * (y - np.nanmin(y)) / (np.nanmax(y) - np.nanmin(y) or 1)
    ).round()
    x = x[firsts].repeat(2)
    return [polyline(x[first:stop], y[first:stop]) for first, stop in runs(np.isfinite(y))]
