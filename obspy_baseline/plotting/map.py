"""A map of permanent displacement, drawn with matplotlib alone."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from obspy.geodetics import degrees2kilometers

from ..arrays import Array
from ..errors import warn
from .common import BLACK, BLUE, GREEN, GREY, ORANGE, PINK, text

Row = Mapping[str, float | str | None]
#: Standard deviations within which 95% of a two-dimensional Gaussian lies.
_ELLIPSE_95 = 2.448
#: Standard deviations from zero at which an offset is resolved, at the 99% level, with
#: one component and with two.
_RESOLVED_UP, _RESOLVED_ARROW = 2.576, 3.035
#: The longest arrow's share of the stations' extent: among a few, and in a crowd.
_LONGEST_ARROW, _LONGEST_IN_CROWD = 0.25, 0.12
#: An arrow over this many times the median one gets more room, so that the others can
#: be read, up to this share of the stations' extent.
_USUAL_CONTRAST, _MOST_ROOM = 3.0, 0.7
#: An unreliable arrow over this many times the longest reliable one is cut short, so
#: that one failed sensor does not shrink all the others.
_MOST_UNRELIABLE = 3.0
#: Metres below which the scales magnify no further.
_LEAST_SCALE = 1e-4
#: Degrees from the stations within which other vectors always widen the map.
_NEARBY = 0.5
#: Stations up to which each is named.
_MOST_NAMES = 40
_KM_PER_DEGREE = degrees2kilometers(1.0)


@dataclass(frozen=True)
class _Field:
    """Rows as arrays, with NaN for what is unknown."""

    #: Longitude and latitude.
    points: Array
    #: East, north and up in metres.
    offsets: Array
    sigmas: Array
    correlations: Array
    #: Whether the horizontal part, and the vertical, is reliable.
    sound: Array
    sound_up: Array

    @classmethod
    def of(cls, rows: Sequence[Row], middle: float) -> "_Field":
        """Count longitudes from ``middle``, so that 180 degrees is nothing special."""

        def columns(*keys: str) -> Array:
            values = np.array([[row[key] for key in keys] for row in rows], float)
            return values.reshape(-1, len(keys))

        def is_ok(key: str) -> Array:
            said = [row[key] or row["status"] or "ok" for row in rows]
            return np.array([status == "ok" for status in said], bool)

        points = columns("longitude", "latitude")
        points[:, 0] = (points[:, 0] - middle + 180) % 360 - 180 + middle
        return cls(
            points,
            columns("east_m", "north_m", "up_m"),
            columns("sigma_east_m", "sigma_north_m", "sigma_up_m"),
            np.nan_to_num(columns("correlation_en")[:, 0]),
            is_ok("horizontal_status"),
            is_ok("vertical_status"),
        )

    @property
    def lengths(self) -> Array:
        """The horizontal offsets' lengths."""
        return np.hypot(*self.offsets[:, :2].T)

    @property
    def painted(self) -> Array:
        """Whether the vertical is reliable, and not within its error of zero."""
        limit = _RESOLVED_UP * np.nan_to_num(self.sigmas[:, 2])
        return self.sound_up & (np.abs(self.offsets[:, 2]) > limit)


@dataclass(frozen=True)
class _Scale:
    """How metres of offset become degrees on the map."""

    #: Degrees of longitude and of latitude for one metre.
    degrees: Array
    #: The metres at which arrows are cut short.
    longest: float
    #: The arrows' width, as a share of the map's.
    width: float

    def of(self, field: _Field) -> Array:
        """Return each row's degrees for one metre, fewer where it is cut short."""
        shrink = self.longest / np.maximum(field.lengths, self.longest)
        return shrink[:, None] * self.degrees

    def arrows(self, field: _Field) -> Array:
        """Return the arrows in degrees."""
        return field.offsets[:, :2] * self.of(field)


def plot_map(
    rows: Sequence[Row],
    epicentre: tuple[float, float] | None,
    title: str = "",
    vectors: Sequence[Row] = (),
    longest: float | None = None,
) -> Figure:
    """Draw horizontal offsets as arrows with 95% ellipses, vertical ones in colour."""
    longitudes = np.radians(np.array([row["longitude"] for row in rows], float))
    middle = float(np.degrees(np.angle(np.exp(1j * longitudes).sum())))
    stations, places = _Field.of(rows, middle), []
    if epicentre:
        places = [[(epicentre[1] - middle + 180) % 360 - 180 + middle, epicentre[0]]]
    points = np.vstack([stations.points, *places])
    # The degrees of longitude and of latitude in one degree of arc.
    arc = np.array([1 / max(np.cos(np.radians(points[:, 1].mean())), 0.05), 1])
    others = _nearby(vectors, middle, points, arc)
    points = np.vstack([points, *(field.points for field in others.values())])
    span = max(*(np.ptp(points, axis=0) / arc), 0.02)
    usual, longest = (
        (longest, longest) if longest else _sizes(stations, others.values())
    )
    # Arrows are about as long as the stations are far apart.
    share = np.clip(1.2 / np.sqrt(len(rows)), _LONGEST_IN_CROWD, _LONGEST_ARROW)
    per_metre = min(share / usual, _MOST_ROOM / longest)
    scale = _Scale(per_metre * span * arc, longest, 0.0015 + share / 100)

    figure = Figure(figsize=(8.5, 7.6))
    figure.set_layout_engine("none")  # whatever the user's settings say
    ax = figure.add_axes((0.1, 0.16, 0.72, 0.79))
    fields = [stations, *others.values()]
    top = max(np.abs(f.offsets[f.painted, 2]).max(initial=0) for f in fields)
    colours = ScalarMappable(
        Normalize(*max(top, _LEAST_SCALE) * np.array([-1, 1])), "RdBu_r"
    )
    _arrows(ax, stations, stations.sound, scale, BLACK, "offset and 95% ellipse")
    _arrows(ax, stations, ~stations.sound, scale, GREY, "unreliable offset")
    for (name, field), colour in zip(others.items(), cycle((GREEN, PINK, BLUE))):
        _arrows(ax, field, field.sound, scale, colour, name)
        _paint(ax, field, colours, "^", 35, colour)
    _stations(ax, stations, colours)
    _names(ax, rows, stations)
    if epicentre:
        ax.plot(*places[0], "k*", ms=15, mfc="gold", zorder=6, label="epicentre")
    if any((field.lengths > longest).any() for field in fields):
        ax.plot([], [], "k-o", mfc="white", mew=0, label="cut short, not to scale")
    if top:
        label = "Vertical offset (m, up is positive)"
        figure.colorbar(colours, figure.add_axes((0.85, 0.3, 0.025, 0.5)), label=label)

    tips = [f.points + np.nan_to_num(scale.arrows(f)) for f in fields]
    _frame(ax, np.vstack([points, *tips]), span, arc, scale)
    ax.set_title(text(title or "Permanent displacement"), y=1.0)
    ax.legend(
        fontsize=8,
        ncol=3,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.08),
        frameon=False,
    )
    return figure


def _nearby(
    vectors: Sequence[Row], middle: float, points: Array, arc: Array
) -> dict[str, _Field]:
    """Return the vectors that are near the stations, by their source."""
    low, high = points.min(axis=0), points.max(axis=0)
    margin = max(*((high - low) / arc / 2), _NEARBY) * arc
    places = _Field.of(vectors, middle).points
    inside = ((places >= low - margin) & (places <= high + margin)).all(axis=1)
    if len(vectors) and not inside.any():
        warn(
            "none of the vectors to overlay is near the stations, so none is drawn. "
            "Check their latitudes and longitudes."
        )
    sources: dict[str, list[Row]] = {}
    for row in (vectors[index] for index in np.flatnonzero(inside).tolist()):
        sources.setdefault(str(row["source"] or "GNSS or model"), []).append(row)
    return {name: _Field.of(own, middle) for name, own in sources.items()}


def _sizes(stations: _Field, others: Iterable[_Field]) -> tuple[float, float]:
    """Return the metres of the longest usual arrow, and of the longest to scale."""
    lengths = stations.lengths
    errors = np.nan_to_num(stations.sigmas[:, :2]).max(axis=1)
    known, resolved = np.isfinite(lengths), lengths > _RESOLVED_ARROW * errors
    given = np.concatenate([[], *(field.lengths for field in others)])
    # Where nothing is resolved, the scale is that of the errors, not of the noise.
    for basis in (
        lengths[resolved & stations.sound],
        lengths[resolved],
        np.maximum(lengths, 2 * _ELLIPSE_95 * errors)[known],
        given,
    ):
        if len(basis):
            longest = max([*basis, *given, _LEAST_SCALE])
            longest = lengths[lengths < _MOST_UNRELIABLE * longest].max(initial=longest)
            usual = np.clip(_USUAL_CONTRAST * np.median(basis), _LEAST_SCALE, longest)
            return usual, longest
    return _LEAST_SCALE, _LEAST_SCALE


def _quiver(ax: Axes, points: Array, arrows: Array, colour: str, width: float) -> None:
    ax.quiver(
        *points.T,
        *arrows.T,
        angles="xy",
        scale_units="xy",
        scale=1,
        width=width,
        color=colour,
        zorder=5 if colour == BLACK else 4,
    )


def _arrows(
    ax: Axes, field: _Field, chosen: Array, scale: _Scale, colour: str, name: str
) -> None:
    """Draw arrows. Those that are cut short are broken, and give their length."""
    arrows, lengths = scale.arrows(field), field.lengths
    whole, cut = chosen & (lengths <= scale.longest), chosen & (lengths > scale.longest)
    if not (whole | cut).any():
        return
    ax.plot([], [], color=colour, label=text(name).lstrip("_"))
    _quiver(ax, field.points[whole | cut], arrows[whole | cut], colour, scale.width)
    ax.plot(
        *(field.points + arrows / 2)[cut].T,
        "wo",
        ms=1000 * scale.width,
        mew=0,
        zorder=5.5,
    )
    tips = field.points + arrows
    labelled: list[Array] = []
    for index in sorted(np.flatnonzero(cut), key=lambda k: -lengths[k]):
        room = scale.degrees * scale.longest / 2
        if any((np.abs(tips[index] - other) < room).all() for other in labelled):
            continue  # it would cover the label of a longer arrow
        labelled.append(tips[index])
        east, north = field.offsets[index, :2]
        ax.text(
            tips[index, 0],
            tips[index, 1],
            f"{lengths[index]:.2g} m",
            color=colour,
            fontsize=8,
            # A station's label and that of an antenna beside it go on opposite sides.
            ha="left" if (east > 0) == (colour in (BLACK, GREY)) else "right",
            bbox={"fc": "white", "ec": "none", "alpha": 0.7, "pad": 0.5},
            va="bottom" if north > 0 else "top",
            zorder=7,
        )
    radii = _ELLIPSE_95 * field.sigmas[:, :2] * scale.of(field)
    drawn = chosen & np.isfinite(radii).all(axis=1)
    angles = np.linspace(0, 2 * np.pi, 49)
    phases = np.arcsin(field.correlations[drawn, None])
    circles = np.stack(np.broadcast_arrays(np.cos(angles), np.sin(angles + phases)), -1)
    rings = tips[drawn, None] + circles * radii[drawn, None]
    ax.add_collection(
        LineCollection(list(rings), colors=colour, linewidths=0.5, alpha=0.5)
    )


def _paint(
    ax: Axes,
    field: _Field,
    colours: ScalarMappable,
    marker: str,
    size: float,
    edge: str,
) -> None:
    """Mark the places whose vertical is resolved, in its colour."""
    x, y = field.points[field.painted].T
    fill = colours.to_rgba(field.offsets[field.painted, 2])
    ax.scatter(x, y, s=size, c=fill, marker=marker, edgecolors=edge, lw=0.6, zorder=3)


def _stations(ax: Axes, field: _Field, colours: ScalarMappable) -> None:
    """Mark each station by what is known of its vertical."""
    up, painted = field.offsets[:, 2], field.painted
    size, known = 80 if len(up) <= _MOST_NAMES else 25, np.isfinite(up)
    _paint(ax, field, colours, "o", size, BLACK)
    for chosen, marker, edge, name in (
        (known & field.sound_up & ~painted, "o", BLACK, "vertical not resolved"),
        (known & ~field.sound_up, "X", ORANGE, "vertical unreliable"),
        (~known, "s", BLACK, "no vertical"),
    ):
        if chosen.any():
            ax.plot(
                *field.points[chosen].T,
                ls="",
                marker=marker,
                ms=0.6 * np.sqrt(size),
                mfc="none",
                mec=edge,
                mew=0.7,
                label=name,
                zorder=3,
            )


def _names(ax: Axes, rows: Sequence[Row], field: _Field) -> None:
    """Name the stations, on the side away from their arrows."""
    if len(rows) > _MOST_NAMES:
        return
    named = set()
    for row, point, offset in zip(rows, field.points, field.offsets, strict=True):
        codes = str(row["station"] or "").split(".")
        name, above = codes[min(1, len(codes) - 1)], not offset[1] > 0
        if name not in named:
            named.add(name)
            ax.annotate(
                text(name),
                point,
                (0, 6 if above else -6),
                textcoords="offset points",
                ha="center",
                va="bottom" if above else "top",
                fontsize=7,
                zorder=7,
            )


def _round(value: float) -> float:
    """Return the largest of 1, 2 and 5 times a power of ten that is below a value."""
    power = 10 ** np.floor(np.log10(value))
    return float(
        max(step for step in (1, 2, 5) if step * power <= value * 1.001) * power
    )


def _degrees(value: float, sides: str) -> str:
    return f"{abs(round(value, 6)):g}°{sides[int(value < 0)]}"


def _frame(ax: Axes, points: Array, span: float, arc: Array, scale: _Scale) -> None:
    """Set the limits and the ticks, and draw the scales of offset and of distance."""
    low, high = points.min(axis=0), points.max(axis=0)
    centre, reach = (low + high) / 2, 0.6 * max(*((high - low) / arc), span) * arc
    (west, south), (east, north) = centre - reach, centre + reach
    ax.set(
        xlim=(west, east), ylim=(south, north), xlabel="Longitude", ylabel="Latitude"
    )
    ax.set_aspect(arc[0])
    ax.xaxis.set_major_locator(MaxNLocator(6))
    ax.xaxis.set_major_formatter(
        FuncFormatter(lambda v, _: _degrees((v + 180) % 360 - 180, "EW"))
    )
    ax.yaxis.set_major_formatter(FuncFormatter(lambda v, _: _degrees(v, "NS")))
    ax.grid(alpha=0.25)

    metres = _round(min(scale.longest, 0.6 * reach[1] / scale.degrees[1]))
    kilometres = _round(reach[1] * _KM_PER_DEGREE / 2)
    (x, y), right = centre - 0.94 * reach, centre[0] + 0.94 * reach[0]
    left = right - kilometres / _KM_PER_DEGREE * arc[0]
    _quiver(
        ax,
        np.array([[x, y]]),
        np.array([[metres, 0]]) * scale.degrees,
        BLACK,
        scale.width,
    )
    ax.plot([left, right], [y, y], "|-", color=BLACK, lw=1)
    for start, words in ((x, f"{metres:g} m"), (left, f"{kilometres:g} km")):
        ax.annotate(words, (start, y), (3, 5), textcoords="offset points", fontsize=9)
