"""``report.html``: one static page, with the map and what needs a look at the top."""

import json
import math
import struct
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from urllib.parse import quote

from ...intake.grouping import sensor_name
from ...table import Table, as_printed, shown
from ..files import write_bytes
from .report_style import SORT, STYLE
from .rows import EXCLUDED, FAILED, Row, in_order
from .store import figure_path, to_json

_TABLES = ("summary.csv", "offsets.csv", "offsets.geojson", "offsets.gmt")
#: Each axis's offset, and the column of its status.
_AXES = {
    "east_m": "horizontal_status",
    "north_m": "horizontal_status",
    "up_m": "vertical_status",
}
#: Offsets are shown to two digits of their sigma, but no finer than 0.01 mm.
_MOST_DECIMALS = 5
#: A record's offset, or the corner of the high-pass that took its place.
_OFFSET = (*_AXES, "highpass_hz")
_VERDICTS = ("horizontal_status", "vertical_status", "resolved")
_PEAKS = ("pga_m_s2", "pgv_m_s", "pgd_m")
#: What each command measured: the columns of the table of stations.
_MEASURED = {
    "causal": ("status", "units", *_PEAKS, "filter_error"),
    "tilt": (
        *("tilt_status", "station_tilt_rad", "station_tilt_azimuth_deg", "tilt_m_s2"),
        *(*_OFFSET, "status"),
    ),
    "icbm": ("icbm_status", "jumps", *_PEAKS, *_OFFSET, "status"),
    "displacement": ("status", *_OFFSET, *_VERDICTS, "distance_km", "pga_m_s2"),
}
#: The columns of a station's own tables, of its traces and of its offset.
_OF_TRACES = (
    *("id", "status", "method", "offset_m", "sigma_m", "tilt_m_s2", "tilt_rad"),
    *("jumps", *_PEAKS, "highpass_hz", "filter_error", "azimuth_deg", "dip_deg"),
    "flags",
)
_OF_OFFSETS = (
    *("status", *_OFFSET, *_VERDICTS),
    *("method", "distance_km", "back_azimuth_deg"),
)
#: The columns of its intensity measures.
_OF_MEASURES = (
    *("id", *_PEAKS, "arias_m_s", "cav_m_s", "d5_75_s"),
    *("d5_95_s", "fling_m", "fling_rise_s", "longest_usable_period_s"),
)


@dataclass(frozen=True)
class _Record:
    """One sensor's record, with its rows of the summary, offsets and flatfile."""

    name: str
    traces: list[Row]
    offsets: list[Row]
    measures: Sequence[Row]

    @property
    def sensor(self) -> str:
        return sensor_name(self.traces[0]["id"])

    @property
    def start(self) -> str:
        return self.traces[0]["starttime"][:19].replace("T", " ")

    @property
    def verdict(self) -> Row:
        """The row that judges it: its offset's, or a trace's if the run gives none."""
        return _worst(self.offsets or self.traces)

    @property
    def status(self) -> str:
        return self.verdict["status"]


def write_report(
    out: Path,
    description: Mapping[str, object],
    tasks: Mapping[str, list[Row]],
    failures: list[Row],
    offsets: Mapping[str, list[Row]],
    maps: Sequence[str],
    *,
    tables: Sequence[str] = (),
    figures: Mapping[str, Sequence[Path]] | None = None,
    notes: Sequence[str] = (),
    measures: Mapping[str, Sequence[Row]] | None = None,
) -> None:
    """Write the page. ``tasks``, ``offsets`` and ``figures`` go by the task's name.

    :param tables: The names of the files to link.
    :param figures: Further figures, to show below a task's own.
    :param notes: Sentences on the whole run.
    :param measures: Each task's rows of the flatfile.
    """
    rows = in_order([*failures, *(row for own in tasks.values() for row in own)])
    left_out = (FAILED, EXCLUDED)
    records = [
        _Record(name, done, offsets.get(name, []), (measures or {}).get(name, ()))
        for name, own in tasks.items()
        if (done := in_order(row for row in own if row["status"] not in left_out))
    ]
    records.sort(key=lambda record: (record.status != "unreliable", record.name))
    command = str(description["command"])
    vectors = [row for own in offsets.values() for row in own]
    tables = tables or [name for name in _TABLES if (out / name).exists()]
    page = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>obspy-baseline {command}</title><style>{STYLE}</style></head><body>",
        f"<header><div><h1>obspy-baseline {command}</h1>",
        f"<p>{_counts('Traces', rows)} {_counts('Offsets', vectors)}</p>",
        f"<p>Tables: {', '.join(map(_link, tables))}.</p>",
        *(f"<p>Another earthquake: {_link(name)}</p>" for name in maps[1:]),
        *(f"<p>{escape(note)}</p>" for note in notes),
        *_failures([row for row in rows if row["status"] in left_out]),
        "</div>",
        *(_image(out, out / name, "Map of the offsets") for name in maps[:1]),
        "</header>",
        *_index(command, records),
        *_settings(description),
        *(_section(out, r, (figures or {}).get(r.name, ())) for r in records),
        f'<script type="module">{SORT}</script>' if records else "",
        "</body></html>\n",
    ]
    write_bytes(out / "report.html", "\n".join(page).encode(errors="replace"))


def _worst(rows: Sequence[Row]) -> Row:
    """Return an unreliable row if there is one, else an "ok" one, else the first."""
    ranks = {"unreliable": 0, "ok": 1}
    return min(rows, key=lambda row: ranks.get(row["status"], 2))


def _status(row: Row) -> str:
    """Return a row's status in words."""
    return as_printed(row)["status"]


def _counts(title: str, rows: Sequence[Row]) -> str:
    counts = sorted(Counter(map(_status, rows)).items())
    return f"{title}: {'; '.join(f'{n} {s}' for s, n in counts)}." if rows else ""


def _link(name: str) -> str:
    return f'<a href="{quote(name)}">{escape(name)}</a>'


def _image(out: Path, path: Path, words: str) -> str:
    """Return a PNG's tag with its size, so that the page does not move as it loads."""
    try:
        with (out / path).open("rb") as file:
            width, height = struct.unpack(">16xII", file.read(24))
    except (OSError, struct.error):
        return ""
    source = quote((out / path).relative_to(out).as_posix())
    return (
        f'<a href="{source}"><img loading="lazy" src="{source}" width="{width}" '
        f'height="{height}" alt="{escape(words)}"></a>'
    )


def _failures(rows: list[Row]) -> list[str]:
    """Name what was not processed, grouped by its cause, the commonest first."""
    causes = defaultdict(list)
    for row in rows:
        causes[row["flags"]].append(row)
    parts = ["<h2>Not processed</h2>"] if rows else []
    for code, own in sorted(causes.items(), key=lambda c: (-len(c[1]), c[0])):
        names = dict.fromkeys(r["id"] or r["file"] or r["starttime"] for r in own)
        listed = Table({k: row[k] for k in ("file", "id", "reason")} for row in own)
        example = "For example: " if len({row["reason"] for row in own}) > 1 else ""
        parts.append(
            f'<div class="cause"><p class="names"><b>{escape(code)}</b> ({len(own)}): '
            f"{escape(', '.join(filter(None, names)))}</p>"
            f"<p>{example}{escape(own[0]['reason'])}</p>"
            "<details><summary>Each file and reason</summary>"
            f'<div class="scroll">{listed.html()}</div></details></div>'
        )
    return parts


def _cell(key: str, row: Row) -> str:
    """Return a value's cell. An offset has its sigma, and shows if it is unreliable."""
    if key not in _AXES or row.get(key) is None:
        return f"<td>{escape(shown(key, row.get(key)))}</td>"
    words = f"{row[key]:.4f}"
    if sigma := row.get(f"sigma_{key}"):
        decimals = min(max(1 - math.floor(math.log10(sigma)), 2), _MOST_DECIMALS)
        words = f"{row[key]:.{decimals}f} ±&nbsp;{sigma:.{decimals}f}"
    if (row.get(_AXES[key]) or row["status"]) == "unreliable":
        return f'<td class="unreliable" title="unreliable">{words}</td>'
    return f"<td>{words}</td>"


def _filled(keys: Iterable[str], rows: Sequence[Row]) -> list[str]:
    return [key for key in keys if any(row.get(key) is not None for row in rows)]


def _entry(command: str, record: _Record) -> Row:
    """Return a record's row among the stations, with its traces' largest values."""
    entry = dict(record.traces[0])
    for key in (*_PEAKS, "tilt_m_s2", "filter_error", "jumps"):
        values = [row[key] for row in record.traces if row[key] is not None]
        entry[key] = max(values, key=abs, default=None)
    rows = [*record.traces, *record.offsets]
    flags = dict.fromkeys(c for row in rows for c in (row["flags"] or "").split())
    return {
        **entry,
        **(record.offsets[0] if record.offsets else {}),
        "starttime": record.start,
        "status": record.status,
        f"{command}_status": _status(_worst(record.traces)),
        "flags": " ".join(flags) or None,
    }


def _index(command: str, records: Sequence[_Record]) -> list[str]:
    """Return the sortable table, with a row for each record."""
    if not records:
        return []
    entries = [as_printed(_entry(command, record)) for record in records]
    columns = _filled((*_MEASURED[command], "flags"), entries)
    days, sensors = {r.start[:10] for r in records}, {r.sensor for r in records}
    if len(days) > 1 or len(sensors) < len(records):
        columns.insert(0, "starttime")
    head = "".join(f"<th><button>{key}</button></th>" for key in ("station", *columns))
    legend = "Of a sensor's components, the largest value is shown."
    if "east_m" in columns or "up_m" in columns:
        legend += " The status is the offset's. Unreliable offsets are in italics."
    if "highpass_hz" in columns:
        legend += " A high-passed record has its corner in place of an offset."
    return [
        "<h2>Stations</h2><p>Click a heading to sort, and a station for its figure. "
        f'{legend}</p><div class="scroll"><table id="stations">',
        f"<thead><tr>{head}</tr></thead><tbody>",
        *(
            f'<tr class="{record.status}"><td><a href="#{quote(record.name)}">'
            f"{escape(record.sensor)}</a></td>"
            f"{''.join(_cell(key, entry) for key in columns)}</tr>"
            for entry, record in zip(entries, records, strict=True)
        ),
        "</tbody></table></div>",
    ]


def _window(start: float, end: float) -> str:
    """Return a window in words, from its ends in seconds after the origin."""
    first, last = (
        f"{abs(t):g} s {'before' if t < 0 else 'after'}" for t in (start, end)
    )
    return f"read from {first} the origin to {last} it"


def _settings(description: Mapping[str, object]) -> list[str]:
    lines = []
    for key in ("parameters", "events", "versions"):
        values = json.loads(to_json(description.get(key, {}))).items()
        if key == "events":
            words = "; ".join(f"{origin}: {_window(*ends)}" for origin, ends in values)
        else:
            words = ", ".join(
                f"{k} = {value}" for k, value in values if value is not None
            )
        if words:
            lines.append(
                f'<h2>{key.capitalize()}</h2><p class="names">{escape(words)}</p>'
            )
    return lines


def _table(caption: str, keys: Iterable[str], rows: Sequence[Row]) -> str:
    if not rows:
        return ""
    rows = [as_printed(row) for row in rows]
    columns = _filled(keys, rows)
    head = "".join(f"<th>{key}</th>" for key in columns)
    body = "".join(
        f"<tr>{''.join(_cell(key, row) for key in columns)}</tr>" for row in rows
    )
    return (
        f'<div class="scroll"><table><caption>{caption}</caption>'
        f"<tr>{head}</tr>{body}</table></div>"
    )


def _section(out: Path, record: _Record, figures: Sequence[Path]) -> str:
    """Return one record's tables, the reasons for its flags, and its figures."""
    title = f"{record.sensor}, {record.start}: {_status(record.verdict)}"
    channels = defaultdict(list)
    for row in record.traces:
        for words in filter(None, (row["reason"], row["warnings"])):
            channels[words].append(row["id"].rpartition(".")[2])
    reasons = [f"{', '.join(names)}: {words}" for words, names in channels.items()]
    # The offset repeats its traces' reasons, unless it has a flag of its own.
    codes = {code for row in record.traces for code in (row["flags"] or "").split()}
    reasons += [
        f"Offset: {row['reason']}"
        for row in record.offsets
        if row["reason"] and set((row["flags"] or "").split()) - codes
    ]
    return "".join(
        [
            f'<section id="{escape(record.name)}" class="{record.status}">',
            f"<h2>{escape(title)}</h2>",
            _table("From offsets.csv", _OF_OFFSETS, record.offsets),
            _table("From summary.csv", _OF_TRACES, record.traces),
            _table("From flatfile.csv", _OF_MEASURES, record.measures),
            *(f"<p>{escape(words)}</p>" for words in reasons),
            *(
                _image(out, path, f"Figure for {title}")
                for path in (figure_path(out, record.name), *figures)
            ),
            '<p><a href="#stations">Back to the table</a></p></section>',
        ]
    )
