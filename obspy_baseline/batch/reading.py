"""Read a waveform file of any format, and gather what its reader says of damage."""

import glob
import warnings
from pathlib import Path

import obspy

from ..errors import BaselineError, excerpt
from ..formats.accelerograms.agencies import read_agency_file
from .files import EXCLUSIVE


def read_waveforms(
    path: Path, **selection: obspy.UTCDateTime | str | bool
) -> tuple[obspy.Stream, list[str]]:
    """Read a waveform file, or a selection of it, and any complaints of damage."""
    with EXCLUSIVE, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            stream = obspy.read(glob.escape(str(path)), **selection)
        except (MemoryError, BaselineError):
            raise
        except Exception as error:  # ObsPy's readers raise anything
            if isinstance(error, TypeError) and path.stat().st_size:
                return read_agency_file(path), []
            cause = excerpt(str(error).replace(str(path), path.name))
            raise BaselineError(
                "the file cannot be read as waveforms "
                f"({'it is empty' if isinstance(error, TypeError) else cause}). Fetch "
                "it again, or leave it out.",
                code="unreadable",
            ) from error
    damage = (str(w.message) for w in caught if "MSEED" in w.category.__name__)
    return stream, list(dict.fromkeys(damage))
