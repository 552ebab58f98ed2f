"""Clock times and dates as people and instruments write them.

A reading is a number of seconds: from the first midnight if it has no date, from 1970 if it was a
Unix time, and otherwise from the start of the calendar. Its size shows which.
"""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone

from bradywatch.recordings.tables.cells import CellError, number

DAY_S = 86_400
UNIX_S = 1e8  # a reading beyond this counts from 1970
CALENDAR_S = 600_000 * DAY_S  # and one beyond this from the start of the calendar
UNDATED = datetime(1900, 1, 1)  # stands for the date of a clock that has none, as in strptime
# How their names begin in English, German, French, Spanish, Italian and Dutch.
MONTHS = (
    *("jan|ene|gen", "feb|f[e\xe9]v", "m[a\xe4]r|mrz|mrt|maa", "apr|avr|abr", "ma[yig]|mei"),
    *("jun|juin|giu", "jul|juil|lug", "aug|ao|ago", "sep|set", "o[ckt]t", "nov", "d[e\xe9i][cz]"),
)
MARCH = 3

_UNIX_ORIGIN_S = date(1970, 1, 1).toordinal() * DAY_S
_TIME = (
    r"(?:(?P<h>\d+):)?(?P<m>\d+):(?P<s>[0-5]\d(?:[.,]\d+)?)\s*(?:(?P<half>[ap])\.?m\.?)?"
    r"\s*(?P<utc>z|utc|gmt)?(?:(?P<zone>[+-]\d\d):?(?P<zone_m>\d\d)?)?"
)
_DATE_FIRST = re.compile(rf"(?:(?P<date>[^:]*?)[\st,_]+)??{_TIME}")
_DATE_LAST = re.compile(rf"(?:(?P<before>[^:]*?)\s+)??{_TIME}[\s,]+(?P<date>[^:]*\d)")
_DAYS = re.compile(r"(\d{1,3}) days?,? ([\d:.]+)")  # elapsed, as Python and pandas print it


def _day(text: str, date_order: str | None) -> int:
    """The date's ordinal."""
    compact = re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text)
    fields = list(compact.groups()) if compact else re.findall(r"\d+", text)
    named = [n for n, name in enumerate(MONTHS, 1) if re.search(rf"(?<![a-z])(?:{name})", text)]
    try:
        if named:
            day, year = map(int, fields[::-1] if fields and len(fields[0]) == 4 else fields)
            month = next((n for n in named if n != MARCH), MARCH)  # mardi and martes are days
        elif fields and len(fields[0]) == 4:
            year, month, day = map(int, fields)
        else:
            day, month, year = map(int, fields)
            if date_order is None and "." not in text and max(day, month) <= 12:
                raise CellError(
                    f"the date {text} may put the day or the month first; "
                    'say which with `date_order="dmy"` or `date_order="mdy"`'
                )
            if date_order == "mdy" or (date_order is None and month > 12):
                day, month = month, day
        return date(year + 2000 if year < 100 else year, month, day).toordinal()
    except CellError:
        raise
    except (ValueError, OverflowError):
        raise CellError(f"{text[:40]!r} is not a date") from None


def _time_of_day_s(match: re.Match[str]) -> float:
    parts = [number(part) for part in match.group("h", "m", "s") if part]
    if len(parts) == 2:
        if match["date"] or match["half"]:
            parts = [*parts, 0]
        elif match["s"].isdecimal():
            raise CellError(f"{match[0]} may be hours:minutes or minutes:seconds; write h:mm:ss")
        else:
            parts = [0, *parts]
    hours, minutes, seconds = parts
    if match["half"]:
        hours %= 12
        if match["half"] == "p":
            hours += 12
    return 3600 * hours + 60 * minutes + seconds


def _tidied(text: str) -> str:
    """Without a mark before the milliseconds, a colon after the year, or a zone's long name."""
    text = re.sub(r"(\d:\d\d:\d\d)[:_](\d{3})\b", r"\1.\2", text)
    return re.sub(r"(?<=\d{4}):(?=\d\d:\d\d:)|\([^)]*\)$", " ", text).strip()


class Clock:
    """Turns one table's clock times into readings, with midnight undone."""

    def __init__(self, date_order: str | None) -> None:
        self._date_order = date_order
        self._date, self._day = "", 0
        self._previous_s = 0.0
        self.zone_s: int | None = None  # of the latest time, if it named one

    def seconds(self, cell: str) -> float:
        text = cell.lower().strip("[]'")
        if text.count(":") > 2 or "_" in text or text.endswith(")"):
            text = _tidied(text)
        if elapsed := "day" in text and _DAYS.fullmatch(text):
            return int(elapsed[1]) * DAY_S + Clock(None).seconds(elapsed[2])
        if match := _DATE_FIRST.fullmatch(text):
            day = match["date"]
        elif match := _DATE_LAST.fullmatch(text):
            day = f"{match['before'] or ''} {match['date']}".strip()
        else:
            raise CellError(f"{cell[:40]!r} is not a time")
        self.zone_s = 0 if match["utc"] else None
        if zone := match["zone"]:
            self.zone_s = 3600 * int(zone) + 60 * int(zone[0] + (match["zone_m"] or "0"))
        time_s = _time_of_day_s(match) - (self.zone_s or 0)
        if day:
            if day != self._date:
                self._set_date(day)
        elif self._previous_s - time_s > DAY_S / 2:
            self._day += 1
        self._previous_s = time_s
        return self._day * DAY_S + time_s

    def _set_date(self, text: str) -> None:
        self._date, self._day = text, _day(text, self._date_order)
        if not self._date_order and (match := re.match(r"(\d\d?)[/.-](\d\d?)[/.-]", text)):
            self._date_order = "mdy" if int(match[2]) > 12 else "dmy"


def as_datetime(reading_s: float, zone_s: int | None = None) -> datetime | None:
    """The reading on its own clock, or None if no calendar has it."""
    with suppress(OverflowError, ValueError):
        if UNIX_S < reading_s < CALENDAR_S:
            return datetime.fromtimestamp(round(reading_s, 4), UTC)
        days, rest_s = divmod(reading_s + (zone_s or 0), DAY_S)
        if is_dated(reading_s):
            local = datetime.min + timedelta(days - 1, round(rest_s, 4))  # its first day is day 1
        else:
            local = UNDATED + timedelta(days, round(rest_s, 4))
        zone = None if zone_s is None else timezone(timedelta(seconds=zone_s))
        return local.replace(tzinfo=zone)
    return None


def stated_time(text: str, date_order: str | None = None) -> datetime | None:
    """A time in a file's header. One that cannot be read is as good as none."""
    clock = Clock(date_order)
    with suppress(CellError):
        return as_datetime(clock.seconds(text), clock.zone_s)
    return None


def reading_of(moment: datetime) -> float:
    since_s = (
        moment.replace(tzinfo=None) - UNDATED - (moment.utcoffset() or timedelta())
    ).total_seconds()
    return since_s + (0 if moment.year == UNDATED.year else UNDATED.toordinal() * DAY_S)


def seconds_between(earlier: datetime, later: datetime) -> float:
    """It is negative if `later` comes first. Without both dates, they lie within half a day."""
    seconds = since(earlier, reading_of(later))
    has_dates = is_dated(reading_of(earlier)) and is_dated(reading_of(later))
    if not has_dates and seconds > DAY_S / 2:
        seconds -= DAY_S
    return round(seconds, 4)


def is_dated(reading_s: float) -> bool:
    return reading_s > UNIX_S


def since(start: datetime, reading_s: float) -> float:
    """From `start` to a reading. Unless both have a date, it is less than a day."""
    origin_s = reading_of(start)
    if UNIX_S < reading_s < CALENDAR_S:
        reading_s += _UNIX_ORIGIN_S
    if not is_dated(reading_s) and is_dated(origin_s):
        origin_s = reading_of(start.replace(tzinfo=None))  # a bare time is on the same wall clock
    if is_dated(reading_s) != is_dated(origin_s) or (reading_s < origin_s <= UNIX_S):
        return (reading_s - origin_s) % DAY_S
    return reading_s - origin_s
