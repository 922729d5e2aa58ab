"""A TCP relay on loopback that can fail as a network does."""

import socket
import threading
from contextlib import suppress


class Relay:
    def __init__(self):
        self.target = None
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._sockets, self._down = [], False
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        """Lose every connection, and take no new one."""
        self._down = True
        for end in list(self._sockets):
            _shut(end)

    def mend(self):
        self._down = False

    def close(self):
        self.cut()
        _shut(self._listener)

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                try:
                    if self._down:
                        raise ConnectionRefusedError
                    far = socket.create_connection(("127.0.0.1", self.target))
                except OSError:
                    _shut(near)
                    continue
                self._sockets += [near, far]
                for pair in ((near, far), (far, near)):
                    threading.Thread(target=self._copy, args=pair, daemon=True).start()

    def _copy(self, source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                sink.sendall(data)
        _shut(sink)


def _shut(end):
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
    end.close()
