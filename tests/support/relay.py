"""A TCP relay between two ports on loopback, which a test can cut or point elsewhere."""

import socket
from contextlib import suppress
from threading import Event, Thread

from infra.process import LOOPBACK, free_port


class Relay:
    """Passes connections to its `port` on to `target`. Changing that affects only new ones."""

    def __init__(self, target):
        self.target, self.port = target, free_port()
        self._listener = socket.create_server((LOOPBACK, self.port))
        self._sockets = set()
        self._passing = Event()
        self._passing.set()
        Thread(target=self._accept, daemon=True).start()

    def close(self):
        _end(self._listener)
        self.mend()

    def cut(self):
        """Pass nothing on, and tell neither end, as a broken link does."""
        self._passing.clear()

    def mend(self):
        """End every connection, dropping what was held up, and pass new ones on."""
        for each in list(self._sockets):
            _end(each)
        self._passing.set()

    def _accept(self):
        with suppress(OSError):
            while True:
                Thread(target=self._serve, args=(self._listener.accept()[0],), daemon=True).start()

    def _serve(self, client):
        self._sockets.add(client)
        try:
            server = socket.create_connection((LOOPBACK, self.target))
        except OSError:
            return _end(client)
        self._sockets.add(server)
        Thread(target=self._copy, args=(server, client), daemon=True).start()
        return self._copy(client, server)

    def _copy(self, source, sink):
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(2**18):
                self._passing.wait()
                sink.sendall(data)
        for each in (source, sink):
            self._sockets.discard(each)
            _end(each)


def _end(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()
