"""Read a waveform file of any format, and gather what its reader says of damage."""

import glob
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import obspy

from ..errors import BaselineError, excerpt
from ..formats.agencies import read_agency_file
from .files import EXCLUSIVE


def read_waveforms(
    path: Path, headonly: bool = False, **window: obspy.UTCDateTime
) -> tuple[obspy.Stream, list[str]]:
    """Read a waveform file, or a window of it; also return any complaints of damage."""
    with complaints() as damage:
        try:
            stream = obspy.read(glob.escape(str(path)), headonly=headonly, **window)
        except (MemoryError, BaselineError):
            raise
        except Exception as error:  # ObsPy's readers raise anything
            if isinstance(error, TypeError) and path.stat().st_size:
                stream = read_agency_file(path)
                return stream.slice(**window) if window else stream, []
            cause = excerpt(str(error).replace(str(path), path.name))
            raise BaselineError(
                "the file cannot be read as waveforms "
                f"({'it is empty' if isinstance(error, TypeError) else cause}). Fetch "
                "it again, or leave it out.",
                code="unreadable",
            ) from error
    return stream, damage


@contextmanager
def complaints() -> Iterator[list[str]]:
    """Hold ObsPy's readers for this thread, and gather what they say of damage."""
    damage: list[str] = []
    with EXCLUSIVE, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield damage
    damage += dict.fromkeys(
        str(w.message) for w in caught if "MSEED" in w.category.__name__
    )
