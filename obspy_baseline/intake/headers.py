"""What a file's own header says about its samples."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import TypedDict

from obspy import Trace

from ..direction import number
from ..flags import Flag, notice
from ..units import MOTION, to_si

#: Where this package's readers put a `ReaderHeader`.
READER_HEADER = "accelerogram"
#: SAC's codes (IDEP) for displacement, velocity and acceleration.
SAC_QUANTITIES = (6, 7, 8)
#: gmprocess's steps that destroy the longest periods.
_HARMFUL_STEPS = ("highpass_filter", "bandpass_filter", "taper")
#: Its detrending methods that remove a constant or a line, and keep the offset.
_HARMLESS_DETRENDS = ("pre", "demean", "constant", "linear", "simple")


class ReaderHeader(TypedDict, total=False):
    """``stats.accelerogram``: what a file says. A key is absent where it is silent."""

    format: str
    description: str
    #: The unit of ground motion that the samples are in.
    units: str | None
    #: Why there is no unit, where the file names several or one that is not known.
    units_doubt: str | None
    #: Counts per m/s², for an accelerogram that is in counts.
    sensitivity: float | None
    #: Whether the longest periods were filtered or fitted out.
    processed: bool
    #: Whether an event method of this package corrected it, which keeps the offset.
    corrected: bool
    #: The seconds between samples when that result was integrated from acceleration.
    integration_interval: float | None
    #: The codes of the flags with which it was unreliable when it was written.
    unreliable: str | None
    #: The direction in degrees, which holds while the trace has this ``channel`` code.
    azimuth: float | None
    dip: float | None
    channel: str
    #: Why there is no direction. The channel code then does not stand in for it.
    direction_doubt: str | None
    latitude: float | None
    longitude: float | None
    elevation: float | None


@dataclass(frozen=True)
class Statement:
    """What a header says about the samples."""

    source: str
    #: The unit as the header spells it, if it names one of ground motion.
    units: str | None = None
    #: What was done to the longest periods, if the header says that anything was.
    processing: str | None = None
    #: Whether the unit is kept up to date, so that the history adds nothing to it.
    is_current: bool = False
    #: Counts per m/s², for an accelerogram that is still in counts.
    sensitivity: float | None = None
    #: Whether its baseline was corrected in a way that keeps the offset.
    is_corrected: bool = False
    #: Doubts that the header itself gives rise to.
    flags: tuple[Flag, ...] = ()


def stated(trace: Trace) -> Statement | None:
    """Return what this package's readers, or gmprocess's, found in the file."""
    if trace.stats.get("standard"):
        return _from_gmprocess(trace)
    if not (header := trace.stats.get(READER_HEADER)):
        return None
    source, flags = f"the {header['format']} header", []
    if doubt := header.get("units_doubt"):
        flags.append(notice("units_conflict", doubt))
    if codes := header.get("unreliable"):
        words = f"{source} says that it was unreliable when it was written ({codes})"
        flags.append(Flag("written_unreliable", words))
    return Statement(
        source,
        header.get("units"),
        f"processed, as {source} says" if header.get("processed") else None,
        sensitivity=header.get("sensitivity"),
        is_corrected=header.get("corrected", False),
        flags=tuple(flags),
    )


def _from_gmprocess(trace: Trace) -> Statement:
    header = trace.stats.standard
    units = str(header.get("units", ""))
    steps = getattr(getattr(trace, "provenance", None), "ids", ())
    sensitivity = number(header.get("instrument_sensitivity"))
    # Its COSMOS reader leaves the type of counts unknown; the SEED code then tells.
    kind = header.get("units_type")
    is_accelerometer = kind == "acc" or (
        kind == "unknown" and trace.stats.channel[1:2] == "N"
    )
    if not is_accelerometer or units != "counts":
        sensitivity = None
    return Statement(
        "gmprocess's header",
        units if to_si(units)[0] in MOTION else None,
        _processing_by_gmprocess(trace),
        "remove_response" in steps or "integrate" in steps or "differentiate" in steps,
        sensitivity or None,
    )


def _processing_by_gmprocess(trace: Trace) -> str | None:
    """Return what gmprocess, or the agency before it, did to the longest periods."""
    stats = trace.stats
    by_file = stats.get(READER_HEADER, {}).get("processed")
    for step in getattr(trace, "provenance", ()):
        method = step["prov_attributes"].get("detrending_method")
        # Its ESM reader notes a "baseline" even where the file leaves that field empty.
        if method == "baseline" and by_file is not None:
            continue
        if step["prov_id"] in _HARMFUL_STEPS:
            return f"changed by gmprocess's {step['prov_id']}"
        if method is not None and method not in _HARMLESS_DETRENDS:
            return f"baseline-corrected, as gmprocess's provenance says ({method})"
    if "baseline" in getattr(trace, "parameters", ()):
        return "baseline-corrected by gmprocess's polynomial"
    level = str(stats.standard.get("process_level", ""))
    low_cut = number(stats.get("format_specific", {}).get("low_filter_corner"))
    if by_file or level.startswith(("corrected", "derived")) or (low_cut or 0) > 0:
        return "processed, as its agency's header says"
    return None


def peer_order(trace: Trace) -> int | None:
    """Return the quantity of a trace from a PEER file, by its place in ``MOTION``."""
    header = trace.stats.get(READER_HEADER, {})
    if header.get("format") != "PEER":
        return None
    return MOTION.index(to_si(header["units"])[0])


def without_integrals(traces: Sequence[Trace]) -> list[Trace]:
    """Keep the acceleration of a record that is there as AT2, VT2 and DT2 files."""
    records = [(trace.id, trace.stats.starttime.ns) for trace in traces]
    return list(compress(traces, not_integrals(records, list(map(peer_order, traces)))))


def not_integrals(
    records: Sequence[Hashable], orders: Sequence[int | None]
) -> list[bool]:
    """Tell which of PEER's files to keep: for each record, its highest derivative.

    ``records`` names the record of each file, and ``orders`` has its `peer_order`.
    Files of other formats are all kept.
    """
    pairs = list(zip(records, orders, strict=True))
    highest: dict[Hashable, int] = {}
    for record, order in pairs:
        highest[record] = max(highest.get(record, 0), order or 0)
    return [order in (None, highest[record]) for record, order in pairs]


def sac_order(trace: Trace) -> int | None:
    """Return the quantity in SAC's IDEP: 0 displacement, 1 velocity, 2 acceleration."""
    code = trace.stats.get("sac", {}).get("idep")
    return SAC_QUANTITIES.index(code) if code in SAC_QUANTITIES else None


def sac_code(units: str) -> int:
    """Return SAC's IDEP for an SI unit; 5 stands for "unknown"."""
    return SAC_QUANTITIES[MOTION.index(units)] if units in MOTION else 5
