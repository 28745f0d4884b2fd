"""The command names flags where Python names arguments."""

import obspy_baseline as ob
from obspy_baseline.cli.arguments import build_parser, flags_of
from obspy_baseline.cli.flag_spelling import FlagSpelling
from obspy_baseline.spelling import argument, call, parameter, spelled_by

from ..downloads import download
from .test_batch import rows, status


def test_arguments_are_spelled_as_flags():
    with spelled_by(FlagSpelling(flags_of(build_parser()))):
        assert call("remove_response_causal", delay=0.1) == (
            "obspy-baseline causal --delay 0.1"
        )
        assert argument("gain", "stages") == "--gain stages"
        assert argument("coda", (60, 90)) == "--coda 60 90"
        assert argument("keep", "shaking") == "--keep-shaking"
        assert argument("settle", False) == "--no-settle"
        assert argument("settle", True) == "a run without --no-settle"
        assert (parameter("max_jumps"), argument("paz")) == ("--max-jumps", "paz=")


def test_workers_spell_as_their_caller_and_leave_the_users_words(tmp_path):
    download(tmp_path, 2)
    words, out = "wrong gain=2 in the logger; units=gal", tmp_path / "out"
    (own := tmp_path / "own.csv").write_text(f"station,exclude\nS001,{words}\n")
    files, stations = tmp_path / "waveforms", tmp_path / "stations"
    flags = ("--overrides", own, "--inventory", stations, "--jobs", 1, "--out", out)
    assert status("causal", files, *flags) == 0
    assert rows(out)[-1]["reason"] == words
    unknown = ob.run_batch("causal", files, out, stations / "XX.S000.xml", jobs=1)
    assert len({row["reason"] for row in unknown.failures}) == 1
    assert "on_error" not in unknown.failures[0]["reason"]
    result = ob.run_batch(
        "icbm", files, out, stations, jobs=1, max_jumps=-1, reword=str.upper
    )
    assert result.table[0]["reason"].startswith("MAX_JUMPS MUST BE")
    with spelled_by(FlagSpelling(flags_of(build_parser()))):
        result = ob.run_batch("icbm", files, out, stations, jobs=1, max_jumps=-1)
    assert result.table[0]["reason"].startswith("--max-jumps must be")
