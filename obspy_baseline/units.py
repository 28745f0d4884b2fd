"""Unit spellings, and the three kinds of ground motion."""

import re

GRAVITY = 9.80665

#: SI units of ground motion, by how often displacement is differentiated.
MOTION = ("m", "m/s", "m/s**2")
#: The names that ``output=`` takes, in the same order.
OUTPUTS = ("DISP", "VEL", "ACC")
DISP, VEL, ACC = range(3)

_PREFIXES = {"": 1.0, "K": 1e3, "C": 1e-2, "M": 1e-3, "U": 1e-6, "N": 1e-9}
_WORDS = (
    (r"\s+PER\s+", "/"),
    (r"[\s()]", ""),
    (r"MICRONS?", "UM"),
    (r"MICRO|\u039c", "U"),
    (r"NANO", "N"),
    (r"MILLI", "M"),
    (r"CENTI", "C"),
    (r"MET(ER|RE)S?", "M"),
    (r"SEC(OND)?S?", "S"),
    (r"PASCALS?", "PA"),
    (r"RADIANS?", "RAD"),
    (r"\*\*|\^", ""),
    (r"²|SQUARED", "2"),
    (r"[.*]?S-1$", "/S"),
    (r"[.*]?S-2$|/S[/*]S$", "/S2"),
)
_BASES = {
    "M": ("m", 1.0),
    "M/S": ("m/s", 1.0),
    "M/S2": ("m/s**2", 1.0),
    "GAL": ("m/s**2", 0.01),
    "GALS": ("m/s**2", 0.01),
    "G": ("m/s**2", GRAVITY),
    "%G": ("m/s**2", GRAVITY / 100),
    "PA": ("Pa", 1.0),
    "HPA": ("Pa", 100.0),
    "BAR": ("Pa", 1e5),
    "M/M": ("m/m", 1.0),
    "STRAIN": ("m/m", 1.0),
    "M3/M3": ("m**3/m**3", 1.0),
    "RAD": ("rad", 1.0),
    "RAD/S": ("rad/s", 1.0),
    "RAD/S2": ("rad/s**2", 1.0),
    "V": ("V", 1.0),
    "VOLTS": ("V", 1.0),
    "T": ("T", 1.0),
}
#: In capitals, milli and mega look alike; that spelling stays a unit of its own.
_CASE_MATTERS = {"MPa": ("Pa", 1e6), "Mpa": ("Pa", 1e6), "MPA": ("MPA", 1.0)}


def to_si(spelling: str) -> tuple[str, float]:
    """Return a unit's SI name and its size in that SI unit.

    A unit that is not known comes back as it is, with size one.

    >>> to_si("NM/SEC**2")
    ('m/s**2', 1e-09)
    """
    text = spelling.split(" - ")[0].strip()
    if text in _CASE_MATTERS:
        return _CASE_MATTERS[text]
    text = text.upper()
    for pattern, replacement in _WORDS:
        text = re.sub(pattern, replacement, text)
    for prefix, size in _PREFIXES.items():
        if text.startswith(prefix) and text[len(prefix) :] in _BASES:
            name, base = _BASES[text[len(prefix) :]]
            return name, size * base
    return spelling.strip(), 1.0
