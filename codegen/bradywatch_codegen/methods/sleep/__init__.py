"""The sleep apnea detector: parameters, tables and integer reference. See docs/sleep.md."""

from bradywatch_codegen.methods.alarms import SIGNAL_LOSS_ALARM, SLEEP_APNEA_ALARM
from bradywatch_codegen.methods.kernel import Kernel, LaterLayout, Stimuli
from bradywatch_codegen.methods.sections import Section
from bradywatch_codegen.methods.sleep import tables
from bradywatch_codegen.methods.sleep.parameters import SleepDetector
from bradywatch_codegen.methods.sleep.reference import SleepReference
from bradywatch_codegen.stream import APNEA as APNEA


def _night() -> list[int]:
    """An adult's sleep: quiet, then the slow swings of apnea, for twice the detector's latency."""
    breathing_ms = [900 + 25 * abs(beat % 4 - 2) + beat * 7 % 19 for beat in range(100)]
    apnea_ms = [*range(900, 1100, 6), *range(1100, 740, -40), *range(740, 900, 12)]
    return breathing_ms + [rr_ms + beat * 7 % 19 for beat, rr_ms in enumerate(apnea_ms * 18)]


class SleepKernel(Kernel[SleepDetector]):
    name = "sleep"
    parameters = SleepDetector
    number = 5
    alarms = (SLEEP_APNEA_ALARM, SIGNAL_LOSS_ALARM)
    subject = "adult"
    stimuli = Stimuli(self_test_ms=600_000, vector_rr_ms=_night(), memory_beats=1500)

    def encode(self, detector: SleepDetector) -> list[Section]:
        return tables.encode(detector)

    def reference(self, tables: list[int]) -> SleepReference:
        return SleepReference(tables)

    def later_layout(self, detector: SleepDetector) -> LaterLayout | None:
        if detector.rhythm is None:
            return None
        return LaterLayout(2, "a sleep model that judges whether the rhythm is readable")

    def latency_s(self, detector: SleepDetector) -> float:
        return detector.latency_s


KERNEL = SleepKernel()
