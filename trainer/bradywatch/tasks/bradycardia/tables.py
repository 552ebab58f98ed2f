"""The figures as rows of text, for the terminal and the report alike."""

from collections.abc import Mapping
from typing import Any

from bradywatch.pages.report import Rows

_EVENTS = {
    "sensitivity": ("Sensitivity, %", 100, 1),
    "precision": ("Precision, %", 100, 1),
    "false_alarms_per_hour": ("False alarms an hour", 1, 2),
    "mean_delay_s": ("Mean delay, s", 1, 2),
}
_SAMPLES = {
    "sample_sensitivity": ("Sensitivity, %", 100, 1),
    "sample_specificity": ("Specificity, %", 100, 2),
    "distance_to_perfect": ("Distance to perfect", 1, 3),
    "mean_delay_s": ("Mean delay, s", 1, 2),
    "delay_sd_s": ("Delay SD, s", 1, 2),
}


def _cell(figures: Mapping[str, Any], key: str, scale: float, digits: int) -> str:
    if figures[key] is None:
        return "-"
    text = f"{scale * figures[key]:.{digits}f}"
    if ends := figures.get("ci95", {}).get(key):
        text += f" ({scale * ends[0]:.{digits}f} to {scale * ends[1]:.{digits}f})"
    return text


def _rows(
    first: str, named: Mapping[str, Any], columns: Mapping[str, tuple[str, int, int]]
) -> Rows:
    rows = [[first, "Found", *(title for title, _, _ in columns.values())]]
    for name, figures in named.items():
        cells = [_cell(figures, key, *form) for key, (_, *form) in columns.items()]
        rows.append([name, f"{figures['found']}/{figures['episodes']}", *cells])
    return rows


def tables(figures: Mapping[str, Any]) -> dict[str, Rows]:
    """By title. The first row of each is its header."""
    detectors = figures["detectors"]
    overall = {d["name"]: d["overall"] for d in detectors.values()}
    nearest = {d["name"]: point for d in detectors.values() if (point := d["nearest_to_perfect"])}
    chosen = [
        [d["name"], "; ".join(dict.fromkeys(d["rules"].values()))]
        for d in detectors.values()
        if d["rules"]
    ]
    several = [[", ".join(names)] for names in figures["patients"] if len(names) > 1]
    grouped = {"Records taken as one patient": [["Records"], *several]} if several else {}
    return {
        "Events, with 95% confidence intervals": _rows("Detector", overall, _EVENTS),
        "The model, record by record": _rows("Record", detectors["model"]["records"], _EVENTS),
        "Samples, at each detector's threshold nearest to perfect detection": _rows(
            "Detector", nearest, _SAMPLES
        ),
        "The plain rules chosen": [["Detector", "Rule"], *chosen],
    } | grouped
