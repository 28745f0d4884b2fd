"""A file is true to a result that was rescaled, and gives its measures again."""

import obspy
import pytest

import obspy_baseline as ob

from ...helpers import doubts
from ...results.records import corrected, scaled


@pytest.mark.parametrize(("name", "form"), [("a.DT2", None), ("a.csv", "TIME_TABLE")])
def test_a_displacement_in_centimetres_keeps_its_measures(tmp_path, name, form):
    with pytest.warns(ob.BaselineWarning, match="HNE: it was converted to cm"):
        scaled(corrected(), 100)[0].write(str(tmp_path / name), form)
    (row,) = ob.intensity_measures(obspy.read(tmp_path / name))
    right = ob.intensity_measures(corrected("ACC"))[0]
    for key in ("pgd_m", "pga_m_s2", "arias_m_s"):
        assert row[key] == pytest.approx(right[key], 0.005)


def test_a_doubt_about_the_unit_goes_into_the_file(tmp_path):
    with doubts() as said:
        scaled(corrected("ACC"), 3)[0].write(str(tmp_path / "a.AT2"))
        (row,) = ob.intensity_measures(obspy.read(tmp_path / "a.AT2"))
    assert "multiplied by 3" in said[0]
    assert "units_conflict" in row["reason"]


@pytest.mark.parametrize("name", ["a.csv", "a.AT2"])
@pytest.mark.parametrize("method", ["tilt_compensate", "icbm", "recover_displacement"])
def test_a_high_passed_result_is_written_as_filtered(tmp_path, method, name):
    made = ob.synthetic.earthquake(offset=0.4, duration=100, components="E")
    with doubts():
        getattr(made.stream, method)(
            inventory=made.inventory, highpass=0.1, output="ACC"
        )
    made.stream.write(str(tmp_path / name))
    assert "baseline=filtered" in (tmp_path / name).read_text()
    assert "processed" in ob.inspect(obspy.read(tmp_path / name))[0]["flags"]
