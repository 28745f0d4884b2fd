"""A map of permanent displacement, drawn with matplotlib alone."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Ellipse
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..arrays import Array
from .common import BLACK, GREY, ORANGE, text

Row = Mapping[str, Any]
#: Standard deviations within which 95% of a two-dimensional Gaussian lies.
_ELLIPSE_95 = 2.448
#: The longest arrow's share of the map's width.
_LONGEST_ARROW = 0.22
#: Stations up to which each is named.
_MOST_NAMES = 40
_KM_PER_DEGREE = 111.19
_ARROW: dict[str, Any] = {
    "angles": "xy",
    "scale_units": "xy",
    "scale": 1,
    "width": 0.0035,
}


def plot_map(
    rows: Sequence[Row], epicentre: tuple[float, float] | None, title: str = ""
) -> Figure:
    """Draw horizontal offsets as arrows with 95% ellipses, vertical ones in colour."""
    places = [(row["latitude"], row["longitude"]) for row in rows]
    latitudes, longitudes = np.array(places + ([epicentre] if epicentre else [])).T
    # Longitudes are counted from the stations' own middle, so 180 is nothing special.
    middle = np.degrees(np.angle(np.exp(1j * np.radians(longitudes)).sum()))
    x = (longitudes - middle + 180) % 360 - 180 + middle
    squeeze = max(np.cos(np.radians(latitudes.mean())), 0.05)
    span = max(np.ptp(x) * squeeze, np.ptp(latitudes), 0.02)

    figure = Figure(figsize=(8.5, 7.6), constrained_layout=True)
    ax = figure.subplots()
    vectors = np.array(
        [[row["east_m"], row["north_m"], row["up_m"]] for row in rows], float
    )
    good = np.array([row["status"] == "ok" for row in rows])
    # An unreliable station sets the scale only if its vector is surely not zero.
    framed = good | np.array([bool(row["resolved"]) for row in rows])
    basis = vectors[framed] if np.isfinite(vectors[framed, 0]).any() else vectors
    longest = max(np.nan_to_num(np.hypot(basis[:, 0], basis[:, 1])).max(), 1e-4)
    scale = _LONGEST_ARROW * span / longest * np.array([1 / squeeze, 1])
    points = np.column_stack([x, latitudes])
    _arrows(ax, rows, points[: len(rows)], vectors[:, :2], good, scale)
    _stations(ax, rows, points[: len(rows)], vectors[:, 2], good)
    if epicentre:
        ax.plot(*points[-1], "*", ms=17, color="gold", mec=BLACK, zorder=6)

    tips = points[: len(rows)][framed] + np.nan_to_num(vectors[framed, :2]) * scale
    low, high = (f(np.vstack([points, tips]), axis=0) for f in (np.min, np.max))
    reach = (
        0.62
        * max((high - low)[0] * squeeze, (high - low)[1], span)
        * np.array([1 / squeeze, 1])
    )
    centre = (low + high) / 2
    ax.set(
        xlim=centre[0] + reach[0] * np.array([-1, 1]),
        ylim=centre[1] + reach[1] * np.array([-1, 1]),
    )
    ax.set_aspect(1 / squeeze)
    _scales(ax, centre - 0.92 * reach, reach, longest, scale[0], squeeze)
    _legend(ax, not good.all(), epicentre is not None)
    ax.xaxis.set_major_locator(MaxNLocator(6))
    ax.xaxis.set_major_formatter(
        FuncFormatter(lambda v, _: _degrees((v + 180) % 360 - 180, "EW"))
    )
    ax.yaxis.set_major_formatter(FuncFormatter(lambda v, _: _degrees(v, "NS")))
    ax.set(
        xlabel="Longitude",
        ylabel="Latitude",
        title=text(title or "Permanent displacement"),
    )
    ax.grid(alpha=0.25)
    return figure


def _degrees(value: float, sides: str) -> str:
    return f"{abs(round(value, 6)):g}°{sides[int(value < 0)]}"


def _arrows(
    ax: Axes,
    rows: Sequence[Row],
    points: Array,
    vectors: Array,
    good: Array,
    scale: Array,
) -> None:
    known = np.isfinite(vectors).all(axis=1)
    for chosen, colour in ((known & ~good, GREY), (known & good, BLACK)):
        if chosen.any():
            ax.quiver(
                *points[chosen].T,
                *(vectors[chosen] * scale).T,
                color=colour,
                zorder=4,
                **_ARROW,
            )
    for index in np.flatnonzero(known).tolist():
        row = rows[index]
        if row["sigma_east_m"] is None or row["sigma_north_m"] is None:
            continue
        sigmas = np.array([row["sigma_east_m"], row["sigma_north_m"]]) * scale
        correlation = row["correlation_en"] or 0.0
        variances, axes = np.linalg.eigh(
            np.outer(sigmas, sigmas) * [[1, correlation], [correlation, 1]]
        )
        width, height = 2 * _ELLIPSE_95 * np.sqrt(variances.clip(0))
        ax.add_artist(
            Ellipse(
                points[index] + vectors[index] * scale,
                width,
                height,
                angle=np.degrees(np.arctan2(axes[1, 0], axes[0, 0])),
                fill=False,
                lw=0.7,
                color=BLACK if good[index] else GREY,
                ls="-" if good[index] else ":",
            )
        )


def _stations(
    ax: Axes, rows: Sequence[Row], points: Array, up: Array, good: Array
) -> None:
    x, y = points.T
    shown = good & np.isfinite(up)
    limit = max(np.abs(up[shown]).max(initial=0), 1e-4)
    colours = ScalarMappable(Normalize(-limit, limit), "RdBu_r")
    size = 80 if len(rows) <= _MOST_NAMES else 25
    style: dict[str, Any] = {
        "s": size,
        "edgecolors": BLACK,
        "linewidths": 0.6,
        "zorder": 3,
    }
    ax.scatter(x[shown], y[shown], c=colours.to_rgba(up[shown]), **style)
    ax.scatter(x[good & ~shown], y[good & ~shown], marker="s", c="white", **style)
    ax.scatter(x[~good], y[~good], marker="x", s=size / 2, color=ORANGE, zorder=5)
    ax.figure.colorbar(
        colours, ax=ax, shrink=0.6, label="Vertical offset (m, up is positive)"
    )
    if len(rows) <= _MOST_NAMES:
        for row, point in zip(rows, points, strict=True):
            name = ([*str(row["station"]).split(".")[1:2], str(row["station"])])[0]
            ax.annotate(
                text(name),
                point,
                (6, 5),
                textcoords="offset points",
                fontsize=7,
                zorder=7,
            )


def _round(value: float) -> float:
    """Return the largest of 1, 2 and 5 times a power of ten that is below a value."""
    power = 10 ** np.floor(np.log10(value))
    return float(
        max(step for step in (1, 2, 5) if step * power <= value * 1.001) * power
    )


def _scales(
    ax: Axes, corner: Array, reach: Array, longest: float, scale: float, squeeze: float
) -> None:
    metres = _round(longest)
    words: dict[str, Any] = {"fontsize": 9, "textcoords": "offset points"}
    ax.quiver(*corner, metres * scale, 0, color=BLACK, **_ARROW)
    ax.annotate(f"{metres:g} m", (corner[0], corner[1]), (0, 5), **words)
    kilometres = _round(0.5 * reach[1] * _KM_PER_DEGREE)
    right = corner[0] + 1.84 * reach[0]
    left = right - kilometres / _KM_PER_DEGREE / squeeze
    ax.plot([left, right], [corner[1]] * 2, "|-", color=BLACK, lw=1)
    ax.annotate(f"{kilometres:g} km", (left, corner[1]), (3, 5), **words)


def _legend(ax: Axes, unreliable: bool, epicentre: bool) -> None:
    entries = [("o", "white", BLACK, "station, with its offset's 95% ellipse")]
    entries += [("x", ORANGE, ORANGE, "unreliable")] * unreliable
    entries += [("*", "gold", BLACK, "epicentre")] * epicentre
    handles = [
        Line2D([], [], ls="", marker=m, mfc=f, mec=e, ms=9, label=t)
        for m, f, e, t in entries
    ]
    ax.legend(
        handles=handles,
        fontsize=8,
        ncol=3,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.08),
        frameon=False,
    )
