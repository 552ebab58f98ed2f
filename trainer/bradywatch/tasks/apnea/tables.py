"""The figures of an evaluation of nights as rows of text, for the terminal and the report."""

from collections.abc import Mapping
from typing import Any

from bradywatch.pages.report import Rows


def tables(figures: Mapping[str, Any]) -> dict[str, Rows]:
    """By title. The first row of each is its header."""
    overall, screening, rate = (figures[key] for key in ("overall", "screening", "events_per_hour"))
    summary = {"Minutes": _minutes(overall)}
    if screening["records"]:
        summary[f"Clear records, called apnea from {screening['threshold_minutes']} minutes"] = {
            "Told apart": f"{screening['told_apart']}/{screening['records']}",
            "Fewest minutes in an apnea record": _text(
                screening["fewest_in_an_apnea_record"], 1, 0
            ),
            "Most in a control": _text(screening["most_in_a_control_record"], 1, 0),
        }
    if rate:
        summary["Events an hour against the AHI"] = {
            "Records": str(rate["records"]),
            "Correlation": _text(rate["correlation_with_ahi"], 1, 2),
            "Mean difference": _text(rate["mean_difference"]),
            "Mean absolute difference": _text(rate["mean_absolute_difference"]),
        }
    records = [
        {
            "Record": name,
            "Group": each["group"],
            "Called": each["called"],
            "Accuracy, %": _text(each["accuracy"], 100),
            "Apnea minutes": str(each["apnea_minutes"]),
            "As labelled": str(each["labelled_apnea_minutes"]),
            "Events an hour": _text(each["events_per_hour"]),
            "AHI": _text(each["ahi"]),
        }
        for name, each in figures["records"].items()
    ]
    rows = {title: [cells] for title, cells in summary.items()}
    if len(figures["folders"]) > 1:
        rows["Folder by folder"] = [_folder(*each) for each in figures["folders"].items()]
    if figures["unreadable"]:
        rows["No result, as the rhythm cannot be read; their minutes still count"] = [
            {"Records": ", ".join(figures["unreadable"])}
        ]
    rows["Record by record"] = records
    return {title: [list(r[0]), *(list(c.values()) for c in r)] for title, r in rows.items()}


def _minutes(overall: Mapping[str, Any]) -> dict[str, str]:
    ends = overall["accuracy_ci95"]
    return {
        "Labelled": str(overall["minutes"]),
        "Accuracy, %": _text(overall["accuracy"], 100),
        "95% interval": " to ".join(_text(end, 100) for end in ends) if ends else "-",
        "Sensitivity, %": _text(overall["sensitivity"], 100),
        "Specificity, %": _text(overall["specificity"], 100),
    }


def _folder(name: str, figures: Mapping[str, Any]) -> dict[str, str]:
    screening = figures["screening"]
    return {
        "Folder": name,
        "Nights": str(figures["nights"]),
        **_minutes(figures["overall"]),
        "Told apart": f"{screening['told_apart']}/{screening['records']}",
    }


def _text(value: float | None, scale: int = 1, digits: int = 1) -> str:
    return "-" if value is None else f"{scale * value:.{digits}f}"
