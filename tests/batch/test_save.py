"""Results that were saved open again with nothing lost."""

import numpy as np
import obspy
import pytest

import obspy_baseline as ob

from ..helpers import START, doubts, quake, refused, trace
from ..results.records import corrected, raw, scaled


def with_a_skipped_sensor():
    stream, inventory = quake(duration=100, sampling_rate=20)
    stream += trace(np.arange(50, dtype="i4"), station="=../LONG NAME")
    stream[-1].stats.sac = {"stla": np.float32(35.5), "stlo": 10.0}
    return stream.tilt_compensate("kalman", inventory, on_error="skip")


def with_an_earthquake():
    stream = raw()
    for tr in stream:
        tr.stats.sac.update({"stla": 35.8, "stlo": -117.6, "evla": 35.7, "evlo": -117})
    return ob.rotate(stream.icbm(units="m/s**2"), back_azimuth=70)


STREAMS = {
    "displacement": corrected,
    "high-passed": lambda: raw().tilt_compensate(units="m/s**2", highpass=0.1),
    "causal": lambda: obspy.read().remove_response_causal(freqmin=0.5),
    "skipped": with_a_skipped_sensor,
    "rotated": with_an_earthquake,
    "gap": lambda: corrected().cutout(START + 55, START + 60).merge(),
    "pieces": lambda: corrected().cutout(START + 55, START + 60),
    "in cm/s": lambda: scaled(corrected().differentiate(), 100),
    "decimated": lambda: corrected().decimate(3),
    "two outputs": lambda: corrected("ACC") + corrected(),
    "empty": obspy.Stream,
}


@pytest.mark.parametrize("name", STREAMS)
def test_what_was_saved_is_what_is_opened(name, tmp_path):
    with doubts():
        stream = STREAMS[name]()
    ob.write_results(stream, tmp_path / "new" / "folder")
    opened = ob.read_results(tmp_path / "new" / "folder")
    for old, new in zip(stream, opened, strict=True):
        assert new.data.dtype == old.data.dtype
        assert new.data.tolist() == old.data.tolist()
        old.stats.pop("response", None)
        assert new.stats == old.stats
        assert str(new.stats.get("baseline")) == str(old.stats.get("baseline"))
    assert ob.summary(opened) == ob.summary(stream)
    assert ob.offsets(opened) == ob.offsets(stream)
    if name != "decimated":
        assert ob.removed_baseline(opened) == ob.removed_baseline(stream)


def test_output_chooses_by_what_the_samples_are_now(tmp_path):
    ob.write_results(corrected()[:1].differentiate() + corrected()[1], tmp_path)
    assert [tr.id[-1] for tr in ob.read_results(tmp_path, "VEL")] == ["E"]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "waveforms").mkdir()
    for name in ("summary.csv", "waveforms/XX.A..HNE__20200101T000000Z.mseed"):
        (tmp_path / name).write_text("mine")
    own = contents(tmp_path)
    ob.write_results(corrected(), tmp_path)
    first, (record,) = contents(tmp_path), (tmp_path / "records").iterdir()
    ob.write_results(corrected(), tmp_path)
    assert own.items() < first.items() == contents(tmp_path).items()

    with pytest.warns(ob.BaselineWarning, match=record.name):
        ob.write_results(corrected("ACC")[0], tmp_path)
    del first[tmp_path / "run.json"]
    assert first.items() < contents(tmp_path).items()
    assert ob.summary(ob.read_results(tmp_path))["units"] == ["m/s**2"]
    assert ob.summary(ob.read_results(record)) == ob.summary(corrected())


@pytest.mark.parametrize("text", ["mine", "[]", '{"format_version": 1}'])
def test_another_list_is_left_alone(text, tmp_path):
    (tmp_path / "run.json").write_text(text)
    with refused(stream := corrected(), "another folder"):
        ob.write_results(stream, tmp_path)
    assert contents(tmp_path) == {tmp_path / "run.json": text.encode()}


def test_bad_input_writes_nothing(tmp_path):
    with refused(stream := corrected() + trace([]), "HHZ: it has no numeric samples"):
        ob.write_results(stream, tmp_path)
    assert not contents(tmp_path)
    (tmp_path / "file").touch()
    with refused(stream := corrected(), "cannot be written"):
        ob.write_results(stream, tmp_path / "file")


def test_a_batch_run_keeps_saved_results(tmp_path):
    stream, inventory = quake(duration=100, sampling_rate=20)
    stream.write(file := tmp_path / "raw.mseed")
    ob.write_results(corrected(), tmp_path / "out")
    run = ob.run_batch("causal", file, tmp_path / "out", inventory, jobs=1)
    assert ob.summary(ob.read_results(run.earlier)) == ob.summary(corrected())
