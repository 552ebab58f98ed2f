"""The kinds of alarm that a kernel can declare."""

from dataclasses import dataclass

from bradywatch_codegen.stream import APNEA, ASYSTOLE, BRADYCARDIA, EVENT, SIGNAL_LOSS


@dataclass(frozen=True)
class AlarmKind:
    """One kind of alarm. The trainer has one `Task` for each kind that a score raises."""

    name: str  # as `detect` prints it
    flag: int = 0  # its bit in a monitor's outputs, if the firmware has the alarm
    reason_field: str | None = None  # the field of a monitor's report that says why it started
    has_lowest_rate: bool = False  # whether the report's lowest heart rate belongs to it
    has_limits: bool = False  # whether the ward's limits and the fixed rules apply
    is_loss: bool = False  # it says that the patient cannot be seen, and nothing of the patient
    is_default: bool = True  # whether `detect` gives it unasked
    is_choosable: bool = True  # whether a user can ask for it by this name
    needs_evidence: bool = False  # the times of beats alone cannot show it


BRADYCARDIA_ALARM = AlarmKind(
    "bradycardia", BRADYCARDIA, "reason", has_lowest_rate=True, has_limits=True
)
SIGNAL_LOSS_ALARM = AlarmKind("signal_loss", SIGNAL_LOSS, "loss_reason", is_loss=True)
ASYSTOLE_ALARM = AlarmKind("asystole", ASYSTOLE, is_default=False, needs_evidence=True)
SLEEP_APNEA_ALARM = AlarmKind("apnea", APNEA)
LABELLED_EVENT_ALARM = AlarmKind("event", EVENT, is_choosable=False)  # printed by its own label
NO_ALARM = AlarmKind("class", is_choosable=False)  # the score tells a whole sequence's class

# What a monitor of the heart sounds by default. An asystole is a bradycardia too.
MONITOR_ALARMS = (BRADYCARDIA_ALARM, SIGNAL_LOSS_ALARM, SLEEP_APNEA_ALARM)
