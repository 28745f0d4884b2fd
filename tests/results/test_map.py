"""The map shows what the rows say, and no more."""

import numpy as np
import pytest
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_hex
from matplotlib.quiver import Quiver

import obspy_baseline as ob
from obspy_baseline.results.vector_table import read_vectors

GREY, BLACK = "#999999", "#000000"


def row(k, east=0.3, north=0.0, up=0.0, sigma=0.01, **more):
    place = {
        "station": f"XX.S{k}..HN",
        "latitude": k % 4 / 10,
        "longitude": k // 4 / 10,
    }
    sigmas = {f"sigma_{axis}_m": sigma for axis in ("east", "north", "up")}
    return {**place, "east_m": east, "north_m": north, "up_m": up, **sigmas, **more}


def drawn(rows, **options):
    return ob.plot_offsets(rows, False, **options).axes[0]


def arrows(ax):
    """Return the arrows by colour, as shares of the map's height, without the key."""
    quivers = [c for c in ax.collections if isinstance(c, Quiver)][:-1]
    return {
        to_hex(q.get_facecolor()[0]): np.column_stack([q.U, q.V])
        / np.ptp(ax.get_ylim())
        for q in quivers
    }


def painted(ax):
    points = [c.get_offsets() for c in ax.collections if isinstance(c, PathCollection)]
    return [tuple(point) for own in points for point in own.round(6).tolist()]


def test_horizontals_and_the_vertical_have_their_own_status():
    rows = [
        row(
            0,
            up=0.2,
            status="unreliable",
            horizontal_status="ok",
            vertical_status="unreliable",
        ),
        row(
            1,
            up=0.2,
            status="unreliable",
            horizontal_status="unreliable",
            vertical_status="ok",
        ),
        row(2, up=0.02, status="ok"),
        row(3, up=0.2, status="unreliable"),
    ]
    ax = drawn(rows)
    assert {colour: len(own) for colour, own in arrows(ax).items()} == {
        BLACK: 2,
        GREY: 2,
    }
    assert painted(ax) == [(0, 0.1)]


def test_without_a_resolved_vertical_there_is_no_colour_scale():
    assert len(drawn([row(0, up=0.02), row(1, up=-0.01)]).figure.axes) == 1


def beside_small_ones(large, **options):
    """Return 16 offsets, of which the last is given, and their map."""
    sizes = 0.05 * np.random.default_rng(0).lognormal(0, 0.7, 15)
    rows = [*(row(k, size, sigma=1e-3) for k, size in enumerate(sizes)), large]
    return np.array([*sizes, large["east_m"]]), drawn(rows, **options)


@pytest.mark.parametrize(("metres", "least"), [(0.3, 0.04), (1.2, 0.01), (6.3, 0.002)])
def test_the_largest_arrow_is_to_scale(metres, least):
    sizes, ax = beside_small_ones(row(15, metres))
    lengths = arrows(ax)[BLACK][:, 0]
    assert lengths / lengths[-1] == pytest.approx(sizes / metres)
    assert np.median(lengths) > least
    assert ax.get_xlim()[1] > 0.3 + lengths[-1] * np.ptp(ax.get_ylim())


@pytest.mark.parametrize(("status", "longest"), [("unreliable", None), ("ok", 0.15)])
def test_a_huge_arrow_is_cut_if_it_is_unreliable_or_on_request(status, longest):
    _, ax = beside_small_ones(row(15, 6.3, status=status), longest=longest)
    assert np.median(arrows(ax)[BLACK][:, 0]) > 0.04
    assert max(own.max() for own in arrows(ax).values()) < 0.25
    assert "6.3 m" in [label.get_text() for label in ax.texts]


def test_noise_is_not_magnified():
    ax = drawn([row(k, 1e-3 * (-1) ** k, sigma=0.01) for k in range(8)])
    assert np.abs(arrows(ax)[BLACK]).max() < 0.01


def test_the_ellipse_holds_95_percent():
    ax = drawn([row(0, sigma_north_m=0.03, correlation_en=0.6)], longest=1)
    (quiver, _), (rings,) = (
        [c for c in ax.collections if type(c) is kind]
        for kind in (Quiver, LineCollection)
    )
    ring = rings.get_segments()[0] * 0.3 / quiver.U[0] - [0.3, 0]
    inverse = np.linalg.inv([[1e-4, 1.8e-4], [1.8e-4, 9e-4]])
    chi_square = np.einsum("ki,ij,kj->k", ring, inverse, ring)
    assert chi_square == pytest.approx(-2 * np.log(0.05), rel=1e-3)


@pytest.mark.parametrize(
    "content",
    [
        "station,latitude,longitude,east_m,north_m\nP1,0.1,0,0.3,-0.15\n",
        "Offsets\nSite;Lon;Lat;East (cm);North (cm);sE (cm)\nP1;0;0,1;30;-15;0,5\n",
        "# longitude  latitude  de_mm  dn_mm\n  360  0.1  300  -150\n",
    ],
)
def test_other_vectors_are_drawn_at_the_same_scale(tmp_path, content):
    (tmp_path / "gnss.csv").write_text(content)
    ax = drawn([row(0, north=-0.15), row(5)], vectors=tmp_path / "gnss.csv")
    ours, theirs = arrows(ax).values()
    assert theirs[0] == pytest.approx(ours[0])
    assert "GNSS or model" in [label.get_text() for label in ax.get_legend().texts]


def test_far_vectors_do_not_shrink_the_map():
    far = row(1, latitude=40, source="$model")
    ax = drawn([row(0), row(5)], vectors=[row(1, source="GNSS"), far])
    assert np.ptp(ax.get_ylim()) < 1
    with pytest.warns(ob.BaselineWarning, match="none of the vectors"):
        drawn([row(0)], vectors=[far])


@pytest.mark.parametrize(
    ("content", "match"),
    [
        ("latitude,longitude,east,north\n1,2,3,4\n", "east_m and north_m"),
        ("latitude,longitude,east_m,north_m\n1,,3,4\n", "every row"),
        ("latitude,longitude,east_m,north_m\n1,2,3,4\n1,2,x,4\n", "line 3, east_m"),
        ("latitude,longitude,east_m,north_m\n120,2,3,4\n", "latitude must be"),
        ("lat,lon,east_m,east_cm,north_m\n1,2,3,4,5\n", "two columns"),
    ],
)
def test_faulty_vectors_are_refused(tmp_path, content, match):
    (tmp_path / "a.csv").write_text(content)
    with pytest.raises(ob.BaselineError, match=match):
        read_vectors(tmp_path / "a.csv")


def test_the_date_line_and_odd_names(tmp_path):
    rows = [
        row(0, station="A.$^$", latitude=-17, longitude=179.8),
        row(1, latitude="-17.2", longitude="-179.9", east_m=None, up_m=np.nan),
    ]
    figure = ob.plot_offsets(rows, tmp_path / "map.png", epicentre=(-17.1, 180))
    assert np.ptp(figure.axes[0].get_xlim()) < 1
    with pytest.raises(ob.BaselineError, match="coordinates"):
        ob.plot_offsets([{"station": "A"}])
