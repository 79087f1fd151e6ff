"""A link between two loopback ports that can be cut after so many bytes."""

import select
import socket
import threading
import time
from contextlib import suppress


class Link:
    def __init__(self, port):
        self._port, self._listener = port, socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        self.bytes_left, self.at_cut = float("inf"), lambda: None
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                threading.Thread(target=self._carry, args=(near,), daemon=True).start()

    def _carry(self, near):
        with suppress(OSError), near, socket.create_connection(("127.0.0.1", self._port)) as far:
            while self.bytes_left > 0:
                ready = select.select([near, far], [], [])[0][0]
                if not (data := ready.recv(4096)):
                    return
                (far if ready is near else near).sendall(data)
                before, self.bytes_left = self.bytes_left, self.bytes_left - len(data)
                if before > 0 >= self.bytes_left:
                    self.at_cut()
                    time.sleep(0.2)  # as on a real link, silence comes before the end
