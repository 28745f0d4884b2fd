"""``plot_offsets``: a map of the stations' permanent displacements."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

from obspy import Stream, Trace
from obspy.core.event import Event, Origin

from ..errors import BaselineError, finite, positive, warn
from ..spelling import parameter
from ..update import Plot
from .offsets import offsets
from .vector_table import TableLike, read_vectors, table_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Epicentre: TypeAlias = Sequence[float] | Event | Origin | None


def plot_offsets(
    rows: TableLike | Stream | Trace,
    plot: Plot = True,
    epicentre: Epicentre = None,
    title: str = "",
    vectors: TableLike | None = None,
    longest: float | None = None,
) -> "Figure":
    """Draw a map of offsets. It needs no network.

    Horizontal offsets are arrows, in grey where they are unreliable. A vertical offset
    colours its station only if it is reliable and differs from zero at the 99% level.

    Parameters
    ----------
    rows : Table, path-like, Stream or Trace
        The rows of `offsets`, the path of an ``offsets.csv``, or corrected traces.
    plot : bool, path or callable, optional
        ``True`` shows the figure, a file name saves it, and a function receives it.
        ``False`` only returns it.
    epicentre : pair of float, Event or Origin, optional
        The latitude and longitude to mark, in degrees.
    title : str, optional
        The figure's title.
    vectors : list of dict or path-like, optional
        GNSS or model offsets to draw at the same scale, as rows or a CSV file with the
        columns latitude, longitude, east_m and north_m. It may add up_m, their sigmas,
        and a ``source`` to name in the legend.
    longest : float, optional
        The longest arrow that is drawn to scale, in m. Longer ones are cut short and
        labelled. By default only a far longer unreliable arrow is cut short.

    Returns
    -------
    matplotlib.figure.Figure
        The map. Rows without coordinates are left out of it, with a warning.

    Raises
    ------
    BaselineError
        If no row has coordinates, or a table cannot be read.

    See Also
    --------
    offsets

    Examples
    --------
    >>> import obspy_baseline as ob
    >>> row = {"latitude": 35.8, "longitude": -117.6, "east_m": 0.4, "north_m": -1.1}
    >>> figure = ob.plot_offsets([row], plot=False, epicentre=(35.77, -117.6))
    """
    from ..plotting.common import present
    from ..plotting.map import plot_map

    listed = table_rows(offsets(rows) if isinstance(rows, Stream | Trace) else rows)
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
    figure = plot_map(
        placed,
        _place(epicentre),
        title,
        [] if vectors is None else read_vectors(vectors),
        None if longest is None else positive("longest", longest),
    )
    if plot:
        present(figure, plot)
    return figure


def _place(epicentre: Epicentre) -> tuple[float, float] | None:
    """Return the latitude and longitude that ``epicentre`` gives, or refuse it."""
    if isinstance(epicentre, Event):
        epicentre = epicentre.preferred_origin() or next(iter(epicentre.origins), None)
    if epicentre is None:
        return None
    if hasattr(epicentre, "latitude") and hasattr(epicentre, "longitude"):
        epicentre = epicentre.latitude, epicentre.longitude
    if (
        not hasattr(epicentre, "__len__")
        or len(epicentre) != 2
        or abs(finite("epicentre", epicentre[0])) > 90
    ):
        raise BaselineError(
            f"{parameter('epicentre')} must be (latitude, longitude), "
            f"got {epicentre!r}."
        )
    return float(epicentre[0]), finite("epicentre", epicentre[1])
