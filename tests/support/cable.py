"""A network cable between a browser and a server, which a test can pull out.

Playwright's `set_offline` will not do across a reload. Chromium lifts it for some milliseconds while the old page is
being replaced. That page then gets an `online` event, and whatever it sends reaches the server.
"""

import select
import socket
import socketserver
import threading
from contextlib import suppress
from urllib.parse import urlsplit


class Cable:
    """Passes on connections from its own `url` to a server on loopback."""

    def __init__(self, server_url):
        self._far_end = "127.0.0.1", urlsplit(server_url).port
        self._lock, self._is_in, self._connections = threading.Lock(), True, set()
        self._server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), lambda near, *_: self._carry(near))
        self.url = f"http://127.0.0.1:{self._server.server_address[1]}/"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.pull_out()
        self._server.shutdown()
        self._server.server_close()

    def pull_out(self):
        """End every connection, and each new one until `plug_in`."""
        with self._lock:
            self._is_in = False
            for connection in self._connections:
                with suppress(OSError):
                    connection.shutdown(socket.SHUT_RDWR)
            self._connections.clear()

    def plug_in(self):
        self._is_in = True

    def _carry(self, near):
        with self._lock:
            if not self._is_in:
                return
            self._connections.add(near)
        with suppress(OSError), socket.create_connection(self._far_end) as far:
            while True:
                for source in select.select([near, far], [], [])[0]:
                    if not (data := source.recv(2**16)):
                        return
                    (far if source is near else near).sendall(data)
