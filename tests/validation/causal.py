"""The causal correction of real downloads, against other starts and against ObsPy."""

import functools

import numpy as np
import obspy

import obspy_baseline as ob

from .pairs import pairs
from .printing import table
from .records import folders

PRE_FILT = (0.02, 0.05, 40, 45)


@functools.cache
def raw_traces(data, *kinds):
    """Return the traces in counts that can be corrected, with attached responses."""
    found = []
    for folder in (folder for kind in kinds for folder in folders(data, kind)):
        if not (folder / "acc.mseed").exists():
            inventory = obspy.read_inventory(folder / "*.xml")
            for tr in obspy.read(folder / "*.mseed"):
                tr.stats.response = inventory.get_response(tr.id, tr.stats.starttime)
                if tr.stats.response.response_stages:
                    found.append(tr)
    return found


def weak_traces(data):
    return raw_traces(data, "downloads", "colocated")


def accelerograms(data):
    traces = *weak_traces(data), *raw_traces(data, "nearfield")
    return [tr for tr in traces if tr.stats.channel[:2] == "HN"]


def peak(tr, output, **options):
    return np.abs(
        ob.remove_response_causal(tr.copy(), None, output, **options).data
    ).max()


def spreads(traces, output, from_first_sample=False):
    """Return each largest peak over the smallest, in eight starts 0.7 s apart."""
    found = []
    for tr in traces:
        cuts = [tr.slice(tr.stats.starttime + 0.7 * k) for k in range(8)]
        peaks = [
            peak(cut, output, offset=float(cut[0]) if from_first_sample else None)
            for cut in cuts
        ]
        found.append(max(peaks) / min(peaks))
    return np.array(found)


def output_ratios(traces):
    """Return the summary's peak displacement after "ACC" over that after "DISP"."""
    found = []
    for tr in traces:
        results = (tr.copy().remove_response_causal(None, o) for o in ("ACC", "DISP"))
        integrated, direct = (ob.summary(result)[0]["pgd_m"] for result in results)
        found.append(integrated / direct)
    return np.array(found)


def peak_ratios(traces, output="ACC", **options):
    """Return each trace's peak over that of ObsPy's remove_response."""
    theirs = [
        tr.copy().remove_response(None, output, None, pre_filt=PRE_FILT)
        for tr in traces
    ]
    ours = [peak(tr, output, **options) for tr in traces]
    return np.array(ours) / [np.abs(tr.data).max() for tr in theirs]


def causal(data):
    pairs(data)
    weak, rows = weak_traces(data), []
    for output in ("VEL", "DISP"):
        for name, is_first in (("estimated", False), ("the first sample", True)):
            found = spreads(weak, output, is_first)
            rows.append(
                (output, name, f"{np.mean(found > 1.2):.0%}", f"{found.max():.2f}")
            )
    table([f"{len(weak)} components", "Zero", "Change over a fifth", "Worst"], rows)
    ratios = output_ratios(weak)
    table(
        ["PGD after ACC over that after DISP", "Least", "Most"],
        [(f"{len(weak)} components", f"{ratios.min():.2f}", f"{ratios.max():.2f}")],
    )
    traces, rows = accelerograms(data), []
    for name, options in (
        ("pre_filt", {"pre_filt": PRE_FILT}),
        ("pre_filt, haney", {"pre_filt": PRE_FILT, "method": "haney"}),
        ("default", {}),
    ):
        for output in ("ACC", "VEL", "DISP"):
            ratios = np.quantile(peak_ratios(traces, output, **options), [0, 0.5, 1])
            rows.append((name, output, *(f"{ratio:.2f}" for ratio in ratios)))
    heading = f"Peak over ObsPy's, {len(traces)} components"
    table([heading, "Output", "Least", "Median", "Most"], rows)
