"""``report.html``: one static page, with what needs a look at the top."""

from collections import Counter
from collections.abc import Mapping
from html import escape
from pathlib import Path
from urllib.parse import quote

from ..table import Table
from .files import atomic
from .store import figure_path
from .tables import FAILED, Row, in_order

_STYLE = """
body { font: 15px/1.4 system-ui, sans-serif; margin: 1.5em auto; max-width: 78em;
       padding: 0 1em; color: #111; background: #fff }
section { border-left: 6px solid #0072b2; padding-left: 1em; margin: 2em 0 }
section.unreliable, section.failed { border-color: #d55e00 }
section div { overflow-x: auto }
table { border-collapse: collapse; font-size: 13px }
th, td { border-bottom: 1px solid #ccc; padding: .2em .7em; text-align: left }
img { max-width: 100%; min-height: 12em; object-fit: contain; margin-top: .7em }
"""
_HIDDEN = ("starttime", "units", "file")


def write_report(
    out: Path, command: str, tasks: Mapping[str, list[Row]], failures: list[Row]
) -> None:
    """Write the page. ``tasks`` holds the rows for each figure's name."""
    rows = in_order([*failures, *(row for own in tasks.values() for row in own)])
    counts = Counter(row["status"] for row in rows)
    sections = []
    if failed := [row for row in rows if row["status"] == FAILED]:
        table = Table(
            {key: row[key] for key in ("file", "id", "reason")} for row in failed
        )
        sections.append(_section(FAILED, "Not processed", table))
    done = {
        name: in_order(r for r in own if r["status"] != FAILED)
        for name, own in tasks.items()
    }
    doubtful = {
        name
        for name, own in done.items()
        if any(r["status"] == "unreliable" for r in own)
    }
    for name in sorted(done, key=lambda name: (name not in doubtful, name)):
        if not done[name]:
            continue
        first, kind = done[name][0], "unreliable" if name in doubtful else "ok"
        place = first["id"].rpartition(".")[0].rstrip(".")
        title = f"{place}, {first['starttime'][:19]}: {kind}"
        source = quote(figure_path(out, name).relative_to(out).as_posix())
        image = f'<img loading="lazy" src="{source}" alt="Figure for {escape(title)}">'
        table = Table(
            {k: v for k, v in row.items() if k not in _HIDDEN} for row in done[name]
        )
        sections.append(_section(kind, title, table, image))
    heading = f"obspy-baseline {command}"
    tally = ", ".join(f"{count} {status}" for status, count in sorted(counts.items()))
    page = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{heading}</title><style>{_STYLE}</style></head><body>",
        f"<h1>{heading}</h1><p>{tally}.",
        'All rows: <a href="summary.csv">summary.csv</a></p>',
        *sections,
        "</body></html>\n",
    ]
    with atomic(out / "report.html") as temporary:
        temporary.write_text("\n".join(page), encoding="utf-8", errors="replace")


def _section(kind: str, title: str, table: Table, image: str = "") -> str:
    return (
        f'<section class="{kind}"><h2>{escape(title)}</h2>'
        f"<div>{table.html()}</div>{image}</section>"
    )
