"""A plain table of time and acceleration, as a spreadsheet or a script saves it."""

import re
from decimal import Decimal
from typing import Any

import numpy as np
from obspy import Stream, UTCDateTime

from ..arrays import Array
from ..errors import excerpt
from .table_layout import TIMESTAMP, Layout, find_layout, is_comment, unit_in
from .text import (
    accelerogram,
    content_of,
    decode,
    head_lines,
    numbers,
    split,
    stem_of,
    unreadable,
)

_COMPONENTS = {
    "E": r"e|ew|e-w|east|[a-z]{2}e",
    "N": r"n|ns|n-s|north|[a-z]{2}n",
    "Z": r"z|u|ud|u-d|up|vert|vertical|az|[a-z]{2}z",
}
_TIME_UNITS = {
    r"ms|msec|millisec\w*": 1e-3,
    r"[uμ]s|microsec\w*": 1e-6,
    r"min|minutes": 60.0,
}
#: Share of the interval by which a time may be off, or up to the second by rounding.
_JITTER, _MOST_ROUNDING = 0.02, 0.3


def is_table(source: Any) -> bool:
    """Tell whether a file is a table of numbers with a column of times."""
    return find_layout(head_lines(source)) is not None


def read_table(source: Any, **_: Any) -> Stream:
    """Read one trace for each column beside the times, which must be evenly spaced."""
    lines = decode(content_of(source)).split("\n")
    if (layout := find_layout(lines)) is None:
        raise unreadable(
            "it is not a table of time and acceleration",
            "Give it a column headed 'time', in seconds or as 2019-07-06T03:19:53.01, "
            "and plain numbers in the others",
        )
    places, stamps, rows = [], [], []
    for number, line in enumerate(lines[layout.first_line :], layout.first_line + 1):
        if is_comment(line):
            continue
        cells = split(line, layout.delimiter)
        if not max(layout.columns) < len(cells) <= layout.width:
            raise unreadable(
                f"line {number}, {excerpt(line)!r}, does not have {layout.width} values"
            )
        stamp, *values = (cells[k].replace(",", ".") for k in layout.columns)
        places.append(number)
        stamps.append(stamp)
        rows.append(numbers(values, number))
    start, delta = _sampling(stamps, places, layout)
    names, station = layout.names[1:], re.sub(r"\W", "_", stem_of(source))
    general = next(filter(None, map(unit_in, layout.title.split("\n"))), None)
    return Stream(
        [
            accelerogram(
                data,
                delta,
                start,
                (station, channel),
                format="table",
                units=unit_in(name) or general,
            )
            for data, name, channel in zip(
                np.transpose(rows), names, _channels(names), strict=True
            )
        ]
    )


def _channels(names: tuple[str, ...]) -> list[str]:
    """Name the columns E, N and Z where their headings say so, and else by letter."""
    letters = []
    for name in names:
        words = re.findall(
            r"[a-z]-[a-z]\b|[a-z]+", re.sub(r"[(\[].*", "", name.lower())
        )
        found = [
            c
            for c, pattern in _COMPONENTS.items()
            if any(re.fullmatch(pattern, w) for w in words)
        ]
        letters.append(found[0] if len(found) == 1 else "")
    # Letters that imply no direction; 1 and 2 would say that the column is horizontal.
    return [
        "HN" + (letter if letter and letters.count(letter) == 1 else "ABCDFGH"[index])
        for index, letter in enumerate(letters)
    ]


def _sampling(
    stamps: list[str], places: list[int], layout: Layout
) -> tuple[UTCDateTime, float]:
    """Return the start and the interval, or refuse times that are not even."""
    if TIMESTAMP.fullmatch(stamps[0]):
        start, times = _dates(stamps, places)
        digits = max(len(re.findall(r"\.(\d*)|$", stamp)[0]) for stamp in stamps[:200])
        resolution, scale = 10.0**-digits, 1.0
    else:
        times = np.array(
            [
                numbers([stamp], line)[0]
                for stamp, line in zip(stamps, places, strict=True)
            ]
        )
        heading = layout.names[0].lower().replace("_", " ")
        scale = next(
            (
                s
                for word, s in _TIME_UNITS.items()
                if re.search(rf"\b({word})\b", heading)
            ),
            1.0,
        )
        exponents = [
            Decimal(stamp.replace("D", "E")).as_tuple().exponent
            for stamp in stamps[-200:]
        ]
        resolution = 10.0 ** np.clip(min(map(int, exponents)), -30, 30)
        if not abs(times[0] * scale) < 1e10:
            raise unreadable(f"its first time, {times[0]:g}, is not in seconds")
        start = UTCDateTime(times[0] * scale)
    index = np.arange(len(times))
    delta = (times[-1] - times[0]) / index[-1]
    errors = np.abs(times - times[0] - delta * index)
    if not delta > 0 or errors.max() > np.clip(
        resolution, _JITTER * delta, _MOST_ROUNDING * delta
    ):
        steps = np.diff(times)
        worst = int(np.argmax(np.abs(steps - np.median(steps))))
        raise unreadable(
            f"its times are uneven: they step by {steps[worst]:g} at line "
            f"{places[worst + 1]}, and mostly by {np.median(steps):g}",
            "Save them with more digits, or interpolate the record to even times",
        )
    # Rounded times hide a whole sampling rate that fits them as well.
    rate = round(1 / (delta * scale))
    fits = (
        rate
        and abs(1 / rate / scale - delta) * index[-1] <= 2 * errors.max() + 1e-6 * delta
    )
    return start, 1 / rate if fits else delta * scale


def _dates(stamps: list[str], places: list[int]) -> tuple[UTCDateTime, Array]:
    dates = []
    for stamp, line in zip(stamps, places, strict=True):
        try:
            dates.append(UTCDateTime(stamp.replace(" ", "T").replace("/", "-")))
        except (ValueError, TypeError, OverflowError):
            raise unreadable(f"line {line} has {excerpt(stamp)!r} for a time") from None
    return dates[0], np.array([(date.ns - dates[0].ns) / 1e9 for date in dates])
