"""What a table's headings and title lines say of units, directions and processing."""

import re

from ...units import ACC, MOTION, to_si
from .directions import AZIMUTH, BEARING, Direction, direction_of, names_axis, opposite
from .titles import FACTOR, names

#: Characters of a heading or a title line that are read.
_LONGEST = 200
_TIME_UNITS = {
    r"s|secs?|seconds?": 1.0,
    r"ms|msecs?|millis\w*": 1e-3,
    r"[uμ]s|[uμ]secs?|micros\w*": 1e-6,
    r"ns|nsecs?|nanos\w*": 1e-9,
    r"min|minutes?": 60.0,
    r"h|hr|hours?": 3600.0,
}
_BRACKETS = r"[(\[]([^()\[\]]+)[)\]]"
#: For each of ``MOTION``, the words that name it.
_QUANTITIES = (r"displ?(?:acements?)?", r"vel(?:ocity|ocities)?", r"ac+(?:el\w*)?")
_SAMPLES = "|".join((*_QUANTITIES, "data|values?|amplitudes?|samples|signal|output"))
#: Title lines with these words give a fact about the record, in that fact's own unit.
_FACT = re.compile(
    r"\b(pg[avd]|peak|max|min|rms|range|full.?scale|sensitiv|resolution|trigger|thresh"
    r"|noise|depth|elev|alt|height|dist|offset|vs|coord|length|gravity"
    r"|scale_|(?:scale|gain|calibration|response)[ _]units?)",
    re.I,
)
_STATES_UNIT = re.compile(
    rf"(?:^\W*|[,;.(]\s*|\b(?:{_SAMPLES}|in)[ _]+)units?\b"
    rf"(?:\s+of\s+(?:the\s+)?(?:{_SAMPLES}|measure\w*))?"
    r"(?P<link>\W*(?:(?:of|are|is|in)\s+)*)(?P<units>.+)",
    re.I,
)
#: The parts of a heading that may name a direction. The groups join to give a label.
_LABEL = re.compile(
    rf"""
    \baz(?:im(?:uth)?)?\W*({AZIMUTH}) | ({AZIMUTH})\ ?(?:deg|°) | \b(0\d\d)\b
    | ((?<![\w-])-)?  # a minus sign, but not a hyphen
    (?: \b{BEARING}\b
      | \b(?:[bcdehs][hlnp]|acc|accel)([enz])\b | \ba(z)\b  # HNE, accN, az
      | (\b[nsewud]-[nsewud]\b|north-south|east-west|up-down)
      | ([a-z]+(?:\d\d)?)  # a word; N30 is not north
    )
    """,
    re.VERBOSE,
)
_PROCESSED = re.compile(
    r"(high|band)[- ]?pass|low[- ]?cut|baseline[- ](corrected|removed)", re.I
)
_DENIED = re.compile(r"\b(no|not|none|non|off|without|false|n/a)\b|[:=]\W*0?\W*$", re.I)


def known_unit(spelling: str) -> str | None:
    """Return a spelling if it is a unit of motion; "mps2" and "mss" become "m/s2"."""
    unit = re.sub(r"^([cm]?m)(?:/?ps2|/?ss2?|s2)$", r"\1/s2", spelling.strip())
    return unit if to_si(unit)[0] in MOTION else None


def _unit_and_rest(heading: str) -> tuple[str | None, str]:
    """Return the unit of motion in a heading, and the heading without it."""
    heading = heading[:_LONGEST].strip()
    patterns = (
        _BRACKETS,
        r"(?:\bin|\bunits?\s*[:=]?|,)\s+(\S+?)[.;,]?(?:\s|$)",
        *(rf"(?<=[^_ ])[_ /]*[_ ]((?:[^_ ]+[_ ]){{{n}}}[^_ ]+)$" for n in (2, 1, 0)),
        r"(?<=\w)/(\S+)$",
        r"^(..+)$",
    )
    for pattern in patterns:
        for found in re.finditer(pattern, heading, re.I):
            # In acc_m_s2, an underscore stands for the slash.
            with_slash = re.sub("[_ ]", "/", found[1])
            if unit := known_unit(found[1]) or known_unit(with_slash):
                return unit, f"{heading[: found.start()]} {heading[found.end() :]}"
    return None, heading


def unit_in(heading: str) -> str | None:
    """Return the unit of ground motion that a heading gives, such as "acc (cm/s2)"."""
    return _unit_and_rest(heading)[0]


def _title_units(line: str) -> list[str]:
    """Return the units, known or not, that a title line gives to the samples."""
    line = line[:_LONGEST].strip('#%/ \t,;|"')
    stated = _STATES_UNIT.search(line)
    if stated and not _FACT.search(line[: stated.start("units")]):
        units = _listed_units(stated["units"])
        # In "Unit number 4", nothing says that a unit of measure follows.
        return units if stated["link"].strip(" ") else [*filter(known_unit, units)]
    unit, rest = _unit_and_rest(line)
    if unit is None or _FACT.search(line):
        return []
    if _is_qualified(unit, line):
        return [line]
    # A number before the unit, or after a colon, is a value: "0.2 g", "Z (g): 0.2".
    if re.search(rf"\d\s*[(\[]?{re.escape(unit)}\b|[:=]\s*[-+.\d]+\s*$", line):
        return [line] if FACTOR.search(line) and names(_SAMPLES, line) else []
    order = MOTION.index(to_si(unit)[0])
    if not rest.strip() or names(_QUANTITIES[order], rest):
        return [unit]
    # Only acceleration goes without saying, and a capital G may be a name or a class.
    is_unit = unit != "G" or names(f"{_SAMPLES}|units?|in G", line) or "(G)" in line
    return [unit] if order == ACC and is_unit else []


def _is_qualified(unit: str, text: str) -> bool:
    """Tell whether the words beside a unit make it another, as in "counts per g"."""
    before = r"(\w{3,}(ths|eds|ands|ions) of( an?)?|tens of|per ?cent( of)?|\bper) "
    after = r"( ?[(\[]? ?[x\u00d7*] ?\d| (sq\w*|per|sec|s2)\b)"
    spelled = re.escape(unit)
    return bool(re.search(rf"{before}{spelled}\b|\b{spelled}{after}", text, re.I))


def _listed_units(text: str) -> list[str]:
    """Return the units in a list such as "time in s and acceleration in g"."""
    found = []
    for part in re.split(r"[,;|\t]|\band\b|\. ", text):
        if _FACT.search(part):
            break
        part = re.sub(rf"\b({_SAMPLES}|times?|in|for)\b|[:=\"]", "", part, flags=re.I)
        if not (words := re.findall(r"[^\s()\[\]]+", part.strip(" ."))):
            continue
        if unit := known_unit(" ".join(words)) or known_unit(words[0]):
            is_whole = not (FACTOR.search(part) or _is_qualified(unit, part))
            found.append(unit if is_whole else part.strip())
        elif time_unit(words[0]) is None and not found:
            found.append(part.strip())
    return found


def column_unit(heading: str, title: str) -> tuple[str | None, str | None]:
    """Return a column's unit, or else the doubt that keeps it from having one."""
    own, rest = _unit_and_rest(heading)
    if FACTOR.search(heading) or (
        own is None and re.search(r"[(\[][^)\]]*(\w/\w|counts?|volts?|lsb)", rest, re.I)
    ):
        return None, f"its heading {heading[:_LONGEST]!r} has a unit that is not known"
    general = [unit for line in title.split("\n") for unit in _title_units(line)]
    # Where the column's quantity is known, units of the other quantities are not its.
    named = [
        m for m, words in zip(MOTION, _QUANTITIES, strict=True) if names(words, rest)
    ]
    if kinds := [to_si(own)[0]] if own else named:
        allowed = kinds if own else [*kinds, None]
        general = [
            u for u in general if (to_si(u)[0] if known_unit(u) else None) in allowed
        ]
    if own and any(to_si(own) == to_si(unit) for unit in general):
        return own, None
    said = {to_si(unit): unit for unit in filter(None, (own, *general))}
    listed = " and ".join(map(repr, said.values()))
    if len(said) > 1:
        return None, f"the table gives its unit as both {listed}"
    unit = next(iter(said.values()), None)
    if unit and not known_unit(unit):
        return None, f"the table's unit {listed} is not known"
    return unit, None


def time_unit(heading: str, title: str = "") -> float | None:
    """Return the seconds in the unit of a column of times, if the table states it."""
    in_title = re.findall(
        r"(?:\btimes?(?:\s+units?)?(?:\s+(?:in|is|are))*|\bunits?)[\s:=(\[]+([^\W\d]+)",
        title,
        re.I,
    )
    for text in (heading[:_LONGEST], *in_title):
        for words, seconds in _TIME_UNITS.items():
            if names(words, text):
                return seconds
    return None


def says_processed(title: str) -> bool:
    """Tell whether a title says that the longest periods were removed."""
    return any(
        _PROCESSED.search(line) and not _DENIED.search(line)
        for line in title.split("\n")
    )


def column_direction(heading: str, positive: set[Direction]) -> Direction:
    """Return the direction that a heading names, as in "acc_N21E" or "Z (down)".

    ``positive`` holds the directions that the title calls positive.
    """
    text = _unit_and_rest(heading)[1].lower().strip()
    text = re.sub(r"^\w*\.\w*\.[\w-]*\.", "", text)  # of an id, only the channel counts
    text = re.sub(r"[(\[][^)\]]*[/'][^)\]]*[)\]]", "", text)  # a unit that is not known
    labels = ["".join(parts) for parts in _LABEL.findall(text.replace("_", " "))]
    # A lone "v" may as well stand for velocity or volts.
    found = {
        label: d for label in labels if label != "v" and (d := direction_of(label))
    }
    senses = {d for label, d in found.items() if not names_axis(label)}
    axes = set(found.values()) - senses
    if any(opposite(sense) in positive and sense not in positive for sense in senses):
        return Direction(
            doubt=f"its heading {heading[:_LONGEST]!r} and the title differ in sense"
        )
    senses |= positive & {opposite(axis) for axis in axes if axis not in senses}
    said = senses | {axis for axis in axes if opposite(axis) not in senses}
    if len(said) > 1 or (said and names(r"negative|revers\w+|invert\w+", text)):
        return Direction(
            doubt=f"its heading {heading[:_LONGEST]!r} leaves its direction in doubt"
        )
    return next(iter(said), Direction())
