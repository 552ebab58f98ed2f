"""Classifiers and lone Gaussian HSMMs as integers. See docs/classification.md."""

from bradywatch_codegen.methods.alarms import NO_ALARM
from bradywatch_codegen.methods.classifier import tables
from bradywatch_codegen.methods.classifier.parameters import ClassifierDetector
from bradywatch_codegen.methods.classifier.reference import ClassifierReference
from bradywatch_codegen.methods.sections import Section
from bradywatch_codegen.methods.signals.kernel import SignalKernel


class ClassifierKernel(SignalKernel[ClassifierDetector]):
    name = "classifier"
    parameters = ClassifierDetector
    sequence_reference = ClassifierReference
    number = 8
    alarms = (NO_ALARM,)

    def own_sections(self, detector: ClassifierDetector) -> list[Section]:
        return tables.encode(detector)


KERNEL = ClassifierKernel()
