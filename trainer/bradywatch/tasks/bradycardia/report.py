"""What the report shows of an evaluation of bradycardia alarms."""

import logging
from typing import Any

import numpy as np

from bradywatch.detectors.table import method_named
from bradywatch.events.matching import judge
from bradywatch.pages import charts
from bradywatch.pages.lanes import lanes_of
from bradywatch.pages.report import ReportParts
from bradywatch.pages.timeline import timeline
from bradywatch.recordings import Recording, to_inputs
from bradywatch.tasks.bradycardia import gallery
from bradywatch.tasks.bradycardia.comparison import Evaluation, RecordResult
from bradywatch_codegen.device import Verification, verify
from bradywatch_codegen.errors import InputError, ToolError
from bradywatch_codegen.model import Model
from bradywatch_codegen.stream import Inputs, seconds


def report_parts(evaluation: Evaluation) -> ReportParts:
    model = evaluation.experiment.model
    method = method_named(model.method)
    states = method.states(model)
    values = {
        "charts": charts.trade_offs(evaluation.to_json()["detectors"]),
        "colours": charts.COLOURS,
        "symbols": charts.SYMBOLS,
        "timelines": [_timeline(result) for result in evaluation.records],
        "gallery": gallery.gallery(evaluation.records),
        "card_x": gallery.X,
        "card_rate": gallery.RATE,
        "model": model,
        "states": states,
        "state_colours": charts.state_colours([state.name for state in states]),
        "states_caption": method.states_caption,
        "device": on_device(evaluation),
    }
    heading = f"Bradycardia detection: the {model.method} model"
    return ReportParts(heading, "bradycardia.html", values, main_tables=slice(1))


def _first_episode(model: Model, recording: Recording) -> Inputs:
    """The two minutes around the first episode, which the device's figures are measured on."""
    inputs = to_inputs(recording, model.inputs.side_inputs)
    centre_s = min(recording.episodes[0].mark_s, recording.duration_s) if recording.episodes else 60
    return inputs[abs(seconds(inputs) - centre_s) <= 60]


def on_device(evaluation: Evaluation) -> Verification | None:
    """Two minutes of the first record on an emulated Cortex-M0, if that can be done here."""
    first = evaluation.records[0]
    if not first.model.detector.on_device:
        return None
    try:
        return verify(first.model, _first_episode(first.model, first.recording), "microbit")
    except (ToolError, InputError) as error:
        logging.getLogger("bradywatch").warning("the report has no device figures: %s", error)
        return None


def _timeline(result: RecordResult) -> dict[str, Any]:
    outcome = judge(result.recording).outcome(result.alarms)
    missed = np.isnan(outcome.found_s)
    lanes = lanes_of(result.recording, result.model.alarm.limit_bpm)
    return timeline(result.recording, lanes, result.alarms) | {
        "found": outcome.marks_s[~missed].tolist(),
        "missed": outcome.marks_s[missed].tolist(),
        "false": outcome.false_s.tolist(),
    }
