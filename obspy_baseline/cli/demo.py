"""``obspy-baseline demo``: every method, on data that need no download."""

import json
import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import obspy
from obspy import Stream

from ..arrays import Array
from ..batch.files import digest, write_bytes
from ..batch.output.rows import BATCH_COLUMNS, Row
from ..batch.output.store import RUN_FILE
from ..errors import BaselineError, collect_warnings
from ..examples import RIDGECREST_EPICENTRE, ridgecrest
from ..formats.accelerograms.agencies import EXTRA
from ..plugin.broaden import broaden
from ..plugin.causal import remove_response_causal
from ..plugin.displacement import recover_displacement
from ..plugin.icbm import icbm
from ..plugin.tilt import tilt_compensate
from ..results.map import plot_offsets
from ..results.summary import summary
from ..synthetic import Synthetic, earthquake
from ..table import Table, csv_text
from ..update import Plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: The columns that are printed, with the decimals of their numbers.
_SHOWN = {
    "id": 0,
    "method": 0,
    "offset_m": 3,
    "sigma_m": 3,
    "tilt_m_s2": 5,
    "jumps": 0,
    "status": 0,
}
_LEGEND = """
BW.RJOB and BO.AKT013 (K-NET) are real records that ObsPy ships. The XX stations
are synthetic, and their figures draw the truth as a broad grey line:
  XX.BROAD  an offset of 0.8 m, through a 120 s seismometer
  XX.KALMA, XX.SPECT, XX.EMD  an offset of 0.1 m, and a tilt step of 0.005 m/s**2
  XX.ICBM   three baseline jumps
  XX.DISP   offsets of 0.8, -0.4 and 0.1 m, and a tilt that takes 6 s
The tilt methods and ICBM subtract their own step or jumps. The offset model
then checks the offset that this leaves, and gives its sigma."""
#: The list of the files that the demo has written in a folder.
_RECORD = "demo.json"
#: When the P wave reaches the vertical of ObsPy's example, in seconds from its start.
_RJOB_ONSET = 4.70
#: The axes of a figure in which the truth is drawn.
_FIRST_PANEL, _LAST_PANEL, _THIRD_COLUMN = slice(1), slice(-1, None), slice(2, None, 3)
_KNET_FILE = Path(obspy.__file__).parent / "io/nied/tests/data/test.knet"


def run_demo(out: Path) -> str:
    """Write the figures, the corrected record and the table; return what to print."""
    if (out / RUN_FILE).exists():
        raise BaselineError(
            f"{out} holds a batch run's results. Choose another folder."
        )
    _refuse_foreign(out, ["summary.csv", "displacement.png", _RECORD])
    # The table has the statuses that the warnings would repeat.
    with tempfile.TemporaryDirectory() as name, collect_warnings():
        made = Path(name)
        done, notes = _causal(made) + _synthetics(made), [_LEGEND]
        for part in (_knet, _ridgecrest):
            stream, note = part(made)
            done += stream
            notes.append(note)
        table = summary(done)
        (made / "summary.csv").write_bytes(csv_text(table, BATCH_COLUMNS).encode())
        _deliver(made, out)
    shown = Table(map(_printed, table))
    notes.append(f"The figures and summary.csv are in {out}")
    return f"{shown}\n" + "\n\n".join(notes)


def _printed(row: Row) -> Row:
    return {
        key: round(row[key], digits) + 0.0 if isinstance(row[key], float) else row[key]
        for key, digits in _SHOWN.items()
    }


def _refuse_foreign(out: Path, names: Iterable[str]) -> dict[str, list[str]]:
    """Refuse a folder in which the demo would replace what it did not write.

    Return the digests that its earlier runs gave each file.
    """
    try:
        written = dict(json.loads((out / _RECORD).read_bytes())["demo_files"])
        written[_RECORD] = [digest(out / _RECORD)]
    except (OSError, ValueError, KeyError, TypeError):
        written = {}
    for path in (out / name for name in names if os.path.lexists(out / name)):
        if not path.is_file() or digest(path) not in written.get(path.name, ()):
            raise BaselineError(
                f"the demo would replace {path}, which it did not write or which has "
                "changed since. Choose another folder."
            )
    return written


def _deliver(made: Path, out: Path) -> None:
    """Copy the demo's files to the output folder.

    They are first listed in ``demo.json``, so that a demo which was killed halfway
    knows them as its own when it is run again.
    """
    files = sorted(made.iterdir())
    written = _refuse_foreign(out, [file.name for file in files])
    written.pop(_RECORD, None)
    for file in files:
        written[file.name] = sorted({*written.get(file.name, ()), digest(file)})
    try:
        write_bytes(out / _RECORD, json.dumps({"demo_files": written}).encode())
        for file in files:
            write_bytes(out / file.name, file.read_bytes())
    except OSError as error:
        raise BaselineError(f"{out} cannot be written to ({error}).") from error


def _causal(out: Path) -> Stream:
    from ..plotting.common import present
    from ..plotting.demo import plot_onset

    stream, inventory = obspy.read(), obspy.read_inventory()
    zero_phase = stream[0].copy().remove_response(inventory)
    zero_phase.filter("bandpass", freqmin=2, freqmax=6, corners=4, zerophase=True)
    causal = remove_response_causal(stream[0].copy(), inventory, freqmin=2, freqmax=6)
    remove_response_causal(
        stream, inventory, freqmin=0.5, plot=out / "causal_filter.png"
    )
    stream.write(str(out / "BW.RJOB.velocity.mseed"), "MSEED")
    figure = plot_onset(
        causal.data, zero_phase.data, stream[0].stats.delta, _RJOB_ONSET
    )
    present(figure, out / "causal.png")
    return stream


def _with_truth(
    path: Path, made: Synthetic, axes: slice = _LAST_PANEL, truths: Array | None = None
) -> Plot:
    """Return a ``plot=`` that saves the method's figure with the truth drawn in.

    Unless other ``truths`` are given, that is the displacement.
    """
    from ..plotting.common import present
    from ..plotting.demo import draw_truth

    def save(figure: "Figure") -> None:
        shown = made.displacement if truths is None else truths
        draw_truth(figure, axes, shown, made.stream[0].stats.delta)
        present(figure, path)

    return save


def _synthetics(out: Path) -> Stream:
    synthetic = earthquake(
        1, offset=0.8, sensor="broadband", noise=1e-6, components="E", station="BROAD"
    )
    plot = _with_truth(out / "broaden.png", synthetic)
    done = broaden(synthetic.stream, synthetic.inventory, "DISP", plot=plot)
    for name in ("kalman", "spectral", "emd"):
        synthetic = earthquake(
            2, tilt=0.005, offset=0.1, components="E", station=name[:5].upper()
        )
        plot = _with_truth(out / f"tilt_{name}.png", synthetic)
        done += tilt_compensate(synthetic.stream, name, synthetic.inventory, plot=plot)
    jumps = [
        (48, [3e-3, -2e-3, 1e-3]),
        (130, [-4e-3, 1e-3, 2e-3]),
        (220, [2e-3, 3e-3, -4e-3]),
    ]
    synthetic = earthquake(3, jumps=jumps, station="ICBM")
    baselines = np.cumsum(synthetic.baseline, axis=1) * synthetic.stream[0].stats.delta
    plot = _with_truth(out / "icbm.png", synthetic, _FIRST_PANEL, baselines)
    done += icbm(synthetic.stream, synthetic.inventory, plot=plot)
    synthetic = earthquake(
        4,
        offset=[0.8, -0.4, 0.1],
        tilt=[4e-3, -2e-3, 0],
        tilt_duration=6,
        station="DISP",
    )
    plot = _with_truth(out / "displacement.png", synthetic, _THIRD_COLUMN)
    return done + recover_displacement(synthetic.stream, synthetic.inventory, plot=plot)


def _knet(out: Path) -> tuple[Stream, str]:
    if not _KNET_FILE.is_file():
        return Stream(), "This copy of ObsPy lacks its K-NET record."
    stream = icbm(obspy.read(_KNET_FILE), output="VEL", plot=out / "knet.png")
    return stream, (
        "The K-NET record is of an earthquake too small to leave an offset, so it is\n"
        "high-passed. knet.png shows its velocity."
    )


def _ridgecrest(out: Path) -> tuple[Stream, str]:
    try:
        stream = ridgecrest()
    except BaselineError:
        return Stream(), f"For real near-fault records and their map, run {EXTRA}"
    for station in sorted({trace.stats.station for trace in stream}):
        path = out / f"ridgecrest_{station}.png"
        recover_displacement(stream.select(station=station), plot=path)
    title = "The 2019 Ridgecrest earthquake"
    plot_offsets(stream, out / "ridgecrest_map.png", RIDGECREST_EPICENTRE, title)
    return stream, (
        "The CI stations are real records of the 2019 Ridgecrest earthquake, from the\n"
        "Southern California Seismic Network. ridgecrest_map.png shows their offsets."
    )
