"""Running a model over a recording, in the firmware's own C."""

import numpy as np

from bradywatch.events.alarms import Alarm, explained_alarms
from bradywatch.recordings import Recording, to_inputs
from bradywatch.recordings.inputs import input_chunks
from bradywatch_codegen import native, packing
from bradywatch_codegen.model import Model
from bradywatch_codegen.stream import Inputs, Outputs


def trace(model: Model, recording: Recording) -> tuple[Inputs, Outputs]:
    """Every input of the recording, and the monitor's output for it."""
    inputs = to_inputs(recording, model.inputs.side_inputs)
    return inputs, native.run(packing.pack(model), inputs)


def sounded_alarms(model: Model, recording: Recording) -> list[Alarm]:
    """The alarms as they sound. Only the steps at which one starts or ends are kept, so that a
    recording of any length takes constant memory."""
    monitor = native.Monitor(packing.pack(model))
    kinds = model.kernel.alarms
    alarm_flags = sum(kind.flag for kind in kinds)
    parts = []
    for inputs in input_chunks(recording, model.inputs.side_inputs):
        outputs, reports = monitor.push_reporting(inputs)
        changes = np.flatnonzero(np.diff(outputs["flags"] & alarm_flags)) + 1
        kept = np.r_[0, changes, len(inputs) - 1]
        parts.append((inputs[kept], outputs[kept], reports[kept]))
    inputs, outputs, reports = (np.concatenate(part) for part in zip(*parts, strict=True))
    return explained_alarms(inputs, outputs, reports, kinds)
