"""A CSV table of the settings that some stations have of their own."""

import csv
import io
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from obspy import UTCDateTime

from ...errors import BaselineError, excerpt
from ...formats.text import content_of, decode
from ...intake.headers import number

_TIMES = ("pre_event", "coda_start", "coda_end")
OFFSETS = ("east_m", "north_m", "up_m")
_NUMBERS = ("window_before", "window_after", *OFFSETS, "sigma_m")
COLUMNS = ("station", "event", *_NUMBERS, *_TIMES, "gnss", "exclude", "comment")
_HEADER = re.compile(r'(^|[,;\t])[ "]*station[ "]*($|[,;\t])', re.IGNORECASE)
#: Seconds by which a row's ``event`` may differ from the origin time that it means.
_SAME_EVENT = 2.0


@dataclass(frozen=True)
class Override:
    """One row: a station's settings, for one earthquake or for all."""

    line: int
    key: str
    event: float | None
    settings: dict[str, Any]

    def matches(self, sensor: str, start: float, end: float) -> bool:
        """Tell whether it is for a sensor's record that starts and ends then."""
        network, station, *rest = sensor.split(".")
        place = [network, station, *("" if code == "--" else code for code in rest)]
        names = [station, *(".".join(place[:n]) for n in (2, 3, 4)), sensor]
        in_time = (
            self.event is None or start - _SAME_EVENT <= self.event <= end + _SAME_EVENT
        )
        return self.key in names and in_time


def read_overrides(path: "str | os.PathLike[str] | None") -> list[Override]:
    """Read the table, as a spreadsheet saves it with commas, semicolons or tabs."""
    if path is None:
        return []
    try:
        lines = decode(content_of(Path(path).expanduser())).split("\n")
        lines = [
            "" if line.lstrip().startswith(("#", "sep=")) else line for line in lines
        ]
        top = next((n for n, line in enumerate(lines) if _HEADER.search(line)), 0)
        lines[:top] = [""] * top  # a title
        header = next((line for line in lines if line.strip(" ,;\t")), "")
        reader = csv.reader(
            io.StringIO("\n".join(lines)), delimiter=max(",;\t", key=header.count)
        )
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except (OSError, csv.Error) as error:
        raise BaselineError(
            f"the overrides in {path} cannot be read ({error})."
        ) from error
    rows = [(line, cells) for line, cells in rows if any(cells)]
    names = [re.sub(r"[ -]", "_", name.lower()) for name in rows[0][1]] if rows else []
    named = [name for name in names if name]
    if (
        "station" not in names
        or set(named) - set(COLUMNS)
        or len(set(named)) < len(named)
    ):
        raise BaselineError(
            f"the first line of {path} must name the column 'station', and may name "
            f"{', '.join(COLUMNS[1:])}, each once. It has "
            f"{excerpt(', '.join(names))!r}."
        )
    overrides = []
    for line, cells in rows[1:]:
        try:
            if any(
                cells[k] for k in range(len(cells)) if k >= len(names) or not names[k]
            ):
                raise ValueError("it has a value in a column without a name")
            given = {
                name: cell for name, cell in zip(names, cells, strict=False) if cell
            }
            overrides.append(_override(line, given, Path(path).expanduser().parent))
        except ValueError as error:
            raise BaselineError(f"line {line} of {path}: {error}.") from None
    return overrides


def _override(line: int, given: dict[str, str], folder: Path) -> Override:
    if "station" not in given:
        raise ValueError("it names no station")
    settings: dict[str, Any] = {}
    for name, cell in given.items():
        value = number(cell.replace(",", "."))
        if name in _NUMBERS and value is None:
            raise ValueError(f"{name} must be a number, got {excerpt(cell)!r}")
        if name in _TIMES or name in _NUMBERS:
            settings[name] = _time(name, cell) if value is None else value
        elif name == "exclude" and cell.lower() not in ("no", "false", "0"):
            settings[name] = cell
        elif name == "gnss":
            settings[name] = folder / os.path.expanduser(cell)
    if ("coda_start" in settings) != ("coda_end" in settings):
        raise ValueError("coda_start and coda_end go together")
    if settings.get("sigma_m", 0) < 0 or settings.get("window_after", 1) <= 0:
        raise ValueError(
            "sigma_m must not be negative, and window_after must be above zero"
        )
    event = _time("event", given["event"]).timestamp if "event" in given else None
    return Override(line, given["station"].removeprefix("'"), event, settings)


def _time(name: str, cell: str) -> UTCDateTime:
    try:
        if re.match(r"\d{4}-\d\d-\d\d[T ]\d", cell):
            return UTCDateTime(cell.replace(" ", "T"))
    except (ValueError, TypeError, OverflowError):
        pass
    raise ValueError(
        f"{name} must be a time such as 2019-07-06T03:19:53, got {excerpt(cell)!r}"
    )


def settings_for(
    overrides: Sequence[Override], used: set[int], *record: Any
) -> dict[str, Any]:
    """Merge the rows that `Override.matches` a record, and note their lines as used."""
    settings: dict[str, Any] = {}
    for override in overrides:
        if override.matches(*record):
            used.add(override.line)
            if clash := [
                k for k, v in override.settings.items() if settings.get(k, v) != v
            ]:
                raise BaselineError(
                    f"line {override.line} of the overrides gives {record[0]} a second "
                    f"{clash[0]}. Keep one."
                )
            settings |= override.settings
    return settings
