"""Any table as a recording."""

from dataclasses import replace

from bradywatch.recordings.account import Account, Reason
from bradywatch.recordings.channels import NoSignalError, by_name
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.recording import Recording
from bradywatch.recordings.roles import find_signal
from bradywatch.recordings.tables.beside_signals import with_other_signals
from bradywatch.recordings.tables.board_log import is_board_log, read_board_log
from bradywatch.recordings.tables.columns import uses
from bradywatch.recordings.tables.content import holds_waveform
from bradywatch.recordings.tables.ecg import read_ecg_table
from bradywatch.recordings.tables.guessing import heart_table, refuse_labels
from bradywatch.recordings.tables.heart import read_heart_table
from bradywatch.recordings.tables.long_form import long_columns, widened
from bradywatch.recordings.tables.sheet import Line, ListedSheet, Sheet
from bradywatch.recordings.tables.signals import read_signal_table
from bradywatch.recordings.tables.table import Table, table_of
from bradywatch_codegen.errors import InputError

FEWEST_IN_A_LIST = 20


def _opened(sheet: Sheet, options: ReadOptions, account: Account) -> tuple[Sheet, Table]:
    """Many numbers on a file's only line are a list, and no columns."""
    table = table_of(sheet, options, account)
    layout = table.layout
    if layout.has_header or len(layout.names) < FEWEST_IN_A_LIST or len(layout.head) > 1:
        return sheet, table
    if any(line.number > layout.first_line for line in sheet.lines()):
        return sheet, table
    sheet = ListedSheet(sheet.path, [Line(layout.first_line, cell) for cell in layout.head[0]])
    table = table_of(sheet, options, account)
    account.explain(Reason("layout", "one_line_is_a_list", "the only line is a list of values"))
    return sheet, table


def _refuse_labels_without_signals(table: Table) -> None:
    """A table of signals may have a label on each row, and is no table of labels for that."""
    try:
        find_signal(table.layout.headings, table.options.signals[0], table.source)
    except InputError:
        refuse_labels(table)


def check_sheet(sheet: Sheet, options: ReadOptions) -> None:
    """Raise NoSignalError if the first rows show that the table is no recording."""
    account = Account(is_quiet=True)
    sheet, table = _opened(sheet, options, account)
    if is_board_log(table) or long_columns(table, account):
        return
    if options.signals:
        _refuse_labels_without_signals(table)
    elif not holds_waveform(table, account, sheet):
        heart_table(table, account)


def read_sheet(sheet: Sheet, options: ReadOptions, account: Account) -> Recording:
    sheet, table = _opened(sheet, options, account)
    if is_board_log(table):
        return read_board_log(sheet, table, account)
    account.instrument = table.layout.preamble.instrument or account.instrument
    account.columns = uses(table.layout, table.columns)
    if columns := long_columns(table, account):
        sheet, table, others = widened(sheet, table, columns, account)
        recording = _read_columns(sheet, table, account)
        return replace(recording, channels=by_name([*recording.channels.values(), *others]))
    return _read_columns(sheet, table, account)


def _read_columns(sheet: Sheet, table: Table, account: Account) -> Recording:
    options = table.options
    if options.signals:
        _refuse_labels_without_signals(table)
        return with_other_signals(read_signal_table(sheet, table, account), sheet, table)
    if holds_waveform(table, account, sheet):
        return read_ecg_table(sheet, table, account)
    table = heart_table(table, account)
    if options.from_ecg:
        raise NoSignalError(
            f"{sheet.path} has no ECG; if its numbers are samples of one, give `rate_hz`"
        )
    return read_heart_table(sheet, table, account)
