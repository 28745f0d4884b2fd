"""``plot_offsets``."""

import csv
import io
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from obspy import Stream, Trace

from ..errors import BaselineError, finite, warn
from ..formats.text import content_of, decode
from ..intake.headers import number
from ..update import Plot
from .offsets import OFFSET_COLUMNS, offsets

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NUMBERS = OFFSET_COLUMNS[2:12]


def plot_offsets(
    rows: "Iterable[Mapping[str, Any]] | Stream | str | os.PathLike[str]",
    plot: Plot = True,
    epicentre: Any = None,
    title: str = "",
) -> "Figure":
    """Draw a map of offsets, and return its figure. It needs no network.

    :param rows: The rows of `offsets`, the path of an ``offsets.csv``, or a Stream.
    :param plot: ``True`` to show the figure, a file name to save it, or ``False``.
    :param epicentre: (latitude, longitude), or an ObsPy Event or Origin.
    """
    from ..plotting.common import present
    from ..plotting.map import plot_map

    listed = [
        {"station": row.get("station"), "status": row.get("status", "ok")}
        | {"resolved": str(row.get("resolved")) == "True"}
        | {key: number(row.get(key)) for key in _NUMBERS}
        for row in _rows(rows)
    ]
    placed = [row for row in listed if None not in (row["latitude"], row["longitude"])]
    if not placed:
        raise BaselineError(
            "no row has coordinates, so there is no map. Pass the inventory to the "
            "method, or set stats.coordinates before it."
        )
    if len(placed) < len(listed):
        warn(
            f"{len(listed) - len(placed)} rows have no coordinates, and are not drawn."
        )
    figure = plot_map(placed, _place(epicentre), title)
    if plot:
        present(figure, plot)
    return figure


def _rows(given: Any) -> Iterable[Mapping[str, Any]]:
    if isinstance(given, Stream | Trace):
        return offsets(given)
    if isinstance(given, str | os.PathLike):
        try:
            return list(csv.DictReader(io.StringIO(decode(content_of(given)))))
        except (OSError, csv.Error) as error:
            raise BaselineError(
                f"{given} cannot be read ({error}). Name an offsets.csv."
            ) from error
    return given.to_dict("records") if hasattr(given, "to_dict") else given


def _place(epicentre: Any) -> tuple[float, float] | None:
    if hasattr(epicentre, "origins"):
        epicentre = epicentre.preferred_origin() or next(iter(epicentre.origins), None)
    if hasattr(epicentre, "latitude"):
        epicentre = epicentre.latitude, epicentre.longitude
    if epicentre is None:
        return None
    if (
        not hasattr(epicentre, "__len__")
        or len(epicentre) != 2
        or abs(finite("epicentre", epicentre[0])) > 90
    ):
        raise BaselineError(
            f"epicentre must be (latitude, longitude), got {epicentre!r}."
        )
    return float(epicentre[0]), finite("epicentre", epicentre[1])
