"""Finding a table's rows among titles, summaries and settings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, takewhile
from typing import NamedTuple

from bradywatch.recordings.account import Account, Reason
from bradywatch.recordings.limits import MAX_TITLE_ROWS
from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.roles import role_of
from bradywatch.recordings.tables import instruments, serial_logs
from bradywatch.recordings.tables.cells import is_number, is_value
from bradywatch.recordings.tables.header import (
    HEADER,
    LEADS_WITH_A_VALUE,
    SURE_ROWS,
    RunOfRows,
    is_comment,
    names_on,
    shape_of,
)
from bradywatch.recordings.tables.layout import (
    ONE_COLUMN,
    ROWS_TO_JUDGE,
    IsKnown,
    Layout,
    Lookahead,
    Opening,
    Preamble,
    UnknownTableError,
)
from bradywatch.recordings.tables.preamble import read_preamble, stated_rates_hz
from bradywatch.recordings.tables.rules import Question, Verdict
from bradywatch.recordings.tables.separators import is_one_name
from bradywatch.recordings.tables.sheet import SEPARATORS, SPACES, Line


class _Found(NamedTuple):
    """A run of like rows, which may be the table."""

    place: int  # among the first lines
    n_rows: int
    has_known_names: bool
    layout: Layout
    reasons: Sequence[Reason]


def _runs(lines: Sequence[Line]) -> Iterator[tuple[int, list[Line]]]:
    """Each run of like rows: its place, and up to `ROWS_TO_JUDGE` of its lines."""
    place = 0
    while place < min(len(lines), MAX_TITLE_ROWS):
        if shape := shape_of(lines[place]):
            following = (line for line in lines[place:] if not is_comment(line))
            alike = takewhile(lambda line: shape_of(line) == shape, following)
            rows = list(islice(alike, ROWS_TO_JUDGE))
            yield place, rows
            place = lines.index(rows[-1], place)
        place += 1


def _with_its_header(place: int, run: RunOfRows) -> _Found:
    trial = Account(is_quiet=True)
    layout, _, reasons = HEADER.answer(run, trial)
    has_known_names = layout.has_header and run.is_known([*layout.headings, *layout.units])
    return _Found(
        place, len(run.rows), has_known_names, layout, [*trial.reasons.values(), *reasons]
    )


def _best_run(opening: Opening) -> _Found | None:
    """The longest run of rows under known names or, if there is none, the longest of any."""
    lines, has_rate = opening.lines, bool(opening.options.rate_hz)
    found = []
    for place, rows in _runs(lines):
        run = _with_its_header(place, RunOfRows(lines[:place], rows, opening.is_known, has_rate))
        may_be_a_title = not (run.has_known_names or is_value(run.layout.head[0][0]))  # `Bed 3`
        if may_be_a_title and opening.is_live:
            continue
        found.append(run)
        is_sure = run.has_known_names or shape_of(rows[0]) == LEADS_WITH_A_VALUE
        if is_sure and run.n_rows >= SURE_ROWS:
            break
    best = max(found, key=lambda run: (run.has_known_names, run.n_rows), default=None)
    if best is None or not best.has_known_names:
        return best
    # A logger that starts again repeats its header, and the few rows before that count too.
    first = next(run for run in found if run.layout.names == best.layout.names)
    share_one_header = first.layout.first_line == best.layout.first_line
    return best if share_one_header else first


def _time_names(first_row: Sequence[str], count: int) -> list[str]:
    """The names of the columns that come before those which a preamble names."""
    if count < 2:
        return ["time"] * count
    is_date_second = not is_number(first_row[1]) and ":" not in first_row[1]
    return ["time", "date"] if is_date_second else ["date", "time"]


def _with_preamble(layout: Layout, preamble: Preamble) -> Layout:
    """A preamble's names and units are those of the last columns."""
    width = len(layout.names)
    layout = replace(layout, preamble=preamble)
    n_before = width - len(preamble.names)
    if preamble.names and not layout.has_header and 0 <= n_before <= 2:
        names = [*_time_names(layout.head[0], n_before), *preamble.names]
        layout = replace(layout, names=names, has_header=True)
    n_units = len(preamble.units)
    if not layout.units and n_units == (len(preamble.names) or width) and n_units <= width:
        layout = replace(layout, units=[*[""] * (width - n_units), *preamble.units])
    return layout


def _doubt_of_rate(rates_hz: Sequence[float], layout: Layout, opening: Opening) -> str | None:
    if len(rates_hz) < 2 or opening.options.rate_hz or "time" in map(role_of, layout.names):
        return None
    stated = " and ".join(f"{rate_hz:g} Hz" for rate_hz in rates_hz)
    return f"{opening.source} states {stated}; the first is taken, unless `rate_hz` gives another"


def like_rows_form_a_table(opening: Opening) -> Verdict[Layout] | None:
    if (run := _best_run(opening)) is None:
        return None
    titles, below = opening.lines[: run.place], opening.lines[run.place :]
    header = run.layout.names if run.layout.has_header else ()
    preamble = read_preamble(titles, opening.options.date_order, header)
    if preamble.names and run.layout.has_header and not opening.is_known(run.layout.headings):
        # What was taken for a header is the preamble's last line.
        rows = [line for line in below if shape_of(line)]
        run = _with_its_header(run.place, RunOfRows([], rows, opening.is_known, has_rate=True))
    for reason in run.reasons:
        opening.account.explain(reason)
    layout = _with_preamble(run.layout, preamble)
    warning = _doubt_of_rate(stated_rates_hz(titles, preamble.names or header), layout, opening)
    return Verdict(layout, f"a run of like rows begins on line {below[0].number}", warning)


def header_has_no_rows(opening: Opening) -> Verdict[Layout] | None:
    if opening.is_live:
        return None
    for line in opening.lines[:MAX_TITLE_ROWS]:
        separator = line.separator()
        if separator == SPACES and is_one_name(line.text):
            separator = ONE_COLUMN
        names = names_on(line, separator, len(line.text.split()))
        if opening.is_known(names) and not any(map(is_value, names)):
            layout = Layout(line.number + 1, separator, names, [])
            return Verdict(layout, f"line {line.number} has known names, and no rows follow")
    return None


LAYOUT: Question[Opening, Layout] = Question(
    "layout",
    (*instruments.RULES, *serial_logs.RULES, like_rows_form_a_table, header_has_no_rows),
)


def find_layout(
    ahead: Lookahead,
    source: object,
    is_known: IsKnown,
    options: ReadOptions,
    account: Account,
    is_live: bool = False,
) -> Layout:
    """Of a live stream, no line after the first row is asked for."""
    if not ahead.first(1):
        raise UnknownTableError(f"{source} is empty")
    whole = Opening(source, ahead, is_known, options, account)
    growing = (replace(whole, n_lines=count, is_live=True) for count in range(1, MAX_TITLE_ROWS))
    for opening in [*growing, whole] if is_live else [whole]:
        if verdict := LAYOUT.try_to_answer(opening, account):
            return verdict.answer
    begins = whole.first_line.text[:60].strip(SEPARATORS)
    raise UnknownTableError(f"{source} has no header over rows of numbers; it begins {begins!r}")
