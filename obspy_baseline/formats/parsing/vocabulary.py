"""Read a heading as a name and a unit, and the columns of times, angles and lengths."""

import re
from collections.abc import Mapping

import numpy as np

from ...arrays import Array
from ...errors import excerpt
from ...units import to_si
from .cells import seconds_ahead
from .columns import Column, Meaning, TextTable
from .headings import time_unit
from .titles import ZONE

DAY, WEEK = 86_400, 604_800
#: The POSIX times from which GPS weeks and modified Julian days are counted.
GPS_EPOCH, MJD_EPOCH = 315_964_800.0, -3_506_716_800.0
#: The words for the parts of a time and of a place, which all kinds of table share.
CLOCK_NAMES = {
    "time": r"time|times|date ?time|time ?stamp|utc|hh mm ss( s+)?",
    "date": r"date|y{3,4} mm dd",
    "year": r"year|yr|yyyy",
    "month": r"month|mon?",
    "day": r"day|dy|dd",
    "doy": r"doy|day of year",
    "hour": r"hour|hr|hh",
    "minute": r"minute|min",
    "second": r"second",
    "week": r"week",
    "mjd": r"mjd",
}
PLACE_NAMES = {
    "latitude": r"lat(itude)?",
    "longitude": r"lon(g|gitude|gtitude)?|lng",  # the SCEDC writes "Longtitude"
}
_SIGMA = re.compile(
    r"\b(sigma|sig|stdev|std|sd|\u03c3|error|err|uncertainty|unc)( dev)?(?=[enuvz]?\b)|"
    r"\bs(?=[enu]\b)"
)
_UNIT = re.compile(r"[cmμunk]?m|(centi|milli)?met(er|re)s?|ms|min|ft")
_OTHER_LENGTHS = {"dm": 0.1, r"ft|feet|foot": 0.3048, r"inch(es)?": 0.0254}
_OFFSET = re.compile(r"(?:utc|gmt) ?[+-]\d\d?(?::?\d\d)?(?![\d.])", re.I)
#: A date without separators, or one to which a spreadsheet has added midnight.
_DATE = re.compile(r"^'?(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)(?:[T ]0?0:00(?::00)?)?$")
_FIRST_DAY = "1970-01-01 "
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})")
#: A count of seconds above this dates itself, and needs no column of days.
_COUNTED_SINCE_EPOCH = 1e8


def words_of(text: str) -> list[str]:
    """Return the words of a heading or a title, in lower case."""
    return re.findall(r"[^\W\d_]+", text.lower().replace("gpstime", "gps time"))


def meaning_in(text: str, names: Mapping[str, str], filling: str) -> Meaning:
    """Interpret a heading, by the pattern of each name and that of words to ignore.

    >>> meaning_in("Event_Depth/km", {"depth": "depth"}, "event")
    Meaning(name='depth', unit='km')
    """
    label, *brackets = re.split(r"[(\[]", text[:100], maxsplit=1)
    unit = brackets[0].strip(" ()[]") if brackets else None
    words = words_of(label)
    if len(words) > 1 and _UNIT.fullmatch(words[-1]):
        unit = words.pop()
    plain, is_sigma = _SIGMA.subn("", " ".join(words))
    words = plain.split()
    if words[:1] == ["time"] and not is_sigma and words[1:2] != ["since"]:
        words = [word for word in words if word not in ("s", "sec", "seconds")]
    for kept in (words, [word for word in words if not re.fullmatch(filling, word)]):
        for name, pattern in names.items():
            if re.fullmatch(pattern, " ".join(kept)):
                return Meaning(f"sigma {name}" if is_sigma else name, unit)
    return Meaning(None, unit)


def metres_in(unit: str) -> float | None:
    """Return the size of a unit of length, or ``None`` for any other unit."""
    name, size = to_si(unit)
    others = (
        m for words, m in _OTHER_LENGTHS.items() if re.fullmatch(words, unit, re.I)
    )
    return size if name == "m" else next(others, None)


def degrees_in(table: TextTable, column: Column) -> float:
    """Return the degrees north or east in the unit of a latitude or a longitude."""
    words = set(words_of(column.unit or ""))
    size = np.degrees(1.0) if words & {"rad", "radians"} else 1.0
    negative = {"s", "south"} if column.name == "latitude" else {"w", "west"}
    known = r"deg(rees?)?|dd|decimal|rad(ians)?|wgs|positive|n|e|north|east"
    if not all(re.fullmatch(known, word) for word in words - negative):
        doubt = f"the unit of column {column} is not understood"
        table.warn(f"{doubt}, and is taken for degrees", f"{column.name} (deg)")
        return 1.0
    return float(-size if words & negative else size)


def clock_text(table: TextTable) -> str:
    """Return the words that head the date and the time."""
    columns = table.named("date", "hour", "time")
    return " ".join(
        c.said if re.search(r"[(\[]", c.said) else c.heading for c in columns
    )


def posix_times(table: TextTable) -> tuple[Array, bool, bool, str | None]:
    """Return each row's time, whether it is dated, and whether its zone is known.

    A time that is not dated is a plain count of seconds. Last come the words, if there
    are any, that name a zone but not its hours from UTC.
    """
    (times, is_dated, is_zoned), text = _times(table), clock_text(table)
    if not is_zoned and (zone := _OFFSET.search(text)):
        return times - seconds_ahead(zone[0]), is_dated, True, None
    if is_zoned or re.search(r"utc|gmt|gps", text, re.I):
        return times, is_dated, is_zoned, None
    zone = re.search(rf"\blocal\b|{ZONE}", text, re.I)
    zone = zone or re.search(ZONE, table.grid.title)
    return times, is_dated, False, zone[0] if zone else None


def _times(table: TextTable) -> tuple[Array, bool, bool]:
    rows, clock = table.rows, _first(table, "time")
    for name in ("time",) if clock else ("date",):
        first = _first(table, name)
        if ":" in first and not re.match(r"'?\d\d?:", first):
            times, is_zoned = rows.stamps(_texts(table, name))
            return times, True, is_zoned
    if ":" in clock:
        if (days := _days(table)) is None:
            raise table.refusal("its times of day have no date", "date")
        texts = [_FIRST_DAY + text.lstrip("'") for text in _texts(table, "time")]
        seconds, is_zoned = rows.stamps(texts, len(_FIRST_DAY))
        return days + seconds, True, is_zoned
    if table.has("mjd") and not table.named("time", "second"):
        return MJD_EPOCH + DAY * _numbers(table, "mjd")[0], True, False
    column = table.one("second" if table.has("second") and not clock else "time")
    size = time_unit(f"{column.said} {column.unit}") or time_unit(column.heading)
    seconds = rows.numbers(column.index)[0] * (size or 1.0)
    if seconds[0] > _COUNTED_SINCE_EPOCH or (days := _days(table)) is None:
        return seconds, False, False
    if table.named("hour", "minute") and not (seconds > 61).any():
        hours, minutes = _numbers(table, "hour", "minute")
        seconds = seconds + 3600 * hours + 60 * minutes
    elif not (size or table.named("mjd", "week") or "sod" in column.heading.lower()):
        words = f"column {column} may not count the seconds of the day"
        raise table.refusal(words, "time (s)")
    return days + seconds, True, False


def _first(table: TextTable, name: str) -> str:
    """Return the first cell in a column, or nothing if there is no such column."""
    cells = table.first_cells(table.one(name)) if table.has(name) else []
    return "".join(cells[:1])


def _numbers(table: TextTable, *names: str) -> Array:
    return table.rows.numbers(*(table.one(name).index for name in names))


def _days(table: TextTable) -> Array | None:
    """Return the POSIX time at which each row's day or week begins, if it has one."""
    is_clock, later = ":" in _first(table, "time"), np.zeros(1)
    if table.has("mjd") and not (is_clock and table.has("date")):
        return MJD_EPOCH + DAY * np.floor(_numbers(table, "mjd")[0])
    if table.has("week") and not is_clock:
        return GPS_EPOCH + WEEK * _numbers(table, "week")[0]
    if table.has("date"):
        texts = [_DATE.sub(r"\1-\2-\3", text) for text in _texts(table, "date")]
    elif table.has("year", "month", "day"):
        parts = _numbers(table, "year", "month", "day")
        texts = [f"{year:g}-{month:g}-{day:g}" for year, month, day in parts.T]
    elif table.has("year", "doy"):
        years, days = _numbers(table, "year", "doy")
        texts, later = [f"{year:g}-1-1" for year in years], DAY * (days - 1)
    else:
        for part in table.named("year", "month", "day", "doy", "hour", "minute")[:1]:
            table.warn(f"column {part} is only a part of a date, and is not used")
        return None
    return table.rows.stamps([f"{text} 00:00" for text in texts])[0] + later


def _texts(table: TextTable, name: str) -> list[str]:
    """Return a column's cells, with the year first if its unit gives another order."""
    column = table.one(name)
    cells = table.rows.column(column.index)
    if order := re.match(r"(d)d?\W?m|mm?\W?d", column.unit or "", re.I):
        form = r"\3-\2-\1" if order[1] else r"\3-\1-\2"
        return [_YEAR_LAST.sub(form, cell) for cell in cells]
    if _YEAR_LAST.match(cells[0].removeprefix("'")):
        raise table.refusal(
            f"line {table.rows.lines[0]} has {excerpt(cells[0])!r} for a time, which "
            "may have the day or the month first",
            f"{name} (dd/mm/yyyy)",
        )
    return cells
