"""The sliding-window detector of Altuve et al. (2011) on any signals. See docs/signals.md."""

from bradywatch_codegen.logmath import to_q8
from bradywatch_codegen.methods.alarms import LABELLED_EVENT_ALARM
from bradywatch_codegen.methods.sections import Section
from bradywatch_codegen.methods.signal_window.parameters import SignalWindowDetector
from bradywatch_codegen.methods.signal_window.reference import SignalWindowReference
from bradywatch_codegen.methods.signals.kernel import SignalKernel
from bradywatch_codegen.methods.window.tables import encode_unscreened
from bradywatch_codegen.stream import EVENT as EVENT


class SignalWindowKernel(SignalKernel[SignalWindowDetector]):
    name = "signal_window"
    parameters = SignalWindowDetector
    sequence_reference = SignalWindowReference
    number = 7
    alarms = (LABELLED_EVENT_ALARM,)

    def own_sections(self, detector: SignalWindowDetector) -> list[Section]:
        thresholds = [list(map(to_q8, row)) for row in detector.thresholds.tolist()]
        return [
            *detector.frames.sections(detector.scaling.names),
            Section("threshold[label][rival]", "Q8 nats", thresholds, detector.labels),
            *encode_unscreened(detector.window, detector.models, detector.algorithm),
        ]


KERNEL = SignalWindowKernel()
