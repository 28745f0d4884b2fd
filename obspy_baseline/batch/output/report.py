"""``report.html``: one static page, with the map and what needs a look at the top."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ...intake.grouping import sensor_name
from ...table import Table, shown
from ..files import write_bytes
from .rows import EXCLUDED, FAILED, Row, in_order
from .store import figure_path, to_json

_STYLE = """
body { font: 15px/1.4 system-ui, sans-serif; margin: 1.5em auto; max-width: 82em;
       padding: 0 1em; color: #111; background: #fff }
section { border-left: 6px solid #0072b2; padding-left: 1em; margin: 2em 0;
          content-visibility: auto; contain-intrinsic-size: auto 60em }
section.unreliable { border-color: #d55e00 }
details { border-left: 6px solid #d55e00; padding-left: 1em; margin: .5em 0 }
.scroll { overflow: auto; max-height: 34em }
table { border-collapse: collapse; font-size: 13px }
th, td { border-bottom: 1px solid #ccc; padding: .2em .7em; text-align: left }
#stations td { white-space: nowrap }
#stations th { position: sticky; top: 0; background: #fff }
tr.unreliable { background: #fdeee3 }
th button { font: inherit; border: 0; background: none; padding: 0; cursor: pointer }
th[aria-sort=ascending] button::after { content: " \\25B2" }
th[aria-sort=descending] button::after { content: " \\25BC" }
img { max-width: 100%; margin-top: .7em }
section img { width: 100%; height: 46em; object-fit: contain;
              object-position: top left }
"""
_SORT = """
const table = document.getElementById("stations");
table.tHead.addEventListener("click", event => {
  const head = event.target.closest("th");
  if (!head) return;
  const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of head.parentNode.cells) other.removeAttribute("aria-sort");
  head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const rows = [...table.tBodies[0].rows]
    .map(r => [r.cells[head.cellIndex].textContent, r]);
  rows.sort(([a], [b]) => (a === "") - (b === "")
    || sign * (isNaN(a - b) ? a.localeCompare(b) : a - b));
  table.tBodies[0].append(...rows.map(pair => pair[1]));
});
"""
_HIDDEN = ("starttime", "units", "file", "latitude", "longitude", "elevation_m")
_NOT_INDEXED = ("station", "starttime", "elevation_m", "reason", "status", "flags")


def write_report(
    out: Path,
    description: Mapping[str, Any],
    tasks: Mapping[str, list[Row]],
    failures: list[Row],
    offsets: Mapping[str, list[Row]],
    maps: Sequence[str],
) -> None:
    """Write the page. ``tasks`` and ``offsets`` hold rows by their figure's name."""
    rows = in_order([*failures, *(row for own in tasks.values() for row in own)])
    left_out = (FAILED, EXCLUDED)
    done = {
        name: in_order(r for r in own if r["status"] not in left_out)
        for name, own in tasks.items()
    }
    names = sorted(
        filter(done.__getitem__, done),
        key=lambda name: (_status(done[name]) == "ok", name),
    )
    heading = f"obspy-baseline {description['command']}"
    counts = sorted(Counter(row["status"] for row in rows).items())
    files = [
        "summary.csv",
        *["offsets.csv", "offsets.geojson", "offsets.gmt"]
        * (out / "offsets.csv").exists(),
    ]
    page = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{heading}</title><style>{_STYLE}</style></head><body>",
        f"<h1>{heading}</h1><p>Traces: {', '.join(f'{n} {s}' for s, n in counts)}. "
        "Tables: ",
        ", ".join(f'<a href="{file}">{file}</a>' for file in files) + ".</p>",
        *(f'<img src="{name}" alt="Map of the offsets">' for name in maps[:1]),
        *(
            f'<p><a href="{name}">Another earthquake: {name}</a></p>'
            for name in maps[1:]
        ),
        "<h2>Stations</h2><p>Click a heading to sort, and a station for its "
        "figure.</p>",
        _index([(name, done[name], offsets.get(name, [])) for name in names]),
        *_failures([row for row in rows if row["status"] in left_out]),
        *_settings(description),
        *(_section(out, name, done[name]) for name in names),
        f'<script type="module">{_SORT}</script></body></html>\n',
    ]
    write_bytes(out / "report.html", "\n".join(page).encode(errors="replace"))


def _status(rows: list[Row]) -> str:
    return "unreliable" if any(row["status"] == "unreliable" for row in rows) else "ok"


def _index(tasks: list[tuple[str, list[Row], list[Row]]]) -> str:
    entries = []
    for _, rows, offsets in tasks:
        flags = dict.fromkeys(
            code for row in rows for code in (row["flags"] or "").split()
        )
        peaks = [row["pga_m_s2"] for row in rows if row["pga_m_s2"] is not None]
        own = {
            k: v for row in offsets[:1] for k, v in row.items() if k not in _NOT_INDEXED
        }
        first = {"starttime": rows[0]["starttime"][:19], "status": _status(rows)}
        entries.append(
            first
            | own
            | {"pga_m_s2": max(peaks, default=None), "flags": " ".join(flags) or None}
        )
    keys = dict.fromkeys(key for entry in entries for key in entry)
    columns = [
        key for key in keys if any(entry.get(key) is not None for entry in entries)
    ]
    lines = [
        f'<tr class="{entry["status"]}"><td><a href="#{quote(name)}">'
        f"{escape(_sensor(rows))}</a></td>"
        + "".join(f"<td>{escape(shown(key, entry.get(key)))}</td>" for key in columns)
        + "</tr>"
        for entry, (name, rows, _) in zip(entries, tasks, strict=True)
    ]
    head = "".join(f"<th><button>{key}</button></th>" for key in ("station", *columns))
    body = "\n".join(lines)
    return (
        f'<div class="scroll"><table id="stations"><thead><tr>{head}</tr></thead>'
        f"<tbody>{body}</tbody></table></div>"
    )


def _sensor(rows: list[Row]) -> str:
    return sensor_name(rows[0]["id"])


def _failures(rows: list[Row]) -> list[str]:
    """Group what was not processed by its cause, the commonest first."""
    causes = defaultdict(list)
    for row in rows:
        causes[row["flags"]].append({key: row[key] for key in ("file", "id", "reason")})
    return ["<h2>Not processed</h2>"] * bool(rows) + [
        f"<details><summary><b>{escape(code)}</b> ({len(own)}): "
        f"{escape(own[0]['reason'])}"
        f'</summary><div class="scroll">{Table(own).html()}</div></details>'
        for code, own in sorted(
            causes.items(), key=lambda cause: (-len(cause[1]), cause[0])
        )
    ]


def _settings(description: Mapping[str, Any]) -> list[str]:
    lines = []
    for key in ("parameters", "events", "versions"):
        values = json.loads(to_json(description.get(key, {})))
        words = ", ".join(
            f"{name} = {value}" for name, value in values.items() if value is not None
        )
        lines += [f"<h2>{key.capitalize()}</h2><p>{escape(words)}</p>"] * bool(words)
    return lines


def _section(out: Path, name: str, rows: list[Row]) -> str:
    title = escape(f"{_sensor(rows)}, {rows[0]['starttime'][:19]}: {_status(rows)}")
    source = quote(figure_path(out, name).relative_to(out).as_posix())
    table = Table({k: v for k, v in row.items() if k not in _HIDDEN} for row in rows)
    return (
        f'<section id="{escape(name)}" class="{_status(rows)}"><h2>{title}</h2>'
        f'<div class="scroll">{table.html()}</div>'
        f'<img loading="lazy" src="{source}" alt="Figure for {title}">'
        '<p><a href="#stations">Back to the table</a></p></section>'
    )
