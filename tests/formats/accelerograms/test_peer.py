"""Each of PEER's components is a channel of its own, and each record counts once."""

import itertools

import numpy as np
import obspy
import pytest

import obspy_baseline as ob
from obspy_baseline.intake.grouping import sensor_name
from obspy_baseline.intake.headers import without_integrals

from ...helpers import doubts
from .test_readers import AT2, read


def labelled(label):
    return AT2.replace("Station, 67", f"Station, {label}")


@pytest.mark.parametrize(
    ("label", "codes", "azimuth", "dip"),
    [
        ("N, (CWB)", ".HN1", 0, 0),
        ("HNE", ".HNE", 90, 0),
        ("hlz", ".HLZ", None, -90),
        ("BHN00", "00.BHN", 0, 0),
        ("HN1", ".HN1", None, 0),
        ("L", ".HNL", None, None),
        ("Y", ".HNY", None, None),
        ("XTE", "XTE.HNX", None, None),
    ],
)
def test_a_label_gives_its_channel_and_direction(label, codes, azimuth, dip):
    (row,) = ob.inspect(read(labelled(label)))
    assert (row["id"], row["azimuth_deg"], row["dip_deg"]) == (
        f"..{codes}",
        azimuth,
        dip,
    )


def test_no_two_labels_share_a_channel():
    labels = ["L", "T", "V", "X", "Y", "H1", "H2", "FN", "FP", "A1", "A2", "HNE", "999"]
    ids = {label: read(labelled(label))[0].id for label in labels}
    assert len(set(ids.values())) == len(labels)
    assert len({sensor_name(ids[label]) for label in ("L", "T", "V", "H1", "H2")}) == 1


def test_without_labels_the_files_names_tell_components_apart(tmp_path):
    for name in ("RSN1_DAM-A.AT2", "RSN1_DAM-B.AT2"):
        (tmp_path / name).write_text(AT2.replace(", 67", ""))
    assert len({trace.id for trace in obspy.read(tmp_path / "*")}) == 2


def test_a_record_in_three_quantities_counts_once(tmp_path):
    made = ob.synthetic.earthquake(offset=0.0, components="E", duration=60)
    kinds = {
        "AT2": ("ACCELERATION", "G", made.acceleration[0] / 9.80665),
        "VT2": ("VELOCITY", "CM/S", 100 * np.gradient(made.displacement[0], 0.01)),
        "DT2": ("DISPLACEMENT", "CM", 100 * made.displacement[0]),
    }
    (tmp_path / "in").mkdir()
    for label, ending in itertools.product(("000", "090"), kinds):
        quantity, unit, values = kinds[ending]
        header = (
            f"PEER\nSomewhere, 1/2/1990, Dam, {label}\n{quantity} TIME SERIES IN UNITS "
            f"OF {unit}\nNPTS= {len(values)}, DT= .0100 SEC"
        )
        path = tmp_path / "in" / f"RSN1_DAM{label}.{ending}"
        np.savetxt(path, values, "%.7E", header=header, comments="")
    kept = without_integrals(obspy.read(tmp_path / "in/*"))
    assert [trace.stats.accelerogram.units for trace in kept] == ["g", "g"]
    with doubts():
        result = ob.run_batch("icbm", tmp_path / "in", tmp_path / "out", jobs=1)
    assert [row["file"][-3:] for row in result.table] == ["AT2", "AT2"]
