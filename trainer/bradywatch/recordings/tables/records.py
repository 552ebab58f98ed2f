"""Any table as a recording."""

from dataclasses import replace

from bradywatch.recordings.account import Account
from bradywatch.recordings.channels import NoSignalError, by_name
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.recording import Recording
from bradywatch.recordings.tables.beside_signals import with_other_signals
from bradywatch.recordings.tables.board_log import is_board_log, read_board_log
from bradywatch.recordings.tables.columns import uses
from bradywatch.recordings.tables.ecg import read_ecg_table
from bradywatch.recordings.tables.ecg_rate import is_unnamed_ecg
from bradywatch.recordings.tables.heart import read_heart_table
from bradywatch.recordings.tables.long_form import long_columns, widened
from bradywatch.recordings.tables.samples import heart_table
from bradywatch.recordings.tables.sheet import Line, ListedSheet, Sheet
from bradywatch.recordings.tables.signals import read_signal_table
from bradywatch.recordings.tables.table import Table, table_of
from bradywatch.recordings.tables.waveforms import holds_waveform

FEWEST_IN_A_LIST = 20


def _opened(sheet: Sheet, options: ReadOptions) -> tuple[Sheet, Table]:
    """Many numbers on a file's only line are a list, and no columns."""
    table = table_of(sheet, options)
    layout = table.layout
    if layout.has_header or len(layout.names) < FEWEST_IN_A_LIST or len(layout.head) > 1:
        return sheet, table
    if any(line.number > layout.first_line for line in sheet.lines()):
        return sheet, table
    sheet = ListedSheet(sheet.path, [Line(layout.first_line, cell) for cell in layout.head[0]])
    return sheet, table_of(sheet, options)


def check_sheet(sheet: Sheet, options: ReadOptions) -> None:
    """Raise NoSignalError if the first rows show that the table is no recording."""
    _, table = _opened(sheet, options)
    is_sampled = options.signals and not table.holds_labels
    if not (is_sampled or is_board_log(table) or long_columns(table) or holds_waveform(table)):
        heart_table(table)


def read_sheet(sheet: Sheet, options: ReadOptions, account: Account) -> Recording:
    sheet, table = _opened(sheet, options)
    if is_board_log(table):
        return read_board_log(sheet, table, account)
    account.instrument = table.layout.preamble.instrument
    account.columns = uses(table.layout, table.columns)
    if columns := long_columns(table):
        names = (table.layout.names[index] for index in columns)
        account.remarks.append(
            "each row is one parameter: {!r} names it, {!r} gives it".format(*names)
        )
        sheet, table, others = widened(sheet, table, *columns, account)
        recording = _read_columns(sheet, table, account)
        return replace(recording, channels=by_name([*recording.channels.values(), *others]))
    return _read_columns(sheet, table, account)


def _read_columns(sheet: Sheet, table: Table, account: Account) -> Recording:
    options = table.options
    if options.signals:
        return with_other_signals(read_signal_table(sheet, table, account), sheet, table)
    if holds_waveform(table) or is_unnamed_ecg(sheet, table):
        return read_ecg_table(sheet, table, account)
    if options.from_ecg:
        heart_table(table)
        raise NoSignalError(
            f"{sheet.path} has no ECG; if its numbers are samples of one, give --rate"
        )
    return read_heart_table(sheet, table, account)
