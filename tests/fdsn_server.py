"""A small FDSN service on loopback."""

import io
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlparse

from obspy.clients.fdsn import header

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
            if not (found := self.server.records(parse_qs(url.query)["station"][0])):
                return self.send_error(204)  # FDSN's answer for no data
            stream, inventory = found
            if service == "dataselect":
                stream.write(body, "MSEED")
            else:
                inventory.write(body, "STATIONXML")
        self.send_response(200)
        self.end_headers()
        self.wfile.write(body.getvalue())

    def log_message(self, *_):
        pass


@contextmanager
def serving(records):
    """Serve ``records(station code)``, a stream and inventory or None, at a URL."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Service) as server:
        server.records = records
        poll_s = 0.02  # the wait for a shutdown
        threading.Thread(
            target=server.serve_forever, args=[poll_s], daemon=True
        ).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
