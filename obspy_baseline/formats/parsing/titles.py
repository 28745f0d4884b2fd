"""What a table's title says of lengths, senses and places.

A fact is taken whole or not at all. Each function also returns the words that speak of
its subject in a way that is not understood, for its caller to warn of or to refuse.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ...errors import excerpt, warn
from .cells import number_in
from .directions import Direction, direction_of, opposite

#: Characters of a title line that are read.
_LONGEST = 500
#: Words for a clock that is neither UTC nor GPS time.
ZONE = (
    r"\b(?:[Ll]ocal [Tt]ime|LOCAL TIME|[JKI]ST|(?:AK|NZ|AE|[CEMP])[SD]T|CES?T|TRT"
    r"|TAI|BDT|(?:UTC|GMT) ?[+-]0*[1-9]\d?)\b"
)
#: A factor beside a unit, as in "0.001 g", "x1000", "10^-3" or "tenths of".
FACTOR = re.compile(
    r"0\.0*1\b|10(\^|\*\*|-\d)|\b1e[+-]?\d|[x\u00d7*/]\s*10+\b"
    r"|\b(ten|hundred|thousand|million)(th)?s of\b",
    re.I,
)
_SCALED = re.compile(
    r"\b(multipl[iy]\w*|divided?|scaled?) (\w+ ){0,2}by\b|\bnormali[sz]ed|\bmultiplier"
    r"|\b(scal(e|ing)|conversion|calibration)[ _]?(factor)?\W*[:=] *"
    r"(?!1(\.0*)?(\s|$))\d"
    r"|\b(in|raw|are|digital|adc) (counts|volts)\b|(?<![\w*])[x\u00d7*] ?10+\b",
    re.I,
)
_LENGTH = re.compile(
    r"(?<![^\W\d_])(?<![/:-])"
    r"(?:[dkμun]?m|(?i:[cm]m|(?:milli|centi|kilo|micro)?met(?:er|re)s?|microns?|ft|feet"
    r"|inch(?:es)?))(?![^\W\d_]|[/:^\d]|-d| dd| per\b)"
)
#: A statement of units, or the name of one in another language.
_OF_UNITS = re.compile(
    r"^(\w+ )?(units?|unidad(es)?|unités?|unità|einheit(en)?)\b ?(:|=|are|is)"
    r"|\b([cz]ent|mill?)[ií]m[eè]t",
    re.I,
)
#: What a clause may give a unit to. The first that it names is its subject.
_SUBJECTS = {
    "sigma": r"sig(mas?)?|std\w*|sd|errors?|uncertaint\w+|deviations?",
    "other": r"peak|pgd|max\w*|min|rms|noise|thresh\w*|resolution|distances?|lengths?"
    r"|accuracy|precision|range|radius|antenna height",
    "depth": r"depths?",
    "east north up": r"enu|neu",
    "east north": r"horizontals?",
    "east": r"d?e|east\w*",
    "north": r"d?n|north\w*",
    "up": r"d?u|up|z|verticals?",
    "height": r"heights?|elev\w*|alt(itude)?",
    "motion": r"disp\w*|positions?|offsets?|coordinates|motion|values|data|series",
}
_AXES = ("east", "north", "up")
_SENSE = r"(?:up|down|north|south|east|west)(?:wards?)?"
_SIGNED = re.compile(
    rf"\b(?P<a>{_SENSE})\W+(?:is\s+)?(?P<b>positive|negative|[+]ve)\b"
    rf"|(?P<c>\bpositive|\bnegative|[+]ve|[+](?= ?{_SENSE})|\bpoint(?:s|ing))\W*"
    rf"(?:(?:is|values|direction|are|to|towards?|the|means)\W+)*(?P<d>{_SENSE})\b",
    re.I,
)
_TURNED = re.compile(
    r"\b(revers|invert|flipp|negated|upside|polarit|misorient|rotated|positive\b"
    r"|ned\b|sign convention|azimuth\W+[1-9])",
    re.I,
)
_ANGLE = (
    r"[ :=,;\t]{1,9}(?P<before>[NSEW] ?)?(?P<sign>[+-]?)(?:(?P<decimal>\d+[.,]\d+)"
    r"|(?P<degrees>\d+)(?:[°d: ] ?(?P<minutes>\d\d?(?:\.\d+)?)['\u2032]?"
    r"(?:[: ]? ?(?P<seconds>\d\d?(?:[.,]\d+)?)(?:\"|''|\u2032\u2032)?)?)?\.?)"
    r" ?(?:°|\(?deg(?:rees?)?\)?)? ?\(?"
    r"(?P<after>(?:[NSEW]|north|south|east|west)\b(?! ?[:=]))?"
    r"(?=$|[\s,;|)\"/]|(?<=[\s(])|\.(?!\d))(?! ?(?:rad|[,.]?\d+[.,'°]\d*[.,'\"]))"
)


def _lines(title: str) -> list[str]:
    return [line[:_LONGEST].strip('#%/ \t,;|"') for line in title.split("\n")]


def names(pattern: str, text: str) -> bool:
    """Tell whether a text has a word that matches a pattern."""
    return bool(re.search(rf"(?<![a-z])({pattern})(?![a-z])", text, re.I))


def warn_of(words: str | None, subject: str, outcome: str) -> None:
    """Warn of a title's words that were not understood, if there are any."""
    if words:
        warn(f"its title speaks of {subject} in {excerpt(words)!r}, {outcome}.")


def scaling_in(title: str) -> str | None:
    """Return a line which says that the numbers are not simply in their unit."""
    return next(filter(_SCALED.search, _lines(title)), None)


class Units(NamedTuple):
    """The units of length that a title gives to one subject; several are a conflict."""

    stated: list[str]
    #: A line that has a unit, but may not be giving it to the subject.
    doubt: str | None


def length_units(title: str, subject: str) -> Units:
    """Return the units of "east", "north", "up", "height", "sigma" or "depth".

    >>> title = "displacements in m, sigmas in mm"
    >>> length_units(title, "east").stated, length_units(title, "sigma").stated
    (['m'], ['mm'])
    """
    own, general, doubt = [], [], None
    is_motion = subject not in ("sigma", "depth")
    for line in _lines(title):
        statements = list(_statements(line))
        for subjects, unit, is_plain in statements:
            is_general = is_motion and (not subjects or "motion" in subjects)
            if is_plain and subject in subjects:
                own.append(unit)
            elif is_plain and is_general:
                general.append(unit)
            elif unit != "m" and (is_general or subject in subjects):
                doubt = doubt or line
        is_other = names(r"times?|angles?|sigmas?", line.partition(":")[0])
        if is_motion and not statements and not is_other and _OF_UNITS.search(line):
            doubt = doubt or line
    return Units(own or general, None if own else doubt)


def _statements(line: str) -> Iterator[tuple[set[str], str, bool]]:
    """Yield each unit of length in a line of a title.

    Each comes as the quantities that it is given for, its spelling, and whether the
    line plainly states it as their unit, and does not merely mention it.
    """
    end = 0
    for found in _LENGTH.finditer(line):
        before, after, unit = line[end : found.start()], line[found.end() :], found[0]
        end = found.end()
        # In "mm for the sigmas" and "mm (sigmas)", the subject comes last.
        last = re.match(r" (?:for [^,;]*?(?=[,;]|$| and \w+ for )|\([a-z ]+\))", after)
        if last and not _LENGTH.search(last[0]) and (subjects := _subjects(last[0])):
            end += last.end()
        else:
            subjects = _subjects(before)
        states = names("units?", before) or re.search(r"\bin\W+$", before, re.I)
        if FACTOR.search(before[-16:]) or re.search(r"\d ?$", before):
            # A number makes it a value, as in "700 m", unless that number is the unit.
            if re.search(
                r"(\bunits?\W*(are|is|of)?|\bin) (\S+ ?|\S+ of (a )?)$", before, re.I
            ):
                yield subjects, (before + unit).strip(), not subjects & {"other"}
        elif re.match(r"[ )\]]*[(\[]? ?[x\u00d7*] ?\d", after):
            yield subjects, unit + after[:8], True
        elif not re.match(r"[)\]]? ?[:=] ?[-+.\d]", after):
            stands_apart = not re.match(r"[ -](?!for|and|rel|from|since)\w", after)
            is_led = subjects or re.search(r"(^|[,;:=(\[_])\W*$", before)
            is_plain = states or (stands_apart and is_led)
            if unit not in ("km", "nm") or subjects or names("units?", before):
                yield subjects, unit, bool(is_plain)


def _subjects(text: str) -> set[str]:
    """Return the subjects of the last clause, and of a list that leads up to it."""
    subjects: set[str] = set()
    sentence = re.split(r"[;|]|\. |\b(?:with|but) ", text)[-1]
    for count, clause in enumerate(reversed(re.split(r"[,/&]|\band\b", sentence))):
        named = [key for key, words in _SUBJECTS.items() if names(words, clause)]
        if count and (not named or re.search(r"\d", clause)):
            break
        axes = [key for key in named if key.split()[0] in _AXES]
        is_axes = named[:1] == axes[:1]
        subjects.update(" ".join(axes if is_axes else named[:1]).split())
        if names("units?", clause) and not named:
            break
    return subjects


def senses_in(
    title: str, of_longitudes: bool = False
) -> tuple[set[Direction], str | None]:
    """Return the directions that a title calls positive, and any line in doubt.

    They are those of the motion, or with ``of_longitudes`` those of longitudes.
    """
    positive, doubt = set(), None
    for line in _lines(title):
        for clause in re.split(r"[;,]", line):
            is_longitude = names("lon|longitudes?", clause)
            if is_longitude != of_longitudes or names("depths?", clause):
                continue
            clause = re.sub(r"(?i)up-down|north-south|east-west", "", clause)
            for found in _SIGNED.finditer(clause):
                sense = direction_of(re.sub("(?i)wards?", "", found["a"] or found["d"]))
                assert sense is not None
                is_negative = (found["b"] or found["c"]).lower() == "negative"
                positive.add(opposite(sense) if is_negative else sense)
            rest = _SIGNED.sub("", clause)
            is_denied = names("no|not|non|none|normal|false", rest)
            if is_denied and rest != clause:
                return set(), line
            is_explained = rest != clause and names("polarity|convention", rest)
            if _TURNED.search(rest) and not (is_denied or is_explained):
                doubt = doubt or line
    return positive, doubt


def place_in(title: str) -> tuple[tuple[float, float, float] | None, str | None]:
    """Return a station's latitude, longitude and height, or else the words in doubt.

    >>> place_in("lat: 35 42 00 N, lon: 117,4 W")
    ((35.7, -117.4, 0.0), None)
    """
    lines = [line for line in _lines(title) if re.search(r"\d", line)]
    values, spoken = [], None
    for name, sides, limit in (
        ("lat(itude)?", "NS", 90),
        (r"lon(gitude|g(?=\W+\d))?", "EW", 360),
    ):
        found = set()
        for line in lines:
            for word in re.finditer(rf"(?<![a-z]){name}(?![a-z])", line, re.I):
                if not _is_elsewhere(line[: word.start()]):
                    spoken = spoken or line
                    found.add(_angle(line[word.end() :], sides, limit))
        values.append(found.pop() if len(found) == 1 else None)
    latitude, longitude = values
    if latitude is None or longitude is None or any(senses_in(title, True)):
        return None, spoken
    height = re.search(
        r"(?<!antenna )\b(?:h|height|elev(?:ation)?|alt(?:itude)?)\b[ :=,;\t]{1,9}"
        r"([+-]?\d+(?:[.,]\d+)?)(?![.,]?\d| ?(?:km|ft|feet|[cm]m)\b)",
        "\n".join(lines),
        re.I,
    )
    metres = number_in(height[1]) if height else 0.0
    return (latitude, longitude, metres), None


def _is_elsewhere(before: str) -> bool:
    """Tell whether the last place that a line has named is not the station."""
    places = re.findall(
        r"(?i)(epicent|hypocent|earthquake|event|source|base[ _](?:station)?)"
        r"|station|site|antenna|rover|receiver",
        before,
    )
    return bool(places and places[-1])


def _angle(text: str, sides: str, limit: float) -> float | None:
    if not (found := re.match(_ANGLE, text, re.I)):
        return None
    parts = found["decimal"] or found["degrees"], *found.group("minutes", "seconds")
    degrees, minutes, seconds = (number_in(part or "0") for part in parts)
    side = (found["before"] or found["after"] or "")[:1].upper()
    value = degrees + minutes / 60 + seconds / 3600
    if max(minutes, seconds) >= 60 or not value <= limit or side not in sides:
        return None
    if found["sign"] == "-" and side == sides[1]:
        return None  # it may be meant once or twice
    return -value if found["sign"] == "-" or side == sides[1] else value
