"""Where a sensor is, and which way its channel points."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from obspy import Trace

from ..direction import (
    PLACE,
    SAME_ANGLE,
    SAME_PLACE,
    Orientation,
    apart,
    by_channel_code,
    component_letter,
    number,
)
from ..flags import notice
from ..instrument.catalog import Catalog
from .gmprocess_direction import gmprocess_direction
from .grouping import sensor_name
from .headers import READER_HEADER

#: The sine of the angle by which a sensor's channels may miss a direction, and still
#: give the motion along it. One degree lets in under 2% of a component that is missing.
MOST_MISSED = 0.018
#: The elevation with which ObsPy marks coordinates that a RESP file does not have.
NO_ELEVATION = 123456.0
#: The header in which the user's own direction and place replace all other evidence.
PLACEMENT = "placement"
_INVENTORY, _SAC = "the inventory", "the SAC header"


def orientation_of(
    trace: Trace, catalog: Catalog, others: Sequence[Trace] = ()
) -> Orientation:
    """Combine what the metadata and the headers say; the code fills in the rest.

    ``others`` may include the sensor's other components. A source that gives two of
    them the same direction has not been filled in, and its angles are ignored.
    """
    sources, code = _credible_sources(trace, catalog, others), by_channel_code(trace)
    header, doubt = trace.stats.get(READER_HEADER, {}), None
    if header.get("channel") == trace.stats.channel and header.get("direction_doubt"):
        doubt, code = header["direction_doubt"], Orientation(None, None)
    stored = trace.stats.get("baseline", {}).get("orientation")
    if stored:
        same = stored["channel"] == trace.stats.channel
        earlier = _source("stats.baseline", stored["azimuth"], stored["dip"], stored)
        if stored.get("rotated") and same:
            sources = [replace(s, azimuth=None, dip=None) for s in sources]
        if same and not any(
            s.dip is not None or s.azimuth is not None for s in sources
        ):
            code = replace(earlier, evidence="stats.baseline")
        sources.append(replace(earlier, azimuth=None, dip=None))

    values = {}
    flags = [flag for source in sources for flag in source.flags]
    for key, limit in (
        *(("dip", SAME_ANGLE), ("azimuth", SAME_ANGLE)),
        *(("latitude", SAME_PLACE), ("longitude", SAME_PLACE), ("elevation", None)),
    ):
        said = [
            (s.evidence, getattr(s, key))
            for s in sources
            if getattr(s, key) is not None
        ]
        if key in trace.stats.get(PLACEMENT, {}):
            said = [("the overrides", trace.stats[PLACEMENT][key])]
        values[key] = said[0][1] if said else getattr(code, key)
        idle = key == "azimuth" and abs(values["dip"] or 0) > 90 - SAME_ANGLE
        if limit and not idle and any(apart(v, values[key]) > limit for _, v in said):
            listed = " and ".join(f"{value:g} by {name}" for name, value in said)
            is_angle = key not in PLACE
            values[key] = None if is_angle else values[key]
            used = "neither" if is_angle else "the first"
            words = f"its {key} is {listed}; {used} is used"
            flags.append(
                notice("orientation_conflict" if is_angle else "place_conflict", words)
            )
    names = [s.evidence for s in sources if s.azimuth is not None or s.dip is not None]
    if {"azimuth", "dip"} & set(trace.stats.get(PLACEMENT, ())):
        names = ["the overrides"]
        flags = [flag for flag in flags if flag.code != "orientation_assumed"]
    evidence = " and ".join(dict.fromkeys(names)) or code.evidence
    result = Orientation(**values, evidence=evidence)
    if doubt and result.direction() is None:
        flags.append(notice("orientation_unknown", doubt))
    is_named = component_letter(trace.stats.channel) in ("E", "N", "Z")
    if is_named and not doubt and _belies(result, code):
        words = (
            f"its azimuth of {result.azimuth} and dip of {result.dip}, by {evidence}, "
            "are used, although they contradict its channel code"
        )
        flags.append(notice("orientation_conflict", words))
    return replace(result, flags=tuple(flags))


def _credible_sources(
    trace: Trace, catalog: Catalog, others: Sequence[Trace]
) -> list[Orientation]:
    """Return the sources, without angles that cannot be true, such as unset zeros."""
    name, channel = sensor_name(trace.id), trace.stats.channel
    siblings = {
        other.stats.channel: other
        for other in others
        if other.stats.channel != channel and sensor_name(other.id) == name
    }
    # Numbered channels, or over three, may be several sensors that point one way.
    if len(siblings) >= 3 or channel.isdigit():
        siblings = {}
    theirs = [
        own
        for other in siblings.values()
        for own in _sources(other, catalog)
        if own.evidence in (_INVENTORY, _SAC)
    ]
    sources = []
    for source in _sources(trace, catalog):
        axes = [own.direction() for own in theirs if own.evidence == source.evidence]
        if taken := [axis.tolist() for axis in axes if axis is not None]:
            axis = source.direction()
            is_unset = axis is not None and axis.tolist() in taken
        else:
            is_zeros = (source.evidence, source.azimuth, source.dip) == (_SAC, 0, -90)
            is_unset = is_zeros and by_channel_code(trace).horizontal
        if is_unset:
            words = (
                f"its angles in {source.evidence} are ignored, because they are those "
                "of another component"
            )
            flag = notice("orientation_assumed", words)
            source = replace(source, azimuth=None, dip=None, flags=(flag,))
        sources.append(source)
    return sources


def _belies(result: Orientation, code: Orientation) -> bool:
    """Tell whether a channel lies nearer to another axis than to its own."""
    if result.dip is not None and abs(abs(result.dip) - abs(code.dip or 0)) > 45:
        return True
    if result.azimuth is None or code.azimuth is None or not result.horizontal:
        return False
    return 60 < apart(result.azimuth, code.azimuth) < 120


def _source(
    name: str, azimuth: object, dip: object, place: Mapping[str, object]
) -> Orientation:
    azimuth, dip = number(azimuth), number(dip)
    latitude, longitude, elevation = (number(place.get(key)) for key in PLACE)
    if (
        latitude is None
        or longitude is None
        or elevation == NO_ELEVATION
        or abs(latitude) > 90
        or abs(longitude) > 360
    ):
        latitude = longitude = elevation = None
    elif abs(longitude) > 180:
        longitude = (longitude + 180) % 360 - 180
    return Orientation(
        azimuth % 360 if azimuth is not None and abs(azimuth) <= 360 else None,
        dip if dip is not None and abs(dip) <= 90 else None,
        *(latitude, longitude, elevation, name),
    )


def _sources(trace: Trace, catalog: Catalog) -> Iterator[Orientation]:
    stats = trace.stats
    for epoch in catalog.covering(trace):
        yield _source(_INVENTORY, epoch.azimuth, epoch.dip, vars(epoch))
    for name in ("sac", "knet"):
        if header := stats.get(name):
            keys = zip(PLACE, ("stla", "stlo", "stel"), strict=True)
            place = {key: header.get(own) for key, own in keys}
            # ObsPy's rotation renames a channel, and leaves its SAC header as it was.
            renamed = header.get("kcmpnm", stats.channel).strip() != stats.channel
            renamed &= component_letter(stats.channel) in ("E", "N", "R", "T", "L", "Q")
            renamed &= "back_azimuth" in stats or bool(stats.get("processing"))
            angles = {} if renamed else header
            incidence = number(angles.get("cmpinc"))
            dip = None if incidence is None else incidence - 90
            label = _SAC if name == "sac" else "the K-NET header"
            yield _source(label, angles.get("cmpaz"), dip, place)
    for name in (READER_HEADER, "kinemetrics_evt"):
        if header := stats.get(name):
            own = header if header.get("channel") == stats.channel else {}
            yield _source(
                "the file's header", own.get("azimuth"), own.get("dip"), header
            )
    standard, place = stats.get("standard", {}), stats.get("coordinates", {})
    if standard or place:
        if standard:  # it fills in zeros for what a file does not say
            place = {key: value or None for key, value in place.items()}
        # Our own reader has taken the direction from the file itself.
        is_needed = standard and READER_HEADER not in stats
        azimuth, dip, flags = (
            gmprocess_direction(trace) if is_needed else (None, None, ())
        )
        yield replace(_source("gmprocess's header", azimuth, dip, place), flags=flags)
