"""Every method's offsets against geodesy, beside the USGS's script and beside zero."""

import numpy as np

from . import damage, displacement, settled
from .displacement import by_event, rms
from .printing import joined, table, table_of

#: In m: the ground moved if its offset is over the first, and stood still below the
#: second, which is about what geodesy resolves.
MOVED, STILL = 0.1, 0.02
#: An answer of over this many metres, where the ground stood still, is a false offset.
FALSE_OFFSET = 0.05
ANSWERS = {'"auto"': "value", "USGS script": "usgs", "Zero": "zero"}


def errors(rows, key="value"):
    return np.array([abs(row[key] - row["true"]) for row in rows])


def moved(rows):
    return [row for row in rows if abs(row["true"]) > MOVED]


def still(rows):
    return [row for row in rows if abs(row["true"]) < STILL]


def median_error(rows, key="value"):
    """Return the median error in metres, and as a share of the true offset."""
    found = errors(rows, key)
    shares = found / [abs(row["true"]) for row in rows]
    return f"{np.median(found):.3f} m, {np.median(shares):.0%}"


def false_offsets(rows, key="value"):
    return sum(abs(row[key]) > FALSE_OFFSET for row in still(rows))


def headline(rows, unturned):
    """Yield the scores on the components for which the script has an answer too."""
    rows = [row for row in rows if row["usgs"] is not None]
    unturned = [{**row, "zero": 0.0} for row in unturned if row["usgs"] is not None]

    def in_metres(statistic):
        return lambda chosen, key: f"{statistic(errors(chosen, key)):.3f} m"

    def cells(name, chosen, score):
        scores = {heading: score(chosen, key) for heading, key in ANSWERS.items()}
        return {"True offset": name, "Components": len(chosen), **scores}

    large, small = moved(unturned), still(unturned)
    for name, chosen in (
        ("Over 0.1 m", large),
        ('Of those, "ok"', [row for row in large if row["status"] == "ok"]),
        ("Of those, the others", [row for row in large if row["status"] != "ok"]),
        ("Over 0.1 m, antenna at the site", list(filter(at_the_site, large))),
        ("Over 0.1 m, other truth", [row for row in large if not at_the_site(row)]),
        ("Over 0.1 m, turned", moved(rows)),
        ("The same, antenna at the site", list(filter(at_the_site, moved(rows)))),
    ):
        yield cells(f"{name}: median error", chosen, median_error)
        yield cells(f"{name}: rms error", chosen, in_metres(rms))
    between = [row for row in unturned if STILL <= abs(row["true"]) <= MOVED]
    yield cells("0.02 to 0.1 m: median error", between, in_metres(np.median))
    yield cells("Under 0.02 m: median error", small, in_metres(np.median))
    yield cells("Under 0.02 m: largest error", small, in_metres(np.max))
    yield cells("Under 0.02 m: answers over 0.05 m", small, false_offsets)


def error_bars(rows):
    """Yield how often the truth lies within two sigma of the estimate, and of zero."""
    for name, chosen in (
        ("All", rows),
        ("Moved over 0.1 m", moved(rows)),
        ("Antenna at the site", [row for row in rows if at_the_site(row)]),
    ):
        yield {
            "Within two sigma": name,
            "Components": len(chosen),
            "Median sigma (m)": f"{np.median([row['sigma'] for row in chosen]):.3f}",
            "With the truth's error": f"{displacement.covered(chosen):.0%}",
            "sigma alone": "{:.0%}".format(
                displacement.covered([{**row, "true_sigma": 0} for row in chosen])
            ),
            "Zero, with the truth's error": "{:.0%}".format(
                displacement.covered([{**row, "value": 0} for row in chosen])
            ),
        }


def at_the_site(row):
    return row["beside_antenna"] and row["station"] != "MYG004"  # that is 5 km off


def earthquakes(rows, others):
    """Print each earthquake's rms error by every method."""
    scripted = [row for row in rows if row["usgs"] is not None]
    columns = {
        '"auto"': by_event(rows),
        "USGS script": by_event(scripted, "usgs"),
        "Zero": by_event(rows, "zero"),
        **{method: by_event(found) for method, found in others.items()},
    }
    lines = []
    for event in by_event(rows):
        ok = [row["status"] == "ok" for row in rows if row["event"] == event]
        cells = (f"{c[event]:.3f}" if event in c else "" for c in columns.values())
        lines.append((event, f"{sum(ok)} of {len(ok)}", *cells))
    table(["Earthquake", '"ok"', *columns], lines)


def worst_misses(rows, count=4):
    print('\nThe largest errors that are "ok":')
    ok = [row for row in rows if row["status"] == "ok"]
    for index in np.argsort(-errors(ok))[:count]:
        print(
            "{station} {component}: {value:.2f} ± {sigma:.2f} m, truth {true:.2f} ± "
            "{true_sigma:.2f}, script {usgs}".format(**ok[index])
        )


def as_returned(method, rows):
    far = [row["status"] == "unreliable" for row in rows if errors([row]) > 0.25]
    near = [row["status"] == "unreliable" for row in rows if errors([row]) <= 0.25]
    return {
        "Method": method,
        "Moved: median error": median_error(moved(rows)),
        f"False offsets, of {len(still(rows))}": false_offsets(rows),
        "Within two sigma": f"{displacement.covered(rows):.0%}",
        "Unreliable, of errors over 0.25 m": f"{sum(far)} of {len(far)}",
        "Of the others": f"{sum(near)} of {len(near)}",
    }


def own_answers(data, method, model):
    """Score the offsets that a method's steps leave, beside the model's and zero."""
    found = settled.against_geodesy(data, method, highpass=None)
    rows = [
        {**row, "model": other["value"], "zero": 0.0}
        for row, other in zip(found, model, strict=True)
    ]
    own = [row for row in rows if row["own_value"] is not None]
    kept = [row for row in own if row["source"] == "method"]
    alone = settled.against_geodesy(data, method, settle=False)
    cells = {"Method": method}
    for name, chosen in (("Kept", kept), ("All its own", own)):
        scores = [errors(chosen, key) for key in ("own_value", "model", "zero")]
        cells[name] = len(chosen)
        cells[f"{name}: median, own / model / zero"] = joined(map(np.median, scores))
        cells[f"{name}: rms"] = joined(map(rms, scores), ".2f")
    cells["settle=False, moved"] = median_error(moved(alone))
    cells["settle=False, false offsets"] = false_offsets(alone)
    return cells


def offsets(data):
    rows = [{**row, "zero": 0.0} for row in displacement.against_geodesy(data)]
    table_of(headline(rows, displacement.against_geodesy(data, as_distributed=True)))
    table_of(error_bars(rows))
    others = {m: settled.against_geodesy(data, m) for m in settled.METHODS}
    others |= {m: displacement.against_geodesy(data, m) for m in ("wang", "icbm+wang")}
    earthquakes(rows, others)
    worst_misses(rows)
    table_of(as_returned(*pair) for pair in {"auto": rows, **others}.items())
    model = displacement.against_geodesy(data, highpass=None)
    table_of(own_answers(data, method, model) for method in settled.METHODS)


def invariance(data):
    worst = np.max(
        [
            displacement.sensitivity(st, holds)
            for _, st, holds in damage.sensors(data)
            if {tr.stats.component for tr in st} == set("ENZ")
        ],
        axis=0,
    )
    print(
        "Largest change in sigmas: {:.2f} by turning, {:.2f} by trimming".format(*worst)
    )
    chosen = by_event(displacement.against_geodesy(data))
    blind = displacement.leave_one_earthquake_out(data)
    growth = max(blind[event] - chosen[event] for event in chosen)
    print(
        f"Settings chosen without an earthquake add {growth:.4f} m at most to its rms"
    )
