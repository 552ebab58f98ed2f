"""The one judge of each kind of alarm. A new task adds one row here."""

from bradywatch.tasks import apnea, bradycardia, classes, events
from bradywatch.tasks.task import Task
from bradywatch_codegen.methods.table import kernel_named

_ROWS: tuple[Task, ...] = (
    bradycardia.TASK,
    apnea.TASK,
    events.TASK,
    classes.TASK,
)
TASKS = {task.alarm: task for task in _ROWS}


def task_of(method: str) -> Task:
    """The judge of the alarm that the method's score raises."""
    return TASKS[kernel_named(method).alarms[0]]
