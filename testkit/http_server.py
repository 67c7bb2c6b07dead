"""An HTTP server on a loopback port, in a thread of this process."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from testkit.processes import LOOPBACK


class QuietHandler(BaseHTTPRequestHandler):
    server: Any

    def log_message(self, format: str, *args: object) -> None:
        pass


@contextmanager
def http_server(handler: type[QuietHandler], **attributes: object) -> Iterator[Any]:
    """The running server, with its `url`. The handler finds the attributes on `self.server`."""
    with ThreadingHTTPServer((LOOPBACK, 0), handler) as server:
        vars(server).update(attributes, url=f"http://{LOOPBACK}:{server.server_port}")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
