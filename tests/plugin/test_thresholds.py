"""A case on either side of the threshold at which the filters see counts."""

import numpy as np
import pytest

import obspy_baseline as ob
from obspy_baseline.plugin.filters import icbm_filter


def test_floats_beyond_200_look_like_counts():
    noise = np.random.default_rng(0).normal(0, 1e-3, 3000)
    assert np.abs(icbm_filter(150 + noise, 100.0)).max() < 0.01
    with pytest.raises(ob.BaselineError, match="look like counts"):
        icbm_filter(270 + noise, 100.0)
