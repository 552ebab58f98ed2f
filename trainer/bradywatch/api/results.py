"""Results that are plain lists and dicts, and turn into DataFrames where pandas is installed."""

from collections.abc import Iterable
from dataclasses import asdict, fields
from typing import Any

from numpy.typing import NDArray

from bradywatch.events.alarms import Alarm
from bradywatch.pages.report import Rows
from bradywatch_codegen.errors import ToolError

_MOST_SHOWN = 8


def frame(data: Any, columns: Iterable[str] | None = None) -> Any:
    try:
        import pandas as pd
    except ImportError as error:
        raise ToolError("to_frame needs pandas: pip install pandas") from error
    return pd.DataFrame(data, columns=None if columns is None else list(columns))


def _short(items: list[Any]) -> str:
    shown = [repr(item) for item in items[:_MOST_SHOWN]]
    if len(items) > _MOST_SHOWN:
        shown.append(f"... {len(items) - _MOST_SHOWN} more")
    return "[" + ",\n ".join(shown) + "]"


class Alarms(list[Alarm]):
    """A list of `Alarm`, in order of onset, with whatever else the model says of the recording."""

    def __init__(
        self, alarms: Iterable[Alarm] = (), remark: str = "", tables: dict[str, Rows] | None = None
    ) -> None:
        super().__init__(alarms)
        self.remark = remark
        self.tables = tables or {}

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each alarm."""
        return frame(list(map(asdict, self)), (each.name for each in fields(Alarm)))

    def __repr__(self) -> str:
        return _short(self)


class Summary(list[dict[str, Any]]):
    """A list of rows, each a dict from a column's name to its value."""

    def to_frame(self) -> Any:
        """The rows as a pandas DataFrame."""
        return frame(list(self))

    def __repr__(self) -> str:
        return _short(self)


class Columns(dict[str, NDArray[Any]]):
    """Arrays of one length by name. Each is also an attribute, such as `trace.score`."""

    def to_frame(self) -> Any:
        """The arrays as the columns of a pandas DataFrame."""
        return frame(dict(self))

    def __getattr__(self, name: str) -> NDArray[Any]:
        if name not in self:
            raise AttributeError(f"there is no column {name!r}, only {', '.join(self)}")
        return self[name]

    def __repr__(self) -> str:
        return f"<{len(self['time_s']):,} rows of {', '.join(self)}>"


class Trace(Columns):
    """A model's score and state at each step."""

    def __repr__(self) -> str:
        return f"<Trace of {len(self['time_s']):,} steps: {', '.join(self)}>"
