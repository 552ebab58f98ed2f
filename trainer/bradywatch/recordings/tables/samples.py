"""A table's rows as beats or monitor numerics. Files and live input share this one reader."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bradywatch.recordings.account import Account
from bradywatch.recordings.clock import DAY_S
from bradywatch.recordings.ecg.recognition import ROWS_TO_JUDGE, is_periodic, is_waveform
from bradywatch.recordings.limits import MAX_DURATION_S
from bradywatch.recordings.options import naming_column
from bradywatch.recordings.tables.beats import SAMPLE_HINT, BeatRows
from bradywatch.recordings.tables.cells import CellError
from bradywatch.recordings.tables.columns import uses
from bradywatch.recordings.tables.interval_units import UNIT_HINT
from bradywatch.recordings.tables.monitor import MonitorRows
from bradywatch.recordings.tables.rows import Row
from bradywatch.recordings.tables.table import Table
from bradywatch.recordings.tables.timeline import DAY_NUMBER_HINT
from bradywatch_codegen.errors import InputError

EARLY_JUDGEMENT = 1000  # rows, after which a live stream of bare numbers is first judged


class Sample(NamedTuple):
    """A beat or, with `vitals`, a monitor's row."""

    time_s: float
    vitals: dict[str, float] | None
    line: int  # of the row that gave it


class SampleReader:
    """Gives a table's samples, whose times are whole milliseconds and rise strictly."""

    def __init__(self, table: Table, account: Account) -> None:
        self._table, self._account = table, account
        account.columns = uses(table.layout, table.columns)
        is_monitor = "hr" in table.columns and "rr" not in table.columns
        self._rows = MonitorRows(table, account) if is_monitor else BeatRows(table, account)
        self.timeline = self._rows.timeline
        self._bare_s: list[float] = []

    def samples(self, rows: Iterable[Row]) -> Iterator[Sample]:
        previous_s = -1.0
        for line, cells in rows:
            try:
                for exact_s, vitals in self._of_row(line, cells):
                    time_s = round(exact_s * 1000) / 1000
                    if not previous_s < time_s <= MAX_DURATION_S or exact_s < 0:
                        raise self._out_of_order(exact_s, previous_s)
                    previous_s = time_s
                    if self._table.has_bare_intervals and len(self._bare_s) <= ROWS_TO_JUDGE:
                        self._bare_s.append(exact_s)
                        if len(self._bare_s) == EARLY_JUDGEMENT:
                            self._require_intervals()
                    yield Sample(time_s, vitals, line)
            except CellError as error:
                self._require_intervals()
                raise self._table.error(line, error) from None
        if previous_s < 0:
            raise InputError(f"{self._table.source} has a header but no data")
        self._require_intervals()
        if isinstance(self._rows, BeatRows):
            self._rows.finish()
            self._describe(self._rows)

    def _of_row(self, line: int, cells: list[str]) -> list[tuple[float, dict[str, float] | None]]:
        if isinstance(self._rows, BeatRows):
            return [(time_s, None) for time_s in self._rows.beats_s(line, cells)]
        row = self._rows.numerics(line, cells)
        return [row] if row else []

    def _out_of_order(self, exact_s: float, previous_s: float) -> CellError:
        if not 0 <= exact_s <= MAX_DURATION_S:
            cause = "runs backwards" if exact_s < 0 else "is too late"
            limit = f"0 to {MAX_DURATION_S // DAY_S} days"
            hint = self._rows.hint or (f"; {UNIT_HINT}" if exact_s > 0 else "")
            return CellError(f"time {cause}: {exact_s:.10g} s is outside {limit}{hint}")
        time_s = round(exact_s * 1000) / 1000
        cause = "repeats" if time_s == previous_s else "runs backwards"
        hint = DAY_NUMBER_HINT if self.timeline.may_count_days else self._rows.hint
        return CellError(f"time {cause}: {time_s} s follows {previous_s} s{hint}")

    def _require_intervals(self) -> None:
        """Bare numbers are intervals only if they can be, or if the user gives their unit."""
        source, values = self._table.source, np.diff(self._bare_s)
        if len(values) > 5 and all(b - a > 0.1 for a, b in pairwise(values[:50])):
            raise InputError(
                f"{source} rises like beat times, not intervals; {SAMPLE_HINT}, "
                f"and if they are times, {naming_column('time', '1')} and any `units`"
            )
        if not len(values) or self._table.options.units:
            return
        if is_waveform(values):
            raise InputError(
                f"{source} seems to be an ECG or another waveform, not intervals; give an ECG's "
                "rate with `rate_hz` or, if these are intervals, "
                + naming_column("rr", self._table.columns["rr"].index + 1)
            )
        if is_periodic(values):
            self._account.warn(
                f"{source} is read as intervals, but repeats itself as a pulse wave does; "
                "a header such as rr_ms, or `units`, confirms that it holds intervals"
            )

    def _describe(self, rows: BeatRows) -> None:
        self._account.rate_hz = rows.sample_rate_hz
        self._account.columns = [
            use._replace(unit=use.unit or rows.unit) if use.role == "rr" else use
            for use in self._account.columns
        ]
