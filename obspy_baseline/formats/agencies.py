"""Read the files of strong-motion agencies through gmprocess, if it is installed."""

import importlib
import importlib.util
import logging
import re
from pathlib import Path

from obspy import Stream

from ..errors import excerpt
from .text import unreadable

EXTRA = "pip install 'obspy-baseline[gmprocess]'"


def has_gmprocess() -> bool:
    """Tell whether the extra is installed, without its slow import."""
    return importlib.util.find_spec("gmprocess") is not None


def read_agency_file(path: Path) -> Stream:
    """Read COSMOS, CSMIP, GeoNet, ESM, AFAD, CWA and gmprocess's other formats."""
    if not has_gmprocess():
        raise unreadable(
            "the file cannot be read as waveforms (unknown format)",
            f"If it is a strong-motion agency's, such as COSMOS, CSMIP, GeoNet or ESM, "
            f"install gmprocess with {EXTRA}",
        )
    from gmprocess.io.read import read_data

    level = logging.root.manager.disable
    logging.disable(logging.WARNING)  # it reports each header field that it fills in
    try:
        try:
            streams = read_data(str(path))
        except ValueError as error:
            streams = _by_each_format(path, error)
    except MemoryError:
        raise
    except Exception as error:  # its readers raise anything
        cause = excerpt(str(error).replace(str(path), path.name))
        raise unreadable(
            f"the file cannot be read as waveforms, by ObsPy or gmprocess ({cause})",
            "Check it, or leave it out",
        ) from error
    finally:
        logging.disable(level)
    return Stream([trace for stream in streams for trace in stream])


def _by_each_format(path: Path, error: ValueError) -> list[Stream]:
    """Try each format in turn, where gmprocess takes a file for several."""
    listed = re.match(r"Multiple formats passing: \[(.*?)\]", str(error))
    names = re.findall(r"\w+", listed[1]) if listed else []
    # "dmg" claims the other agencies' variants of its format, and loses their headers.
    for name in sorted(names, key=lambda name: (name == "dmg", name)):
        reader = getattr(
            importlib.import_module(f"gmprocess.io.{name}.core"), f"read_{name}"
        )
        try:
            if streams := reader(str(path)):
                return streams
        except Exception:  # the next format may fit
            continue
    raise error
