"""The streaming semi-Markov segmenter of any signals. See docs/signals.md."""

from bradywatch_codegen.logmath import to_q8
from bradywatch_codegen.methods.alarms import LABELLED_EVENT_ALARM
from bradywatch_codegen.methods.sections import Section, scalars
from bradywatch_codegen.methods.segmenter.parameters import STATES, SegmenterDetector
from bradywatch_codegen.methods.segmenter.reference import SegmenterReference
from bradywatch_codegen.methods.signals.kernel import SignalKernel
from bradywatch_codegen.methods.stack.tables import encode_stack
from bradywatch_codegen.stream import EVENT as EVENT


class SegmenterKernel(SignalKernel[SegmenterDetector]):
    name = "segmenter"
    parameters = SegmenterDetector
    sequence_reference = SegmenterReference
    number = 6
    alarms = (LABELLED_EVENT_ALARM,)

    def own_sections(self, detector: SegmenterDetector) -> list[Section]:
        sections = [
            scalars("Segmenter", {"smoothing, frames": detector.smoothing}),
            *detector.frames.sections(detector.scaling.names),
            *encode_stack("Network", detector.network),
        ]
        each = zip(detector.labels, detector.thresholds_nats, detector.chains, strict=True)
        for label, threshold_nats, chain in each:
            sections.append(scalars(label, {"threshold, Q8 nats": to_q8(threshold_nats)}))
            sections += chain.sections(label, STATES)
        return sections


KERNEL = SegmenterKernel()
