"""The offset model."""

from .timing import by_obspy, counts, report, seconds, tilted, versus


def displacement():
    def ours(stream):
        stream.recover_displacement(units="m/s**2")

    short = seconds(ours, tilted(42000, components="ENZ"))
    versus(
        "Displacement, 3 x 420 s: speed over ObsPy's remove_response",
        seconds(by_obspy, counts(42000, 3)),
        short,
        "≥ 1",
    )
    report(
        "Displacement: an hour over 420 s",
        seconds(ours, tilted(360000, components="ENZ"), 2) / short,
        "about 10",
    )
