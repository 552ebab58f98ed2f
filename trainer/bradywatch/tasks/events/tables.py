"""An evaluation of events as tables of text."""

from typing import Any

from bradywatch.pages.report import Rows

_COLUMNS = {
    "sensitivity": ("Sensitivity", "{:.1%}"),
    "precision": ("Precision", "{:.1%}"),
    "f1": ("F1", "{:.3f}"),
    "false_events_per_hour": ("False an hour", "{:.2f}"),
    "median_onset_error_s": ("Onset error, s", "{:.3g}"),
    "median_end_error_s": ("End error, s", "{:.3g}"),
}


def tables(figures: dict[str, Any]) -> dict[str, Rows]:
    labels, records = figures["labels"], figures["records"]
    rule = "tuned rule" if figures["folds"] else "rule, in hindsight"
    events = [
        [label, name, f"{each[key]['found']} of {each[key]['spans']}", *_cells(each[key])]
        for label, each in labels.items()
        for key, name in (("model", "model"), ("rule", rule))
    ]
    by_record = [
        [name, *("{found} of {spans}, {false_events} false".format(**each[k]) for k in labels)]
        for name, each in records.items()
    ]
    return {
        f"Events in {figures['hours']:.2f} h, with a lag of {figures['lag_s']:.4g} s": [
            ["Label", "Detector", "Found", *(title for title, _ in _COLUMNS.values())],
            *events,
        ],
        "The rules of the first fold" if figures["folds"] else "The rules": [
            ["Label", "Rule"],
            *([label, each["rule_description"]] for label, each in labels.items()),
        ],
        "The model, record by record": [["Record", *labels], *by_record],
    }


def _cells(counts: dict[str, Any]) -> list[str]:
    return [
        "-" if counts[key] is None else form.format(counts[key])
        for key, (_, form) in _COLUMNS.items()
    ]
