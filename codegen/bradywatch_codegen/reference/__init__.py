"""The firmware's monitors in plain Python. They share no code with the C."""

from collections.abc import Mapping

from bradywatch_codegen.methods.inputs import HEART, SAMPLES, Intake
from bradywatch_codegen.methods.table import KERNELS_BY_NUMBER
from bradywatch_codegen.packing import METHOD_WORD, PackedModel
from bradywatch_codegen.reference.heart_monitor import (
    LONGEST_INTERVAL_MS,
    SIGNAL_LOSS_MS,
    HeartMonitor,
)
from bradywatch_codegen.reference.monitor import MonitorReference
from bradywatch_codegen.reference.sample_monitor import SampleMonitor
from bradywatch_codegen.stream import Inputs, Outputs

__all__ = ["LONGEST_INTERVAL_MS", "MONITORS", "SIGNAL_LOSS_MS", "monitor_for", "run"]

MONITORS: Mapping[Intake, MonitorReference] = {HEART: HeartMonitor(), SAMPLES: SampleMonitor()}


def monitor_for(
    words: PackedModel, monitors: Mapping[Intake, MonitorReference] = MONITORS
) -> MonitorReference:
    """The one of `monitors` that feeds this model's kernel."""
    return monitors[KERNELS_BY_NUMBER[int(words[METHOD_WORD])].intake]


def run(words: PackedModel, inputs: Inputs) -> Outputs:
    """One output for each input, from a monitor that has just started."""
    return monitor_for(words).run(words, inputs)
