"""The types of the public arguments. At run time, words are accepted in any case."""

from typing import Literal, TypeAlias

from obspy import UTCDateTime

#: A time, or the seconds from a trace's start.
Time: TypeAlias = UTCDateTime | float
#: A start and an end.
Window: TypeAlias = tuple[Time, Time] | list[Time]

#: "auto" to let the noise decide, ``None`` to keep every offset, or a corner in Hz.
Highpass: TypeAlias = Literal["auto"] | float | None

Output = Literal["ACC", "VEL", "DISP"]
Gain = Literal["stages", "sensitivity"]
OnError = Literal["raise", "skip"]
CausalMethod = Literal["recursive", "haney"]
#: The built-in methods. Another package may register further names.
TiltMethod = Literal["kalman", "spectral", "emd"]
DisplacementMethod = Literal["auto", "gnss", "wang", "icbm", "icbm+wang", TiltMethod]
Separation = Literal["arias", "brune", "bandwidth"]
Criterion = Literal["correlated", "paper"]
