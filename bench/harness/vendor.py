"""A source of FIX market data, for one subscriber."""

import socket
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from typing import Self

from harness.errors import FailedError

PATIENCE_S = 60


class QuoteVendor:
    """Answers the Logon from a thread, since the gateway is not ready until then."""

    def __init__(self, subscriptions: int) -> None:
        self._subscriptions = subscriptions
        self._number = 0
        self._exit = ExitStack()

    def __enter__(self) -> Self:
        self._door = self._exit.enter_context(socket.create_server(("127.0.0.1", 0)))
        self._door.settimeout(PATIENCE_S)
        self._subscriber = self._exit.enter_context(ThreadPoolExecutor(1)).submit(self._greet)
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._door.shutdown(socket.SHUT_RDWR)  # ends a wait for a gateway that never started
        if not self._subscriber.exception():
            self._subscriber.result().close()
        self._exit.close()

    def feed_table(self) -> str:
        return (
            f'[[feeds]]\nname = "vendor"\nkind = "fix"\nconnect = "127.0.0.1:{self._door.getsockname()[1]}"\n'
            'comp_id = "GATEWAY"\ntarget_comp_id = "VENDOR"\nstale_after_s = 600\n'
        )

    def snapshots(self, quotes: Iterable[tuple[str, int]]) -> bytes:
        """From symbols and midpoints in cents. Waits until every symbol has been subscribed to."""
        self._subscriber.result()
        form = "262={0}|55={0}|268=2|269=0|270={1:.2f}|271=100|269=1|270={2:.2f}|271=100|"
        bodies = (form.format(symbol, (cents - 5) / 100, (cents + 5) / 100) for symbol, cents in quotes)
        return self._messages("W", bodies)

    def send(self, stream: bytes) -> None:
        self._subscriber.result().sendall(stream)

    def _greet(self) -> socket.socket:
        connection = self._door.accept()[0]
        connection.settimeout(PATIENCE_S)
        heard = b""
        while heard.count(b"\x0135=V\x01") < self._subscriptions:
            if not (data := connection.recv(1 << 16)):
                raise FailedError("the gateway left the FIX feed before it had subscribed")
            if not heard:
                connection.sendall(self._messages("A", ["98=0|108=30|141=Y|"]))
            heard += data
        return connection

    def _messages(self, kind: str, bodies: Iterable[str]) -> bytes:
        stamp, stream = time.strftime("%Y%m%d-%H:%M:%S", time.gmtime()), bytearray()
        for fields in bodies:
            self._number += 1
            body = f"35={kind}|34={self._number}|49=VENDOR|52={stamp}|56=GATEWAY|{fields}"
            message = f"8=FIX.4.2|9={len(body)}|{body}".replace("|", "\x01").encode()
            stream += b"%s10=%03d\x01" % (message, sum(message) % 256)
        return bytes(stream)
