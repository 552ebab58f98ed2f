"""What is specified for each way in which a kernel is fed."""

from abc import ABC, abstractmethod

from bradywatch_codegen.packing import PackedModel
from bradywatch_codegen.stream import Inputs, Outputs


class MonitorReference(ABC):
    """The monitor around the detectors of one `Intake`, in plain Python."""

    @abstractmethod
    def run(self, words: PackedModel, inputs: Inputs) -> Outputs:
        """One output for each input, from a monitor that has just started."""

    @abstractmethod
    def known_vector(self, words: PackedModel) -> Inputs:
        """The inputs of a board's self-test."""

    @abstractmethod
    def checksum(self, inputs: Inputs, outputs: Outputs) -> int:
        """The CRC-32 that a self-test keeps of these steps."""

    def expected_crc(self, words: PackedModel) -> int:
        """What the self-test has to give."""
        inputs = self.known_vector(words)
        return self.checksum(inputs, self.run(words, inputs))
