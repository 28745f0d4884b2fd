"""Whatever the record, a method returns finite numbers or raises BaselineError."""

import contextlib

import numpy as np
import pytest

import obspy_baseline as ob

from ..helpers import doubts
from ..validation.damage import KINDS

CALLS = [
    ("remove_response_causal", {}),
    ("broaden", {}),
    ("icbm", {"output": "DISP"}),
    *(
        ("tilt_compensate", {"method": m, "output": "DISP"})
        for m in ("kalman", "spectral", "emd")
    ),
    *(("recover_displacement", {"method": m}) for m in ("auto", "icbm+wang")),
]


def random_record(seed):
    rng = np.random.default_rng(seed)
    rate = rng.choice([1, 5, 20, 50, 100, 200, 500])
    duration = min(np.exp(rng.uniform(np.log(3), np.log(86400))), 40_000 / rate)
    if seed % 30 == 0:
        rate, duration = rng.choice([1, 4]), 86400
    onset = rng.choice([-2, 0.5, 1, 2, 3, 3.3, 10, duration / 3, 0.9 * duration])
    made = ob.synthetic.earthquake(
        seed,
        duration=max(duration, 8 / rate),
        sampling_rate=rate,
        onset=onset,
        shaking=rng.choice([0.5, 5, 20, 100]),
        pga=rng.choice([0, 0.01, 2]),
        offset=rng.choice([0, 0.3]),
        tilt=rng.choice([0, 0.003]),
        noise=rng.choice([0, 1e-5, 1e-2]),
        sensor=rng.choice(["accelerometer", "broadband"], p=[0.85, 0.15]),
        components=rng.choice(["E", "EN", "ENZ"]),
    )
    kind, dtype = rng.choice([*KINDS, *[""] * 8]), rng.choice(["i4", "i2", "f4", "f8"])
    for tr in made.stream:
        at = int(np.clip((onset + 2) * rate, 1, len(tr) // 2))
        with contextlib.suppress(ValueError, IndexError):  # too short for this damage
            tr.data = KINDS[kind](tr.data, at, rate) if kind else tr.data
        tr.data = (tr.data.clip(-32767, 32767) if dtype == "i2" else tr.data).astype(
            dtype
        )
    return made.stream, made.inventory


@pytest.mark.parametrize("seed", range(60))
def test_finite_or_refused(seed):
    stream, inventory = random_record(seed)
    assert len(ob.inspect(stream, inventory)) == len(stream)
    for name, options in CALLS:
        result = stream.copy()
        try:
            with doubts():
                getattr(result, name)(inventory=inventory, **options)
        except ob.BaselineError:
            assert result == stream
            continue
        assert all(np.isfinite(tr.data).all() for tr in result), name
        for row in ob.summary(result):
            assert row["pga_m_s2"] is not None
            if name == "recover_displacement":
                assert np.isfinite([row["offset_m"], row["sigma_m"]]).all()
