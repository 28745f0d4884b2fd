"""The arguments of the ``obspy-baseline`` command."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

from ..batch.output.store import FORMATS
from ..batch.running.job import RADIAL
from ..errors import finite, positive, whole
from ..event_steps.choose_method import tilt_methods
from ..event_steps.recover import estimators
from ..formats.gnss.sites import DEFAULT_DISTANCE
from ..formats.parsing.grid import grid_by_numbers
from ..formats.parsing.rows import Rows
from ..formats.parsing.text import lines_of
from ..intake.load import MOST_SAMPLES
from ..jumps.separation import RULES
from ..version import __version__

_EXIT = """exit status: 0 if everything was processed (results may still be marked
unreliable), 1 if a file or trace failed, 2 for a wrong call or a full disk."""
_LIMIT = f" Traces of over {MOST_SAMPLES:,} samples need --event."
#: A kind of value that several options take: how it is parsed, and its name in --help.
Value = dict[str, Any]
Add = Callable[..., argparse.Action]
#: Opens a group of options under a title.
Group = Callable[[str], Add]


def number(text: str) -> float:
    """Parse a finite number."""
    return finite("", float(text))


def positive_number(text: str) -> float:
    """Parse a number above zero."""
    return positive("", float(text))


def _count(least: int, most: int) -> Value:
    def parse(text: str) -> int:
        try:
            return whole("it", int(text), least, most)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return {"type": parse, "metavar": "N"}


_SECONDS: Value = {"type": positive_number, "metavar": "S"}
_HERTZ: Value = {"type": positive_number, "metavar": "HZ"}
_COUNTS: Value = {"type": number, "metavar": "COUNTS"}
_PATHS: Value = {"action": "extend", "nargs": "+", "metavar": "PATH"}


def seconds_or_rule(text: str) -> float | str:
    """Parse ``--min-separation``."""
    return text.lower() if text.lower() in RULES else positive_number(text)


def azimuth_or_radial(text: str) -> float | str:
    """Parse ``--rotate``."""
    return RADIAL if text.lower() == RADIAL else number(text)


def corner_or_word(text: str) -> float | str | None:
    """Parse ``--highpass``."""
    words = {"auto": "auto", "none": None}
    return words[text.lower()] if text.lower() in words else positive_number(text)


def sigmas(text: str) -> float | list[float]:
    """Parse ``--gnss-sigma``."""
    values = [positive_number(part) for part in text.split(",", 2)]
    return values if len(values) > 1 else values[0]


def id_and_metres(text: str) -> tuple[str, float]:
    """Parse ``--offset NET.STA.LOC.CHA=METRES``."""
    seed_id, value = text.rsplit("=", 1)
    return seed_id, number(value)


def _pairs(name: str) -> list[tuple[float, float]]:
    """Read frequency and amplitude from two columns, below an optional header."""
    try:
        lines = lines_of(name)
        rows = grid.rows(lines) if (grid := grid_by_numbers(lines)) else Rows([], [])
        rows.require_width(2)
        return [(frequency, gain) for frequency, gain in rows.samples(0, 1).T.tolist()]
    except (OSError, ValueError) as error:
        raise argparse.ArgumentTypeError(
            f"{name} must be text with two columns of numbers: {error}"
        ) from None


def build_parser() -> argparse.ArgumentParser:
    """Return the parser. Options that are not given stay out of the result."""
    parser = argparse.ArgumentParser(
        prog="obspy-baseline",
        description="True ground motion from raw seismograms, down to zero frequency.",
        epilog=_EXIT,
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary, options in (
        ("causal", "Remove the instrument response with a causal filter.", _causal),
        ("tilt", "Remove the step that an earthquake's tilt leaves.", _tilt),
        ("icbm", "Remove any number of baseline jumps.", _icbm),
        (
            "displacement",
            "Recover permanent displacement, with an error bar.",
            _displacement,
        ),
    ):
        sub = commands.add_parser(
            name,
            help=summary,
            description=summary if name == "causal" else summary + _LIMIT,
            epilog=f"example: obspy-baseline {name} waveforms/ --inventory stations/ "
            f"--out results/ ; {_EXIT}",
            argument_default=argparse.SUPPRESS,
        )
        _files(sub.add_argument)
        add = _group(sub, "options of all methods")
        options(add, partial(_group, sub))
        add(
            "--gain",
            choices=("stages", "sensitivity"),
            help="which to trust if they disagree",
        )
    demo = commands.add_parser(
        "demo", help="Show every method, on data that need no download."
    )
    demo.add_argument(
        "--out", required=True, metavar="DIR", help="folder for the figures"
    )
    return parser


def flags_of(parser: argparse.ArgumentParser) -> frozenset[str]:
    """Return the flags of a parser and of its subcommands."""
    flags: set[str] = set()
    for action in parser._actions:  # argparse has no public way to list them
        flags.update(action.option_strings)
        if isinstance(action.choices, dict):
            flags.update(*map(flags_of, action.choices.values()))
    return frozenset(flags)


def _group(parser: argparse.ArgumentParser, title: str) -> Add:
    return parser.add_argument_group(title).add_argument


def _files(add: Add) -> None:
    add(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="waveform files, folders or globs, or the root of an SDS archive",
    )
    add(
        "--out",
        required=True,
        metavar="DIR",
        help="folder for the results; a rerun resumes",
    )
    add(
        "--inventory",
        **_PATHS,
        help="StationXML, RESP, dataless or SAC PZ files, folders or globs",
    )
    add(
        "--format",
        type=str.upper,
        choices=list(FORMATS),
        metavar="FORMAT",
        help="of the waveforms: MSEED (default), SAC, CSV or AT2 (with VT2 and DT2 "
        "for velocity and displacement)",
    )
    add(
        "--report",
        action="store_true",
        help="also write report.html, with a figure for each station",
    )
    add(
        "--overrides",
        metavar="CSV",
        help="table of the windows, coordinates, azimuths, offsets, GNSS files or "
        "exclusions of single stations",
    )
    add(
        "--columns",
        metavar="NAME=COLUMN,...",
        help="what the columns of waveform tables hold, each by its heading or its "
        'position from 1, as in "time=1,east (gal)=ax,north (gal)=ay"',
    )
    add("--enu", action="store_true", help="write east, north and up")
    add(
        "--rotate",
        type=azimuth_or_radial,
        metavar="DEGREES|radial",
        help="turn the horizontals to this azimuth and 90 degrees clockwise of it, "
        "or to radial and transverse",
    )
    add(
        "--measures",
        action="store_true",
        help="also write flatfile.csv (intensity measures) and spectra.csv",
    )
    add(
        "--periods",
        nargs="+",
        **_SECONDS,
        help="of the spectra (default: 0.01 to 100 s)",
    )
    add(
        "--damping",
        type=number,
        metavar="FRACTION",
        help="of the spectra (default: 0.05)",
    )
    add("--jobs", **_count(1, 1024), help="worker processes (default: all cores)")
    add(
        "--scheduler",
        metavar="ADDRESS",
        help="a Dask scheduler, or 'local' to start one",
    )


def _output(add: Add, default: str, quantities: tuple[str, ...]) -> None:
    add(
        "--output",
        type=str.upper,
        metavar="QUANTITY",
        help=f"{', '.join(quantities)}, or several such as ACC,VEL,DISP "
        f"(default: {default})",
    )


def _causal(add: Add, group: Group) -> None:
    _output(add, "VEL", ("ACC", "VEL", "DISP", "DEF"))
    add("--method", choices=("recursive", "haney"), help="default: recursive")
    add("--freqmin", **_HERTZ, help="low corner (default: from the sensor)")
    add("--freqmax", **_HERTZ, help="high corner (default: 0.4 of Nyquist)")
    add("--highpass-corners", **_count(1, 10), help="order (default: 3)")
    add("--lowpass-corners", **_count(1, 10), help="order (default: 5)")
    add("--delay", type=number, metavar="S", help="telemetry delay to remove")
    add(
        "--antialias",
        type=_pairs,
        metavar="CSV",
        help="frequency and amplitude of a filter to undo",
    )
    add("--bad-value", **_COUNTS, help="refuse traces with this dropout value")
    add(
        "--units",
        help="counts, to vouch for raw samples; or the unit of a file that was only "
        "divided by its gain",
    )
    group("options of --method haney")(
        "--oversample",
        **_count(5, 100),
        help="how often each sample is repeated (default: 5)",
    )
    add(
        "--offset",
        **_COUNTS,
        help="the digitiser's zero (default: estimated from the samples so far)",
    )
    add(
        "--pre-filt",
        type=number,
        nargs=4,
        metavar="HZ",
        help="ObsPy's four corners, in place of --freqmin and --freqmax",
    )


def _event(add: Add, default_output: str) -> None:
    _output(add, default_output, ("ACC", "VEL", "DISP"))
    add(
        "--sampling-rate",
        **_HERTZ,
        help="decimate the waveforms to this rate (at least 0.1), keeping the offset",
    )
    add(
        "--event",
        action="extend",
        nargs="+",
        metavar="TIME|FILE",
        help="origin times in UTC, or a catalogue (QuakeML, the USGS's CSV or GeoJSON, "
        "and others); only a window around each is read",
    )
    add(
        "--event-columns",
        metavar="NAME=COLUMN,...",
        help='of a table of earthquakes, as in "time=1,latitude=2,longitude=3"',
    )
    add(
        "--window",
        nargs="+",
        type=number,
        metavar="S",
        help="seconds before and after the origin (default: 60 before, and 120 to 900 "
        "after by magnitude, more at a distance, but not past the next event)",
    )
    add(
        "--units",
        help="unit of data that are ground motion already, such as gal; or counts",
    )
    add("--pre-event", **_SECONDS, help="length of the quiet start (default: found)")
    add(
        "--highpass",
        type=corner_or_word,
        metavar="auto|none|HZ",
        help="corner below which noise is removed; auto (default) finds one where the "
        "record holds no offset",
    )


def _tilt_options(group: Group) -> None:
    add = group("options of --method kalman, spectral and emd")
    add(
        "--coda",
        nargs=2,
        type=positive_number,
        metavar=("START", "END"),
        help="steady part after the shaking, in s (default: found)",
    )
    add(
        "--system-variance",
        type=positive_number,
        metavar="V",
        help="for kalman (default: by AIC)",
    )
    add(
        "--no-refine",
        dest="refine",
        action="store_false",
        help="for spectral: give the paper's value",
    )
    add("--split", **_count(0, 100), help="for emd: fast modes to leave out")
    add("--smoothing", **_SECONDS, help="for emd: length of the median")


def _jump_options(add: Add) -> None:
    add(
        "--min-separation",
        type=seconds_or_rule,
        metavar="S|RULE",
        help="between jumps: seconds, arias (default), brune or bandwidth",
    )
    add("--max-jumps", **_count(0, 100), help="most jumps to try (default: 8)")
    add(
        "--criterion",
        choices=("correlated", "paper"),
        help="form of BIC (default: correlated)",
    )
    add("--max-iterations", **_count(1, 100_000), help="default: 200")


def _settle(add: Add, methods: str = "") -> None:
    add(
        "--no-settle",
        dest="settle",
        action="store_false",
        help=f"{methods}leave in the drift that follows the shaking, as the papers do",
    )


def _tilt(add: Add, group: Group) -> None:
    add("--method", choices=sorted(tilt_methods()), help="default: kalman")
    _event(add, "as recorded")
    _settle(add)
    _tilt_options(group)


def _icbm(add: Add, group: Group) -> None:
    _settle(add)
    _event(add, "as recorded")
    _jump_options(add)
    add(
        "--keep",
        nargs=2,
        type=number,
        metavar=("START", "END"),
        help="leave the jumps in this window, in s",
    )
    add(
        "--keep-shaking",
        dest="keep",
        action="store_const",
        const="shaking",
        help="leave the jumps that lie in the shaking",
    )


def _displacement(add: Add, group: Group) -> None:
    add(
        "--method",
        choices=list(estimators()),
        help="default: gnss for stations with a series, and auto for the others",
    )
    auto, fusion = group("options of --method auto"), group("options of --method gnss")
    auto(
        "--offset",
        type=id_and_metres,
        action="append",
        metavar="ID=M",
        help="a known offset to honour; may be repeated",
    )
    auto(
        "--offset-sigma",
        type=positive_number,
        metavar="M",
        help="standard deviation of the known offsets",
    )
    fusion(
        "--gnss",
        **_PATHS,
        help="GNSS solutions (RTKLIB, PRIDE, SAC, MiniSEED or tables), paired by "
        "station code or by distance; other methods only draw them",
    )
    fusion(
        "--gnss-columns",
        metavar="NAME=COLUMN,...",
        help='of GNSS tables, as in "time=1,east (mm)=2,north (mm)=3,up (mm)=4"',
    )
    fusion(
        "--gnss-distance",
        type=number,
        metavar="KM",
        help="how far an antenna of another code may stand from the station "
        f"(default: {DEFAULT_DISTANCE:g})",
    )
    fusion(
        "--gnss-time-system",
        type=str.lower,
        choices=("utc", "gps"),
        help="of GNSS files that do not state theirs",
    )
    fusion(
        "--gnss-sigma",
        type=sigmas,
        metavar="M",
        help="their noise: one number, or HORIZONTAL,UP or EAST,NORTH,UP (default: "
        "from the pre-event part)",
    )
    add(
        "--vectors",
        metavar="TABLE",
        help="GNSS or model offsets to draw on the map, in columns latitude, "
        "longitude, east_m and north_m",
    )
    _event(add, "DISP")
    _settle(add, "for kalman, spectral, emd and icbm: ")
    _tilt_options(group)
    _jump_options(group("options of --method icbm and icbm+wang"))
