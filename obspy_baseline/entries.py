"""The types of the entries of ``stats.baseline``. docs/units.md describes each field.

At run time an entry is an ``AttribDict``, so its fields are attributes as well.
"""

from typing import Literal, TypedDict

from obspy import UTCDateTime

from .flags import Verdict


class Curve(TypedDict):
    """An acceleration in m/s² that is linear between knots, and constant beyond."""

    start: UTCDateTime
    seconds: list[float]
    accelerations: list[float]


class Correlation(TypedDict):
    """The correlation of an offset's error with another channel's."""

    channel: str
    value: float


class Windows(TypedDict):
    """When the pre-event part ends and the coda starts; ``None`` without an event."""

    pre_event: UTCDateTime | None
    coda: UTCDateTime | None


class OffsetEntry(Verdict, Windows):
    """What ``level`` and ``displacement`` share: an offset and its error, in m."""

    method: str
    value: float
    sigma: float | None
    #: The corner in Hz below which the motion was removed, and the offset with it.
    highpass: float | None


class LevelEntry(OffsetEntry):
    """``level``: where a tilt method or ICBM leaves the ground."""

    source: Literal["method", "model", "none"]
    own_value: float | None
    correlations: list[Correlation]


class DisplacementFields(TypedDict, total=False):
    """The fields of ``displacement`` that only some methods give."""

    correlations: list[Correlation]
    constrained: bool
    free_value: float
    free_sigma: float
    t1: UTCDateTime
    t2: UTCDateTime


class DisplacementEntry(OffsetEntry, DisplacementFields):
    """``displacement``. Fusion adds the fields that docs/fusion.md lists."""


class SettlingFields(TypedDict):
    """The fields that ``tilt`` and ``icbm`` share."""

    settled: bool
    offset_ambiguity: float | None
    drift: Curve | None


class TiltEntry(Verdict, SettlingFields):
    """``tilt``: one component's step. Each method adds fields of its own."""

    method: str
    acceleration: float
    #: This, the angle and the windows are ``None`` if no step could be measured.
    sigma: float | None
    onset: UTCDateTime | None
    duration: float | None
    angle: float | None
    offset: float
    pre_event: UTCDateTime | None
    coda: list[UTCDateTime] | None


class StationTiltEntry(Verdict):
    """``station_tilt``: the tilt that two horizontals show together."""

    acceleration: float
    angle: float
    azimuth: float | None


class Jump(TypedDict):
    """One item of ``jumps``."""

    time: UTCDateTime
    amplitude: float
    removed: bool


class IcbmEntry(Verdict, SettlingFields):
    """``icbm``: the fit that found the jumps."""

    converged: bool
    min_separation: float
    offset: float
    ground_offset: float


class Peaks(TypedDict):
    """``peaks``, in SI units; ``None`` where the record cannot support one."""

    acceleration: float | None
    velocity: float | None
    displacement: float | None


class ResponseEntry(TypedDict, total=False):
    """``response``: the band and the accuracy of a causal correction."""

    freqmin: float
    freqmax: float
    error: float
    phase_error: float
    delay: float
    transient: float
    group_delay: float
    restarts: list[UTCDateTime]


class BroadeningEntry(TypedDict):
    """``broadening``: where a seismometer's corner was moved to, in Hz."""

    corner: float
    sensor_corner: float
    poles: int


class Entries(TypedDict, total=False):
    """``stats.baseline``. In an update, ``None`` removes an entry."""

    units: str
    recorded: str
    response: ResponseEntry
    broadening: BroadeningEntry
    tilt: TiltEntry
    station_tilt: StationTiltEntry | None
    jumps: list[Jump]
    icbm: IcbmEntry
    level: LevelEntry | None
    displacement: DisplacementEntry | None
    removed: Curve | None
    peaks: Peaks
