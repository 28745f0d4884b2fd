"""Files that ObsPy cannot read or write. The waveform formats are ObsPy plugins."""

from obspy.core.util.base import ENTRY_POINTS

_OURS = ("JMA_CSV", "PEER_AT2", "TIME_TABLE")

# ObsPy tries some of its own readers only after the plugins, so ours are moved to the
# end. The table is replaced, because obspy.read() may be iterating over the old one.
ENTRY_POINTS["waveform"] = dict(
    sorted(ENTRY_POINTS["waveform"].items(), key=lambda item: item[0] in _OURS)
)
