"""Files that ObsPy cannot read or write. The waveform formats are ObsPy plugins."""

from obspy.core.util.base import ENTRY_POINTS

#: In the order in which they are tried. The plain table would take the first two.
_OURS = ("GEOCSV", "TSMIP", "JMA_CSV", "PEER_AT2", "TIME_TABLE")


def _rank(name: str) -> int:
    return _OURS.index(name) if name in _OURS else -1


# ObsPy tries some of its own readers only after the plugins, so ours are moved to the
# end. The table is replaced, because obspy.read() may be iterating over the old one.
ENTRY_POINTS["waveform"] = dict(
    sorted(ENTRY_POINTS["waveform"].items(), key=lambda item: _rank(item[0]))
)
