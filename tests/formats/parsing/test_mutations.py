"""Seeded changes to good tables give the same numbers, or a clear error.

Whatever was done, ``columns=`` then gives the same numbers.
"""

from dataclasses import dataclass, replace

import numpy as np
import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.formats.earthquakes.event_lists import read_catalogue
from obspy_baseline.units import to_si

from ...helpers import START, doubts

COUNT = 12
VALUES = np.random.default_rng(0).uniform(-9, 9, (4, COUNT)).round(3)
AXES = ("east", "north", "up")
#: Headings that mean nothing to a reader, or that resemble those that do.
STRANGE = ("foo", "ch1", "Wert", "x2", "col_7", "östlich", "comp", "val (?)", "N30")
ADDED = ("Q", "pdop", "id", "temp", "day", "rms", *STRANGE)
#: Headings of counts that a reader might take for a direction or a magnitude.
COUNTS = ("ns", "n", "e", "v", "m")
SYNONYMS = {
    "time": ("Time", "TIME", "timestamp", "datetime", "time_utc"),
    "east": ("E", "East", "EW", "east-west"),
    "north": ("N", "NORTH", "NS", "north-south"),
    "up": ("U", "Z", "vertical", "UD"),
    "latitude": ("lat", "Latitude (deg)", "LAT"),
    "longitude": ("lon", "Longtitude", "long"),
    "depth": ("Depth/km", "dep", "depth (km)"),
    "magnitude": ("mag", "Mw", "ML"),
}
#: Ways to give a unit, and remarks that give none.
WORDINGS = (
    *("Units: {}", "units = {}", "Units are {}", "{quantity} in {}", "{quantity} [{}]"),
    *("{quantity}, {}", "All values are in {}", "Unit of the data: {}"),
    *("{quantity} in {}; sampled evenly", "Station A1, units: {}"),
)
REMARKS = (
    *("Elevation: 260 m", "Peak: 35 cm/s", "Antenna height 1500 mm", "Made in 2019"),
    *("Distance in km: 12", "Sigmas in mm", "up is positive", "Range: 2 g", "Site CM3"),
)


@dataclass(frozen=True)
class Column:
    #: The key for ``columns=``; empty for a column that was added.
    name: str
    heading: str
    cells: list[str]


def formatted(values, form="{:.3f}"):
    return [form.format(value) for value in values]


def times(step):
    cells = [f"{(START + step * k).isoformat()[:19]}" for k in range(COUNT)]
    return Column("time", "time", cells)


def read_motion(path, columns=None):
    """Return the motion in SI units of each trace that has a unit and a direction."""
    known = {}
    stream = obspy.read(path, format="TIME_TABLE", columns=columns)
    for trace in stream:
        units = trace.stats.accelerogram.get("units")
        assert (trace.stats.starttime, trace.stats.delta) == (START, 1)
        if units and trace.stats.channel[-1] in "ENZ":
            known[trace.stats.channel[-1]] = trace.data * to_si(units)[1]
    # No column of samples is lost, though its direction may then be unknown.
    assert all(any(np.array_equal(t.data, row) for t in stream) for row in VALUES[:3])
    return known


def read_positions(path, columns=None):
    stream = ob.read_gnss(path, columns=columns)
    assert all((t.stats.starttime, t.stats.delta) == (START, 1) for t in stream)
    return {trace.stats.channel[-1]: trace.data for trace in stream}


def read_list(path, columns=None):
    events = read_catalogue(path, columns)
    origins = [event.origins[0] for event in events]
    assert [o.time for o in origins] == [START + 3600 * k for k in range(COUNT)]
    found = {
        "latitude": [o.latitude for o in origins],
        "longitude": [o.longitude for o in origins],
        "depth": [o.depth and o.depth / 1000 for o in origins],
        "magnitude": [e.magnitudes[0].mag if e.magnitudes else None for e in events],
    }
    return {name: row for name, row in found.items() if None not in row}


PLACES = ("latitude", "longitude", "depth", "magnitude")
KINDS = {
    "motion": (read_motion, AXES, "gal", "Acceleration", 1),
    "positions": (read_positions, AXES, "cm", "Displacement", 1),
    "earthquakes": (read_list, PLACES, None, "", 3600),
}


def mutated(columns, rng):
    """Rename, add and shuffle columns."""
    columns = list(columns)
    for _ in range(rng.integers(1, 4)):
        change, k = rng.integers(4), rng.integers(len(columns))
        if change < 2 and columns[k].name:
            names = SYNONYMS[columns[k].name] if change else STRANGE
            columns[k] = replace(columns[k], heading=rng.choice(names))
        elif change == 2:
            form = rng.choice(["{:.0f}", "{:.1f}", "{:.3f}", "ok"])
            heading = rng.choice(COUNTS if form == "{:.0f}" else ADDED)
            cells = formatted(rng.uniform(5, 14, COUNT), form)
            columns.insert(k, Column("", heading, cells))
        else:
            columns = [columns[j] for j in rng.permutation(len(columns))]
    return columns


@pytest.mark.parametrize("kind", KINDS)
def test_a_changed_table_is_read_rightly_or_doubted(tmp_path, kind, trials=40):
    read, names, unit, quantity, step = KINDS[kind]
    rng, path, outcomes = np.random.default_rng(1), tmp_path / "a.txt", set()
    good = [times(step)]
    good += [Column(n, n, formatted(v)) for n, v in zip(names, VALUES, strict=False)]
    right = dict(
        zip("ENZ" if unit else names, VALUES / (100 if unit else 1), strict=False)
    )
    units = dict.fromkeys(AXES, f" ({unit})") | {"depth": " (km)"}
    for _ in range(trials):
        columns, delimiter = mutated(good, rng), rng.choice(list(",;\t|"))
        title = list(rng.choice(REMARKS, rng.integers(3)))
        title += [rng.choice(WORDINGS).format(unit, quantity=quantity)] * bool(unit)
        rows = zip(*([c.heading, *c.cells] for c in columns), strict=True)
        lines = [
            *(f"# {line}" for line in rng.permutation(title)),
            *map(delimiter.join, rows),
        ]
        path.write_text(text := "\n".join(lines) + "\n", "utf-8")

        with doubts() as messages:
            try:
                found = read(path)
            except ob.BaselineError as error:
                found, refusal = None, str(error)
        if found is None:
            assert "columns={" in refusal, text
        else:
            for name, values in found.items():
                assert np.allclose(values, right[name]), text
            # A motion's unknown direction or unit shows in every later table or error.
            assert len(found) == len(right) or messages or kind == "motion", text
        outcomes.add(found is None)

        said = {
            c.name + units.get(c.name, ""): k
            for k, c in enumerate(columns, 1)
            if c.name
        }
        found = read(path, said)
        assert all(np.allclose(found[name], right[name]) for name in right), text
    assert outcomes == {True, False}
