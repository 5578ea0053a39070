"""UTP or ITCH over MoldUDP64: reads the lines in slices short enough for orders to pass between them."""

import asyncio
import contextlib
import socket
import time

from gateway.config.feeds import ItchFeedSettings, MoldFeedSettings
from gateway.errors import UserError
from gateway.feeds import udp
from gateway.feeds.feed import FeedStatus, count_messages
from gateway.feeds.gaps import GapRecovery
from gateway.feeds.live import LiveFeed
from gateway.market.consolidation import Consolidator
from protocols.itch import ItchDecoder
from protocols.mold import Sequencer
from protocols.utp import UtpDecoder

SLICE_S = 80e-6
LONGEST_SLICE_S = 2e-3
MAX_DATAGRAM = 1 << 16


class MoldFeed(LiveFeed):
    def __init__(self, settings: MoldFeedSettings, market: Consolidator) -> None:
        super().__init__(settings, market)
        is_itch, can_request = isinstance(settings, ItchFeedSettings), settings.rerequest is not None
        decoder = ItchDecoder(market, market.exchange(f"feed {self.name}")) if is_itch else UtpDecoder(market)
        self._settings = settings
        self._kind = "itch" if is_itch else "uqdf"
        self._sequencer = Sequencer(decoder, is_itch and can_request)
        self._recovery = GapRecovery(self.name, self._sequencer, can_request, is_itch, settings.stale_after_s)
        self._datagram = bytearray(MAX_DATAGRAM)
        self._lines: list[socket.socket] = []
        self._requests: socket.socket | None = None
        self._next_slice: asyncio.Handle | None = None
        self._cut_short_at: float | None = None

    async def start(self) -> None:
        settings = self._settings
        action = f"listen on {settings.listen}"
        try:
            self._open(udp.listen(settings.listen, settings.interface))
            if settings.listen_b:
                action = f"listen on {settings.listen_b}"
                self._open(udp.listen(settings.listen_b, settings.interface_b or settings.interface))
            if settings.rerequest:
                action = f"reach {settings.rerequest}"
                self._requests = self._open(udp.connect(settings.rerequest))
        except OSError as error:
            raise UserError(f"feed {self.name}: cannot {action}: {error.strerror or error}") from None
        self.watch()

    async def stop(self) -> None:
        await super().stop()
        if self._next_slice is not None:
            self._next_slice.cancel()
        while self._lines:
            asyncio.get_running_loop().remove_reader(self._lines[-1].fileno())
            self._lines.pop().close()

    def status(self) -> FeedStatus:
        counts = count_messages([self._sequencer.decoder], [self._sequencer])
        counts.update(packets=self._sequencer.packets, requests=self._recovery.requests)
        return self.describe(self._kind, self.age_s(), counts)

    def tend(self) -> None:
        if self._next_slice is None:
            self._catch_up()

    def trouble(self, now: float) -> str:
        return self._recovery.trouble(now)

    def _open(self, line: socket.socket) -> socket.socket:
        self._lines.append(line)
        asyncio.get_running_loop().add_reader(line.fileno(), self._read, line)
        return line

    def _read(self, line: socket.socket) -> None:
        """What does not fit in the slice waits in the socket for the loop's next turn."""
        sequencer, datagram, clock = self._sequencer, self._datagram, time.monotonic
        packets, is_behind, now = sequencer.packets, False, clock()
        # A feed that has fallen behind gets as long as everyone else just had, or a flood of orders could starve it.
        waited = 0.0 if self._cut_short_at is None else now - self._cut_short_at
        deadline, self._cut_short_at = now + min(max(waited, SLICE_S), LONGEST_SLICE_S), None
        self.sink.begin()
        try:
            while True:
                try:
                    size = line.recv_into(datagram)
                except OSError:  # nothing is waiting, or no re-request server is there
                    break
                is_behind = sequencer.receive(datagram, size)
                while is_behind and clock() < deadline and sequencer.release():
                    pass
                if (ended := clock()) >= deadline:
                    self._cut_short_at = ended
                    break
        finally:
            self.sink.commit()
        if sequencer.packets != packets:
            self.hear(now)
        if is_behind:
            self.tend()

    def _catch_up(self) -> None:
        """Asks for a gap or gives it up, and decodes a slice of the packets that waited behind it."""
        sequencer, now = self._sequencer, time.monotonic()
        self._next_slice = None
        request = self._recovery.pursue(now)
        if request is not None and self._requests is not None:
            with contextlib.suppress(OSError):  # it counts as a request that got no answer
                self._requests.send(request)
        if not sequencer.can_release():
            return
        self._next_slice = asyncio.get_running_loop().call_soon(self._catch_up)
        self.sink.begin()
        try:
            while sequencer.release() and time.monotonic() < now + SLICE_S:
                pass
        finally:
            self.sink.commit()
