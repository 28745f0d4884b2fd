"""ObsPy's own FDSN client, against a small server on loopback."""

import pytest
from obspy.clients.fdsn import Client

import obspy_baseline as ob

from ..downloads import station
from ..fdsn_server import serving
from ..helpers import START


@pytest.fixture
def client(monkeypatch):
    def records(code):
        made = station(int(code[1:]))
        return made.stream, made.inventory

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving(records) as address:
        yield Client(address)


def test_from_the_client_to_displacement(client, tmp_path):
    inventory = client.get_stations(network="XX", station="S003", level="response")
    stream = client.get_waveforms("XX", "S003", "", "HN?", START, START + 120)
    east = stream.recover_displacement(inventory)[0].stats.baseline.displacement
    assert east.value == pytest.approx(0.4, abs=0.02)

    files = tmp_path / "XX.S003.mseed", tmp_path / "XX.S003.xml"
    client.get_waveforms(
        "XX", "S003", "", "HN?", START, START + 120, filename=str(files[0])
    )
    client.get_stations(
        network="XX", station="S003", level="response", filename=str(files[1])
    )
    result = ob.run_batch("displacement", files[0], tmp_path / "out", files[1])
    assert result.table[0]["offset_m"] == pytest.approx(east.value, abs=1e-4)
