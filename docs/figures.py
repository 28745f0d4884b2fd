"""Draw the manual's figures: ``python docs/figures.py``. It needs gmprocess."""

import re
import shutil
import tempfile
import warnings
from pathlib import Path

import numpy as np
import obspy

import obspy_baseline as ob
from obspy_baseline.cli.demo import run_demo
from obspy_baseline.plotting.common import BLUE, GREY, ORANGE, label, panels

FOLDER = Path(__file__).with_suffix("")
FROM_THE_DEMO = (
    *("causal", "broaden", "tilt_kalman", "tilt_spectral", "tilt_emd", "icbm"),
    *("ridgecrest_CLC", "ridgecrest_map"),
)


def overview():
    raw = ob.examples.ridgecrest().select(station="CLC")
    figure, (axes,) = panels(1, 2, width=5.2)
    figure.set_figheight(3.4)
    done = raw.copy().recover_displacement()
    modelled = {"East": 0.61, "North": -1.07}  # Jin and Fialko (2020), in m
    for ax, before, after, name in zip(axes, raw, done, modelled, strict=False):
        t = before.times(reftime=ob.examples.RIDGECREST_ORIGIN)
        before.data = before.data - before.data[t < 0].mean()
        filtered = before.copy().filter("highpass", freq=0.05).integrate().integrate()
        drifting = before.integrate().integrate()
        words = "recover_displacement: {value:.2f} ± {sigma:.2f} m"
        ax.plot(t, drifting.data, "-.", color=GREY, label="integrated twice")
        ax.plot(t, filtered.data, color=ORANGE, lw=1, label="high-passed at 0.05 Hz")
        ax.plot(
            t,
            after.data,
            color=BLUE,
            lw=2,
            label=words.format(**after.stats.baseline.displacement),
        )
        words = f"slip model: {modelled[name]:.2f} ± 0.13 m"
        ax.errorbar(80, modelled[name], 0.13, fmt="ko", ms=4, capsize=3, label=words)
        ax.set_xlim(-10, 90)
        label(
            ax, "Time after the origin (s)", "m", f"{name}: China Lake, Ridgecrest 2019"
        )
    figure.savefig(FOLDER / "overview.png", dpi=100)


def settling():
    raw = ob.examples.ridgecrest().select(station="CCC", component="N")[0]
    figure, ((ax,),) = panels(1, 1, width=8)
    t = raw.times(reftime=ob.examples.RIDGECREST_ORIGIN)
    for settle, colour in ((False, ORANGE), (True, BLUE)):
        done = raw.copy().tilt_compensate(output="DISP", settle=settle)
        ax.plot(t, done.data, color=colour, lw=1, label=f"settle={settle}")
    label(ax, "Time after the origin (s)", "m", f"{raw.id}, Ridgecrest 2019")
    figure.savefig(FOLDER / "settle.png", dpi=100)


def first():
    """Run the example of Getting started, which draws its own figure."""
    page = (FOLDER.parent / "getting-started.md").read_text("utf-8")
    (code,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    exec(code.replace('"first.png"', "path"), {"ob": ob, "path": FOLDER / "first.png"})


def highpass():
    made = ob.synthetic.earthquake(pga=0.02, corner=2, noise=3e-5, flicker=1e-5)
    figure, ((left, middle, right),) = panels(1, 3, width=3.9)
    drawn, t = [], made.stream[0].times()
    for ax, choice in ((left, None), (middle, "auto")):
        options = {"output": "DISP", "highpass": choice, "plot": drawn.append}
        done = made.stream.copy().tilt_compensate("kalman", made.inventory, **options)
        ax.plot(t, made.displacement[0], color=GREY, lw=2, label="true motion")
        ax.plot(t, done[0].data, color=BLUE, lw=0.7, label="tilt_compensate")
        label(ax, "Time (s)", "m", f"highpass={choice!r}")
    spectra = drawn[-1].axes[-1]
    for line in spectra.lines:
        style = {
            "color": line.get_color(),
            "ls": line.get_ls(),
            "label": line.get_label(),
        }
        if line.get_label() == "corner":
            right.axvline(line.get_xdata()[0], **style)
        else:
            right.loglog(*line.get_data(), lw=1, **style)
    label(right, spectra.get_xlabel(), spectra.get_ylabel(), spectra.get_title())
    figure.savefig(FOLDER / "highpass.png", dpi=100)


def fusion():
    synthetic = ob.synthetic.earthquake(
        6,
        duration=400,
        shaking=140,
        pga=6,
        corner=0.1,
        offset=2.0,
        tilt=0.01,
        tilt_onset=55,
        tilt_duration=70,
        components="E",
    )
    noise = np.random.default_rng(0).normal(0, 0.01, 400)
    header = {"channel": "LYE", "starttime": synthetic.stream[0].stats.starttime}
    gnss = obspy.Stream([obspy.Trace(synthetic.displacement[0, ::100] + noise, header)])
    ob.compare_displacement(
        synthetic.stream,
        synthetic.inventory,
        methods=["auto", "gnss"],
        gnss=gnss,
        plot=FOLDER / "fusion.png",
    )


def spectra():
    raw = ob.examples.ridgecrest().select(station="CLC", component="[EN]")
    done = raw.copy().recover_displacement()
    filtered = raw.detrend("demean").filter("highpass", freq=0.1, zerophase=True)
    # What the filter leaves at the record's ends would integrate to a drift.
    moved = filtered.copy().integrate().detrend("demean").integrate()
    figure, ((left, right),) = panels(1, 2, width=5.2)
    figure.set_figheight(3.4)
    periods = np.geomspace(0.3, 300, 120)
    for st, shown, colour, name in (
        (done, done, BLUE, "recover_displacement"),
        (filtered, moved, ORANGE, "high-passed at 0.1 Hz"),
    ):
        north = shown.select(component="N")[0]
        t = north.times(reftime=ob.examples.RIDGECREST_ORIGIN)
        left.plot(t, north.data - north.data[t < -10][-1], color=colour, label=name)
        table = ob.response_spectrum(st, periods)
        sd = [row["sd_m"] for row in table if row["component"] == "RotD50"]
        right.semilogx(periods, sd, color=colour, label=name)
    left.set_xlim(-10, 50)
    label(left, "Time after the origin (s)", "m", "North: China Lake, Ridgecrest 2019")
    label(right, "Period (s)", "SD (m)", "RotD50, 5% damping")
    figure.savefig(FOLDER / "spectra.png", dpi=100)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ob.BaselineWarning)
    for draw in (overview, first, highpass, settling, fusion, spectra):
        draw()
    with tempfile.TemporaryDirectory() as scratch:
        run_demo(Path(scratch))
        for name in FROM_THE_DEMO:
            shutil.copy(Path(scratch, f"{name}.png"), FOLDER)
