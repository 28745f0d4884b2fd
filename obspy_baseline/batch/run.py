"""``run_batch``: check a call, find its inputs and start its workers."""

import os
import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import Any

from obspy import Inventory, UTCDateTime

from ..errors import BaselineError, choice, finite, positive, whole
from ..event_steps.recover import FUSION
from ..formats.earthquakes.event_lists import EventsLike, read_earthquakes
from ..formats.parsing.columns import ColumnsLike, checked_columns
from ..results.response_spectrum import USUAL_DAMPING, checked_damping, checked_periods
from ..results.vector_table import read_vectors
from ..spelling import argument
from .execution import BatchResult, execute
from .files import disk_full, is_disk_full
from .inputs.event_pieces import Events
from .inputs.overrides import read_overrides
from .inputs.paths import PathLike, as_list, find_sources, is_sds, sds_files
from .inputs.scan import Inputs
from .inputs.windows import checked_span
from .output import store
from .output.folder import earlier_run
from .output.products import preload_map
from .running.cluster import DaskPool
from .running.commands import COMMANDS, checked_options
from .running.job import RADIAL, Job, Measures
from .running.pool import LocalPool

#: The lowest sampling rate in Hz that waveforms are decimated to. It is the lowest at
#: which earthquakes are distributed, and a smaller number is likely to be an interval.
_LOWEST_RATE = 0.1


def run_batch(
    command: str,
    inputs: PathLike | Iterable[PathLike],
    out: PathLike,
    inventory: Inventory | PathLike | Iterable[PathLike] | None = None,
    *,
    format: str = "MSEED",
    report: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    event: "EventsLike | None" = None,
    window: float | Sequence[float] | None = None,
    overrides: PathLike | None = None,
    gnss: PathLike | Iterable[PathLike] | None = None,
    reword: Callable[[str], str] = str,
    enu: bool = False,
    sampling_rate: float | None = None,
    vectors: PathLike | None = None,
    measures: bool = False,
    periods: Sequence[float] | None = None,
    damping: float | None = None,
    rotate: float | str | None = None,
    columns: ColumnsLike | None = None,
    gnss_columns: ColumnsLike | None = None,
    event_columns: ColumnsLike | None = None,
    **options: Any,
) -> BatchResult:
    """Correct many files, as the ``obspy-baseline`` command does.

    A bad file becomes a row in the table. A second run into the same folder redoes only
    what is missing or outdated.

    Parameters
    ----------
    command : {"causal", "tilt", "icbm", "displacement"}
        The method to run.
    inputs : path-like or list of path-like
        Files, folders or globs, in any format that ObsPy or gmprocess reads, or the
        root of an SDS archive.
    out : path-like
        The folder for the results.
    inventory : Inventory, path-like or list of path-like, optional
        The metadata, or their files, folders or globs.
    format : {"MSEED", "SAC", "CSV", "AT2"}, optional
        The format of the waveforms. MiniSEED has 64-bit samples, and SAC 32-bit. "AT2"
        writes velocity to ``.VT2`` and displacement to ``.DT2``, as PEER does.
    report : bool, optional
        Whether to write ``report.html`` and its figures.
    jobs : int, optional
        The number of worker processes. By default there is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, or "local" to start one.
    progress : bool, optional
        Whether to show a bar. By default it is shown only on a terminal.
    event : UTCDateTime, Event, Catalog, path-like or a list of them, optional
        The earthquakes. Only a window around each is read.
    window : float or pair of float, optional
        The seconds (before, after) each origin. By default the magnitude and the
        distance set them.
    overrides : path-like, optional
        A CSV file with the settings that stations have of their own.
    gnss : path-like or list of path-like, optional
        Files, folders or globs of GNSS solutions, paired by station code or by
        distance. They are fused with the records, unless ``method`` names another.
    reword : callable, optional
        A function through which the reasons in the tables are passed.
    enu : bool, optional
        Whether to turn each sensor's result to east, north and up.
    sampling_rate : float, optional
        The rate in Hz to which the waveforms are decimated.
    vectors : path-like, optional
        A table of GNSS or model offsets to draw on the map.
    measures : bool, optional
        Whether to write ``flatfile.csv`` and ``spectra.csv``.
    periods : sequence of float, optional
        The periods in s of those spectra.
    damping : float, optional
        Their damping, as a fraction of critical. By default it is 0.05.
    rotate : float or "radial", optional
        The azimuth to turn the horizontals to, in degrees clockwise from north.
    columns : dict or str, optional
        For waveform tables whose headings are not understood: what each column holds,
        with its heading or its position from 1, as in ``obspy.read()``.
    gnss_columns : dict or str, optional
        The same for tables of GNSS positions.
    event_columns : dict or str, optional
        The same for a table of earthquakes.
    **options
        The options of the command's method. ``output`` may name several quantities, as
        a list or as "ACC,VEL,DISP".

    Returns
    -------
    BatchResult
        The rows of ``summary.csv`` as ``table``, those of ``offsets.csv`` as
        ``offsets``, and the ``failures``. They have the columns of `summary`, with
        ``warnings`` and ``file``, and those of `offsets`.

    Raises
    ------
    BaselineError
        If the call is wrong, or the disk is full.

    See Also
    --------
    read_results

    Examples
    --------
    >>> import obspy_baseline as ob
    >>> run = ob.run_batch("tilt", "waveforms/", "out/", "stations/")  # doctest: +SKIP
    >>> st = ob.usable(ob.read_results("out/"))  # doctest: +SKIP
    """
    command = choice("command", command, COMMANDS)
    is_causal, is_displacement = command == "causal", command == "displacement"
    _check_needs(
        event=(event, not is_causal, "another command"),
        sampling_rate=(sampling_rate, not is_causal, "another command"),
        gnss=(gnss, is_displacement, "the displacement command"),
        vectors=(vectors, is_displacement, "the displacement command"),
        rotate=(rotate, not enu, f"a run without {argument('enu', True)}"),
        gnss_columns=(gnss_columns, is_displacement, "the displacement command"),
        event_columns=(event_columns, event is not None, argument("event")),
        window=(window, event is not None, argument("event")),
        periods=(periods, measures, argument("measures", True)),
        damping=(damping, measures, argument("measures", True)),
    )
    spectra = Measures(
        checked_periods(periods).tolist(),
        checked_damping(USUAL_DAMPING if damping is None else damping),
    )
    of_motion = checked_columns(columns)
    of_gnss = checked_columns(gnss_columns, "gnss_columns")
    of_events = checked_columns(event_columns, "event_columns")
    job = Job(
        command,
        checked_options(command, options),
        Path(out).expanduser().resolve(),
        choice("format", format, store.FORMATS),
        report,
        inventory is not None,
        is_displacement and str(options.get("method", FUSION)).lower() == FUSION,
        bool(enu),
        None if sampling_rate is None else _checked_rate(sampling_rate),
        spectra if measures else None,
        None if rotate is None else _checked_azimuth(rotate),
        columns=(of_motion, of_gnss, of_events),
    )
    store.to_json(job.parameters)  # refuses an option that run.json could not hold
    jobs = _cores() if jobs is None else whole("jobs", jobs, 1, 1024)
    span, own = checked_span(window), read_overrides(overrides)
    listed = None if event is None else read_earthquakes(event, of_events)
    events = None if listed is None else Events(listed, span, own)
    has_gnss = gnss is not None or any("gnss" in row.settings for row in own)
    if job.parameters.get("method") == FUSION and not has_gnss:
        raise BaselineError(
            f"{argument('method', 'gnss')} needs {argument('gnss')}, or GNSS files in "
            f"{argument('overrides')}."
        )
    arrows = None if vectors is None else read_vectors(vectors)
    if not (paths := as_list(inputs)):
        raise BaselineError("no input files are given.")
    roots = [path for path in paths if events and is_sds(path)]
    waveforms = find_sources([path for path in paths if path not in roots], job.out)
    if events:
        waveforms += [file for root in roots for file in sds_files(root, events.days())]
    earlier_run(job.out)  # refuses a folder of other files before any work is done
    with tempfile.TemporaryDirectory() as scratch:
        if isinstance(inventory, Inventory):
            inventory = _as_file(inventory, Path(scratch), scheduler)
        metadata = find_sources(inventory or [], job.out)
        series = find_sources(gnss or [], job.out)
        given = Inputs(waveforms, metadata, series, events, own)
        pool = LocalPool(jobs) if scheduler is None else DaskPool(scheduler, jobs)
        pool.progress = progress
        with closing(pool), ThreadPoolExecutor(1) as background:
            if is_displacement and jobs > 1:
                # Loading matplotlib takes a second, in which the workers would be idle.
                background.submit(preload_map)
            try:
                return execute(job, given, pool, reword, arrows)
            except OSError as error:
                if is_disk_full(error):
                    raise disk_full(error) from error
                raise BaselineError(
                    f"{job.out} cannot be written to ({error})."
                ) from error


def _check_needs(**arguments: tuple[object, bool, str]) -> None:
    """Refuse an argument that is given without what it needs."""
    for name, (value, is_met, need) in arguments.items():
        if value is not None and not is_met:
            raise BaselineError(f"{argument(name)} needs {need}.")


def _checked_rate(rate: float) -> float:
    if positive("sampling_rate", rate) < _LOWEST_RATE:
        raise BaselineError(
            f"{argument('sampling_rate')} is in samples per second, and must be at "
            f"least {_LOWEST_RATE:g}, got {rate:g}. For an interval of {rate:g} s, "
            f"pass {argument('sampling_rate', float(f'{1 / rate:.6g}'))}."
        )
    return float(rate)


def _checked_azimuth(rotate: float | str) -> float | str:
    if isinstance(rotate, str):
        return choice("rotate", rotate, [RADIAL])
    return finite("rotate", rotate) % 360


def _cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


def _as_file(inventory: Inventory, folder: Path, scheduler: str | None) -> Path:
    if scheduler not in (None, "local"):
        raise BaselineError("a cluster needs the inventory as a path that it sees.")
    undated = Inventory(inventory.networks, source="", created=UTCDateTime(0))
    undated.write(str(folder / "inventory.xml"), "STATIONXML")
    return folder / "inventory.xml"
