"""What the header of a gmprocess trace tells of its direction, reader by reader.

Several of its readers drop the sense of a vertical, or fill in an azimuth. Only the
file can settle that, and `formats.accelerograms.agencies` reads it there.
"""

from obspy import Trace

from ..direction import number
from ..flags import Flag, notice

#: Readers that name both an upward and a downward component Z.
_DROP_THE_SENSE = ("cosmos", "dmg", "geonet", "usc", "unam")
#: Readers that give no azimuth. A workspace stores it as 0.
_NO_AZIMUTH = ("esm", "renadic")
#: Readers whose channels 1 and 2 are always north and east.
_NORTH_THEN_EAST = ("cwb", "knet", "nsmn")
_REMEDY = "read the file with obspy_baseline.read_agency_file() instead"


def gmprocess_direction(
    trace: Trace,
) -> tuple[float | None, float | None, tuple[Flag, ...]]:
    """Return the azimuth and the dip where they can be trusted, and any flags."""
    standard, letter = trace.stats.standard, trace.stats.channel[-1:]
    specific = trace.stats.get("format_specific", {})
    reader = str(standard.get("source_format", "")).lower()
    azimuth = number(standard.get("horizontal_orientation"))
    if reader == "smc":  # its vertical orientation is the angle from up
        incidence = number(specific.get("vertical_orientation"))
        dip = None if incidence is None else incidence - 90
        return None if letter == "Z" else azimuth, dip, ()
    if letter == "Z" and reader in _DROP_THE_SENSE:
        words = f"it is taken to point up, but gmprocess drops the sense; {_REMEDY}"
        return None, None, (notice("orientation_assumed", words),)
    if letter == "Z":
        # An inventory's dip is kept as it is, but that of a SAC file is reversed.
        dip = number(standard.get("vertical_orientation")) or 0.0
        dip *= -1 if "conversion_factor" in specific else 1
        return None, dip if abs(dip) > 45 and reader != "knet" else None, ()
    if reader in _NORTH_THEN_EAST:
        return {"1": 0.0, "2": 90.0}.get(letter), None, ()
    if reader in _NO_AZIMUTH or letter in ("R", "T"):
        return None, None, ()
    # COSMOS gives north as 360. Its codes for other axes are read as 0 and 90.
    if reader == "unam" or (reader == "cosmos" and azimuth == 0):
        words = f"gmprocess does not keep the azimuth that the file gives; {_REMEDY}"
        return None, None, (notice("orientation_unknown", words),)
    if reader == "cosmos" and azimuth == 90:
        words = f"gmprocess also gives an azimuth of 90 where it is unknown; {_REMEDY}"
        return azimuth, None, (notice("orientation_assumed", words),)
    return azimuth, None, ()
