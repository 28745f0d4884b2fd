"""Response spectra against PEER's, and their usable range against other sensors."""

import numpy as np
import obspy

import obspy_baseline as ob
from obspy_baseline.formats.accelerograms.agencies import has_gmprocess
from obspy_baseline.results.response_spectrum import DEFAULT_PERIODS

from .printing import table_of
from .records import folders, read

GRAVITY = 9.80665
PERIODS = np.array(DEFAULT_PERIODS)


def column(table, component, key="psa_m_s2"):
    return np.array([row[key] for row in table if row["component"] == component])


def published_errors(data):
    """Return the periods, and the relative error of each spectrum that PEER gives."""
    stream = obspy.read(data / "spectra" / "*.AT2")
    periods, *published = np.genfromtxt(
        data / "spectra" / "RSN8883_published.csv", delimiter=",", skip_header=1
    ).T
    table = ob.response_spectrum(stream, periods)
    ours = [column(table, name) for name in ("HN1", "HN2", "RotD50")]
    ours.append(column(ob.response_spectrum(stream, periods, damping=0.02), "RotD50"))
    return periods, np.array(ours) / GRAVITY / published - 1


def gmprocess_errors():
    """Return our relative difference from gmprocess, on China Lake's north channel."""
    from gmprocess.io.read import read_data
    from gmprocess.metrics import containers, reduce, transform
    from gmprocess.metrics.oscillator import calculate_spectrals
    from gmprocess.metrics.waveform_metric_calculator import InputDataComponent
    from gmprocess.utils.constants import DATA_DIR

    stream = ob.examples.ridgecrest().select(station="CLC")
    tr = stream.recover_displacement(output="ACC").select(component="N")[0]
    in_gal = read_data(str(DATA_DIR / "demo/ci38457511/raw/CICLC.v1"))[0][0]
    in_gal.data = 100 * tr.data
    given = InputDataComponent(containers.Trace([in_gal]))
    arias = transform.Arias(given)
    velocity = transform.Integrate(given, {"frequency": False})
    steps = {
        "pga_m_s2": (reduce.TraceMax(given), GRAVITY / 100),
        "pgv_m_s": (reduce.TraceMax(velocity), 0.01),
        "arias_m_s": (reduce.TraceMax(arias), 1.0),
        "cav_m_s": (reduce.CAV(given), GRAVITY),
        "d5_75_s": (reduce.Duration(arias, {"intervals": "5-75"}), 1.0),
        "d5_95_s": (reduce.Duration(arias, {"intervals": "5-95"}), 1.0),
    }
    (ours,) = ob.intensity_measures(tr)
    errors = {
        key: ours[key] / (step.output.values[0].value * size) - 1
        for key, (step, size) in steps.items()
    }
    for name, band in (
        ("SD, 0.1 to 1 s", (PERIODS >= 0.1) & (PERIODS <= 1)),
        ("SD, over 1 s", PERIODS > 1),
    ):
        sd = column(ob.response_spectrum(tr, PERIODS[band]), "HNN", "sd_m")
        theirs = [
            np.abs(calculate_spectrals(in_gal, p, 0.05)[2]).max() for p in PERIODS[band]
        ]
        errors[name] = np.abs(100 * sd / theirs - 1).max()
    return errors


def corrected(folder, **options):
    stream, given = read(folder)
    stream.recover_displacement(**given, **options, on_error="skip")
    return obspy.Stream([tr for tr in stream if "baseline" in tr.stats]).sort()


def curves(stream):
    """Return SD, its sigma and where it is usable, by component but for RotD100."""
    table, found = ob.response_spectrum(stream), {}
    for name in {row["component"] for row in table} - {"RotD100"}:
        keys = "sd_m", "sigma_sd_m", "usable"
        found[name[-1]] = np.array([column(table, name, key) for key in keys], float)
    return found


def ratios_and_usable(first, second, shortest=0.0, lowpass=None):
    """Return the ratios of two records' spectra, each with whether both are usable.

    ``lowpass`` is a frequency above which their motion is left out of the ratios.
    """
    one, two = values = curves(first), curves(second)
    if lowpass:
        values = [
            curves(st.copy().filter("lowpass", freq=lowpass, zerophase=True))
            for st in (first, second)
        ]
    return [
        (ratio, usable == 1)
        for name in one.keys() & two.keys()
        for period, ratio, usable in zip(
            PERIODS,
            values[0][name][0] / values[1][name][0],
            one[name][2] * two[name][2],
            strict=True,
        )
        if period >= shortest and np.isfinite(ratio)
    ]


def compared(first, second, shortest=0.0):
    """Return the ratios of two records' spectra, wherever both are usable."""
    return [r for r, usable in ratios_and_usable(first, second, shortest) if usable]


def agreement(ratios):
    """Return the share of the ratios that lie within 20% of one, either way."""
    return np.mean(np.abs(np.log(ratios)) <= np.log(1.2))


def agreement_row(name, pairs, shortest=0.0, lowpass=None):
    found = [r for pair in pairs for r in ratios_and_usable(*pair, shortest, lowpass)]
    row = {"Within 20%": name}
    for heading, wanted in (("Usable in both", True), ("The others", False)):
        ratios = [ratio for ratio, usable in found if usable == wanted]
        row[heading] = f"{agreement(ratios):.0%} of {len(ratios)}" if ratios else ""
    return row


def side_by_side(data):
    """Return a broadband sensor and an accelerometer at Princeton and at Griffith."""
    princeton, mixed = (
        corrected(data / name, output="ACC")
        for name in ("colocated/princeton_marlboro_2020", "downloads/mixed_sensors")
    )
    return [
        (station.select(channel="?H?"), station.select(channel="?N?"))
        for station in (princeton.select(station="S0002"), mixed.select(station="GR2"))
    ]


def against_fusion(folder):
    gnss = obspy.read(folder / "gnss.mseed")
    return corrected(folder), corrected(folder, method="gnss", gnss=gnss)


def usable_to(stream):
    """Yield the period up to which each sensor's RotD50 is usable from 0.1 s on."""
    periods = PERIODS[PERIODS >= 0.1]
    usable = column(ob.response_spectrum(stream, periods), "RotD50", "usable")
    for row in usable.reshape(-1, len(periods)):
        yield periods[np.logical_and.accumulate(row == 1)].max(initial=0)


def spread(rng, least, most):
    return float(np.exp(rng.uniform(np.log(least), np.log(most))))


def rise_time_ratios(count=200):
    """Return each synthetic fling's rise time over the true one, where it is given."""
    rng, ratios = np.random.default_rng(1), []
    for seed in range(count):
        rise = spread(rng, 1, 20)
        made = ob.synthetic.earthquake(
            seed,
            offset=spread(rng, 0.02, 2),
            rise_time=rise,
            pga=rng.uniform(0.5, 5),
            corner=spread(rng, 0.05, 1),
            shaking=rng.uniform(rise + 3, 50),
            components="E",
            duration=150,
            sampling_rate=20,
        )
        (row,) = ob.intensity_measures(made.stream.icbm(made.inventory))
        if row["fling_m"]:
            ratios.append((row["fling_rise_s"] or np.nan) / rise)
    return np.array(ratios)


def high_passed_ratios(count=40):
    """Return weak synthetics' SD over the truth, where it is usable and where not."""
    rng, usable, others = np.random.default_rng(1), [], []
    for seed in range(count):
        made = ob.synthetic.earthquake(
            seed,
            pga=spread(rng, 0.002, 1),
            corner=spread(rng, 0.1, 3),
            noise=spread(rng, 3e-5, 3e-4),
            offset=0.0,
            components="E",
            duration=120,
        )
        (tr,) = made.stream.recover_displacement(made.inventory, on_error="skip")
        if ob.summary(tr)[0]["highpass_hz"]:
            true = obspy.Trace(made.acceleration[0], {"delta": tr.stats.delta})
            truth = ob.response_spectrum(true, units="m/s**2")
            for row, right in zip(ob.response_spectrum(tr), truth, strict=True):
                (usable if row["usable"] else others).append(
                    row["sd_m"] / right["sd_m"]
                )
    return usable, others


def spectra(data):
    ratios = rise_time_ratios()
    given = ratios[~np.isnan(ratios)]
    print(
        f"\nRise times: given for {len(given)} of {len(ratios)} resolved flings, "
        f"{np.mean(np.abs(np.log(given)) < np.log(1.3)):.0%} of them within 30%."
    )
    for name, ratios in zip(("usable", "other"), high_passed_ratios(), strict=True):
        print(f"High-passed, {len(ratios)} {name} values: {agreement(ratios):.0%}")

    periods, errors = published_errors(data)
    for name, band in (("from", periods >= 0.05), ("below", periods < 0.05)):
        print(f"\nPEER, {name} 0.05 s: within {np.abs(errors[:, band]).max():.3%}")
    if has_gmprocess():
        for name, error in gmprocess_errors().items():
            print(f"gmprocess, {name}: {error:.3%}")

    records = {
        folder.name: corrected(folder, output="ACC")
        for kind in ("gnss", "offsets")
        for folder in folders(data, kind)
        if not folder.name.startswith("lab")
    }
    boreholes = [
        (st.select(location="00"), st.select(location="10"))
        for st in records.values()
        if len(st) == 6
    ]
    fused = [against_fusion(folder) for folder in folders(data, "gnss")]
    distant = [
        against_fusion(folder)
        for folder in folders(data, "offsets")
        if folder.name in records and (folder / "gnss.mseed").exists()
    ]
    princeton, griffith = side_by_side(data)
    table_of(
        [
            agreement_row("Princeton, all periods", [princeton]),
            agreement_row("Griffith Observatory, all periods", [griffith]),
            agreement_row("Griffith Observatory, from 2 s", [griffith], 2),
            agreement_row("Alone and fused, from 5 s", fused, 5),
            agreement_row("The same with a distant antenna", distant, 5),
            agreement_row("KiK-net, from 10 s", boreholes, 10),
            agreement_row("The same, low-passed at 4 s", boreholes, 10, lowpass=0.25),
        ]
    )

    limits = np.array([limit for st in records.values() for limit in usable_to(st)])
    print(
        f"\nRotD50 of {len(limits)} sensors is usable to {np.median(limits):g} s in "
        f"the median, and {np.sum(limits >= 10)} reach 10 s."
    )
