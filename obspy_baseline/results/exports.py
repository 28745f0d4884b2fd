"""Rows of `offsets` as GeoJSON, and as a table for GMT's ``velo``."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

Row = Mapping[str, Any]
_VELO = (
    "longitude",
    "latitude",
    "east_m",
    "north_m",
    "sigma_east_m",
    "sigma_north_m",
    "correlation_en",
)


def geojson_text(rows: Iterable[Row]) -> str:
    """Return a collection of points; a station without coordinates has no geometry."""
    features = []
    for row in rows:
        point = {"type": "Point", "coordinates": [row["longitude"], row["latitude"]]}
        place = None if row["latitude"] is None else point
        features.append({"type": "Feature", "geometry": place, "properties": dict(row)})
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, indent=1) + "\n"


def velo_text(rows: Iterable[Row]) -> str:
    """Return the columns of ``gmt velo -Se`` in m.

    A row whose horizontals are unreliable is a comment. The vertical plays no part.
    """
    lines = ["# " + " ".join((*_VELO, "station"))]
    for row in rows:
        if all(row[key] is not None for key in _VELO[:4]):
            values = " ".join(f"{row[key] or 0:.9g}" for key in _VELO)
            name = re.sub(r"[^A-Za-z0-9_.-]", "_", row["station"])
            mark = "" if row["horizontal_status"] == "ok" else "# unreliable: "
            lines.append(f"{mark}{values} {name}")
    return "\n".join(lines) + "\n"
