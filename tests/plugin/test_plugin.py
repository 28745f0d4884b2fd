import inspect
import os
import pickle
import pydoc
import subprocess
import sys
import warnings

import numpy as np
import obspy
import pytest

import obspy_baseline as ob

from ..helpers import START, broadband, noise, refused, trace

EXTENSION = """
import obspy_baseline as ob

@ob.method
def double(traces):
    return ob.Outcome([ob.Update(2.0 * tr.data, "m/s") for tr in traces])
"""
ENTRY_POINTS = """
[obspy_baseline.methods]
broken = no_such_module:function
double = tiny:double
filter = tiny:double
remove_response_causal = tiny:double
"""


def python(code, path=""):
    env = {**os.environ, "PYTHONPATH": str(path)}
    done = subprocess.run(
        [sys.executable, "-c", code], env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("first", ["obspy_baseline", "tiny"])
def test_another_distribution_adds_a_method(tmp_path, first):
    info = tmp_path / "tiny-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: tiny\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(ENTRY_POINTS)
    (tmp_path / "tiny.py").write_text(EXTENSION)
    done = python(
        f"import obspy; own = obspy.Stream.filter; import {first}\n"
        "assert obspy.Stream.filter is own\n"
        "assert (obspy.read().double()[0].data == 2 * obspy.read()[0].data).all()\n"
        "print(obspy.read()[0].double().stats.processing)\n"
        "print(obspy.read().remove_response_causal()[0].stats.processing)",
        tmp_path,
    )
    assert "double()" in done.stdout
    assert "freqmin" in done.stdout
    assert "'broken'" in done.stderr
    assert "'filter' is taken" in done.stderr


def test_import_loads_neither_scipy_signal_nor_matplotlib():
    done = python("import sys, obspy_baseline; print(*sys.modules)")
    assert not {"scipy.signal", "scipy.linalg", "matplotlib"} & set(done.stdout.split())


def test_help_shows_the_signature_and_an_example():
    method = obspy.Stream().remove_response_causal
    assert list(inspect.signature(method).parameters)[:3] == [
        "inventory",
        "output",
        "freqmin",
    ]
    assert ">>>" in pydoc.render_doc(method)


def test_in_place_with_one_history_line_and_plain_results():
    st = obspy.read()
    assert st.remove_response_causal(output="disp") is st
    for tr in st:
        assert tr.data.dtype == np.float64
        assert tr.stats.baseline.units == "m"
        (line,) = tr.stats.processing
        assert f"freqmin={tr.stats.baseline.response.freqmin}" in line
        assert tr == tr.copy() == pickle.loads(pickle.dumps(tr))


def test_a_slice_leaves_its_parent_alone():
    parent = trace(
        noise().astype(float), mseed={"encoding": "STEIM2"}, processing=["x"]
    )
    before = parent.copy()
    parent.slice(START + 1).remove_response_causal(broadband())
    assert parent == before


def test_a_trace_held_twice_is_corrected_once():
    tr = trace(noise())
    obspy.Stream([tr, tr]).remove_response_causal(broadband())
    assert tr == trace(noise()).remove_response_causal(broadband())


@pytest.mark.parametrize(
    ("spoil", "match"),
    [
        (lambda tr: tr.data.put(5, np.nan), "NaN"),
        (lambda tr: tr.stats.pop("response"), "inventory="),
        (lambda tr: setattr(tr, "data", np.array([])), "no samples"),
        (lambda tr: setattr(tr, "data", np.array([b"a"])), "real numbers"),
        (lambda tr: tr.remove_response(), "already corrected"),
        (lambda tr: tr.remove_sensitivity(), "already corrected"),
        (lambda tr: tr.remove_response_causal(), "already corrected"),
        (lambda tr: tr.differentiate(), "differentiated"),
        (lambda tr: setattr(tr, "data", tr.data / 2.5e9), "already corrected"),
    ],
)
def test_one_bad_trace_changes_none(spoil, match):
    st = obspy.read()
    spoil(st[2])
    with refused(st, f"BW.RJOB..EHE.*{match}"):
        st.remove_response_causal()


def test_a_failed_figure_or_a_raised_warning_changes_nothing(tmp_path):
    st = obspy.read()
    with refused(st, "cannot be saved"):
        st.remove_response_causal(plot=tmp_path / "missing" / "a.png")
    with warnings.catch_warnings(), pytest.raises(ob.BaselineWarning, match="error"):
        warnings.simplefilter("error")
        st.remove_response_causal(freqmax=49)
    assert st == obspy.read()


@pytest.mark.parametrize("form", ["MSEED", "SAC"])
def test_headers_stay_true_in_files(tmp_path, form):
    name = str(tmp_path / "file")
    trace(noise(), calib=7.0, sac={"idep": 50, "scale": 7.0}).write(name, form)
    tr = obspy.read(name)[0].remove_response_causal(broadband())
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        tr.write(name, form)
    back = obspy.read(name)[0]
    assert np.allclose(back.data, tr.data, rtol=1e-6, atol=0)
    assert back.stats.calib == 1
    assert form == "MSEED" or (back.stats.sac.idep, back.stats.sac.scale) == (7, 1)
    with refused(back, "already corrected"):
        back.remove_response_causal(broadband())


@pytest.mark.filterwarnings("ignore:.*non-interactive")
def test_figures_are_saved_or_shown(tmp_path):
    import matplotlib.pyplot as plt

    trace(noise(), station="$^$").remove_response_causal(
        broadband(), plot=tmp_path / "a.png"
    )
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    obspy.read().remove_response_causal(plot=True)
    assert len(plt.gcf().axes) == 12
    plt.close("all")
