"""ObsPy's own FDSN client, against a small server on loopback."""

import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlparse

import pytest
from obspy.clients.fdsn import Client, header

import obspy_baseline as ob

from .downloads import station
from .helpers import START

WADL = """<application xmlns="http://wadl.dev.java.net/2009/02">
<resources base="http://127.0.0.1/fdsnws/{service}/1"><resource path="query">
<method name="GET" id="query"><request>{parameters}</request></method>
</resource></resources></application>"""


def description(service):
    """Return the document by which the client discovers a service."""
    names = header.DEFAULT_PARAMETERS[service]
    kinds = {name: "dateTime" if name.endswith("time") else "string" for name in names}
    parameters = [
        f'<param name="{n}" style="query" type="xs:{k}"/>' for n, k in kinds.items()
    ]
    return WADL.format(service=service, parameters="".join(parameters)).encode()


class Service(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlparse(self.path)
        service, body = url.path.split("/")[2], io.BytesIO()
        if service not in ("station", "dataselect"):
            return self.send_error(404)
        if url.path.endswith(".wadl"):
            body.write(description(service))
        else:
            made = station(int(parse_qs(url.query)["station"][0][1:]))
            if service == "dataselect":
                made.stream.write(body, "MSEED")
            else:
                made.inventory.write(body, "STATIONXML")
        self.send_response(200)
        self.end_headers()
        self.wfile.write(body.getvalue())

    def log_message(self, *_):
        pass


@pytest.fixture
def client(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Service) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield Client(f"http://127.0.0.1:{server.server_port}")
        server.shutdown()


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
