"""The monitor of a model that takes samples. It has no rules of its own."""

from bradywatch_codegen.methods.signals import records, reference
from bradywatch_codegen.methods.signals.kernel import SignalKernel
from bradywatch_codegen.methods.table import KERNELS_BY_NUMBER
from bradywatch_codegen.packing import PackedModel, unpack
from bradywatch_codegen.reference.monitor import MonitorReference
from bradywatch_codegen.stream import Inputs, Outputs


class SampleMonitor(MonitorReference):
    def run(self, words: PackedModel, inputs: Inputs) -> Outputs:
        number, _, tables = unpack(words)
        kernel = KERNELS_BY_NUMBER[number]
        assert isinstance(kernel, SignalKernel)
        return reference.run(kernel.sequence_reference, kernel.alarm, tables, inputs)

    def known_vector(self, words: PackedModel) -> Inputs:
        _, _, tables = unpack(words)
        n_channels, n_scores, stretch_samples = tables[:3]
        return records.known_vector(n_channels, n_scores, stretch_samples)

    def checksum(self, inputs: Inputs, outputs: Outputs) -> int:
        return records.checksum(inputs, outputs)
